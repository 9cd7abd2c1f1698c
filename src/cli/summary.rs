//! The closing summary of a run.

use std::path::Path;

use serde_json::json;

use super::{console, signals, wording};
use crate::error::Result;
use crate::output::Status;
use crate::run::Summary;
use crate::words;

impl Summary {
    /// Prints the summary, and gives the exit code.
    pub(super) fn print(self, as_json: bool) -> Result<u8> {
        let printed = match as_json {
            true => console::json(&self.json()),
            false => console::result(self.text()),
        };
        let code = signals::exit_code(self.record.status);
        self.outcome.and(printed).map(|()| code)
    }

    fn json(&self) -> serde_json::Value {
        let mut object = json!(self.record);
        object["dir"] = json!(self.dir.to_string_lossy());
        object["snapshots"] = json!(self.snapshots);
        object["picture"] = json!(self.picture.as_deref().map(Path::to_string_lossy));
        object["warnings"] = json!(wording::all_with_flags(&self.warnings));
        let error = self.outcome.as_ref().err();
        object["error"] = json!(error.map(|error| wording::with_flags(error.message())));
        object
    }

    fn text(&self) -> String {
        let record = &self.record;
        let dir = self.dir.display();
        let argument = words::argument(&self.dir);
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
            Status::Failed => add("to go on", format!("dfhweno resume {argument}")),
            _ => {
                add("to see it", format!("dfhweno plot {argument}"));
                add("to go on", format!("dfhweno resume {argument}"));
            }
        }
        lines.join("\n")
    }
}
