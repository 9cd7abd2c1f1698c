//! The positivity limiter's maths: which updates are unsafe, and how far to trust their fluxes.
//!
//! The sweep takes the unlimited step and marks the cells that it leaves unsafe. Each marked cell
//! chooses a share θ of the high-order flux, the rest being first-order Lax-Friedrichs, that keeps
//! it safe whatever its neighbours choose. A face uses the smaller θ of its two cells, which
//! conserves. That can make a neighbour unsafe in turn, so the repair runs in passes.

use super::lanes::{Lanes, Real, Scalar};
use super::mhd::{fastest_speed, fluid, flux};
use super::vector::Vector;

/// The repair passes after a sweep. The first only chooses, and the last only blends.
pub(crate) const PASSES: usize = 6;

/// An Euler step is unsafe if it leaves less than this share of the density or the pressure.
const SAFE_SHARE: f64 = 0.1;

/// A repaired cell keeps this share of the first-order step's density and pressure.
const KEPT_SHARE: f64 = 0.1;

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

/// The mark of a cell whose `euler` step from `old` gave the stage's `result`.
#[inline(always)]
pub(crate) fn safety_mark<L: Lanes>(
    old: Vector<L>,
    euler: Vector<L>,
    result: Vector<L>,
    gamma: f64,
) -> L {
    let (before, after) = (fluid(old, gamma), fluid(euler, gamma));
    let (mut mark, failed) = (
        before.density.constant(SAFE),
        before.density.constant(UNSAFE),
    );
    mark = (before.density * SAFE_SHARE).if_below(after.density, mark, failed);
    mark = (before.pressure * SAFE_SHARE).if_below(after.pressure, mark, failed);
    rounding_pressure(result, gamma).if_below(fluid(result, gamma).pressure, mark, failed)
}

/// The first-order Lax-Friedrichs flux along x.
pub(crate) fn low_order_flux<L: Lanes>(left: Vector<L>, right: Vector<L>, gamma: f64) -> Vector<L> {
    let (at_left, at_right) = (fluid(left, gamma), fluid(right, gamma));
    let alpha = fastest_speed(&at_left, gamma).larger(fastest_speed(&at_right, gamma));
    (left - right).fma(alpha, flux(left, &at_left) + flux(right, &at_right)) * 0.5
}

/// A θ for which `low` plus any share up to θ of each face's `corrections` is safe.
///
/// Density is linear and pressure concave, so it is enough to check the corners of that box, and
/// to interpolate towards those that fail.
pub(crate) fn choose_theta<R: Real>(
    low: Vector<Scalar<R>>,
    corrections: &[Vector<Scalar<R>>; 4],
    gamma: f64,
) -> f64 {
    let (density, pressure) = (low.density().get(), fluid(low, gamma).pressure.get());
    if !(density > 0.0 && pressure > 0.0) {
        return 0.0;
    }
    let share = |from: f64, to: f64| {
        let allowed = (1.0 - KEPT_SHARE) * from;
        if from - to <= allowed {
            1.0
        } else {
            (allowed / (from - to)).max(0.0)
        }
    };
    let mut theta: f64 = 1.0;
    for corner in 1..16 {
        let faces = (0..4).filter(|face| corner >> face & 1 == 1);
        let change = faces.fold(low * 0.0, |sum, face| sum + corrections[face]);
        let dense = share(density, density + change.density().get());
        let reached = fluid(change.fma(dense, low), gamma).pressure.get();
        theta = theta.min(dense * share(pressure, reached));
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
