//! The `[physics]` table.

use super::{driving, history};
use crate::case::text::physics_keys::{KEYS, Kind};
use crate::case::text::{Entry, Part, Table};
use crate::case::values::{Scope, TIME};
use crate::error::Result;
use crate::formula::{Node, VariableSet};
use crate::problem::{Formula, Grid, Physics, Sign};

/// The distinct terms in the formulas that are compiled for the device. Their derivatives take
/// about ten times as many, and shader compilers slow down sharply past that.
const MOST_COMPILED_TERMS: usize = 1000;

pub(crate) fn sound_speed<'a>(table: &Table<'a>, scope: &mut Scope<'a>) -> Result<Option<f64>> {
    let speed = table.read("sound_speed", |entry| scope.above(entry, 0.0))?;
    let mut of_heat = KEYS.iter().filter(|key| key.needs_heat);
    match of_heat.find_map(|key| table.get(key.name)) {
        Some(entry) if speed.is_some() => {
            Err(entry
                .error("has no meaning in an isothermal gas; remove it, or physics.sound_speed"))
        }
        _ => Ok(speed),
    }
}

/// All but the sound speed and the sides' formulas, which it is given in `physics`.
pub(crate) fn read<'a>(
    top: &Table<'a>,
    table: &Table<'a>,
    (grid, wraps): (&Grid, [bool; 3]),
    mut physics: Physics,
    scope: &mut Scope<'a>,
) -> Result<Physics> {
    let anywhere = scope.position | TIME;
    let anything = anywhere | scope.quantities();
    for key in KEYS {
        let Some(entry) = table.get(key.name) else {
            continue;
        };
        let allowed = if key.sees_the_gas { anything } else { anywhere };
        let (nodes, sign) = match key.kind {
            Kind::Vector => (components(entry, allowed, grid, scope)?.to_vec(), Sign::Any),
            Kind::Scalar => (vec![scope.compiled(entry, allowed)?], Sign::Any),
            Kind::Coefficient => (coefficient(entry, allowed, scope)?, Sign::NotNegative),
        };
        physics
            .formulas
            .extend(nodes.into_iter().map(|node| Formula {
                key: format!("physics.{}", key.name),
                node,
                sign,
            }));
    }
    physics.tracers = scope.tracers.iter().map(|name| name.to_string()).collect();
    physics.driving = top.read("driving", |entry| driving::read(entry, grid, wraps, scope))?;
    physics.measures = top
        .read("history", |entry| {
            history::read(entry, anything, grid, scope)
        })?
        .unwrap_or_default();

    let acting = physics
        .acting_formulas()
        .into_iter()
        .map(|formula| formula.node);
    let measured = physics.measures.iter().map(|measure| measure.node);
    let terms = scope.graph.size_of(&Vec::from_iter(acting.chain(measured)));
    if terms > MOST_COMPILED_TERMS {
        let message = format!(
            "the formulas of [physics], [history] and the sides have {terms} distinct terms, and at most {MOST_COMPILED_TERMS} can be compiled; simplify them"
        );
        return Err(table.entry.error_in(Part::Key, &message));
    }
    if terms > 0 {
        physics.graph = scope.graph.clone();
    }
    Ok(physics)
}

pub(super) fn components<'a>(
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

fn coefficient<'a>(
    entry: &Entry<'a>,
    allowed: VariableSet,
    scope: &mut Scope<'a>,
) -> Result<Vec<Node>> {
    let node = scope.compiled(entry, allowed)?;
    match scope.graph.value(node) {
        Some(value) if value < 0.0 => {
            Err(entry.error(&format!("must not be negative, but is {value:?}")))
        }
        Some(0.0) => Ok(Vec::new()),
        _ => Ok(vec![node]),
    }
}
