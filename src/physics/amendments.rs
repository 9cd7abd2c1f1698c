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

/// The least and the most that a ghost's temperature may be, as shares of that of the cell that it
/// mirrors. A steeper profile is not resolved, and a hotter ghost would outrun the step.
const TEMPERATURE_SHARES: [f64; 2] = [1.0 / 3.0, 2.0];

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

/// Turns a mirror image into the straight line through the wall's own values, at the same pressure.
fn carry_through_wall(cell: &mut Cell, side: Side, wall: DrivenWall, gas: &mut [Node]) {
    let on_wall = indices_on_side(&mut cell.graph, cell.problem, side);
    for (axis, formula) in wall.velocity.into_iter().flatten().enumerate() {
        let doubled = cell.import_at(on_wall, formula, 0.5 * cell.units.velocity);
        gas[VX + axis] = cell.graph.sum([gas[VX + axis], doubled]);
    }
    let Some(heat) = wall.heat else {
        return;
    };
    let temperature = cell.graph.binary(Binary::Divide, gas[PRESSURE], gas[RHO]);
    let rise_to_wall = match heat {
        WallHeat::Temperature(formula) => {
            let given = wall_temperature(cell, side, formula);
            cell.graph.binary(Binary::Subtract, given, temperature)
        }
        WallHeat::Flux(formula) => {
            let flux = cell.import_at(on_wall, formula, cell.energy_flux_unit());
            let conductivity = normal_conductivity(cell, side);
            let graph = &mut cell.graph;
            let own = graph.variable(side.axis);
            let cells = graph.binary(Binary::Subtract, own, on_wall[side.axis]);
            let cells = graph.unary(Unary::Abs, cells);
            let distance = graph.times(cells, cell.constants.per_cell[side.axis].recip());
            let resistance = graph.binary(Binary::Divide, distance, conductivity);
            // This is zero where nothing conducts.
            graph.binary(Binary::Chain, flux, resistance)
        }
    };
    let graph = &mut cell.graph;
    let relative = graph.binary(Binary::Divide, rise_to_wall, temperature);
    let terms = [graph.constant(1.0), graph.times(relative, 2.0)];
    let share = graph.sum(terms);
    let [least, most] = TEMPERATURE_SHARES.map(|bound| graph.constant(bound));
    let share = graph.binary(Binary::Max, share, least);
    let share = graph.binary(Binary::Min, share, most);
    gas[RHO] = graph.binary(Binary::Divide, gas[RHO], share);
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
