//! Solves a case in memory, for the commands that only measure the result.

use std::time::Instant;

use crate::case::check_length;
use crate::error::{Error, Result};
use crate::observer::Observer;
use crate::solver::{Goal, Simulation};

/// Steps through `times`, or for `steps` steps, and gives the seconds that it took.
pub(crate) fn solve_unsaved(
    simulation: &mut Simulation,
    times: &[f64],
    steps: Option<u64>,
    observer: &mut dyn Observer,
) -> Result<f64> {
    let end_time = times.last().copied().unwrap_or_default();
    if steps.is_none() {
        check_length(end_time, simulation.lasting_dt())?;
    }
    observer.began(simulation, end_time, steps);
    let limit = steps.unwrap_or(u64::MAX);
    let started = Instant::now();
    let outcome = times.iter().try_for_each(|&until| {
        while simulation.time() < until && simulation.steps() < limit {
            simulation.advance(Goal::new(until, limit - simulation.steps()))?;
            if observer.stepped(simulation).is_break() {
                return Err(Error::other("the computation was stopped before its end"));
            }
        }
        Ok(())
    });
    let seconds = started.elapsed().as_secs_f64();
    observer.ended();
    simulation
        .warning_messages()
        .iter()
        .for_each(|warning| observer.warned_with_hints(warning));
    outcome.map(|()| seconds)
}
