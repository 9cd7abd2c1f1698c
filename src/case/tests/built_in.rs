use super::*;
use crate::case::built_in;
use crate::problem::{Boundary, Scheme, Side};

fn small(name: &str, set: &[&str]) -> Case {
    let set = set.iter().map(|&change| change.to_owned()).collect();
    Case::load_with(
        name,
        &Overrides {
            cells: Some("21".to_owned()),
            set,
            ..Overrides::default()
        },
    )
    .unwrap()
}

#[test]
fn every_file_in_cases_is_built_in_and_starts_divergence_free() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/cases")).unwrap();
    assert_eq!(files.count(), built_in().len());
    for (index, (name, text)) in built_in().iter().enumerate() {
        let case = Case::load(name).unwrap();
        assert_eq!((case.name(), case.stored().text.as_str()), (*name, *text));
        assert!(
            case.warnings().is_empty() && !case.pictures.is_empty(),
            "{name}"
        );
        assert_eq!(
            case.problem.scheme,
            if index < 8 {
                Scheme::PAPER
            } else {
                Scheme::TUNED
            }
        );
        for cell in cells(&small(name, &[])).unwrap() {
            assert_near(
                cell.gradient[0][4] + cell.gradient[1][5] + cell.gradient[2][6],
                0.0,
                1e-14,
            );
        }
    }
}

/// The largest rate of change of the exact solution, and its largest residual in the equations
/// of ideal MHD. Also checks that it starts as the initial state.
fn rate_and_residual(case: &Case) -> (f64, f64) {
    let [nx, ny, _] = case.problem.grid.cells;
    let at = |t| {
        let mut cells = vec![Primitives::default(); nx * ny];
        for (j, row) in cells.chunks_mut(nx).enumerate() {
            case.exact_row(t, [0, j, 0], row).unwrap();
        }
        cells
    };
    assert_eq!(at(0.0), cells(case).unwrap());
    let time = 0.737;
    let step = 1e-4;
    let mut largest_rate = 0.0_f64;
    let mut largest_residual = 0.0_f64;
    for ((before, cell), after) in at(time - step).iter().zip(at(time)).zip(at(time + step)) {
        let q = cell.value;
        let slope = |axis: usize, field: usize| {
            cell.gradient
                .get(axis)
                .map_or(0.0, |gradient| gradient[field])
        };
        let along =
            |vector: usize, field| q[vector] * slope(0, field) + q[vector + 1] * slope(1, field);
        let expansion = slope(0, 1) + slope(1, 2);
        let total_pressure_slope =
            |axis| slope(axis, 7) + (4..7).map(|b| q[b] * slope(axis, b)).sum::<f64>();
        for field in 0..8 {
            let source = match field {
                0 => -q[0] * expansion,
                1..4 => (along(4, field + 3) - total_pressure_slope(field - 1)) / q[0],
                4..7 => along(4, field - 3) - q[field] * expansion,
                _ => -case.problem.gamma * q[7] * expansion,
            };
            let rate = (after.value[field] - before.value[field]) / (2.0 * step);
            largest_rate = largest_rate.max(rate.abs());
            largest_residual = largest_residual.max((rate + along(1, field) - source).abs());
        }
    }
    (largest_rate, largest_residual)
}

#[test]
fn the_exact_solutions_solve_the_equations() {
    // The loop's own force, B²/r, is left out of its solution.
    for (name, tolerance) in [
        ("alfven-wave", 1e-6),
        ("vortex", 1e-6),
        ("near-vacuum-vortex", 1e-6),
        ("field-loop", 1e-3),
    ] {
        let (rate, residual) = rate_and_residual(&small(name, &[]));
        assert!(
            rate > 0.01 && residual <= tolerance * rate,
            "{name}: {residual} of {rate}"
        );
    }
}

#[test]
fn each_linear_wave_is_an_eigenvector_and_travels_at_its_speed_either_way() {
    for (family, speed) in [
        ("fast", 2.0),
        ("alfven", 1.0),
        ("slow", 0.5),
        ("entropy", 1.0),
    ] {
        let mut states = Vec::new();
        for direction in [1, -1] {
            let choice = [
                format!("define.family={family}"),
                format!("define.direction={direction}"),
            ];
            let case = small("linear-wave", &[&choice[0], &choice[1]]);
            let (rate, residual) = rate_and_residual(&case);
            assert!(
                rate > 1e-6 && residual <= 1e-5 * rate,
                "{choice:?}: {residual} of {rate}"
            );
            assert_eq!(case.end_time, 1.0 / speed);
            states.push(cells(&case).unwrap()[0].value);
        }
        assert_eq!(states[0][1], -states[1][1]);
        assert_eq!(states[0][4..], states[1][4..]);
    }
}

#[test]
fn the_rotated_tube_matches_its_shifted_boundary_on_any_grid() {
    for (nx, ny) in [(800, 2), (200, 2), (50, 4)] {
        let case = Case::load("brio-wu")
            .unwrap()
            .set("grid.cells", &format!("[{nx}, {ny}]"))
            .unwrap();
        assert_eq!(
            case.problem.conditions.boundary(
                Side {
                    axis: 1,
                    upper: true
                },
                [0, 0, 0]
            ),
            Boundary::Periodic { shift: ny as isize }
        );
        let cells = cells(&case).unwrap();
        assert_eq!((cells[0].value[0], cells[nx - 1].value[0]), (1.0, 0.125));
        assert_eq!(cells[1..nx], cells[nx..2 * nx - 1]);
    }
}

#[test]
fn the_near_vacuum_vortex_has_its_published_central_pressure() {
    let centre = cells(&small("near-vacuum-vortex", &[])).unwrap()[10 * 21 + 10];
    assert_near(centre.value[7], 5.3e-12, 1e-13);
}

#[test]
fn the_worked_example_of_the_manual_is_in_pressure_balance() {
    let manual = include_str!("../../../docs/cases.md");
    let text = manual.split("```").nth(1).unwrap().strip_prefix("toml");
    let case = Case::from_toml(text.unwrap()).unwrap();
    assert!(case.warnings().is_empty());
    for cell in cells(&case.set("define.ripple", "0").unwrap()).unwrap() {
        assert_near(cell.value[7] + cell.value[4].powi(2) / 2.0, 0.6, 1e-15);
    }
}
