//! Hyperbolic cleaning of the divergence of B itself (Dedner et al. 2002):
//!
//! ```text
//! ψ_t + c² ∇·B = −0.2 c ψ/Δ,    B_t + ∇ψ = 0
//! ```
//!
//! ψ is only an error, so it has no slopes and needs no high order.

use super::constants::Constants;
use super::lanes::{Lanes, fma};
use super::reconstruct::central_value;
use super::shared::shared;
use super::stencil::{PSI, SLOPE, STATE, Stencil};
use super::vector::{ENERGY, NORMAL_FIELD, Vector, each};

shared! {
    /// The 0.2 in the equation of ψ.
    const CLEANING_DAMPING: f64 = 0.2;
    /// The dissipation in the flux of ψ, as a share of c.
    const CLEANING_DISSIPATION: f64 = 0.15;
}

#[inline(always)]
fn normal_fields<L: Lanes>(stencil: &impl Stencil<L>, part: usize) -> [L; 4] {
    each!(4, cell => stencil.part(cell, part).0[NORMAL_FIELD])
}

/// Adds the mean ψ to the `flux` of Bx, and Bx times that to the flux of E. Gives the flux of ψ:
/// c²Bx − 0.15 c (ψ₂ − ψ₁).
#[inline(always)]
pub(crate) fn clean_face<L: Lanes>(
    stencil: &impl Stencil<L>,
    speed: f64,
    flux: &mut Vector<L>,
) -> L {
    let field = central_value(normal_fields(stencil, STATE), normal_fields(stencil, SLOPE));
    let left = stencil.summary(1, PSI);
    let right = stencil.summary(2, PSI);
    let mean = (left + right) * 0.5;
    flux.0[NORMAL_FIELD] = flux.0[NORMAL_FIELD] + mean;
    flux.0[ENERGY] = fma(mean, field, flux.0[ENERGY]);
    fma(
        field,
        speed * speed,
        (right - left) * (-CLEANING_DISSIPATION * speed),
    )
}

/// The rate at which ψ decays. Δ is the largest cell size.
pub(crate) fn cleaning_decay(speed: f64, constants: &Constants) -> f64 {
    let per_cell = constants.active_axes().map(|axis| constants.per_cell[axis]);
    CLEANING_DAMPING * speed * per_cell.fold(f64::MAX, f64::min)
}
