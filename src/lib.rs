//! A fifth-order divergence-free Hermite WENO solver for ideal magnetohydrodynamics.

mod case;
mod error;
mod formula;
mod npy;
mod problem;

pub use case::Case;
pub use error::{Error, ErrorKind, Result};
