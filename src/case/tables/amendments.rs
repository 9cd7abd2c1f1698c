//! The keys of a side that amend its ghost cells: a wall's heat and motion, and a `state`.

use super::physics::components;
use crate::case::text::schema::{self, POTENTIALS};
use crate::case::text::{Entry, Part, Table};
use crate::case::values::{Scope, TIME, curl_terms};
use crate::error::Result;
use crate::formula::Node;
use crate::problem::{
    AXIS_NAMES, Amendment, BX, DrivenWall, FIELD_NAMES, GhostChange, Grid, PRESSURE, Physics, RHO,
    Side, WallHeat,
};

pub(super) const WALL_KEYS: [&str; 3] = ["temperature", "heat_flux", "velocity"];

/// `None` if the side has none of the [`WALL_KEYS`].
pub(super) fn read_wall<'a>(
    table: &Table<'a>,
    side: Side,
    grid: &Grid,
    scope: &mut Scope<'a>,
) -> Result<Option<GhostChange>> {
    let anywhere = scope.position | TIME;
    let heat = match (table.get("temperature"), table.get("heat_flux")) {
        (Some(_), Some(flux)) => {
            return Err(flux.error("cannot go with a temperature; give one of them"));
        }
        (Some(entry), None) => {
            let node = scope.compiled(entry, anywhere)?;
            check_positive(entry, node, scope)?;
            Some(WallHeat::Temperature(node))
        }
        (None, Some(entry)) => Some(WallHeat::Flux(scope.compiled(entry, anywhere)?)),
        (None, None) => None,
    };
    let velocity = table.read("velocity", |entry| {
        let velocity = components(entry, anywhere, grid, scope)?;
        if scope.graph.value(velocity[side.axis]) != Some(0.0) {
            return Err(entry.error(&format!(
                "must lie along the wall, so its {} component must be 0; to blow gas in, give a `state` instead",
                AXIS_NAMES[side.axis]
            )));
        }
        Ok(velocity)
    })?;
    let is_driven = heat.is_some() || velocity.is_some();
    Ok(is_driven.then_some(GhostChange::Wall(DrivenWall { heat, velocity })))
}

fn check_positive(entry: &Entry, node: Node, scope: &Scope) -> Result<()> {
    match scope.graph.value(node) {
        Some(value) if value <= 0.0 => {
            Err(entry.error(&format!("must be positive, not {value:?}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn uses_the_gas<'a>(state: &Entry<'a>, scope: &mut Scope<'a>) -> Result<bool> {
    let mut formulas = state.members()?.into_iter();
    Ok(formulas.any(|(_, entry)| scope.uses_the_gas(&entry)))
}

pub(super) fn read_state<'a>(
    entry: &Entry<'a>,
    is_isothermal: bool,
    scope: &mut Scope<'a>,
) -> Result<GhostChange> {
    let tracers = scope.tracers.clone();
    let table = entry.table(&[schema::STATE, &tracers].concat())?;
    if let Some(entry) = table.get("p").filter(|_| is_isothermal) {
        return Err(entry.error(
            "cannot be given, as physics.sound_speed makes it sound_speed^2*rho; remove it",
        ));
    }
    let anywhere = scope.position | TIME;
    let with_gas = anywhere | scope.local_quantities();
    let mut given = Vec::new();
    for (number, name) in FIELD_NAMES.into_iter().chain(tracers).enumerate() {
        given.push(table.read(name, |entry| {
            let node = scope.compiled(entry, with_gas)?;
            if [RHO, PRESSURE].contains(&number) {
                check_positive(entry, node, scope)?;
            }
            Ok(node)
        })?);
    }
    for component in 0..3 {
        for (potential, along, sign) in curl_terms(component) {
            if let Some(entry) = table.get(POTENTIALS[potential]) {
                let potential = scope.compiled(entry, anywhere)?;
                let derivative = scope.graph.derivative(potential, along);
                let term = scope.graph.times(derivative, sign);
                let field = &mut given[BX + component];
                *field = Some(scope.graph.sum(field.iter().copied().chain([term])));
            }
        }
    }
    Ok(GhostChange::State(given))
}

/// A wall acts on the gas by diffusion alone, and has a column of its own.
pub(super) fn check_wall(amendment: &Amendment, entry: &Entry, physics: &Physics) -> Result<()> {
    let Some(wall) = amendment.wall() else {
        return Ok(());
    };
    let has = |key: &str| physics.scalar(&format!("physics.{key}")).is_some();
    let complaint = if wall.heat.is_some() && !has("conduction") && !has("parallel_conduction") {
        "passes heat by conduction alone, so it needs physics.conduction or physics.parallel_conduction"
    } else if wall.velocity.is_some() && !has("viscosity") {
        "drags the gas by friction alone, so it needs physics.viscosity; to move the feet of field lines, give a `state` instead"
    } else if physics
        .measures
        .iter()
        .any(|each| each.name == schema::WALL_ENERGY)
    {
        "gives the history a column `wall_energy`; call the one in [history] something else"
    } else {
        return Ok(());
    };
    Err(entry.error_in(Part::Key, &format!("{} {complaint}", entry.name())))
}
