//! Damps the divergence that a fast wind across the field drives.
//!
//! A divergence that is odd-even along an axis is driven at the wind's speed, but the fluxes damp
//! it only at that axis's own α. So the normal field's α has a floor.

use super::constants::Constants;
use super::lanes::{Lanes, fma};
use super::mhd::PrimitiveState;
use super::shared::shared;
use super::stencil::{Stencil, inner_sum};
use super::vector::{ENERGY, NORMAL_FIELD, Vector, dot, each};

shared! {
    /// The floor, as a share of the velocity's largest component.
    const WIND_SHARE: f64 = 0.5;
}

/// Along a single axis, the normal field never changes.
#[inline(always)]
fn wind_share(constants: &Constants) -> f64 {
    let [x, y, z] = constants.active.map(u8::from);
    if x + y + z > 1 { WIND_SHARE } else { 0.0 }
}

/// The least α of the normal field, at the two cells' mass-weighted velocity.
#[inline(always)]
pub(crate) fn wind_speed<L: Lanes>(stencil: &impl Stencil<L>, constants: &Constants) -> L {
    let [density, _, my, mz] = each!(4, k => inner_sum(stencil, k));
    my.abs().larger(mz.abs()) * wind_share(constants) / density
}

/// The speed along `axis` that the time step must allow for that α. The wind's own rate covers it,
/// unless its cells are longer than those along `axis`, or its own axis is skipped.
#[inline(always)]
pub(crate) fn wind_excess<L: Lanes>(
    at: &PrimitiveState<L>,
    axis: usize,
    constants: &Constants,
) -> L {
    let per_cell = constants.per_cell;
    let [x, y, z] = each!(3, k => {
        let uncovered = if per_cell[k] < per_cell[axis] { 1.0 - per_cell[k] / per_cell[axis] } else { 0.0 };
        at.velocity[k].abs() * (uncovered * wind_share(constants))
    });
    let zero = x.constant(0.0);
    zero.if_below(dot(at.field, at.field), x.larger(y).larger(z), zero)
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
    let field = inner_sum(stencil, NORMAL_FIELD);
    flux.0[NORMAL_FIELD] = flux.0[NORMAL_FIELD] + extra;
    flux.0[ENERGY] = fma(field * 0.5, extra, flux.0[ENERGY]);
}
