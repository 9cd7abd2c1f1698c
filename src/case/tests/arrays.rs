use std::f64::consts::PI;
use std::fs;

use tempfile::tempdir;

use super::*;
use crate::array::npy::tests::save;
use crate::problem::Side;

/// The sample, on `cells`, with its pressure from an array of `size` that holds `value(x, y)`.
fn resampled(
    size: [usize; 2],
    cells: [usize; 2],
    value: impl Fn(f64, f64) -> f64,
) -> (Case, Vec<Primitives>) {
    let folder = tempdir().unwrap();
    let path = folder.path().join("p.npy");
    let grid = sample(&[&format!("grid.cells={size:?}")])
        .unwrap()
        .problem
        .grid;
    save(&path, size, |i, j| {
        value(grid.centre(0, i as isize), grid.centre(1, j as isize))
    });
    let field = format!(
        "initial.p={{ file = '{}', resample = true }}",
        path.display()
    );
    let case = sample(&[&format!("grid.cells={cells:?}"), &field]).unwrap();
    let cells = super::cells(&case).unwrap();
    (case, cells)
}

#[test]
fn smooth_arrays_give_fifth_order_values_and_fourth_order_derivatives_up_to_the_edges() {
    let errors = |size: [usize; 2], cells| {
        let (case, state) = resampled(size, cells, |x, y| 3.0 + (PI * x + 2.0 * y).sin());
        let exact = super::cells(&case.set("initial.p", "3 + sin(pi*x + 2*y)").unwrap()).unwrap();
        let largest = |part: fn(&Primitives) -> f64| {
            state
                .iter()
                .zip(&exact)
                .map(|(a, b)| (part(a) - part(b)).abs())
                .fold(0.0, f64::max)
        };
        [
            largest(|cell| cell.value[7]),
            largest(|cell| cell.gradient[0][7]),
            largest(|cell| cell.gradient[1][7]),
        ]
    };
    for (coarse_cells, fine_cells) in [
        ([24, 16], [48, 32]),
        ([61, 37], [122, 74]),
        ([13, 9], [26, 18]),
    ] {
        let coarse = errors([24, 16], coarse_cells);
        let fine = errors([48, 32], fine_cells);
        for (part, order) in [4.6, 3.6, 3.6].into_iter().enumerate() {
            assert!(
                fine[part] <= coarse[part] / 2.0_f64.powf(order),
                "{coarse:?} {fine:?}"
            );
        }
        assert!(fine[0] <= 1e-5, "{fine:?}");
    }
}

#[test]
fn a_jump_gives_no_overshoot_and_no_derivative_in_any_units() {
    for unit in [1e-24, 1.0, 1e18] {
        let step = |x: f64, y: f64| {
            unit * if (0.5..1.3).contains(&x) && y > -0.5 {
                1e4
            } else {
                1.0
            }
        };
        for cell in resampled([20, 12], [47, 31], step).1 {
            let value = cell.value[7] / unit;
            assert!(
                (value - 1.0).abs().min((value - 1e4).abs()) <= 1e-9,
                "{value}"
            );
            assert_near(
                cell.gradient[0][7].hypot(cell.gradient[1][7]) / unit,
                0.0,
                1e-6,
            );
        }
    }
}

#[test]
fn features_of_one_or_two_cells_stay_within_their_bounds_even_at_an_edge() {
    for (start, width) in [(0, 1), (1, 1), (1, 2), (5, 1), (5, 2), (10, 2)] {
        for (inside, outside) in [(1.0, 1e4), (1e4, 1.0)] {
            let layer = |_, y: f64| {
                if (start..start + width).contains(&((8.0 * (y + 1.0)) as usize)) {
                    inside
                } else {
                    outside
                }
            };
            for cell in resampled([1, 12], [1, 55], layer).1 {
                assert!(
                    (1.0 - 1e-9..=1e4 + 1e-9).contains(&cell.value[7]),
                    "{start} {width}: {}",
                    cell.value[7]
                );
            }
        }
    }
}

#[test]
fn any_part_of_a_row_is_read_as_the_whole_is_across_many_chunks() {
    let (case, whole) = resampled([2100, 40], [33, 45], |x, y| 2.0 + (40.0 * x * y).sin());
    for (j, columns) in [(0, 0..1), (18, 5..9), (44, 30..33)] {
        let mut part = vec![Primitives::default(); columns.len()];
        case.problem
            .conditions
            .initial_row([columns.start, j, 0], &mut part)
            .unwrap();
        assert_eq!(part, whole[33 * j..][columns]);
    }
}

#[test]
fn a_fixed_side_holds_the_nearest_cell_of_an_array() {
    let (case, cells) = resampled([10, 6], [10, 6], |x, y| 5.0 + x + y);
    let ghost = case
        .problem
        .conditions
        .fixed_state(
            Side {
                axis: 1,
                upper: false,
            },
            [4, -2, 0],
        )
        .unwrap();
    assert_eq!(
        (ghost.value[7], ghost.gradient[1][7]),
        (cells[4].value[7], 0.0)
    );
    assert_near(ghost.gradient[0][7], 1.0, 1e-13);
}

#[test]
fn paths_are_relative_to_the_case_file_and_the_saved_case_outlives_its_arrays() {
    let folder = tempdir().unwrap();
    let case_file = folder.path().join("mine.toml");
    let array = folder.path().join("p.npy");
    fs::write(&case_file, SAMPLE.replace("p = 2", "p = 'p.npy'")).unwrap();
    save(&array, [10, 6], |i, j| (1 + i + 100 * j) as f64);
    let loaded = Case::load(&case_file).unwrap();
    let saved = loaded.stored().text;
    assert!(saved.contains("inputs/initial-p.npy"));
    assert_eq!(cells(&loaded).unwrap()[23].value[7], 204.0);

    save(&array, [6, 10], |_, _| 1.0);
    assert_refused(
        Case::load(&case_file),
        &["mine.toml:23:5", "(10, 6)", "(6, 10)", "transposed"],
    );
    save(&array, [20, 12], |_, _| 1.0);
    assert_refused(Case::load(&case_file), &["(12, 20)", "resample = true"]);
    save(&array, [10, 6], |i, j| {
        if (i, j) == (7, 2) { f64::NAN } else { 1.0 }
    });
    assert_refused(Case::load(&case_file), &["NaN at [2, 7]"]);
    save(
        &array,
        [10, 6],
        |i, j| if (i, j) == (7, 2) { -1.0 } else { 1.0 },
    );
    assert_refused(Case::load(&case_file), &["p is -1.0", "cell 7, 2"]);
    fs::remove_file(&array).unwrap();
    assert_refused(
        Ok(Case::from_toml(&saved).unwrap()),
        &["cannot read", "p.npy"],
    );
}

#[test]
fn a_snapshot_gives_the_fields_that_the_case_leaves_out() {
    let run = tempdir().unwrap();
    let snapshot = run.path().join("0001");
    fs::create_dir(&snapshot).unwrap();
    fs::write(run.path().join("case.toml"), SAMPLE).unwrap();
    save(&run.path().join("x.npy"), [5, 1], |i, _| {
        0.2 + 0.4 * i as f64
    });
    for (name, value) in [
        ("rho", 9.0),
        ("vx", 1.0),
        ("vy", 2.0),
        ("vz", 3.0),
        ("By", 4.0),
        ("Bz", 5.0),
    ] {
        save(&snapshot.join(format!("{name}.npy")), [5, 3], |_, _| value);
    }
    let start = format!("initial.snapshot={}", snapshot.display());
    let written = format!("[initial]\nsnapshot = '{}'", snapshot.display());
    let case = edited("[initial]", &written).unwrap();
    assert!(case.warnings()[0].contains("rho, Bx, p"));
    let case = changed(&case, &["initial.rho=7", "initial.Az=x"]).unwrap();
    assert_eq!(
        cells(&case).unwrap()[17].value,
        [7.0, 1.0, 2.0, 3.0, 0.5, 3.0, 5.0, 2.0]
    );

    // From the command line, it replaces the file's formulas.
    let case = sample(&["initial.Bx=6", &start, "initial.p=8"]).unwrap();
    assert_eq!(
        cells(&case).unwrap()[17].value,
        [9.0, 1.0, 2.0, 3.0, 6.0, 4.0, 5.0, 8.0]
    );

    assert_refused(
        sample(&[&start, "grid.x=[0, 1]"]),
        &["covers x = [0.0, 2.0]"],
    );
    assert_refused(
        sample(&[&format!("initial.snapshot={}", run.path().display())]),
        &["whole run", "0001"],
    );
    fs::remove_file(snapshot.join("vz.npy")).unwrap();
    assert_refused(sample(&[&start]), &["no vz.npy; give vz in [initial]"]);
}

#[test]
fn a_potential_from_a_file_adds_its_curl_even_with_a_mean_field() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("Az.npy");
    let formula = sample(&["grid.cells=[1100, 70]", "initial.Az=sin(pi*x + y) + 3*x"]).unwrap();
    let centre = |axis, index: usize| formula.problem.grid.centre(axis, index as isize);
    save(&path, [1100, 70], |i, j| {
        (PI * centre(0, i) + centre(1, j)).sin() + 3.0 * centre(0, i)
    });
    let array = formula.set("initial.Az", path.to_str().unwrap()).unwrap();
    for (cell, exact) in cells(&array).unwrap().iter().zip(cells(&formula).unwrap()) {
        for field in [4, 5] {
            assert_near(cell.value[field], exact.value[field], 1e-6);
            assert_near(cell.gradient[0][field], exact.gradient[0][field], 1e-4);
            assert_near(cell.gradient[1][field], exact.gradient[1][field], 1e-4);
        }
    }
}
