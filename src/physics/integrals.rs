//! The integrals that a case's `[history]` asks for.

use super::history::{Column, Integrand};
use super::term::{Declared, Needs, Term};
use crate::problem::Problem;

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    let integrals = &problem.physics.integrals;
    for &(ref name, formula) in integrals {
        needs.columns.push(Column::new(name, move |cell| {
            let term = cell.scaled(formula);
            Integrand {
                node: cell.graph.in_unit(term, term.unit()),
                unit: term.unit(),
            }
        }));
    }
    (!integrals.is_empty()).then(|| Box::new(Declared) as _)
}
