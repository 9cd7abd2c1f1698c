//! Passive tracers, which follow the gas on its final mass fluxes.

mod cpu;

use self::cpu::{TRACER_GUARDS, carry_tile, guard_tile};
use super::history::Column;
use super::term::{Declared, Needs, Term};
use crate::backend::Pass;
use crate::backend::loops::on_tiles;
use crate::kernels::work::MASS_FLUXES;
use crate::problem::{Problem, Variable};

static GUARD_TRACERS: Pass = Pass {
    writes: &[&TRACER_GUARDS],
    shares: Some(&TRACER_GUARDS),
    ..Pass::new("guard_tracers", "tracer", on_tiles!(guard_tile))
};

static CARRY_TRACERS: Pass = Pass::new("carry_tracers", "tracer", on_tiles!(carry_tile));

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    let names = &problem.physics.tracers;
    if names.is_empty() {
        return None;
    }
    needs.work.add(&MASS_FLUXES);
    needs.work.add(&TRACER_GUARDS);
    needs.after_repair.extend([&GUARD_TRACERS, &CARRY_TRACERS]);
    for (number, name) in names.iter().enumerate() {
        needs
            .columns
            .push(Column::stored(&mass_column(name), Variable::Tracer(number)));
    }
    Some(Box::new(Declared))
}

pub(crate) fn mass_column(tracer: &str) -> String {
    format!("{tracer}_mass")
}
