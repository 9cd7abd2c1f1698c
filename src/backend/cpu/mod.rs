//! The CPU device: `reference` with scalar lanes, and `cpu` with the widest SIMD lanes at hand.

mod block;
mod device;
mod diffusion;
mod driving;
mod finish;
mod forcing;
mod formulas;
mod ghost_spans;
mod halo;
mod inflow;
mod instructions;
mod lines;
mod measure;
mod memory;
mod peak;
mod registers;
mod repair;
mod stage;
mod sweep;
mod tracers;
mod walls;
mod workers;

pub(crate) use self::block::block_bytes;
pub(crate) use self::device::LIMITS;
pub(crate) use self::instructions::{instruction_set, open_scalar, open_simd};
pub(crate) use self::workers::Workers;
