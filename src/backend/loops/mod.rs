//! What the CPU twin of a pass is written with: cells in main memory, tiles for the threads, and
//! lines and registers for the lanes.

pub(crate) mod block;
pub(crate) mod formulas;
mod instructions;
pub(crate) mod lines;
#[allow(unsafe_code)]
pub(crate) mod memory;
#[allow(unsafe_code)]
pub(crate) mod prefetch;
#[allow(unsafe_code)]
pub(crate) mod registers;
pub(crate) mod states;
#[allow(unsafe_code)]
mod subnormals;
mod task;
pub(crate) mod tile;
mod workers;

pub(crate) use instructions::{Instructions, with_lanes};
pub(crate) use subnormals::flushing_subnormals;
pub(crate) use task::{CpuKernel, Task, on_tiles};
pub(crate) use workers::Workers;
