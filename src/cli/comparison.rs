//! The report of `dfhweno compare`, and its verdict.

use std::path::PathBuf;

use serde_json::{Map, json};

use super::difference::{self, Difference, Tally};
use super::{console, words};
use crate::error::{Error, Result};
use crate::output::RunRecord;
use crate::solver::Precision;

/// Two solutions at one time.
pub(super) struct Comparison {
    pub time: f64,
    pub sides: [Side; 2],
    pub tallies: Vec<(String, Tally)>,
}

pub(super) struct Side {
    pub dir: Option<PathBuf>,
    pub record: RunRecord,
}

impl Comparison {
    /// Prints the differences, and fails if one is past the tolerance.
    pub fn report(&self, tolerance: Option<f64>, as_json: bool) -> Result<()> {
        let in_f32 = |side: &Side| side.record.precision == Precision::F32;
        // Shocks amplify round-off over a whole run, far past what a single step shows.
        let default = if self.sides.iter().any(in_f32) {
            1e-2
        } else {
            1e-6
        };
        let tolerance = tolerance.unwrap_or(default);
        let fields = difference::differences(&self.tallies);
        let passes = |difference: &Difference| difference.relative <= tolerance;
        let failed = fields.iter().filter(|(_, difference)| !passes(difference));
        let failed: Vec<_> = failed.map(|(name, _)| name.as_str()).collect();
        if as_json {
            let entry = |(name, difference): &(String, _)| (name.clone(), json!(difference));
            console::json(&json!({
                "time": self.time,
                "tolerance": tolerance,
                "passed": failed.is_empty(),
                "fields": fields.iter().map(entry).collect::<Map<_, _>>(),
                "runs": self.sides.each_ref().map(Side::json),
            }))?;
        } else {
            console::result(self.table(&fields))?;
            if failed.is_empty() {
                console::result(format_args!(
                    "They agree within the tolerance, {tolerance:e}."
                ))?;
            }
        }
        if failed.is_empty() {
            return Ok(());
        }
        Err(Error::other(format!(
            "the relative difference in {} is past the tolerance, {tolerance:e}; --tolerance \
             sets another",
            failed.join(", ")
        )))
    }

    fn table(&self, fields: &[(String, Difference)]) -> String {
        let width = fields
            .iter()
            .map(|(name, _)| name.len())
            .fold(5, usize::max);
        let mut lines = Vec::from(self.sides.each_ref().map(Side::line));
        lines.push(format!("\nDifferences at t = {}", words::number(self.time)));
        lines.push(format!(
            "{:width$}       mean    largest   relative",
            "field"
        ));
        for (
            name,
            Difference {
                mean,
                largest,
                relative,
            },
        ) in fields
        {
            lines.push(format!(
                "{name:width$} {mean:10.2e} {largest:10.2e} {relative:10.2e}"
            ));
        }
        lines.join("\n")
    }
}

impl Side {
    fn line(&self) -> String {
        let record = &self.record;
        let dir = self.dir.as_ref().map(|dir| format!("{}: ", dir.display()));
        format!(
            "{}{} in {} ({}): {}, {}",
            dir.unwrap_or_default(),
            record.backend,
            record.precision,
            record.adapter.as_deref().unwrap_or_default(),
            words::counted(record.steps, "step"),
            words::rate(record.cell_steps_per_second)
        )
    }

    fn json(&self) -> serde_json::Value {
        let record = &self.record;
        json!({
            "dir": self.dir.as_ref().map(|dir| dir.to_string_lossy()),
            "backend": record.backend,
            "adapter": record.adapter,
            "precision": record.precision,
            "steps": record.steps,
            "seconds": record.seconds,
            "cell_steps_per_second": record.cell_steps_per_second,
        })
    }
}
