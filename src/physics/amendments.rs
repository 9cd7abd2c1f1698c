//! Sides that amend their ghost cells: with a `state`, or to carry a wall's heat and motion on.
//!
//! A wall's own fluxes are set (`diffusion/walls.rs`). Its ghosts only keep the gas smooth for the
//! stencils that reach across it.

use super::cell::Cell;
use super::effects::Effects;
use super::moving_sides::ghost_values;
use super::positions::{indices_on_side, indices_within_grid};
use super::term::{Needs, Term};
use crate::formula::{Binary, Node, Unary};
use crate::problem::{
    Amendment, BX, DrivenWall, GhostChange, PRESSURE, Problem, RHO, Side, VX, WallHeat,
};

// A ghost's slopes follow from its cell's, and grow without bound if a steep profile magnifies them. So
// the ghosts go on only as far as the grid resolves the wall's layer, and are else a plain mirror's.

/// The most by which T may change in a cell, as a share of itself, and the velocity as one of √(p/ρ).
/// Clamping a steeper profile would give the ghost a value and a slope that disagree, which is unstable.
const STEEPEST_PROFILE: f64 = 0.3;

/// Over √(p/ρ) Δ. With less, the scheme's own dissipation outweighs it at a jump.
const LEAST_DIFFUSIVITY: f64 = 0.03;

struct Amendments;

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    if problem.physics.amendments.is_empty() {
        return None;
    }
    needs.speeds_up_gas = true;
    needs.lowers_entropy = true;
    Some(Box::new(Amendments))
}

impl Term for Amendments {
    fn compile(&self, cell: &mut Cell, effects: &mut Effects) {
        for amendment in &cell.problem.physics.amendments {
            effects.amendments.push(amended_values(cell, amendment));
        }
    }
}

fn amended_values(cell: &mut Cell, Amendment { side, change }: &Amendment) -> Vec<Node> {
    let shape = cell.constants.shape;
    let mut gas = cell.primitives.to_vec();
    for tracer in 0..shape.tracers {
        let amount = cell.value(shape.tracer(tracer));
        gas.push(cell.graph.binary(Binary::Divide, amount, gas[RHO]));
    }
    match change {
        GhostChange::Wall(wall) => carry_through_wall(cell, *side, *wall, &mut gas),
        GhostChange::State(given) => {
            let units = cell
                .units
                .primitives()
                .into_iter()
                .chain(cell.units.tracers);
            for ((own, formula), unit) in gas.iter_mut().zip(given).zip(units) {
                if let Some(formula) = *formula {
                    *own = cell.import(formula, unit);
                }
            }
        }
    }
    let mut values = ghost_values(cell, std::array::from_fn(|field| gas[field]), &gas[8..]);
    for place in shape.auxiliaries() {
        values[place] = cell.value(place);
    }
    // Beyond an edge, a formula takes its place along the side from the cell that the ghost copies.
    let within = indices_within_grid(&mut cell.graph, cell.problem);
    let places = side
        .tangents()
        .map(|axis| (cell.graph.variable(axis), within[axis]));
    let moved = |value| cell.graph.replace(value, &places);
    values.into_iter().map(moved).collect()
}

/// Turns a mirror image into a smooth profile through the wall's own values, at the same pressure.
fn carry_through_wall(cell: &mut Cell, side: Side, wall: DrivenWall, gas: &mut [Node]) {
    let on_wall = indices_on_side(&mut cell.graph, cell.problem, side);
    let temperature = cell.graph.binary(Binary::Divide, gas[PRESSURE], gas[RHO]);
    let size = cell.graph.unary(Unary::Abs, temperature);
    let sound = cell.graph.unary(Unary::Sqrt, size);
    if let Some(velocity) = wall.velocity {
        let viscosity = cell.diffusivity("physics.viscosity");
        let share = diffusive_share(cell, side, viscosity, sound);
        for axis in side.tangents() {
            let given = cell.import_at(on_wall, velocity[axis], cell.units.velocity);
            let reversed = gas[VX + axis];
            let slip = cell.graph.sum([given, reversed]);
            let slip = where_resolved(cell, side, slip, sound);
            let slip = cell.graph.product(slip, share);
            let jump = cell.graph.times(slip, 2.0);
            gas[VX + axis] = cell.graph.binary(Binary::Subtract, jump, reversed);
        }
    }
    if let Some(heat) = wall.heat {
        let conductivity = normal_conductivity(cell, side);
        let diffusivity = cell.graph.binary(Binary::Divide, conductivity, gas[RHO]);
        let share = diffusive_share(cell, side, diffusivity, sound);
        let rise = rise_to_wall(cell, side, heat, temperature);
        let rise = where_resolved(cell, side, rise, temperature);
        let graph = &mut cell.graph;
        let rise = graph.product(rise, share);
        let at_wall = graph.sum([temperature, rise]);
        // The logarithm goes straight on. The temperature itself would magnify the slopes at a cold wall.
        let ratio = graph.binary(Binary::Divide, temperature, at_wall);
        let squared = graph.product(ratio, ratio);
        gas[RHO] = graph.product(gas[RHO], squared);
    }
}

fn cells_from_wall(cell: &mut Cell, side: Side) -> Node {
    let on_wall = indices_on_side(&mut cell.graph, cell.problem, side);
    let own = cell.graph.variable(side.axis);
    let cells = cell.graph.binary(Binary::Subtract, own, on_wall[side.axis]);
    cell.graph.unary(Unary::Abs, cells)
}

/// A `change` from a ghost's cell to the wall, or zero if that is too steep for its `scale`.
fn where_resolved(cell: &mut Cell, side: Side, change: Node, scale: Node) -> Node {
    let cells = cells_from_wall(cell, side);
    let graph = &mut cell.graph;
    let steepest = graph.times(scale, STEEPEST_PROFILE);
    let most = graph.product(steepest, cells);
    let size = graph.unary(Unary::Abs, change);
    let is_resolved = graph.binary(Binary::Less, size, most);
    let zero = graph.constant(0.0);
    graph.choose(is_resolved, change, zero)
}

/// 1 where the gas can follow the wall, and 0 where nothing diffuses.
fn diffusive_share(cell: &mut Cell, side: Side, diffusivity: Node, sound: Node) -> Node {
    let factor = cell.constants.per_cell[side.axis] / LEAST_DIFFUSIVITY;
    let graph = &mut cell.graph;
    let per_sound = graph.constant(factor);
    let per_sound = graph.binary(Binary::Divide, per_sound, sound);
    let share = graph.binary(Binary::Chain, diffusivity, per_sound);
    let one = graph.constant(1.0);
    graph.binary(Binary::Min, share, one)
}

/// From the `temperature` of the cell that a ghost mirrors.
fn rise_to_wall(cell: &mut Cell, side: Side, heat: WallHeat, temperature: Node) -> Node {
    match heat {
        WallHeat::Temperature(formula) => {
            let given = wall_temperature(cell, side, formula);
            cell.graph.binary(Binary::Subtract, given, temperature)
        }
        WallHeat::Flux(formula) => {
            let on_wall = indices_on_side(&mut cell.graph, cell.problem, side);
            let flux = cell.import_at(on_wall, formula, cell.energy_flux_unit());
            let conductivity = normal_conductivity(cell, side);
            let cells = cells_from_wall(cell, side);
            let graph = &mut cell.graph;
            let distance = graph.times(cells, cell.constants.per_cell[side.axis].recip());
            let resistance = graph.binary(Binary::Divide, distance, conductivity);
            // This is zero where nothing conducts.
            graph.binary(Binary::Chain, flux, resistance)
        }
    }
}

/// Undefined unless it is positive.
pub(super) fn wall_temperature(cell: &mut Cell, side: Side, formula: Node) -> Node {
    let on_wall = indices_on_side(&mut cell.graph, cell.problem, side);
    let given = cell.import_at(on_wall, formula, cell.units.velocity.powi(2));
    let [zero, undefined] = [0.0, f64::NAN].map(|value| cell.graph.constant(value));
    let is_positive = cell.graph.binary(Binary::Less, zero, given);
    cell.graph.choose(is_positive, given, undefined)
}

/// ρ(κ + κ∥ bₙ²), of a cell beside `side` or of its image.
pub(super) fn normal_conductivity(cell: &mut Cell, side: Side) -> Node {
    let [isotropic, parallel] =
        ["physics.conduction", "physics.parallel_conduction"].map(|key| cell.diffusivity(key));
    let graph = &mut cell.graph;
    let field = [0, 1, 2].map(|axis| cell.primitives[BX + axis]);
    // Counted in its normal component, a faint field has squares that f32 can hold.
    let ratios = field.map(|part| graph.binary(Binary::Divide, part, field[side.axis]));
    let squared = graph.dot(ratios, ratios);
    let one = graph.constant(1.0);
    let share = graph.binary(Binary::Divide, one, squared);
    let across = graph.binary(Binary::Chain, parallel, share);
    let diffusivity = graph.sum([isotropic, across]);
    graph.product(cell.primitives[RHO], diffusivity)
}
