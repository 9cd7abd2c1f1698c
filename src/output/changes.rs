//! What a change of the case means for a run that is resumed.

use std::collections::BTreeSet;

use crate::error::{Error, Result};

/// The cells of a checkpoint would ignore a change of these, or mean something else after it.
const FIXED_BY_A_CHECKPOINT: [&str; 4] = [
    "initial",
    "tracers",
    "scheme.rescale",
    "physics.sound_speed",
];

/// Refuses the changes that could not take effect from a checkpoint.
pub(super) fn check_possible(changes: &BTreeSet<String>) -> Result<()> {
    let Some(key) = FIXED_BY_A_CHECKPOINT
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
