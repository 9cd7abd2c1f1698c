//! The positivity limiter's maths: which updates are unsafe, and how far to trust their fluxes.
//!
//! The sweep takes the unlimited step and marks the cells that may be unsafe. Each that really is
//! chooses a share θ of the high-order flux, the rest being first-order Lax-Friedrichs, that keeps
//! it safe whatever its neighbours choose. A face uses the smaller θ of its two cells, which
//! conserves. That can make a neighbour unsafe in turn, so the repair runs in rounds.

use super::constants::Constants;
use super::lanes::{Lanes, Real, Scalar};
use super::mhd::{Gas, fastest_speed, flux, primitives};
use super::shared::shared;
use super::vector::{Vector, dot};
use crate::problem::Floor;

shared! {
    /// The repair rounds after a sweep. The first only chooses, and the last only blends.
    pub(crate) const ROUNDS: usize = 6;

    /// An Euler step is unsafe if it leaves less than this share of the least density or pressure that
    /// the cell and its neighbours had. A smaller share lets shocks dig holes ahead of themselves; a
    /// larger one acts on harmless ripples, and makes more of them.
    const SAFE_SHARE: f64 = 0.8;

    /// A repaired cell keeps that least density and pressure, or this share of the first-order step's.
    const KEPT_SHARE: f64 = 0.9;

    /// θ is rounded down to a multiple of 1/this, so that round-off does not break a symmetry.
    const THETA_STEPS: f64 = 4096.0;

    /// A cell's mark is `SAFE`, `UNSAFE`, or a [`mark_of_choice`].
    pub(crate) const SAFE: f64 = 0.0;
    pub(crate) const UNSAFE: f64 = -1.0;
}

/// The share of the high-order flux that a cell chose, and when. `round` is 0 if it has not chosen.
pub(crate) struct Choice {
    pub round: usize,
    pub theta: f64,
}

/// θ ≤ 1, so one number can hold both, which saves a work array.
pub(crate) fn mark_of_choice(choice: Choice) -> f64 {
    2.0 * choice.round as f64 + choice.theta
}

pub(crate) fn choice_in(mark: f64) -> Choice {
    let round = (mark * 0.5) as usize;
    Choice {
        round,
        theta: mark - 2.0 * round as f64,
    }
}

/// The θ in force during `round`. Choices made in that same round do not count yet, so the order
/// in which cells are visited does not matter.
pub(crate) fn theta_of(mark: f64, round: usize) -> f64 {
    let choice = choice_in(mark);
    if choice.round == 0 || choice.round >= round {
        1.0
    } else {
        choice.theta
    }
}

/// The pressure below which rounding E could change its sign.
#[inline(always)]
fn rounding_pressure<L: Lanes>(state: Vector<L>, gas: Gas) -> L {
    state.energy().abs() * (4.0 * L::Real::EPSILON * gas.pressure_per_heat())
}

/// The density and the pressure. An isothermal pressure would add nothing, and nothing would then
/// keep thin gas from running away; so there it is 1/√(c² + v² + B²/ρ), the slowness of the signals.
#[inline(always)]
pub(crate) fn positives<L: Lanes>(state: Vector<L>, gas: Gas) -> [L; 2] {
    let at = primitives(state, gas);
    let Some(temperature) = gas.isothermal else {
        return [at.density, at.pressure];
    };
    let squared =
        dot(at.velocity, at.velocity) + dot(at.field, at.field) / at.density.abs() + temperature;
    [at.density, squared.sqrt().reciprocal()]
}

/// The mark of a cell whose `euler` step gave the stage's `result`, given the `least`
/// [`positives`] around it before. The sweep uses the cell's own, which can only mark too many.
#[inline(always)]
pub(crate) fn safety_mark<L: Lanes>(
    least: [L; 2],
    euler: Vector<L>,
    result: Vector<L>,
    gas: Gas,
) -> L {
    let after = positives(euler, gas);
    let mut mark = after[0].constant(SAFE);
    let failed = after[0].constant(UNSAFE);
    mark = (least[0] * SAFE_SHARE).if_below(after[0], mark, failed);
    mark = (least[1] * SAFE_SHARE).if_below(after[1], mark, failed);
    rounding_pressure(result, gas).if_below(primitives(result, gas).pressure, mark, failed)
}

/// The first-order Lax-Friedrichs flux along x.
pub(crate) fn low_order_flux<L: Lanes>(left: Vector<L>, right: Vector<L>, gas: Gas) -> Vector<L> {
    let at_left = primitives(left, gas);
    let at_right = primitives(right, gas);
    let alpha = fastest_speed(&at_left, gas).larger(fastest_speed(&at_right, gas));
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
    corrections: &[Vector<Scalar<R>>],
    least: [f64; 2],
    gas: Gas,
) -> f64 {
    let [density, pressure] = positives(low, gas).map(Scalar::get);
    if !(density > 0.0 && pressure > 0.0) {
        return 0.0;
    }

    let mut theta: f64 = 1.0;
    for corner in 1..1 << corrections.len() {
        let faces = (0..corrections.len()).filter(|face| corner >> face & 1 == 1);
        let change = faces.fold(low * 0.0, |sum, face| sum + corrections[face]);
        let dense = safe_share(density, density + change.density().get(), least[0]);
        let reached = positives(change.fma(dense, low), gas)[1].get();
        let mut share = safe_share(pressure, reached, least[1]);
        if gas.isothermal.is_some() && share < 1.0 {
            // It is the speed, not the slowness, that is near to linear.
            share *= reached / least[1].min(KEPT_SHARE * pressure);
        }
        theta = theta.min(dense * share);
    }
    (theta * THETA_STEPS).floor() / THETA_STEPS
}

/// The last resort: the energy to add to `result` if its pressure is still lost, else zero.
///
/// `before` holds the [`positives`] of the cell and then of its neighbours, before the stage.
pub(crate) fn floor_energy<R: Real>(
    before: &[[f64; 2]],
    result: Vector<Scalar<R>>,
    least_entropy: f64,
    constants: &Constants,
) -> f64 {
    let gas = constants.gas;
    let [density, pressure] = positives(result, gas).map(Scalar::get);
    let least = rounding_pressure(result, gas).get();
    if least < pressure || gas.isothermal.is_some() {
        return 0.0;
    }
    let adiabatic = |cell: &[f64; 2]| cell[1] * (density / cell[0]).powf(gas.gamma);
    let floor = match constants.scheme.floor {
        Floor::Pressure => before[0][1] * SAFE_SHARE,
        Floor::Entropy => {
            let around = before.iter().map(adiabatic).fold(f64::MAX, f64::min);
            around.max(least_entropy * density.powf(gas.gamma))
        }
    };
    (floor.max(2.0 * least) - pressure) / (gas.gamma - 1.0)
}
