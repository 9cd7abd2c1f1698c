//! What a run says about itself: its warnings and its closing summary.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::{console, words};
use crate::error::Result;
use crate::output::{self, RunRecord, Status};

/// How a sitting ended.
pub(super) struct Summary {
    pub record: RunRecord,
    pub dir: PathBuf,
    pub snapshots: usize,
    pub picture: Option<PathBuf>,
    pub warnings: Vec<String>,
    /// The exit code, or the error that ended the run.
    pub outcome: Result<u8>,
}

impl Summary {
    /// Prints the summary, and gives the outcome.
    pub fn print(self, as_json: bool) -> Result<u8> {
        let printed = match as_json {
            true => console::json(&self.json()),
            false => console::result(self.text()),
        };
        self.outcome.and_then(|code| printed.map(|()| code))
    }

    fn json(&self) -> serde_json::Value {
        let mut object = json!(self.record);
        object["dir"] = json!(self.dir.to_string_lossy());
        object["snapshots"] = json!(self.snapshots);
        object["picture"] = json!(self.picture.as_deref().map(Path::to_string_lossy));
        object["warnings"] = json!(self.warnings);
        object
    }

    fn text(&self) -> String {
        let (record, dir) = (&self.record, self.dir.display());
        let mut lines = vec![format!(
            "{} at t = {} after {}",
            record.status,
            words::number(record.time),
            words::counted(record.steps, "step")
        )];
        let mut add = |label: &str, text: String| lines.push(format!("  {label:<10}{text}"));
        if record.steps > 0 {
            let rate = words::rate(record.cell_steps_per_second);
            add(
                "stepping",
                format!("{}, {rate}", words::duration(record.seconds)),
            );
        }
        if let (Some(density), Some(pressure)) = (record.min_density, record.min_pressure) {
            let [density, pressure] = [density, pressure].map(words::number);
            add("least", format!("density {density}, pressure {pressure}"));
        }
        if record.limited_cells > 0 || record.retried_steps > 0 {
            let cells = words::counted(record.limited_cells, "cell update");
            let steps = words::counted(record.retried_steps, "step");
            add("limiter", format!("{cells} limited, {steps} retried"));
        }
        match record.status {
            Status::Failed => add("output", dir.to_string()),
            _ => {
                let snapshots = words::counted(self.snapshots as u64, "snapshot");
                add("output", format!("{snapshots} in {dir}"));
            }
        }
        if let Some(picture) = &self.picture {
            add("picture", picture.display().to_string());
        }
        match record.status {
            Status::Finished => {}
            Status::Breakdown => add("saved", "the last good state, as the last snapshot".into()),
            _ => add("to go on", format!("dfhweno resume {dir}")),
        }
        lines.join("\n")
    }
}

/// What the user should know before trusting the result.
pub(super) fn health_warnings(record: &RunRecord) -> Vec<String> {
    let mut warnings = Vec::new();
    if let (1.., Some(least)) = (record.negative_pressure_steps, record.min_pressure) {
        warnings.push(format!(
            "the pressure was negative in {}, down to {}; --set scheme.positivity=true keeps it \
             positive",
            words::counted(record.negative_pressure_steps, "step"),
            words::number(least)
        ));
    }
    if record.floored_cells > 0 {
        warnings.push(format!(
            "a last resort that is not conservative changed {}, adding {} to the energy; \
             history.csv shows when",
            words::counted(record.floored_cells, "cell update"),
            words::number(record.floor_energy)
        ));
    }
    warnings
}

/// A warning, if `planned` bytes will not fit in `dir`.
pub(super) fn disk_warning(dir: &Path, planned: f64) -> Option<String> {
    let free = output::free_bytes(dir).filter(|&free| free < planned)?;
    Some(format!(
        "the output needs up to {}, but the disk of {} has {} free: free some space, use \
         another disk, or save fewer times or fields in [output]",
        words::bytes(planned),
        dir.display(),
        words::bytes(free)
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::Case;
    use crate::solver::Options;

    #[test]
    fn only_output_that_will_not_fit_is_warned_of() {
        let dir = Path::new("not/there/yet");
        assert_eq!(disk_warning(dir, 0.0), None);
        assert!(disk_warning(dir, 1e18).unwrap().contains("1000 PB"));
    }

    #[test]
    fn a_last_resort_is_warned_of_with_its_amount() {
        let case = Case::load("orszag-tang").unwrap();
        let mut record = RunRecord::new(&case, &Options::default(), None);
        assert!(health_warnings(&record).is_empty());
        (record.floored_cells, record.floor_energy) = (7, 0.125);
        let warning = health_warnings(&record).concat();
        assert!(warning.contains("7 cell updates") && warning.contains("0.125"));
    }
}
