//! Arrays of real numbers, on disk or in memory, and their values at the cells of a grid.

mod derivative;
mod interpolation;
pub(crate) mod npy;
mod samples;
mod storage;

pub(crate) use samples::Samples;
pub(crate) use storage::{Array, shape_text};
