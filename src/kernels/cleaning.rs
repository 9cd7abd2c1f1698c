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
use super::stencil::{PSI, SLOPE, STATE, Stencil};
use super::vector::{ENERGY, NORMAL_FIELD, Vector, each};

const DAMPING: f64 = 0.2;
const DISSIPATION: f64 = 0.15;

/// Adds ψ's part to the `flux` of Bx and of E, and gives the flux of ψ.
#[inline(always)]
pub(crate) fn clean_face<L: Lanes>(
    stencil: &impl Stencil<L>,
    speed: f64,
    flux: &mut Vector<L>,
) -> L {
    let field = central_value(
        each!(4, cell => stencil.part(cell, STATE).0[NORMAL_FIELD]),
        each!(4, cell => stencil.part(cell, SLOPE).0[NORMAL_FIELD]),
    );
    let (left, right) = (stencil.summary(1, PSI), stencil.summary(2, PSI));
    let mean = (left + right) * 0.5;
    flux.0[NORMAL_FIELD] = flux.0[NORMAL_FIELD] + mean;
    flux.0[ENERGY] = fma(mean, field, flux.0[ENERGY]);
    fma(
        field,
        speed * speed,
        (right - left) * (-DISSIPATION * speed),
    )
}

/// The rate at which ψ decays. Δ is the largest cell size.
pub(crate) fn cleaning_decay(speed: f64, constants: &Constants) -> f64 {
    let per_cell = constants.active_axes().map(|axis| constants.per_cell[axis]);
    DAMPING * speed * per_cell.fold(f64::MAX, f64::min)
}
