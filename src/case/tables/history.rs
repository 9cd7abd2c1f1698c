//! The `[history]` table.

use crate::case::text::{Entry, Part, schema};
use crate::case::values::Scope;
use crate::error::Result;
use crate::formula::{VariableSet, is_name};
use crate::problem::{AXIS_NAMES, Grid, Measure, MeasureKind};
use crate::quantity::Reach;

const MOST_MEASURES: usize = 16;

pub(super) fn read<'a>(
    entry: &Entry<'a>,
    allowed: VariableSet,
    grid: &Grid,
    scope: &mut Scope<'a>,
) -> Result<Vec<Measure>> {
    let members = entry.members()?;
    if members.len() > MOST_MEASURES {
        return Err(entry.error(&format!(
            "has {} columns, and may have at most {MOST_MEASURES}",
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
        let (formula, kind) = if entry.value.is_inline_table() {
            read_kind(&entry, grid, scope)?
        } else {
            (entry, MeasureKind::Integral)
        };
        Ok(Measure {
            name: name.to_owned(),
            node: scope.compiled_within(Reach::Neighbours, &formula, allowed)?,
            kind,
        })
    };
    members.into_iter().map(read).collect()
}

/// Reads `{ max = "T" }` or `{ probe = "vy", at = [0, 0.2] }`, and gives the formula's entry too.
fn read_kind<'a>(
    entry: &Entry<'a>,
    grid: &Grid,
    scope: &mut Scope<'a>,
) -> Result<(Entry<'a>, MeasureKind)> {
    let table = entry.table(schema::MEASURE)?;
    let given = ["max", "min", "mean", "probe"]
        .into_iter()
        .filter_map(|key| Some((key, table.get(key)?)));
    let [(key, formula)] = Vec::from_iter(given)[..] else {
        return Err(
            entry.error("must have one of max, min, mean and probe, as in { max = \"rho\" }")
        );
    };
    let kind = match (key, table.get("at")) {
        ("probe", _) => {
            MeasureKind::Probe(position(table.require("at", "[0, 0.5]")?, grid, scope)?)
        }
        (_, Some(at)) => return Err(at.error("goes only with probe")),
        ("max", None) => MeasureKind::Maximum,
        ("min", None) => MeasureKind::Minimum,
        (_, None) => MeasureKind::Mean,
    };
    Ok((formula.clone(), kind))
}

/// A line of cells needs only its x.
fn position<'a>(entry: &Entry<'a>, grid: &Grid, scope: &mut Scope<'a>) -> Result<[f64; 3]> {
    let items = entry.list()?;
    if items.len() > grid.dimensions || grid.cells[items.len()..].iter().any(|&count| count > 1) {
        return Err(entry.expected(&format!("a list of {} coordinates", grid.dimensions)));
    }
    let mut position = [0, 1, 2].map(|axis| grid.centre(axis, 0));
    for (axis, item) in items.iter().enumerate() {
        position[axis] = scope.number(item)?;
        if !(grid.lower[axis]..=grid.upper[axis]).contains(&position[axis]) {
            return Err(item.error(&format!(
                "is {:?}, outside the box, which has {} from {:?} to {:?}",
                position[axis], AXIS_NAMES[axis], grid.lower[axis], grid.upper[axis]
            )));
        }
    }
    Ok(position)
}
