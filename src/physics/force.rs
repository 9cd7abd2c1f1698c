//! A force on a volume of gas, as a formula.

use super::cell::Cell;
use super::effects::Effects;
use super::term::{Needs, Term};
use crate::formula::Node;
use crate::problem::Problem;

struct Force([Node; 3]);

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    let physics = &problem.physics;
    let force = physics.vector("physics.force")?;
    needs.sources += 1;
    needs.speeds_up_gas = true;
    needs.pushes_unevenly |= force
        .iter()
        .any(|&part| physics.graph.value(part) != Some(0.0));
    Some(Box::new(Force(force)))
}

impl Term for Force {
    fn compile(&self, cell: &mut Cell, effects: &mut Effects) {
        let unit = cell.units.density * cell.acceleration_unit();
        let force = self.0.map(|part| cell.import(part, unit));
        effects.add_force(&mut cell.graph, force);
    }
}
