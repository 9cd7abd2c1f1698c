//! Refuses a case that would never reach its end time.

use crate::error::{Error, Result};
use crate::message::{Setting, message};
use crate::words;

/// No machine finishes more, so such a case is a mistake, most often in its units.
const MOST_STEPS: f64 = 1e12;

/// For stepping that nothing but the end time bounds.
pub(crate) fn check_length(time_left: f64, dt: f64) -> Result<()> {
    let steps = time_left / dt;
    if steps <= MOST_STEPS {
        return Ok(());
    }
    Err(Error::input(message!(
        "the run would take about {} steps of {}, which is more than {MOST_STEPS:e}: check the units and the end time, or bound it with {} or {}",
        words::number(steps),
        words::number(dt),
        Setting::Steps,
        Setting::WallTime
    )))
}
