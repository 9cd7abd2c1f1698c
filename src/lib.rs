//! A fifth-order divergence-free Hermite WENO solver for ideal magnetohydrodynamics.

mod backend;
mod blocks;
mod case;
#[doc(hidden)]
pub mod cli;
mod convergence;
mod error;
mod formula;
mod kernels;
mod npy;
mod output;
mod plot;
mod problem;
mod solver;
mod world;

pub use case::Case;
pub use error::{Error, ErrorKind, Result};
pub use solver::{Backend, Options, Precision, Simulation};
