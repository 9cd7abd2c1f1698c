//! Viscosity, resistivity and conduction.

mod cpu;

use self::cpu::diffuse_tile;
use crate::backend::Pass;
use crate::backend::loops::on_tiles;
use crate::kernels::work::ADDED_RATE;

/// Finds each cell's diffusive rate, for the sweep to add.
pub(crate) static DIFFUSE: Pass = Pass {
    writes: &[&ADDED_RATE],
    shares: Some(&ADDED_RATE),
    ..Pass::new("diffuse", "diffusion", on_tiles!(diffuse_tile))
};
