//! The passes of the scheme itself, which every term's passes come before or after. The files here
//! are their loops on the CPU; the maths is in `kernels`.

mod axis;
mod cells;
mod faces;
mod finish;
mod forcing;
mod inflow;
mod mixing;
mod repair;
mod rewind;
mod rough;
mod sweep;

pub(super) use self::finish::summed;
use self::repair::{apply_floor, repair};
use self::rewind::rewind;
use self::sweep::sweep_tile;
use crate::backend::loops::{CpuKernel, on_tiles};
use crate::backend::{Grouping, Pass};
use crate::kernels::work::{MARKS, MASS_FLUXES};

/// Every axis's fluxes, the limiter, the forcing, the Runge-Kutta sum and the divergence correction.
pub(crate) static SWEEP: Pass = Pass {
    grouping: Grouping::Tiles,
    writes: &[&MARKS, &MASS_FLUXES],
    ..Pass::new("sweep", "sweep", on_tiles!(sweep_tile))
};

/// One round of the positivity limiter. It is repeated while any cell chooses a θ.
pub(crate) static REPAIR: Pass = Pass {
    grouping: Grouping::Patches,
    is_seldom: true,
    writes: &[&MARKS, &MASS_FLUXES],
    shares: Some(&MARKS),
    ..Pass::new("repair", "repair", CpuKernel(repair, repair))
};

/// Ends a repair: applies the last resort, and counts what was done.
pub(crate) static APPLY_FLOOR: Pass = Pass {
    grouping: Grouping::Patches,
    is_seldom: true,
    ..Pass::new("apply_floor", "repair", CpuKernel(apply_floor, apply_floor))
};

/// Makes a whole state of an input that holds no slopes, so that a step can be taken again.
pub(crate) static REWIND: Pass = Pass {
    is_seldom: true,
    ..Pass::new("rewind", "rewind", CpuKernel(rewind, rewind))
};
