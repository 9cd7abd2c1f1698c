//! The Runge-Kutta sum and the divergence-free correction, both pointwise.

use super::lanes::{Lanes, fma};
use super::vector::{Cell, NORMAL_FIELD, Vector};

/// One stage: with E a limited Euler step of `fraction`·Δt from the stage's input, the result is
/// start + `euler`·(E − start) + `saved`·(an earlier stage's result − start).
///
/// Weighting differences keeps the totals exact even where the weights are rounded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StageWeights {
    pub fraction: f64,
    pub euler: f64,
    pub saved: f64,
}

/// Moves `sum` by `weight`·(`term` − `start`).
#[inline(always)]
pub(crate) fn add_term<L: Lanes>(
    sum: Vector<L>,
    weight: f64,
    term: Vector<L>,
    start: Vector<L>,
) -> Vector<L> {
    (term - start).fma(weight, sum)
}

/// ∂Bx/∂x + ∂By/∂y from the slopes, times Δx.
#[inline(always)]
pub(crate) fn hermite_divergence<L: Lanes>(cell: &Cell<L>, per_cell: [f64; 2]) -> L {
    fma(
        cell[2].0[NORMAL_FIELD + 1],
        per_cell[1],
        cell[1].0[NORMAL_FIELD],
    )
}

/// Takes half of the Hermite divergence from each of its two terms.
#[inline(always)]
pub(crate) fn correct_divergence<L: Lanes>(cell: &mut Cell<L>, per_cell: [f64; 2]) {
    let kept = fma(
        hermite_divergence(cell, per_cell),
        -0.5,
        cell[1].0[NORMAL_FIELD],
    );
    cell[1].0[NORMAL_FIELD] = kept;
    cell[2].0[NORMAL_FIELD + 1] = kept * (-1.0 / per_cell[1]);
}
