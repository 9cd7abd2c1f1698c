//! What a change of the case, or of the scheme itself, means for a run that is resumed.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::case::FIXED_BY_THE_CELLS;
use crate::error::{Error, Result};
use crate::words;

/// Rises with each release whose numerics give another answer to the same case.
pub(super) const SCHEME_REVISION: u32 = 3;

/// The revision of a file that names none.
pub(super) fn first_revision() -> u32 {
    1
}

/// From `time` on, a run was stepped by another revision of the scheme.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct RevisionChange {
    pub time: f64,
    pub from: u32,
    pub to: u32,
}

impl RevisionChange {
    pub fn warning(self) -> String {
        format!(
            "the run was made with revision {} of the scheme, and goes on from t = {} with revision {}, which differs within the truncation error; run.json records that",
            self.from,
            words::number(self.time),
            self.to
        )
    }
}

/// Refuses the changes that could not take effect from a checkpoint.
pub(super) fn check_possible(changes: &BTreeSet<String>) -> Result<()> {
    let Some(key) = FIXED_BY_THE_CELLS
        .into_iter()
        .find(|key| changes.contains(*key))
    else {
        return Ok(());
    };
    let what = match key {
        "initial" | "tracers" => format!("[{key}], or a definition or an array that it uses,"),
        _ => key.to_owned(),
    };
    Err(Error::input(format!(
        "{what} has changed since the checkpoint, and cannot change on resuming: undo the change, or start a new run, whose [initial] table may read one of this run's snapshots"
    )))
}
