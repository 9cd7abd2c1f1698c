//! What a closed box must keep, as it stood when its audit began.

use serde::{Deserialize, Serialize};

use crate::solver::options::Precision;
use crate::words;

/// A total that must not change, in the user's units.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Budget {
    /// As in the history.
    pub name: String,
    pub total: f64,
    /// The sum of the sizes of the total's terms, to which its round-off is proportional.
    pub size: f64,
    /// That of its potential. A run that resumes under another opens a new account.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gravity: Option<[f64; 3]>,
}

/// A budget as it stood when its audit began. It is a stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Account {
    pub opening: Budget,
    pub time: f64,
    pub step: u64,
    /// The coarsest since then.
    pub precision: Precision,
    /// The largest size that has been seen since then.
    pub peak_size: f64,
}

impl Account {
    /// A warning, if the budget has drifted further than this many `roundings` of every cell explain.
    pub fn judge(&self, now: &Budget, roundings: f64) -> Option<String> {
        let rounding = 0.5 * self.precision.round_off();
        let allowance = roundings * rounding * self.peak_size.max(now.size);
        let drift = now.total - self.opening.total;
        if drift.is_finite() && drift.abs() <= allowance {
            return None;
        }
        let hint = match now.gravity {
            Some(_) => {
                "gas whose scale height p/(rho*g) is under a quarter of a cell does not conserve it, so use finer cells along gravity"
            }
            None => "history.csv shows when",
        };
        Some(format!(
            "{} has drifted by {} from its {} at t = {}, though the box is closed and round-off explains at most {}; {hint}",
            now.name,
            words::number(drift),
            words::number(self.opening.total),
            words::number(self.time),
            words::number(allowance),
        ))
    }
}
