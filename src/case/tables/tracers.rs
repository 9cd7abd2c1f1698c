//! The `[tracers]` table.

use crate::case::text::{Entry, Part, Table, saved_array, schema};
use crate::case::values::is_array;
use crate::error::Result;
use crate::formula::is_name;
use crate::problem::MOST_TRACERS;
use crate::quantity::Registry;

/// The tracers' names, and their initial concentrations.
pub(crate) fn read<'a>(top: &Table<'a>) -> Result<Vec<(&'a str, Entry<'a>)>> {
    let tracers = top.read("tracers", Entry::members)?.unwrap_or_default();
    for (number, (name, entry)) in tracers.iter().enumerate() {
        let mut taken = schema::STATE
            .iter()
            .chain(&schema::BUILT_IN_NAMES)
            .chain(tracers[..number].iter().map(|(name, _)| name));
        let complaint = if number == MOST_TRACERS {
            format!("a case may have at most {MOST_TRACERS} tracers")
        } else if !is_name(name) {
            "a tracer's name must be letters, digits and _, with a letter first".to_owned()
        } else if Registry::is_built_in(name) || taken.any(|taken| taken.eq_ignore_ascii_case(name))
        {
            format!(
                "`{name}` already names a field or another quantity; call the tracer something else"
            )
        } else {
            continue;
        };
        return Err(entry.error_in(Part::Key, &complaint));
    }
    Ok(tracers)
}

/// One for each tracer that the user may wrongly take to start from the `snapshot`.
pub(crate) fn snapshot_warnings(
    snapshot: &Entry,
    tracers: &[(&str, Entry)],
) -> Result<Vec<String>> {
    let folder = snapshot.text()?;
    let mut warnings = Vec::new();
    for (name, entry) in tracers.iter().filter(|(_, entry)| !entry.is_overridden()) {
        match saved_array(folder, name) {
            Some(array) if !is_array(entry) => warnings.push(format!(
                "[tracers] replaces the snapshot's {name} with a formula; to carry it over, write `{name} = {array}` there"
            )),
            None if snapshot.is_overridden() => warnings.push(format!(
                "the snapshot {folder} has no {name}.npy, so {name} starts as [tracers] gives it"
            )),
            _ => {}
        }
    }
    Ok(warnings)
}
