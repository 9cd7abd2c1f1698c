//! The `[time]` table.

use crate::case::text::Table;
use crate::case::values::Scope;
use crate::error::Result;
use crate::problem::{HEATING_KEY, Physics, Split};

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

/// Those of the terms in `split` that `physics` has.
pub(crate) fn split(table: &Table, physics: &Physics, warnings: &mut Vec<String>) -> Result<Split> {
    let mut split = Split::default();
    for item in table
        .read("split", |entry| entry.list())?
        .unwrap_or_default()
    {
        let word = item.choice(&[("heating", "heating"), ("diffusion", "diffusion")])?;
        let (is_split, is_given) = match word {
            "heating" => (&mut split.heating, physics.scalar(HEATING_KEY).is_some()),
            _ => (&mut split.diffusion, physics.has_diffusion()),
        };
        *is_split = is_given;
        if !is_given {
            warnings.push(format!("time.split names {word}, but [physics] has none"));
        }
    }
    Ok(split)
}
