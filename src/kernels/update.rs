//! The pointwise parts of a stage: acceleration, the Runge-Kutta sum, and the divergence-free
//! correction.

use super::constants::Constants;
use super::lanes::{Lanes, fma};
use super::shared::shared_struct;
use super::vector::{ENERGY, NORMAL_FIELD, NORMAL_MOMENTUM, Vector, dot, each};

shared_struct! {
    /// One stage: with E a limited Euler step of `fraction`·Δt from the stage's input, the result is
    /// start + `euler`·(E − start) + `saved`·(an earlier stage's result − start).
    ///
    /// Weighting differences keeps the totals exact even where the weights are rounded.
    #[derive(Default)]
    pub(crate) struct StageWeights {
        pub fraction: f64,
        pub euler: f64,
        pub saved: f64,
        /// The time of the stage's input, from the start of the step, in Δt.
        pub time: f64,
    }
}

/// The variables that sources change.
pub(crate) const FORCED: [usize; 4] = [
    NORMAL_MOMENTUM,
    NORMAL_MOMENTUM + 1,
    NORMAL_MOMENTUM + 2,
    ENERGY,
];

/// The stage's result for one value. `saved` counts only where it has a weight.
#[inline(always)]
pub(crate) fn stage_sum<L: Lanes>(weights: StageWeights, euler: L, start: L, saved: L) -> L {
    let sum = fma(euler - start, weights.euler, start);
    if weights.saved == 0.0 {
        sum
    } else {
        fma(saved - start, weights.saved, sum)
    }
}

/// What the earlier states add to the input's U, in the sum of a lean stage.
#[inline(always)]
pub(crate) fn mixed_in<L: Lanes>(
    weights: StageWeights,
    [input, start, saved]: [Vector<L>; 3],
) -> Vector<L> {
    (saved - start).fma(weights.saved, (start - input) * (1.0 - weights.euler))
}

/// The rate of U under an acceleration g: (0, ρg, 0, m·g). It is bilinear, so the rate of a slope
/// is that of the slope under g plus that of U under the slope of g.
#[inline(always)]
pub(crate) fn acceleration_rate<L: Lanes>(state: Vector<L>, g: [L; 3]) -> Vector<L> {
    let zero = g[0].constant(0.0);
    Vector::new(
        zero,
        each!(3, k => state.density() * g[k]),
        [zero; 3],
        dot(state.momentum(), g),
    )
}

/// ∇·B times Δx, from the change of each axis's own component of B over one cell.
#[inline(always)]
pub(crate) fn divergence<L: Lanes>(slopes: [L; 3], per_cell: [f64; 3]) -> L {
    let terms = each!(3, axis => slopes[axis] * per_cell[axis]);
    terms[0] + terms[1] + terms[2]
}

/// The slopes of Bx, By and Bz along their own axes, each less an equal share of the divergence.
/// `per_cell` is as in [`Constants`].
#[inline(always)]
pub(crate) fn correct_divergence<L: Lanes>(
    slopes: [L; 3],
    axes: usize,
    per_cell: [f64; 3],
) -> [L; 3] {
    let ratio = each!(3, axis => if per_cell[axis] > 0.0 { per_cell[axis] } else { 1.0 });
    if axes == 2 {
        // In this form the two terms cancel exactly. A skipped axis takes its half too.
        let kept = (slopes[0] * ratio[0] - slopes[1] * ratio[1]) * 0.5;
        return [kept * (1.0 / ratio[0]), kept * (-1.0 / ratio[1]), slopes[2]];
    }
    let varies = each!(3, axis => f64::from(per_cell[axis] > 0.0));
    let excess = divergence(slopes, per_cell) * (1.0 / (varies[0] + varies[1] + varies[2]));
    each!(3, axis => fma(excess, -varies[axis] / ratio[axis], slopes[axis]))
}

#[inline(always)]
pub(crate) fn without_divergence<L: Lanes>(
    mut slopes: [Vector<L>; 3],
    constants: &Constants,
) -> [Vector<L>; 3] {
    if constants.scheme.divergence_correction {
        let own = each!(3, axis => slopes[axis].field()[axis]);
        let corrected = correct_divergence(own, constants.shape.axes, constants.per_cell);
        each!(3, axis => slopes[axis].0[NORMAL_FIELD + axis] = corrected[axis]);
    }
    slopes
}
