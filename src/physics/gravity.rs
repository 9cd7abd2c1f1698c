//! Gravity. The sweep adds a uniform component without a formula, and pays for the work of any
//! from the mass fluxes (`kernels::lifting`).

use super::cell::Cell;
use super::effects::Effects;
use super::term::{Needs, Term};
use crate::formula::Node;
use crate::kernels::work::MASS_FLUXES;
use crate::problem::{Problem, RHO};

const KEY: &str = "physics.gravity";

struct Gravity {
    components: [Node; 3],
    lifts: [bool; 3],
}

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    let physics = &problem.physics;
    let components = physics.vector(KEY)?;
    let uniform = components.map(|part| physics.graph.value(part));
    let active = problem.active_axes();
    let periodic = problem.periodic_shifts();
    // Uniform gravity along a periodic axis has no potential for the energy to follow.
    let has_potential =
        |axis: usize| uniform[axis].is_none_or(|g| g != 0.0 && periodic[axis].is_none());
    let lifts =
        [0, 1, 2].map(|axis| physics.sound_speed.is_none() && active[axis] && has_potential(axis));
    if lifts.contains(&true) {
        needs.work.add(&MASS_FLUXES);
    }
    needs.sources += 1;
    needs.speeds_up_gas = true;
    needs.pushes_unevenly |= uniform.contains(&None);
    Some(Box::new(Gravity { components, lifts }))
}

impl Term for Gravity {
    fn compile(&self, cell: &mut Cell, effects: &mut Effects) {
        let unit = cell.acceleration_unit();
        let gravity = self.components.map(|part| cell.import(part, unit));
        effects.lifts = self.lifts;
        effects.uniform_gravity = gravity.map(|part| cell.graph.value(part).unwrap_or(0.0));
        effects.varying_gravity = gravity.map(|part| varying_part(cell, part));

        // At half the indices, so that it can be had on a face. In a disc's midplane it must vanish.
        let indices = [0, 1, 2].map(|axis| {
            let doubled = cell.graph.variable(axis);
            cell.graph.times(doubled, 0.5)
        });
        effects.side_gravity = self.components.map(|part| {
            let part = cell.import_at(indices, part, unit);
            varying_part(cell, part)
        });

        let weight = effects
            .varying_gravity
            .map(|part| cell.graph.product(cell.primitives[RHO], part));
        effects.add_force(&mut cell.graph, weight);
    }
}

/// `component`, unless it is uniform.
fn varying_part(cell: &mut Cell, component: Node) -> Node {
    match cell.graph.value(component) {
        Some(_) => cell.graph.constant(0.0),
        None => component,
    }
}

/// The acceleration, if it is uniform, has a potential in the box, and is all that does work.
pub(crate) fn conservative_gravity(problem: &Problem, needs: &Needs) -> Option<[f64; 3]> {
    let physics = &problem.physics;
    let [x, y, z] = physics.vector(KEY)?.map(|node| physics.graph.value(node));
    let gravity = [x?, y?, z?];
    let active = problem.active_axes();
    let shifts = problem.periodic_shifts();
    let has_potential =
        |axis: usize| gravity[axis] == 0.0 || (active[axis] && shifts[axis].is_none());
    (needs.sources == 1 && physics.sound_speed.is_none() && (0..3).all(has_potential))
        .then_some(gravity)
}
