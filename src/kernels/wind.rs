//! Damps the divergence that a fast wind across the field drives.
//!
//! A divergence that is odd-even along an axis is driven at the wind's speed, but the fluxes damp
//! it only at that axis's own α. So the normal field's α has a floor.

use super::constants::Constants;
use super::lanes::{Lanes, fma};
use super::stencil::{STATE, Stencil};
use super::vector::{ENERGY, NORMAL_FIELD, TURNED_AXES, Vector, each};

/// The floor, as a share of the velocity's largest component.
const WIND_SHARE: f64 = 0.5;

/// What each component of the velocity, as seen along `axis`, counts for in the floor. One along
/// longer cells counts for less, or the floor would outrun the time step.
pub(crate) fn wind_weights(axis: usize, constants: &Constants) -> [f64; 3] {
    let per_cell = TURNED_AXES[axis].map(|axis| constants.per_cell[axis]);
    per_cell.map(|own| WIND_SHARE * (own / per_cell[0]).min(1.0))
}

/// The least α of the normal field, at the two cells' mass-weighted velocity.
#[inline(always)]
pub(crate) fn wind_speed<L: Lanes>(stencil: &impl Stencil<L>, weights: [f64; 3]) -> L {
    let sums = each!(4, k => stencil.entry(1, STATE, k) + stencil.entry(2, STATE, k));
    (sums[2].abs() * weights[1]).larger(sums[3].abs() * weights[2]) / sums[0]
}

/// Raises the normal field's α from `alpha` to `wind`, in a `flux` of U or of its slope. The flux of
/// Bx is all dissipation, so it only grows in proportion. That of E follows, to leave p alone.
#[inline(always)]
pub(crate) fn damp_wind<L: Lanes>(
    stencil: &impl Stencil<L>,
    wind: L,
    alpha: L,
    flux: &mut Vector<L>,
) {
    let extra = flux.0[NORMAL_FIELD] * (wind / alpha + -1.0).larger(alpha.constant(0.0));
    let field = stencil.entry(1, STATE, NORMAL_FIELD) + stencil.entry(2, STATE, NORMAL_FIELD);
    flux.0[NORMAL_FIELD] = flux.0[NORMAL_FIELD] + extra;
    flux.0[ENERGY] = fma(field * 0.5, extra, flux.0[ENERGY]);
}
