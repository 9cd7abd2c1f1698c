//! The `[history]` table.

use crate::case::text::{Entry, Part, schema};
use crate::case::values::Scope;
use crate::error::Result;
use crate::formula::{Node, VariableSet, is_name};

const MOST_INTEGRALS: usize = 16;

pub(super) fn read<'a>(
    entry: &Entry<'a>,
    allowed: VariableSet,
    scope: &mut Scope<'a>,
) -> Result<Vec<(String, Node)>> {
    let members = entry.members()?;
    if members.len() > MOST_INTEGRALS {
        return Err(entry.error(&format!(
            "has {} columns, and may have at most {MOST_INTEGRALS}",
            members.len()
        )));
    }
    let read = |(name, entry): (&str, Entry<'a>)| {
        let is_tracer_mass = name
            .strip_suffix("_mass")
            .is_some_and(|tracer| scope.tracers.contains(&tracer));
        if !is_name(name) {
            return Err(entry.error_in(
                Part::Key,
                "a column's name must be letters, digits and _, with a letter first",
            ));
        }
        if schema::is_history_column(name) || is_tracer_mass {
            return Err(entry.error_in(
                Part::Key,
                &format!("the history already has a column `{name}`; choose another name"),
            ));
        }
        Ok((name.to_owned(), scope.compiled(&entry, allowed)?))
    };
    members.into_iter().map(read).collect()
}
