use super::{Evaluator, Quantity, QuantityRows, Registry};
use crate::problem::Primitives;
use crate::{Backend, Case, Options, Overrides, Precision, Result, Simulation};

const CURLS: [&str; 6] = [
    "current_x",
    "current_y",
    "current_z",
    "vorticity_x",
    "vorticity_y",
    "vorticity_z",
];

/// A case's initial state, with or without its derivatives.
struct InitialRows {
    rows: Vec<Vec<Primitives>>,
    has_derivatives: bool,
}

impl QuantityRows for InitialRows {
    fn holds(&self, quantity: Quantity) -> bool {
        matches!(quantity, Quantity::Field(_)) || (self.has_derivatives && quantity.is_carried())
    }

    fn row(&mut self, quantity: Quantity, row: usize) -> Result<Vec<f64>> {
        assert!(self.holds(quantity));
        let cells = self.rows[row].iter();
        Ok(cells.map(|cell| quantity.carried_in(cell)).collect())
    }
}

/// A gas at rest in the unit square or cube, after each `KEY=VALUE` of `changes`.
fn case(cells: &[usize], changes: &[impl AsRef<str>]) -> Case {
    let mut text =
        format!("time.end = 1\ninitial = {{ rho = 1, p = 1 }}\ngrid.cells = {cells:?}\n");
    for axis in &["x", "y", "z"][..cells.len()] {
        text += &format!("grid.{axis} = [0, 1]\nboundary.{axis} = 'outflow'\n");
    }
    let overrides = Overrides {
        set: Vec::from_iter(changes.iter().map(|change| change.as_ref().to_owned())),
        ..Overrides::default()
    };
    Case::from_toml_with(&text, &overrides).unwrap()
}

fn initial(case: &Case, name: &str, has_derivatives: bool) -> Vec<f64> {
    let problem = &case.problem;
    let grid = problem.grid;
    let mut rows = vec![vec![Primitives::default(); grid.cells[0]]; grid.row_count()];
    for (row, cells) in rows.iter_mut().enumerate() {
        let first = grid.cell_in_row(0, row);
        problem.conditions.initial_row(first, cells).unwrap();
    }
    let mut source = InitialRows {
        rows,
        has_derivatives,
    };
    let quantity = Registry::new(problem).named(name).unwrap();
    let mut evaluator = Evaluator::new(problem, 0.0);
    (0..grid.row_count())
        .flat_map(|row| evaluator.row(&mut source, quantity, row).unwrap())
        .collect()
}

/// One of [`CURLS`], from the formulas' own derivatives.
fn exact(case: &Case, name: &str) -> Vec<f64> {
    let vector = if name.starts_with("current") {
        'B'
    } else {
        'v'
    };
    let [next, last] = match name.chars().last() {
        Some('x') => ['y', 'z'],
        Some('y') => ['z', 'x'],
        _ => ['x', 'y'],
    };
    let [plus, minus] = [[last, next], [next, last]].map(|[component, axis]| {
        if axis == 'z' && case.problem.grid.dimensions == 2 {
            return vec![0.0; case.problem.grid.cell_count()];
        }
        initial(case, &format!("d{vector}{component}_d{axis}"), true)
    });
    plus.iter().zip(minus).map(|(a, b)| a - b).collect()
}

fn largest_gap(first: &[f64], second: &[f64]) -> f64 {
    assert_eq!(first.len(), second.len());
    let gaps = first.iter().zip(second).map(|(a, b)| (a - b).abs());
    // Unlike `f64::max`, this keeps a NaN.
    gaps.max_by(f64::total_cmp).unwrap()
}

/// Checks the largest error of any curl in any cell, on the cases of 16 and of 32 cells.
#[track_caller]
fn assert_fourth_order(what: &str, case_of: impl Fn(usize) -> Case) {
    let cases = [16, 32].map(case_of);
    for has_derivatives in [false, true] {
        let [coarse, fine] = cases.each_ref().map(|case| {
            let error =
                |name| largest_gap(&initial(case, name, has_derivatives), &exact(case, name));
            CURLS.map(error).into_iter().max_by(f64::total_cmp).unwrap()
        });
        let order = (coarse / fine).log2();
        println!("{what}, derivatives {has_derivatives}: error {fine:.2e}, order {order:.2}");
        assert!(order >= 3.8, "{what}: {coarse} then {fine}");
    }
}

/// Gives each component of v and B the `formula` of its vector and its axis.
fn fields(formula: impl Fn(char, char) -> String) -> Vec<String> {
    let mut changes = Vec::new();
    for (vector, size) in [('v', 1), ('B', 4)] {
        for (axis, size) in ['x', 'y', 'z'].into_iter().zip(size..) {
            let formula = formula(vector, axis);
            changes.push(format!("initial.{vector}{axis}={size}*{formula}"));
        }
    }
    changes
}

const MIRRORS: [(&str, bool); 4] = [
    ("reflect", true),
    ("reflect", false),
    ("symmetry", true),
    ("symmetry", false),
];

/// A wave along `normal` with the parity that a mirror at 0 and at 1 gives to a component.
fn mirrored_wave((kind, slip): (&str, bool), normal: char, vector: char, axis: char) -> String {
    let is_odd = match (vector, kind) {
        ('v', _) => axis == normal || !slip,
        (_, "reflect") => axis == normal,
        _ => axis != normal,
    };
    format!("{}(pi*{normal})", if is_odd { "sin" } else { "cos" })
}

#[test]
fn curls_are_fourth_order_up_to_open_fixed_and_periodic_sides() {
    for (side, formula) in [
        ("outflow", "exp(x - 0.5*y + 0.7*z)"),
        ("fixed", "exp(x - 0.5*y + 0.7*z)"),
        ("periodic", "sin(2*pi*(x - y + z) + 1)"),
    ] {
        let mut changes = fields(|_, _| formula.to_owned());
        changes.extend(["x", "y", "z"].map(|axis| format!("boundary.{axis}={side}")));
        assert_fourth_order(side, |cells| case(&[cells; 3], &changes));
    }
    let changes = fields(|_, _| "exp(x)".to_owned());
    assert_fourth_order("a line", |cells| case(&[cells, 1], &changes));
}

#[test]
fn curls_are_fourth_order_across_a_shifted_side_of_a_strip() {
    for (along, across) in [('x', 'y'), ('y', 'x')] {
        for (ends, formula) in [("periodic", "sin(2*pi*S)"), ("outflow", "exp(S)")] {
            assert_fourth_order(&format!("shifted, {ends} ends"), |cells| {
                let phase = format!("({along} + 0.5*{across})");
                let mut changes = fields(|_, _| formula.replace('S', &phase));
                changes.extend([
                    format!("grid.{across}=[0, {}]", 2.0 / cells as f64),
                    format!("boundary.{across}={{ type = 'periodic', shift = 1 }}"),
                    format!("boundary.{along}={ends}"),
                ]);
                case(
                    &if along == 'x' { [cells, 2] } else { [2, cells] },
                    &changes,
                )
            });
        }
    }
}

#[test]
fn curls_between_mirrors_are_those_of_the_unfolded_box() {
    for (number, normal) in ['x', 'y', 'z'].into_iter().enumerate() {
        for mirror @ (kind, slip) in MIRRORS {
            let waves = fields(|vector, axis| mirrored_wave(mirror, normal, vector, axis));
            // `boxes` of `count` cells each along the normal.
            let with = |count: usize, boxes: usize, side: &str| {
                let mut cells = [1; 3];
                cells[number] = count * boxes;
                let mut changes = waves.clone();
                changes.push(format!("boundary.{normal}={side}"));
                changes.push(format!("grid.{normal}=[0, {boxes}]"));
                case(&cells, &changes)
            };
            let side = format!("{{ type = '{kind}', slip = {slip} }}");
            assert_fourth_order(&side, |count| with(count, 1, &side));
            for count in [1, 2, 7] {
                let folded = with(count, 1, &side);
                let unfolded = with(count, 2, "periodic");
                for (name, has_derivatives) in CURLS
                    .into_iter()
                    .flat_map(|name| [(name, false), (name, true)])
                {
                    let found = initial(&folded, name, has_derivatives);
                    let expected = &initial(&unfolded, name, has_derivatives)[..count];
                    assert!(
                        largest_gap(&found, expected) <= 1e-12,
                        "{name}, {side} in {normal}"
                    );
                }
            }
        }
    }
}

#[test]
fn each_part_of_a_side_of_two_types_follows_its_own() {
    // Nothing varies along x, so each column is as if its type held on the whole side.
    let with = |side: &str| {
        let mut changes = fields(|_, _| "exp(y)".to_owned());
        changes.push(format!("boundary.y={side}"));
        case(&[6, 8], &changes)
    };
    let wall = "type = 'reflect', slip = false";
    for other in ["symmetry", "outflow"] {
        let mixed = with(&format!(
            "{{ {wall}, where = 'x < 0.5', elsewhere = '{other}' }}"
        ));
        for has_derivatives in [false, true] {
            for name in ["current", "vorticity"] {
                let [found, left, right] = [&mixed, &with(&format!("{{ {wall} }}")), &with(other)]
                    .map(|case| initial(case, name, has_derivatives));
                assert!(largest_gap(&left, &right) >= 1.0);
                let expected = (0..48).map(|at| if at % 6 < 3 { left[at] } else { right[at] });
                assert!(largest_gap(&found, &Vec::from_iter(expected)) <= 1e-12);
            }
        }
    }
}

#[test]
fn a_thin_sheet_keeps_most_of_its_peak_and_a_jump_all_of_its_current() {
    // The cells are 1.2 widths wide, and three-cell differences lose 30 % of the peak.
    let sheet = case(&[21, 1], &["initial.By=tanh(1.2*(x - 0.5)/dx)"]);
    let jump = case(&[20, 1], &["initial.By=sign(x - 0.5)"]);
    for (has_derivatives, most_lost) in [(false, 0.22), (true, 0.08)] {
        let peak = initial(&sheet, "current", has_derivatives)[10] / (1.2 * 21.0);
        assert!((peak - 1.0).abs() <= most_lost, "{peak}");
        let total = initial(&jump, "current", has_derivatives)
            .iter()
            .sum::<f64>()
            / 20.0;
        assert!((total - 2.0).abs() <= 1e-13, "{total}");
    }
}

#[test]
fn the_divergence_is_a_three_cell_difference_that_is_one_sided_even_at_a_mirror() {
    let case = case(&[4, 1], &["initial.Bx=(4*x - 0.5)^3", "boundary.x=reflect"]);
    // Bx is 0, 1, 8 and 27.
    let expected = [1.0, 4.0, 13.0, 19.0].map(|step| 4.0 * step);
    assert!(largest_gap(&initial(&case, "div_B", true), &expected) <= 1e-12);
}

#[test]
fn a_simulation_finds_the_rows_that_its_curls_reach_in_other_bands() {
    let options = Options {
        backend: Backend::Cpu,
        precision: Precision::F64,
        ..Options::default()
    };
    let shifted = "boundary.y={ type = 'periodic', shift = 3 }";
    // A band holds four of these rows.
    for (cells, side) in [
        (&[8192, 9][..], "boundary.y=outflow"),
        (&[8192, 9], shifted),
        (&[8192, 2, 6], "boundary.back=symmetry"),
    ] {
        let waves = if cells.len() == 3 {
            "sin(x + 2*y + 3*z)"
        } else {
            "sin(x + 2*y)"
        };
        let changes = [
            format!("initial.vx={waves}"),
            format!("initial.vy={waves}"),
            side.to_owned(),
        ];
        let case = case(cells, &changes);
        let mut simulation = Simulation::new(&case, &options).unwrap();
        let found = simulation.field("vorticity").unwrap();
        assert!(largest_gap(&found, &initial(&case, "vorticity", true)) <= 1e-9);
    }
}
