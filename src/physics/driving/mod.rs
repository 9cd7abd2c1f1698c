//! Drives turbulence with a random acceleration.

mod cpu;

use self::cpu::drive;
use crate::backend::Pass;
use crate::backend::loops::CpuKernel;
use crate::kernels::work::ACCELERATION;

/// Its parameters are the mean to subtract, and then for each mode its waves per cell, the amplitudes
/// of its cosine, and those of its sine.
pub(crate) static DRIVE: Pass = Pass {
    has_parameters: true,
    writes: &[&ACCELERATION],
    ..Pass::new("drive", "driving", CpuKernel(drive, drive))
};
