//! The scheme's maths on the CPU, generic over a lane type.
//!
//! Each file but `lanes` and `cost` has a WGSL twin of the same name in `shaders/`, with the
//! same function names. Everything is written for the x direction; [`vector::Vector::turned`]
//! makes it serve y. Derivatives are stored times the cell size and are called slopes.
//!
//! Functions over lanes are `#[inline(always)]` and avoid closures, because they only get the
//! instruction set chosen at run time by being inlined into the function that chose it.

pub(crate) mod clock;
pub(crate) mod cost;
pub(crate) mod eigen;
pub(crate) mod face;
pub(crate) mod ghosts;
pub(crate) mod lanes;
pub(crate) mod limiter;
pub(crate) mod mhd;
pub(crate) mod positivity;
pub(crate) mod reconstruct;
pub(crate) mod repair;
pub(crate) mod survey;
#[cfg(test)]
mod tests;
pub(crate) mod totals;
pub(crate) mod update;
pub(crate) mod vector;
pub(crate) mod weights;

use crate::problem::Scheme;

/// What stays the same through a run. The shaders get these as compile-time constants.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Constants {
    pub gamma: f64,
    pub scheme: Scheme,
    /// Whether anything can vary along each axis; a one-dimensional run skips the other.
    pub active: [bool; 2],
    /// Δx over each axis's cell size. Lengths are measured in Δx.
    pub per_cell: [f64; 2],
    /// Δt = 1 / Σ (step_cost · the fastest speed), over the axes.
    pub step_cost: [f64; 2],
    /// The speeds of the fixed boundary states, ordered as in [`survey::Survey::speeds`].
    pub inflow_speeds: [f64; 4],
    /// A faster wave than this means that the time step has collapsed.
    pub speed_limit: f64,
}
