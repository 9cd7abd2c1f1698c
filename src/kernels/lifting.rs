//! Gravity's work on the mass that really moves through a cell's faces, so that energy plus
//! potential is constant. The sources already hold m·g; this is the rest.

use super::lanes::{Lanes, fma};
use super::shared::shared;
use super::vector::{each, saturated};

shared! {
    /// Where ρgΔ/p passes this the rest fades, and at twice this it is gone. In gas so cold, lifting
    /// the mass that the scheme's dissipation moves would take more heat than there is.
    const COLDEST_LIFTING: f64 = 4.0;
}

/// A cell and its two neighbours along one axis.
pub(crate) struct Column<L> {
    pub densities: [L; 3],
    /// Of the momentum along the axis.
    pub momentum_slopes: [L; 3],
    /// The cell's own.
    pub momentum: L,
    pub pressure: L,
    /// 1 if the lower or the upper face is a wall, else 0.
    pub walls: [L; 2],
}

/// What the work along one axis needs, beside the mass fluxes.
#[derive(Clone, Copy)]
pub(crate) struct Lifting<L> {
    pull: L,
    /// The mean of the two mass fluxes that m·g has paid for.
    paid_flux: L,
}

/// To fourth order, the mean of a cell's two mass fluxes is m plus the difference across the cell
/// of (s₀ + s₁)/24. That term is left out on a wall, where it would not cancel.
#[inline(always)]
pub(crate) fn lifting<L: Lanes>(column: &Column<L>, gravity: L, per_cell: f64) -> Lifting<L> {
    let slopes = column.momentum_slopes;
    let [below, own, above] = column.densities;
    let [lower, upper] =
        each!(2, side => (slopes[side] + slopes[side + 1]) * (-column.walls[side] + 1.0));
    let weight = below.larger(above).larger(own) * gravity.abs();
    let zero = own.constant(0.0);
    let coldness = weight / (column.pressure * (COLDEST_LIFTING * per_cell));
    Lifting {
        pull: zero.if_below(column.pressure, gravity * saturated(-coldness + 2.0), zero),
        paid_flux: fma(upper - lower, 1.0 / 24.0, column.momentum),
    }
}

/// The rate of E, given the mass fluxes through the lower and the upper face: g times their mean,
/// less what m·g has paid for.
#[inline(always)]
pub(crate) fn lifting_work<L: Lanes>(lifting: Lifting<L>, mass_fluxes: [L; 2]) -> L {
    lifting.pull * fma(mass_fluxes[0] + mass_fluxes[1], 0.5, -lifting.paid_flux)
}
