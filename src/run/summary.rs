//! How a sitting of a run ended, and what the user should know of it.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::message::{Hint, Message, message};
use crate::output::{self, RunRecord, Status};
use crate::words;

/// How a [`Run`](crate::Run) ended.
#[must_use = "it may hold the error that ended the run"]
pub struct Summary {
    pub(crate) record: RunRecord,
    pub(crate) dir: PathBuf,
    pub(crate) snapshots: usize,
    pub(crate) picture: Option<PathBuf>,
    /// Those of the record, with their hints.
    pub(crate) warnings: Vec<Message>,
    pub(crate) outcome: Result<()>,
}

impl Summary {
    /// Why the run stopped, or the error that ended it.
    pub fn into_result(self) -> Result<Status> {
        self.outcome.map(|()| self.record.status)
    }
}

/// What the user should know before trusting the result.
pub(super) fn health_warnings(record: &RunRecord) -> Vec<Message> {
    let mut warnings = Vec::new();
    if let (1.., Some(least)) = (record.negative_pressure_steps, record.min_pressure) {
        warnings.push(message!(
            "the pressure was negative in {}, down to {}; {} keeps it positive",
            words::counted(record.negative_pressure_steps, "step"),
            words::number(least),
            Hint::set("scheme.positivity", true)
        ));
    }
    if record.floored_cells > 0 {
        warnings.push(message!(
            "a last resort that is not conservative changed {}, adding {} to the energy; \
             history.csv shows when",
            words::counted(record.floored_cells, "cell update"),
            words::number(record.floor_energy)
        ));
    }
    warnings
}

/// A warning, if `planned` bytes will not fit in `dir`.
pub(super) fn disk_warning(dir: &Path, planned: f64) -> Option<Message> {
    let free = output::free_bytes(dir).filter(|&free| free < planned)?;
    Some(message!(
        "the output needs up to {}, but the disk of {} has {} free: free some space, use \
         another disk, or save fewer times or fields in [output]",
        words::bytes(planned),
        dir,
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
        assert!(disk_warning(dir, 1e18).unwrap().text().contains("1000 PB"));
    }

    #[test]
    fn a_last_resort_is_warned_of_with_its_amount() {
        let case = Case::load("orszag-tang").unwrap();
        let mut record = RunRecord::new(&case, &Options::default(), None);
        assert!(health_warnings(&record).is_empty());
        record.floored_cells = 7;
        record.floor_energy = 0.125;
        let warnings = health_warnings(&record);
        let warning = warnings[0].text();
        assert!(warning.contains("7 cell updates") && warning.contains("0.125"));
    }
}
