//! The positivity limiter's maths: which updates are unsafe, and how far to trust their fluxes.
//!
//! The sweep takes the unlimited step and marks the cells that may be unsafe. Each that really is
//! chooses a share θ of the high-order flux, the rest being first-order Lax-Friedrichs, that keeps
//! it safe whatever its neighbours choose. A face uses the smaller θ of its two cells, which
//! conserves. That can make a neighbour unsafe in turn, so the repair runs in passes.

use super::lanes::{Lanes, Real, Scalar};
use super::mhd::{fastest_speed, fluid, flux};
use super::vector::Vector;

/// The repair passes after a sweep. The first only chooses, and the last only blends.
pub(crate) const PASSES: usize = 6;

/// An Euler step is unsafe if it leaves less than this share of the least density or pressure that
/// the cell and its neighbours had. A smaller share lets shocks dig holes ahead of themselves; a
/// larger one acts on harmless ripples, and makes more of them.
const SAFE_SHARE: f64 = 0.8;

/// A repaired cell keeps that least density and pressure, or this share of the first-order step's.
const KEPT_SHARE: f64 = 0.9;

/// A cell's mark is `SAFE`, `UNSAFE`, or twice the pass that chose its θ, plus θ.
pub(crate) const SAFE: f64 = 0.0;
pub(crate) const UNSAFE: f64 = -1.0;

/// The pass that chose the θ in `mark`; 0 if none has.
pub(crate) fn pass_of(mark: f64) -> usize {
    (mark * 0.5) as usize
}

/// The θ in force during `pass`. Choices made in that same pass do not count yet, so the order
/// in which cells are visited does not matter.
pub(crate) fn theta_of(mark: f64, pass: usize) -> f64 {
    let chosen = pass_of(mark);
    if chosen == 0 || chosen >= pass {
        1.0
    } else {
        mark - 2.0 * chosen as f64
    }
}

/// The pressure below which rounding E could change its sign.
#[inline(always)]
fn rounding_pressure<L: Lanes>(state: Vector<L>, gamma: f64) -> L {
    state.energy().abs() * (4.0 * L::Real::EPSILON * (gamma - 1.0))
}

/// The density and the pressure.
#[inline(always)]
pub(crate) fn positives<L: Lanes>(state: Vector<L>, gamma: f64) -> [L; 2] {
    [state.density(), fluid(state, gamma).pressure]
}

/// The mark of a cell whose `euler` step gave the stage's `result`, given the `least`
/// [`positives`] around it before. The sweep uses the cell's own, which can only mark too many.
#[inline(always)]
pub(crate) fn safety_mark<L: Lanes>(
    least: [L; 2],
    euler: Vector<L>,
    result: Vector<L>,
    gamma: f64,
) -> L {
    let after = positives(euler, gamma);
    let (mut mark, failed) = (after[0].constant(SAFE), after[0].constant(UNSAFE));
    mark = (least[0] * SAFE_SHARE).if_below(after[0], mark, failed);
    mark = (least[1] * SAFE_SHARE).if_below(after[1], mark, failed);
    rounding_pressure(result, gamma).if_below(fluid(result, gamma).pressure, mark, failed)
}

/// The first-order Lax-Friedrichs flux along x.
pub(crate) fn low_order_flux<L: Lanes>(left: Vector<L>, right: Vector<L>, gamma: f64) -> Vector<L> {
    let (at_left, at_right) = (fluid(left, gamma), fluid(right, gamma));
    let alpha = fastest_speed(&at_left, gamma).larger(fastest_speed(&at_right, gamma));
    (left - right).fma(alpha, flux(left, &at_left) + flux(right, &at_right)) * 0.5
}

/// How far a quantity can go from `first` towards `last`.
fn safe_share(first: f64, last: f64, least: f64) -> f64 {
    let allowed = first - least.min(KEPT_SHARE * first).max(0.0);
    if first - last <= allowed {
        1.0
    } else {
        (allowed / (first - last)).max(0.0)
    }
}

/// A θ for which `low` plus any share up to θ of each face's `corrections` is safe.
///
/// Density is linear and pressure concave, so it is enough to check the corners of that box, and
/// to interpolate towards those that fail.
pub(crate) fn choose_theta<R: Real>(
    low: Vector<Scalar<R>>,
    corrections: &[Vector<Scalar<R>>; 4],
    least: [f64; 2],
    gamma: f64,
) -> f64 {
    let [density, pressure] = positives(low, gamma).map(Scalar::get);
    if !(density > 0.0 && pressure > 0.0) {
        return 0.0;
    }

    let mut theta: f64 = 1.0;
    for corner in 1..16 {
        let faces = (0..4).filter(|face| corner >> face & 1 == 1);
        let change = faces.fold(low * 0.0, |sum, face| sum + corrections[face]);
        let dense = safe_share(density, density + change.density().get(), least[0]);
        let reached = fluid(change.fma(dense, low), gamma).pressure.get();
        theta = theta.min(dense * safe_share(pressure, reached, least[1]));
    }
    theta
}

/// The last resort: the energy to add to `result` if its pressure is still lost, else zero.
pub(crate) fn floor_energy<L: Lanes>(old: Vector<L>, result: Vector<L>, gamma: f64) -> L {
    let (pressure, least) = (
        fluid(result, gamma).pressure,
        rounding_pressure(result, gamma),
    );
    let floor = (least * 2.0).larger(fluid(old, gamma).pressure * SAFE_SHARE);
    least.if_below(
        pressure,
        least.constant(0.0),
        (floor - pressure) * (1.0 / (gamma - 1.0)),
    )
}

/// What the limiter did in one step. Integers, so that the order of adding does not matter.
#[repr(C)]
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct Repairs {
    pub limited_cells: u64,
    pub floored_cells: u64,
    /// The energy added: bin b counts units of 2^(8b − 150).
    pub energy_bins: [u64; 32],
}

impl Repairs {
    pub fn count_floor(&mut self, energy: f32) {
        let (exponent, fraction) = (energy.to_bits() >> 23 & 0xff, energy.to_bits() & 0x7f_ffff);
        self.floored_cells += 1;
        self.energy_bins[exponent as usize / 8] +=
            u64::from((fraction | 0x80_0000) << (exponent % 8));
    }

    pub fn energy(&self) -> f64 {
        let bins = self.energy_bins.iter().zip(0..);
        bins.map(|(&count, bin)| count as f64 * 2f64.powi(8 * bin - 150))
            .sum()
    }
}
