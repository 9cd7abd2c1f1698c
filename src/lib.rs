//! A fifth-order divergence-free Hermite WENO solver for ideal magnetohydrodynamics.

mod error;
mod problem;

pub use error::{Error, ErrorKind, Result};
