//! The `[physics]`, `[tracers]`, `[driving]` and `[history]` tables.

use super::entry::{Entry, Table};
use super::schema;
use super::scope::{Scope, TIME};
use super::source::Part;
use crate::error::Result;
use crate::formula::{Node, VariableSet, is_name};
use crate::problem::{AXIS_NAMES, Driving, Grid, MOST_TRACERS, Physics};
use crate::quantity::Registry;

/// The distinct terms in the formulas that are compiled for the device. Their derivatives take
/// about ten times as many, and shader compilers slow down sharply past that.
const MOST_COMPILED_TERMS: usize = 1000;

const MOST_INTEGRALS: usize = 16;

/// Every cell sums them all.
const MOST_WAVES_PER_BOX: f64 = 32.0;
const MOST_MODES: usize = 2000;

/// The tracers' names, and their initial concentrations.
pub(super) fn tracers<'a>(top: &Table<'a>) -> Result<Vec<(&'a str, Entry<'a>)>> {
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

pub(super) fn sound_speed<'a>(table: &Table<'a>, scope: &mut Scope<'a>) -> Result<Option<f64>> {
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
pub(super) fn read<'a>(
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
    physics.heating = table.read("heating", |entry| compiled(entry, anything, scope))?;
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
    physics.driving = top.read("driving", |entry| driving(entry, grid, wraps, scope))?;
    physics.integrals = top
        .read("history", |entry| integrals(entry, anything, scope))?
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

fn compiled<'a>(entry: &Entry<'a>, allowed: VariableSet, scope: &mut Scope<'a>) -> Result<Node> {
    let node = scope.formula(entry, allowed)?;
    let node = scope.resolved(node);
    match scope.graph.value(node) {
        Some(value) if !value.is_finite() => {
            Err(entry.error(&format!("must be finite, not {value}")))
        }
        _ => Ok(node),
    }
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
        *part = compiled(item, allowed, scope)?;
    }
    Ok(parts)
}

/// Zero counts as not given, and so costs nothing.
fn diffusivity<'a>(
    entry: &Entry<'a>,
    allowed: VariableSet,
    scope: &mut Scope<'a>,
) -> Result<Option<Node>> {
    let node = compiled(entry, allowed, scope)?;
    match scope.graph.value(node) {
        Some(value) if value < 0.0 => {
            Err(entry.error(&format!("must not be negative, but is {value:?}")))
        }
        Some(0.0) => Ok(None),
        _ => Ok(Some(node)),
    }
}

fn integrals<'a>(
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
        Ok((name.to_owned(), compiled(&entry, allowed, scope)?))
    };
    members.into_iter().map(read).collect()
}

fn driving<'a>(
    entry: &Entry<'a>,
    grid: &Grid,
    wraps: [bool; 3],
    scope: &mut Scope<'a>,
) -> Result<Driving> {
    let table = entry.table(schema::DRIVING)?;
    if let Some(axis) = (0..3).find(|&axis| !wraps[axis] && grid.cells[axis] > 1) {
        return Err(entry.error_in(
            Part::Key,
            &format!(
                "[driving] needs a periodic box; set boundary.{} = \"periodic\", with no shift",
                AXIS_NAMES[axis]
            ),
        ));
    }
    let band = table.require("wavenumbers", "[1, 3]")?;
    let [low, high] = band.tuple("[1, 3]")?.map(|end| scope.number(&end));
    let share = table.read("solenoidal_share", |entry| match scope.number(entry)? {
        share if (0.0..=1.0).contains(&share) => Ok(share),
        share => Err(entry.error(&format!("must be from 0 to 1, not {share:?}"))),
    })?;
    let driving = Driving {
        acceleration: scope.above(table.require("acceleration", "1")?, 0.0)?,
        wavenumbers: [low?, high?],
        correlation_time: scope.above(table.require("correlation_time", "0.5")?, 0.0)?,
        solenoidal_share: share.unwrap_or(1.0),
        seed: table
            .read("seed", |entry| scope.whole(entry, 0..=1 << 53))?
            .unwrap_or(0) as u64,
    };
    let fewest_cells = grid
        .cells
        .into_iter()
        .filter(|&count| count > 1)
        .min()
        .unwrap_or(1);
    let finest = MOST_WAVES_PER_BOX.min(((fewest_cells - 1) / 2) as f64);
    if driving.wavenumbers[1].floor() > finest {
        return Err(band.error(&format!(
            "may reach at most {finest} waves per box on this grid"
        )));
    }
    match driving.modes(grid.cells).len() {
        0 => Err(band.error("holds no wave that fits the box; give a rising band such as [1, 3]")),
        count if count > MOST_MODES => Err(band.error(&format!(
            "holds {count} modes, and at most {MOST_MODES} can be driven; narrow it"
        ))),
        _ => Ok(driving),
    }
}
