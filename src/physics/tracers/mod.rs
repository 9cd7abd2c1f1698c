//! Passive tracers, which follow the gas on its final mass fluxes.

mod cpu;

use self::cpu::{carry_tile, guard_tile};
use crate::backend::Pass;
use crate::backend::loops::on_tiles;
use crate::kernels::tracer_bounds::TRACER_GUARDS;

pub(crate) static GUARD_TRACERS: Pass = Pass {
    writes: &[&TRACER_GUARDS],
    shares: Some(&TRACER_GUARDS),
    ..Pass::new("guard_tracers", "tracer", on_tiles!(guard_tile))
};

pub(crate) static CARRY_TRACERS: Pass = Pass::new("carry_tracers", "tracer", on_tiles!(carry_tile));
