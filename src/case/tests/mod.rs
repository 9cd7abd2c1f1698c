mod arrays;
mod built_in;
mod overrides;
mod reading;
mod tables;
mod typing;

use super::{Case, Overrides};
use crate::problem::Primitives;
use crate::{ErrorKind, Result};

const SAMPLE: &str = r#"title = "Sample"
gamma = "5/3"   # monatomic

[grid]
x = [0, 2]
y = [-1, 0.5]
cells = [10, 6]

[boundary]
x = "periodic"
y = "outflow"

[time]
end = 1

[define]
bump = "size*x*y"
size = 0.1

[initial]
rho = "1 + bump"
Bx = 0.5
p = 2
"#;

/// The sample with `old` replaced by `new`.
fn edited(old: &str, new: &str) -> Result<Case> {
    assert!(SAMPLE.contains(old));
    Case::from_toml(&SAMPLE.replacen(old, new, 1))
}

/// `case` after each `KEY=VALUE` of `changes`, applied together.
fn changed(case: &Case, changes: &[&str]) -> Result<Case> {
    let set = changes.iter().map(|&change| change.to_owned()).collect();
    case.with(&Overrides {
        set,
        ..Overrides::default()
    })
}

fn sample(changes: &[&str]) -> Result<Case> {
    changed(&Case::from_toml(SAMPLE)?, changes)
}

/// The whole initial state, row after row.
fn cells(case: &Case) -> Result<Vec<Primitives>> {
    let nx = case.problem.grid.cells[0];
    let mut cells = vec![Primitives::default(); case.problem.grid.cell_count()];
    for (j, row) in cells.chunks_mut(nx).enumerate() {
        case.problem.conditions.initial_row([0, j, 0], row)?;
    }
    Ok(cells)
}

/// Checks that loading `case`, or setting it up, is refused with each of `expected`.
#[track_caller]
fn assert_refused(case: Result<Case>, expected: &[&str]) {
    let Err(error) = case.and_then(|case| cells(&case)) else {
        panic!("accepted, instead of {expected:?}");
    };
    assert_eq!(error.kind(), ErrorKind::Input);
    for part in expected {
        assert!(error.to_string().contains(part), "no `{part}` in:\n{error}");
    }
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not {expected}"
    );
}
