//! Finds where and how a solution broke down.

use super::initial::speeds;
use super::integrator::stages;
use super::plan::COLLAPSE;
use super::{Band, Simulation, bands};
use crate::error::{Error, Result};
use crate::kernels::clock::Clock;
use crate::problem::FIELD_NAMES;

/// How bad a cell is, in rising order, and where and why.
type Finding = ((u8, f64), [usize; 2], String);

impl Simulation {
    /// The error for a `clock` that stopped on a broken stage, whose slots are still as it left them.
    pub(super) fn describe_breakdown(&mut self, clock: &Clock) -> Error {
        let stage = stages(self.constants.scheme.integrator, self.slots).nth(clock.stage as usize);
        let (_, [i, j], what) =
            match self.worst_cell(stage.expect("the clock names a stage").output) {
                Ok(worst) => worst,
                Err(error) => return error,
            };
        let (grid, scheme) = (self.case.grid, self.constants.scheme);
        let fix = if !scheme.divergence_correction {
            "turn scheme.divergence_correction on"
        } else if !scheme.positivity {
            "try --set scheme.preset=tuned, which keeps density and pressure positive, or a smaller time.cfl"
        } else {
            "try a smaller time.cfl, or --precision f64"
        };
        Error::breakdown(format!(
            "the solution broke down in step {}, after t = {}: {what} in cell ({i}, {j}), at x = {}, y = {}; {fix}",
            self.progress.step + 1,
            short(self.progress.time),
            short(grid.centre(0, i as isize)),
            short(grid.centre(1, j as isize)),
        ))
    }

    fn worst_cell(&mut self, slot: usize) -> Result<Finding> {
        let mut worst: Finding = ((0, 0.0), [0, 0], String::new());
        for rows in bands(&self.case.grid) {
            let Some(band) = self.read_slot(slot, rows.clone())? else {
                continue;
            };
            for (i, j) in rows.flat_map(|j| (0..self.case.grid.cells[0]).map(move |i| (i, j))) {
                let (badness, variable) = self.judge(&band, i, j);
                if badness > worst.0 {
                    worst = (
                        badness,
                        [i, j],
                        describe(badness.0, variable, &band.value(i, j)),
                    );
                }
            }
        }
        Ok(self.fleet.world.broadcast(Some(worst)))
    }

    /// A negative density comes first, because it is what makes its neighbours NaN.
    fn judge(&self, band: &Band, i: usize, j: usize) -> ((u8, f64), usize) {
        let value = band.value(i, j);
        let [x, y, ..] = speeds(&value, self.case.gamma);
        if value[0] <= 0.0 {
            ((3, -value[0].max(f64::MIN)), 0)
        } else if let Some(variable) = value.iter().position(|value| !value.is_finite()) {
            ((2, 0.0), variable)
        } else {
            ((1, x.max(y).min(f64::MAX)), 0)
        }
    }
}

fn describe(kind: u8, variable: usize, value: &[f64; 8]) -> String {
    if kind > 1 {
        return format!("{} is {}", FIELD_NAMES[variable], short(value[variable]));
    }
    let state: Vec<String> = FIELD_NAMES
        .iter()
        .zip(value)
        .map(|(name, &value)| format!("{name} = {}", short(value)))
        .collect();
    format!(
        "the time step collapsed, as waves became {COLLAPSE} times faster than at the start ({})",
        state.join(", ")
    )
}

/// Six significant digits, in the shorter notation.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    std::cmp::min_by_key(rounded.to_string(), format!("{rounded:e}"), String::len)
}
