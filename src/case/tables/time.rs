//! The `[time]` table.

use crate::case::text::Table;
use crate::case::values::Scope;
use crate::error::Result;

/// The keys that set the length of a step. `end` is read with the output's times.
pub(crate) struct StepKeys {
    pub cfl: Option<f64>,
    pub max_step: Option<f64>,
    pub step_exponent: f64,
}

pub(crate) fn read<'a>(table: &Table<'a>, scope: &mut Scope<'a>) -> Result<StepKeys> {
    let mut positive = |key| table.read(key, |entry| scope.above(entry, 0.0));
    Ok(StepKeys {
        cfl: positive("cfl")?,
        max_step: positive("max_step")?,
        step_exponent: positive("step_exponent")?.unwrap_or(1.0),
    })
}
