//! Keeps tracers within their bounds, by limiting each face's concentration towards the upwind one.
//!
//! The cell that receives is safe if the face's concentration is within the bounds. The one that
//! gives is safe if what stays behind is too: so the face may differ from it by its room on the
//! other side, times the mass that stays over the mass that leaves (Zhang and Shu 2010).
//!
//! A thin cell between dense ones can pass on more mass than it holds. It then gives all its own,
//! and for the rest the mean of what it receives, which must therefore be the plain upwind flux.
//!
//! An Euler step overshoots a smooth peak, and the later stages take that back. So where the gas and
//! the tracers are smooth, nothing is limited. They must be so along every axis: a profile that is
//! clipped along one can dip past the bounds between the cell centres of another.

use super::lanes::{Lanes, Real, fma};
use super::reconstruct::central_value;
use super::shared::shared;
use super::vector::{each, largest, least, saturated};

shared! {
    /// A profile is smooth if its residual is under this share of its steps, as in a wave of twenty
    /// cells. At twice this it is rough.
    const SMOOTH_SHARE: f64 = 0.007;

    /// A tracer's error grows with the share of the mass that the gas's residual moves in a stage. Past this
    /// share, which a strong wave of thirty cells stays under, a smooth peak could leave its bounds by 1e-4.
    const MISPLACED_SHARE: f64 = 2e-5;

    /// A tracer that varies around a face by less than this share of its range, or by less than this
    /// many roundings, has no say in the weights and the blend that all of them share.
    const QUIET_SHARE: f64 = 1e-7;
    const QUIET_ROUNDINGS: f64 = 32.0;

    /// Round-off alone can leave a residual of this many roundings.
    const RESIDUAL_ROUNDINGS: f64 = 4.0;

    /// What a cell receives turns into the upwind flux as its outflow goes from this share of its mass to all.
    const CROWDED_OUTFLOW: f64 = 0.9;

    /// Added to divisors that can vanish.
    const TINY: f64 = 1e-30;
}

/// A quantity in `N` cells along an axis, and its slopes along it.
#[derive(Clone, Copy)]
pub(crate) struct Profile<L, const N: usize> {
    pub values: [L; N],
    pub slopes: [L; N],
}

impl<L: Lanes> Profile<L, 5> {
    /// The cells around the lower (`side` 0) or the upper face of the middle one.
    #[inline(always)]
    pub fn around_face(&self, side: usize) -> Profile<L, 4> {
        Profile {
            values: each!(4, k => self.values[side + k]),
            slopes: each!(4, k => self.slopes[side + k]),
        }
    }
}

/// What a cell tells its neighbours before any flux of a tracer is found. Zeros suit a side's own state.
#[derive(Clone, Copy)]
pub(crate) struct Guard<L> {
    /// The share of its mass that leaves in the Euler step.
    pub outflow: L,
    /// Of its roughest tracer, from 0 to 1.
    pub roughness: L,
}

/// The gas at a face.
pub(crate) struct FaceGas<L> {
    pub mass_flux: L,
    /// ρ(v ± α) where the gas is smooth. Where it is not, they are the mass flux's own two parts,
    /// or a dense cell's error would swamp its thin neighbour.
    pub split_fluxes: [Profile<L, 4>; 2],
    /// In the cell that gives: the mass that stays over the mass that leaves.
    reserve: L,
    /// The least ρ times α where the gas and the tracers are smooth, and zero where they are not.
    smooth_flux: L,
    /// The most of the high-order flux that the cell that receives can take.
    pub most_share: L,
}

/// How far the concentration that leaves a cell lies from its own, given the `mass` that it receives
/// by the upwind flux, and the `tracer` in that mass beyond the cell's own concentration.
#[inline(always)]
pub(crate) fn passing_offset<L: Lanes>([mass, tracer]: [L; 2], outflow: L) -> L {
    let zero = outflow.constant(0.0);
    let one = outflow.constant(1.0);
    let offset = tracer / (mass + TINY) * (one - outflow.reciprocal());
    one.if_below(outflow, offset, zero)
}

impl<L: Lanes> FaceGas<L> {
    #[inline(always)]
    pub fn upwind(&self, tracer: &Profile<L, 4>) -> L {
        let zero = self.mass_flux.constant(0.0);
        self.mass_flux
            .if_below(zero, tracer.values[2], tracer.values[1])
    }
}

/// The largest size of u₁ − u₀ − (s₀ + s₁)/2, which vanishes on parabolas.
#[inline(always)]
fn largest_residual<L: Lanes>(cells: &Profile<L, 4>) -> L {
    let Profile { values, slopes } = *cells;
    let [a, b, c] =
        each!(3, k => fma(slopes[k] + slopes[k + 1], -0.5, values[k + 1] - values[k]).abs());
    a.larger(c).larger(b)
}

/// 1 for a `residual` under this `share` of `size`, and 0 for one over twice that.
#[inline(always)]
fn smoothness<L: Lanes>(residual: L, share: f64, size: L) -> L {
    saturated(-residual / fma(size, share, TINY) + 2.0)
}

/// `guards` are those of the face's two cells, and `rate` is the Euler step over the cell size.
/// `closed` is 1 on a wall or a one-way side.
#[inline(always)]
pub(crate) fn face_gas<L: Lanes>(
    [density, momentum]: [Profile<L, 4>; 2],
    mass_flux: L,
    closed: L,
    guards: [Guard<L>; 2],
    rate: f64,
) -> FaceGas<L> {
    let zero = mass_flux.constant(0.0);
    let thinnest = least(density.values);
    let alpha = largest(each!(4, k => (momentum.values[k] / density.values[k]).abs()));
    let dissipated = (mass_flux - central_value(momentum.values, momentum.slopes)).abs();
    let residual = (largest_residual(&density) * alpha)
        .larger(largest_residual(&momentum))
        .larger(dissipated);
    let evenness = smoothness(residual, SMOOTH_SHARE, thinnest * alpha) * (-closed + 1.0);
    let unlimited = evenness * smoothness(residual * rate, MISPLACED_SHARE, thinnest);
    let split_fluxes = each!(2, wind => {
        let (speed, size) = if wind == 0 { (alpha, mass_flux.abs()) } else { (-alpha, -mass_flux.abs()) };
        let plain = (mass_flux + size) * (-evenness + 1.0);
        Profile {
            values: each!(4, k => fma(fma(density.values[k], speed, momentum.values[k]), evenness, plain)),
            slopes: each!(4, k => fma(density.slopes[k], speed, momentum.slopes[k]) * evenness),
        }
    });
    // A side's own state has no outflow but this face's.
    let own_outflow =
        mass_flux.abs() * rate / mass_flux.if_below(zero, density.values[2], density.values[1]);
    let outflow = mass_flux
        .if_below(zero, guards[1].outflow, guards[0].outflow)
        .larger(own_outflow);
    let next_outflow = mass_flux.if_below(zero, guards[0].outflow, guards[1].outflow);
    FaceGas {
        mass_flux,
        most_share: saturated((-next_outflow + 1.0) * (1.0 / (1.0 - CROWDED_OUTFLOW))),
        split_fluxes,
        reserve: ((outflow + TINY).reciprocal() + -1.0).larger(zero),
        smooth_flux: thinnest
            * alpha
            * unlimited
            * (-guards[0].roughness.larger(guards[1].roughness) + 1.0),
    }
}

/// A tracer's bounds around a face.
pub(crate) struct TracerBounds<L> {
    least: L,
    most: L,
    /// The largest of its steps and slopes.
    variation: L,
    rounding: L,
    /// The inverse of its range, or zero if it is quiet here.
    pub scale: L,
}

/// Its `range` widens to the cells' own values, which a side may have brought in since.
#[inline(always)]
pub(crate) fn tracer_bounds<L: Lanes>(cells: &Profile<L, 4>, range: [f64; 2]) -> TracerBounds<L> {
    let values = cells.values;
    let zero = cells.values[0].constant(0.0);
    let lowest = least(values);
    let highest = largest(values);
    let least = lowest.smaller(zero.constant(range[0]));
    let most = highest.larger(zero.constant(range[1]));
    let [a, b, c] = each!(3, k => (values[k + 1] - values[k]).abs());
    let variation = a
        .larger(c)
        .larger(b)
        .larger(largest(each!(4, k => cells.slopes[k].abs())));
    let rounding = fma(highest.larger(-lowest), L::Real::EPSILON, TINY);
    let width = (most - least).larger(variation);
    let quiet = (width * QUIET_SHARE).larger(rounding * QUIET_ROUNDINGS);
    TracerBounds {
        least,
        most,
        variation,
        rounding,
        scale: quiet.if_below(variation, width.reciprocal(), zero),
    }
}

/// Adds the `cells` around one more face to a tracer's `unevenness` around a cell: its largest
/// residual beyond round-off, and its largest variation. A quiet tracer adds nothing.
#[inline(always)]
pub(crate) fn add_unevenness<L: Lanes>(
    unevenness: [L; 2],
    cells: &Profile<L, 4>,
    range: [f64; 2],
) -> [L; 2] {
    let bounds = tracer_bounds(cells, range);
    let zero = unevenness[0].constant(0.0);
    let own = [
        fma(
            bounds.rounding,
            -RESIDUAL_ROUNDINGS,
            largest_residual(cells),
        ),
        bounds.variation,
    ];
    each!(2, k => unevenness[k].larger(zero.if_below(bounds.scale, own[k], zero)))
}

/// From 0 to 1, given what [`add_unevenness`] found around all of a cell's faces.
#[inline(always)]
pub(crate) fn tracer_roughness<L: Lanes>([residual, variation]: [L; 2]) -> L {
    -smoothness(residual, SMOOTH_SHARE, variation) + 1.0
}

/// The share of a tracer's `excess` over the upwind flux that keeps both cells within its bounds.
#[inline(always)]
pub(crate) fn safe_share<L: Lanes>(
    cells: &Profile<L, 4>,
    range: [f64; 2],
    gas: &FaceGas<L>,
    excess: L,
) -> L {
    let bounds = tracer_bounds(cells, range);
    let upwind = gas.upwind(cells);
    let zero = excess.constant(0.0);
    let one = excess.constant(1.0);
    let above = bounds.most - upwind;
    let below = upwind - bounds.least;
    let rise = gas.mass_flux.if_below(zero, -excess, excess);
    let room = rise.if_below(
        zero,
        below.smaller(above * gas.reserve),
        above.smaller(below * gas.reserve),
    );
    let leeway = gas.smooth_flux * bounds.variation;
    let allowed = fma(gas.mass_flux.abs(), room, leeway);
    let share = allowed.if_below(excess.abs(), allowed / excess.abs(), one);
    zero.if_below(bounds.scale, share, one)
}
