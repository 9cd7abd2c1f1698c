//! The passes of the scheme itself, which every term's passes come before or after. The files here
//! are their loops on the CPU; the maths is in `kernels`.

mod finish;
mod forcing;
mod inflow;
mod lines;
mod repair;
mod sweep;

pub(super) use self::finish::sum_line;
use self::repair::{apply_floor, repair};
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
    writes: &[&MARKS, &MASS_FLUXES],
    shares: Some(&MARKS),
    ..Pass::new("repair", "repair", CpuKernel(repair, repair))
};

/// Ends a repair: applies the last resort, and counts what was done.
pub(crate) static APPLY_FLOOR: Pass = Pass {
    grouping: Grouping::Patches,
    ..Pass::new("apply_floor", "repair", CpuKernel(apply_floor, apply_floor))
};
