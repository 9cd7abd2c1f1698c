//! Heating and cooling, as a formula in the Runge-Kutta step, unless it is `split`.

use super::cell::Cell;
use super::effects::Effects;
use super::term::{Declared, Needs, Term};
use crate::formula::Node;
use crate::problem::{HEATING_KEY, Problem};

struct Heating(Node);

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    let heating = problem.physics.scalar(HEATING_KEY)?;
    needs.sources += 1;
    needs.speeds_up_gas = true;
    needs.lowers_entropy = true;
    if problem.physics.split.heating {
        return Some(Box::new(Declared));
    }
    Some(Box::new(Heating(heating)))
}

impl Term for Heating {
    fn compile(&self, cell: &mut Cell, effects: &mut Effects) {
        let heating = cell.import(self.0, cell.units.pressure() / cell.time_unit());
        effects.add_heating(&mut cell.graph, heating);
    }
}
