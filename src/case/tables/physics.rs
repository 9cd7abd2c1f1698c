//! The `[physics]` table.

use super::{driving, history};
use crate::case::text::{Entry, Part, Table};
use crate::case::values::{Scope, TIME};
use crate::error::Result;
use crate::formula::{Node, VariableSet};
use crate::problem::{Grid, Physics};

/// The distinct terms in the formulas that are compiled for the device. Their derivatives take
/// about ten times as many, and shader compilers slow down sharply past that.
const MOST_COMPILED_TERMS: usize = 1000;

pub(crate) fn sound_speed<'a>(table: &Table<'a>, scope: &mut Scope<'a>) -> Result<Option<f64>> {
    let speed = table.read("sound_speed", |entry| scope.above(entry, 0.0))?;
    match ["heating", "conduction"]
        .into_iter()
        .find_map(|key| table.get(key))
    {
        Some(entry) if speed.is_some() => {
            Err(entry
                .error("has no meaning in an isothermal gas; remove it, or physics.sound_speed"))
        }
        _ => Ok(speed),
    }
}

/// All but the sound speed and the moving sides, which it is given in `physics`.
pub(crate) fn read<'a>(
    top: &Table<'a>,
    table: &Table<'a>,
    (grid, wraps): (&Grid, [bool; 3]),
    mut physics: Physics,
    scope: &mut Scope<'a>,
) -> Result<Physics> {
    let anywhere = scope.position | TIME;
    let anything = anywhere | scope.fields();
    physics.gravity = table.read("gravity", |entry| components(entry, anywhere, grid, scope))?;
    physics.force = table.read("force", |entry| components(entry, anything, grid, scope))?;
    physics.heating = table.read("heating", |entry| scope.compiled(entry, anything))?;
    for (slot, key) in physics
        .diffusivities
        .iter_mut()
        .zip(Physics::DIFFUSIVITY_NAMES)
    {
        *slot = table
            .read(key, |entry| diffusivity(entry, anything, scope))?
            .flatten();
    }
    physics.tracers = scope.tracers.iter().map(|name| name.to_string()).collect();
    physics.driving = top.read("driving", |entry| driving::read(entry, grid, wraps, scope))?;
    physics.integrals = top
        .read("history", |entry| history::read(entry, anything, scope))?
        .unwrap_or_default();

    let own = physics
        .keyed_formulas()
        .into_iter()
        .chain(physics.integrals.clone())
        .map(|(_, node)| node);
    let sides = physics
        .moving_sides
        .iter()
        .flat_map(|side| side.fields.iter().chain(&side.tracers).copied());
    let terms = scope.graph.size_of(&own.chain(sides).collect::<Vec<_>>());
    if terms > MOST_COMPILED_TERMS {
        let message = format!(
            "the formulas of [physics], [history] and the sides that change with time have {terms} distinct terms, and at most {MOST_COMPILED_TERMS} can be compiled; simplify them"
        );
        return Err(table.entry.error_in(Part::Key, &message));
    }
    if terms > 0 {
        physics.graph = scope.graph.clone();
    }
    Ok(physics)
}

fn components<'a>(
    entry: &Entry<'a>,
    allowed: VariableSet,
    grid: &Grid,
    scope: &mut Scope<'a>,
) -> Result<[Node; 3]> {
    let items = entry.list()?;
    if !(grid.dimensions..=3).contains(&items.len()) {
        return Err(entry.expected(if grid.dimensions == 3 {
            "a list of 3, as in [0, 0, -1]"
        } else {
            "a list of 2 or 3, as in [0, -1]"
        }));
    }
    let mut parts = [scope.graph.constant(0.0); 3];
    for (part, item) in parts.iter_mut().zip(&items) {
        *part = scope.compiled(item, allowed)?;
    }
    Ok(parts)
}

/// Zero counts as not given, and so costs nothing.
fn diffusivity<'a>(
    entry: &Entry<'a>,
    allowed: VariableSet,
    scope: &mut Scope<'a>,
) -> Result<Option<Node>> {
    let node = scope.compiled(entry, allowed)?;
    match scope.graph.value(node) {
        Some(value) if value < 0.0 => {
            Err(entry.error(&format!("must not be negative, but is {value:?}")))
        }
        Some(0.0) => Ok(None),
        _ => Ok(Some(node)),
    }
}
