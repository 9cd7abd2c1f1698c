//! Fixed sides whose state changes with time. The devices evaluate it whenever they fill the ghosts.

use super::cell::{Cell, moving_energy};
use super::effects::Effects;
use super::term::{Needs, Term};
use crate::formula::{Binary, Node};
use crate::problem::{BX, PRESSURE, Problem, RHO, SideFormulas, VX};

struct MovingSides;

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    if problem.physics.moving_sides.is_empty() {
        return None;
    }
    needs.speeds_up_gas = true;
    needs.lowers_entropy = true;
    Some(Box::new(MovingSides))
}

impl Term for MovingSides {
    fn compile(&self, cell: &mut Cell, effects: &mut Effects) {
        for side in &cell.problem.physics.moving_sides {
            effects.sides.push(side_values(cell, side));
        }
    }
}

/// All of a ghost cell's values. They are undefined unless its ρ and p are positive.
fn side_values(cell: &mut Cell, side: &SideFormulas) -> Vec<Node> {
    let units = cell.units.primitives();
    let fields: [Node; 8] =
        std::array::from_fn(|field| cell.import(side.fields[field], units[field]));
    let tracers: Vec<Node> = side
        .tracers
        .iter()
        .zip(cell.units.tracers)
        .map(|(&tracer, unit)| cell.import(tracer, unit))
        .collect();
    ghost_values(cell, fields, &tracers)
}

/// Of a ghost with these primitives and concentrations, in the solver's units.
pub(super) fn ghost_values(cell: &mut Cell, fields: [Node; 8], tracers: &[Node]) -> Vec<Node> {
    let gas = cell.constants.gas;
    let shape = cell.constants.shape;
    let graph = &mut cell.graph;
    let [zero, undefined] = [0.0, f64::NAN].map(|value| graph.constant(value));
    let least = graph.binary(Binary::Min, fields[RHO], fields[PRESSURE]);
    let positive = graph.binary(Binary::Less, zero, least);
    let [velocity, field] = [VX, BX].map(|first| [0, 1, 2].map(|axis| fields[first + axis]));
    let momentum = velocity.map(|part| graph.product(fields[RHO], part));
    let energies = [
        graph.times(fields[PRESSURE], 1.0 / gas.pressure_per_heat()),
        moving_energy(graph, momentum, velocity, field),
    ];
    let energy = if gas.isothermal.is_some() {
        zero
    } else {
        graph.sum(energies)
    };
    let state = [
        &[graph.choose(positive, fields[RHO], undefined)][..],
        &momentum,
        &field,
        &[energy],
    ]
    .concat();

    let mut values = state.clone();
    for axis in 0..shape.axes {
        values.extend(state.iter().map(|&value| cell.slope(value, axis)));
    }
    values.resize(shape.tracer(0), zero);
    for &concentration in tracers {
        values.push(cell.graph.product(fields[RHO], concentration));
        values.extend((0..shape.axes).map(|axis| cell.slope(concentration, axis)));
    }
    values
}
