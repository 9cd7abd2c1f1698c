//! The plain data that describe a problem to the solver: grid, boundaries, scheme and states.

mod derived;
mod grid;
mod scheme;
mod state;

pub(crate) use derived::{Derived, Differences};
pub(crate) use grid::{Boundary, Grid, Side};
pub(crate) use scheme::{Dissipation, Integrator, Scheme, Weights};
pub(crate) use state::{FIELD_NAMES, Primitives};
