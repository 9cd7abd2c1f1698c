//! The report of `dfhweno compare`, and its verdict.

use std::path::PathBuf;

use serde_json::{Map, json};

use super::console;
use crate::analysis::{Comparison, Difference};
use crate::error::{Error, Result};
use crate::output::RunRecord;
use crate::solver::Precision;
use crate::words;

impl Comparison {
    /// Prints the differences, and fails if one is past the tolerance.
    pub(super) fn report(&self, tolerance: Option<f64>, as_json: bool) -> Result<()> {
        self.warnings.iter().for_each(console::warn);
        let in_f32 = |(_, record): &(_, RunRecord)| record.precision == Precision::F32;
        // Shocks amplify round-off over a whole run, far past what a single step shows.
        let default = if self.sides.iter().any(in_f32) {
            1e-2
        } else {
            1e-6
        };
        let tolerance = tolerance.unwrap_or(default);
        let fields = &self.fields;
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
                "runs": self.sides.each_ref().map(side_json),
            }))?;
        } else {
            console::result(self.table(fields))?;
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
        let mut lines = Vec::from(self.sides.each_ref().map(side_line));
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

fn side_line((dir, record): &(Option<PathBuf>, RunRecord)) -> String {
    let dir = dir.as_ref().map(|dir| format!("{}: ", dir.display()));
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

fn side_json((dir, record): &(Option<PathBuf>, RunRecord)) -> serde_json::Value {
    json!({
            "dir": dir.as_ref().map(|dir| dir.to_string_lossy()),
            "backend": record.backend,
            "adapter": record.adapter,
            "precision": record.precision,
            "steps": record.steps,
            "seconds": record.seconds,
            "cell_steps_per_second": record.cell_steps_per_second, })
}
