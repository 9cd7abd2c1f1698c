//! Tracers in a case that starts from a snapshot.
//!
//! An override of `initial.snapshot` writes the snapshot's arrays into `[tracers]`. So a run's
//! stored case says where each tracer came from, and the run keeps a copy as of any other array.

use std::collections::BTreeSet;
use std::path::Path;

use toml_edit::{DocumentMut, InlineTable, Item, TableLike, Value};

use super::edit::{Override, spelling};

use super::schema::is_file_name;

use crate::formula::names_in;

/// The value that starts `tracer` from the `snapshot` on any grid, if the snapshot holds it.
pub(crate) fn saved_array(snapshot: &str, tracer: &str) -> Option<Value> {
    let path = Path::new(snapshot).join(format!("{tracer}.npy"));
    let keys = [
        ("file", Value::from(path.to_str()?)),
        ("resample", true.into()),
    ];
    path.is_file().then(|| InlineTable::from_iter(keys).into())
}

/// Starts each tracer from the document's snapshot, unless that lacks it or an `earlier` override
/// gave it.
pub(super) fn carry_over(document: &mut DocumentMut, earlier: &[Override]) {
    let snapshot = member(document.as_item(), "initial")
        .and_then(|initial| member(initial, "snapshot")?.as_str());
    let tracers = member(document.as_item(), "tracers").and_then(Item::as_table_like);
    let (Some(snapshot), Some(tracers)) = (snapshot, tracers) else {
        return;
    };
    let arrays: Vec<(String, Value)> = tracers
        .iter()
        .filter(|(name, _)| !earlier.iter().any(|other| other.touches("tracers", name)))
        .filter_map(|(name, _)| Some((name.to_owned(), saved_array(snapshot, name)?)))
        .collect();
    for (name, array) in arrays {
        let old = table_mut(document.as_table_mut(), "tracers")
            .and_then(|tracers| tracers.insert(&name, array.into()));
        if let Some(Item::Value(old)) = old
            && is_steady_formula(&old, document)
        {
            keep_in_side_states(&name, &old, document);
        }
    }
}

/// Whether it means the same in a side's state, which takes no files and in which t runs on.
fn is_steady_formula(value: &Value, document: &DocumentMut) -> bool {
    if value.is_inline_table() || value.as_str().is_some_and(is_file_name) {
        return false;
    }
    let definitions = member(document.as_item(), "define");
    let mut pending = names_in(value.as_str().unwrap_or_default());
    let mut used = BTreeSet::new();
    while let Some(name) = pending.pop() {
        if used.insert(name)
            && let Some(text) = definitions.and_then(|table| table.get(name)?.as_str())
        {
            pending.extend(names_in(text));
        }
    }
    !used.contains("t")
}

/// A side's state that leaves out a tracer lets in what its `formula` gives, and must go on doing so.
fn keep_in_side_states(tracer: &str, formula: &Value, document: &mut DocumentMut) {
    let Some(sides) = table_mut(document.as_table_mut(), "boundary") else {
        return;
    };
    for (_, side) in sides.iter_mut() {
        let state = side
            .as_table_like_mut()
            .and_then(|side| table_mut(side, "state"));
        if let Some(state) = state
            && spelling(state, tracer).is_none()
        {
            let mut formula = formula.clone();
            // A comment after it would break an inline table.
            formula.decor_mut().clear();
            state.insert(tracer, formula.into());
        }
    }
}

fn member<'a>(item: &'a Item, key: &str) -> Option<&'a Item> {
    let table = item.as_table_like()?;
    table.get(&spelling(table, key)?)
}

fn table_mut<'a>(parent: &'a mut dyn TableLike, key: &str) -> Option<&'a mut dyn TableLike> {
    let key = spelling(parent, key)?;
    parent.get_mut(&key)?.as_table_like_mut()
}
