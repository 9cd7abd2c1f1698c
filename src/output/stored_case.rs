//! A run's case: as it was run, and as its `case.toml` now has it.

use std::fs;
use std::path::Path;

use super::checkpoint::Checkpoint;
use super::layout;
use super::record::RunRecord;
use crate::case::{Case, Fingerprint, Overrides};
use crate::error::Result;
use crate::problem::Scheme;

/// The case that the run in `dir` last ran. A record from before it kept one has only `case.toml`.
pub(super) fn as_run(dir: &Path, record: &RunRecord) -> Result<Case> {
    match &record.case {
        Some(text) => with_moved_inputs(Case::as_if_at(text, &dir.join(layout::CASE))?, dir),
        None => on_file(dir, record),
    }
}

/// The case that gives the fields in `dir` their meaning, and a warning if `case.toml` is another.
pub(super) fn for_reading(dir: &Path, record: &RunRecord) -> Result<(Case, Option<String>)> {
    let as_run = as_run(dir, record)?;
    let path = dir.join(layout::CASE);
    let shown = path.display();
    let Some(text) = &record.case else {
        return for_reading_released(as_run, dir, record);
    };
    if fs::read(&path).is_ok_and(|bytes| bytes == text.as_bytes()) {
        return Ok((as_run, None));
    }
    let Ok(edited) = on_file(dir, record) else {
        let warning = format!("{shown} is missing or faulty, so this uses the case as it was run");
        return Ok((as_run, Some(warning)));
    };
    let changes = Vec::from_iter(as_run.fingerprint().changes(&edited.fingerprint()));
    if changes.is_empty() {
        return Ok((edited, None));
    }
    let warning = format!(
        "{shown} was edited after the run ({}), so this uses the case as it was run, with only the title and the pictures of the new one",
        changes.join(", ")
    );
    let mut case = as_run;
    case.title = edited.title;
    case.pictures = edited.pictures;
    Ok((case, Some(warning)))
}

/// Where no copy of the case was kept, the last checkpoint still knows its γ and its grid.
fn for_reading_released(
    case: Case,
    dir: &Path,
    record: &RunRecord,
) -> Result<(Case, Option<String>)> {
    let changes = record.fingerprint.changes(&case.fingerprint());
    if changes.is_empty() && record.fingerprint != Fingerprint::default() {
        return Ok((case, None));
    }
    let last = layout::checkpoints_in(dir)?.pop();
    let header = last
        .and_then(|(_, path)| Checkpoint::open(&path).ok())
        .map(|each| each.header);
    let undone = header.filter(|header| header.check_fits(&case).is_err());
    let undone = undone.and_then(|header| case.with(&header.gas_and_grid()).ok());
    if undone.is_none() && changes.is_empty() {
        return Ok((case, None));
    }
    let remedy = match undone {
        Some(_) => {
            "gamma and the grid are taken from the checkpoint, but other changes may make derived quantities wrong"
        }
        None => "derived quantities may be wrong until the change is undone",
    };
    let warning = format!(
        "{} was edited after the run, which kept no other copy of it; {remedy}",
        dir.join(layout::CASE).display()
    );
    Ok((undone.unwrap_or(case), Some(warning)))
}

fn with_moved_inputs(case: Case, dir: &Path) -> Result<Case> {
    let moved = case.moved_inputs(dir);
    if moved.is_empty() {
        return Ok(case);
    }
    case.with_inputs_at(&moved)
}

/// The `case.toml` in `dir`, with the meaning that its words had when the run began.
pub(super) fn on_file(dir: &Path, record: &RunRecord) -> Result<Case> {
    let mut case = with_moved_inputs(Case::load(dir.join(layout::CASE))?, dir)?;
    if record.is_format_1() {
        // That format had none of the values that `tuned` has gained, so only the preset gives them.
        let released = Scheme::FORMAT_1_TUNED.options();
        let changed = case
            .problem
            .scheme
            .options()
            .into_iter()
            .zip(released)
            .zip(Scheme::TUNED.options());
        let pins = changed.filter(|((own, released), tuned)| own == tuned && own != released);
        let pin = |all: Overrides, ((_, (key, value)), _): ((_, (&str, String)), _)| {
            all.set(&format!("scheme.{key}"), &value)
        };
        case = case.with(&pins.fold(Overrides::default(), pin))?;
    }
    Ok(case)
}
