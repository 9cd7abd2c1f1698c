//! The limiter, which rebuilds a cell's slope from its neighbours, wave by wave.

use super::constants::Constants;
use super::eigen::{LEAST_SQUARE, eigensystem, present, project, unproject};
use super::lanes::{Lanes, fma};
use super::shared::shared;
use super::stencil::{PRESSURE, SLOPE, STATE, Stencil};
use super::vector::{Vector, each, largest};
use super::weights::{blend, weight_factors};
use crate::problem::Limiter;

shared! {
    const LIMITER_WEIGHTS: [f64; 3] = [0.25, 0.25, 0.5];

    /// The weights that give the central difference of fourth order.
    const REBUILDING_WEIGHTS: [f64; 3] = [1.0 / 6.0, 1.0 / 6.0, 2.0 / 3.0];

    /// Each stage feeds the last one's slopes back in, and with a smaller ε the weights of tiny ripples
    /// make that loop amplify round-off. It counts in the square of each amplitude's size.
    pub(crate) const LIMITER_EPSILON: f64 = 1e-6;

    /// What the gentle limiter adds to the bias towards the linear weights, away from shocks.
    const GENTLE_BIAS: f64 = 29.0;

    /// The jump in pressure across a cell, over the lesser pressure, at which half of that is left.
    const SHOCK_JUMP: f64 = 4.0;

    /// Past this many such jumps none of it is left, and the fourth power could leave f32's range.
    const LARGEST_JUMP: f64 = 1e6;
}

/// Each of three stencils' parabola u + s·x + a·x², about the middle of three cells.
pub(crate) struct Parabolas<L> {
    s: [L; 3],
    a: [L; 3],
}

/// From the `steps` to both neighbours and the neighbours' `slopes`.
#[inline(always)]
pub(crate) fn parabolas<L: Lanes>(steps: [L; 2], slopes: [L; 2]) -> Parabolas<L> {
    let a = [
        steps[0] - slopes[0],
        slopes[1] - steps[1],
        (steps[1] - steps[0]) * 0.5,
    ];
    let s = [
        steps[0] + a[0],
        steps[1] - a[1],
        (steps[0] + steps[1]) * 0.5,
    ];
    Parabolas { s, a }
}

/// Each stencil's ε + β, with β = s² + (13/3)a².
#[inline(always)]
pub(crate) fn limiter_indicators<L: Lanes>(parabolas: &Parabolas<L>, epsilon: L) -> [L; 3] {
    let Parabolas { s, a } = *parabolas;
    each!(3, k => fma(a[k] * (13.0 / 3.0), a[k], fma(s[k], s[k], epsilon)))
}

#[inline(always)]
pub(crate) fn blended_slope<L: Lanes>(parabolas: &Parabolas<L>, factors: [L; 3]) -> L {
    blend(factors, LIMITER_WEIGHTS, parabolas.s)
}

/// One wave's slope, with its own weights.
#[inline(always)]
pub(crate) fn limit<L: Lanes, const Z: bool>(
    steps: [L; 2],
    slopes: [L; 2],
    epsilon: L,
    bias: Option<L>,
) -> L {
    let parabolas = parabolas(steps, slopes);
    let factors = weight_factors::<L, Z>(limiter_indicators(&parabolas, epsilon), bias);
    blended_slope(&parabolas, factors)
}

/// 1 + 29/(1 + (Δp/4p)⁴), from the pressures on either side.
#[inline(always)]
fn gentle_bias<L: Lanes>(left: L, right: L) -> L {
    let least = left.smaller(right);
    let jump = ((right - left).abs() / (least * SHOCK_JUMP)).smaller(least.constant(LARGEST_JUMP));
    let bias = least.constant(GENTLE_BIAS) / fma(jump * jump, jump * jump, 1.0) + 1.0;
    least
        .constant(0.0)
        .if_below(least, bias, least.constant(1.0))
}

/// The limited slope of cell 1 of three.
#[inline(always)]
pub(crate) fn limited_slope<L: Lanes, const Z: bool>(
    stencil: &impl Stencil<L>,
    constants: &Constants,
) -> Vector<L> {
    let gas = constants.gas;
    let system = eigensystem::<L, Z>(&stencil.primitives(1), gas, constants.isotropic());
    let steps =
        each!(2, k => project(&system, stencil.part(k + 1, STATE) - stencil.part(k, STATE), gas));
    let slopes = each!(2, k => project(&system, stencil.part(2 * k, SLOPE), gas));
    let bias = match constants.scheme.limiter {
        Limiter::Standard => None,
        Limiter::Gentle => Some(gentle_bias(
            stencil.summary(0, PRESSURE),
            stencil.summary(2, PRESSURE),
        )),
    };
    let present = present(&steps, &slopes);
    let mut waves = [steps[0][0].constant(0.0); 8];
    for wave in 0..8 {
        if present[wave] {
            waves[wave] = limit::<L, Z>(
                each!(2, k => steps[k][wave]),
                each!(2, k => slopes[k][wave]),
                fma(system.squared_sizes[wave], LIMITER_EPSILON, LEAST_SQUARE),
                bias,
            );
        }
    }
    unproject(&system, waves, gas)
}

/// A slope from five values alone, at fourth order where they are smooth. `steps` are those to the
/// nearer neighbours, and `far_steps` those to the further ones, all along +x.
#[inline(always)]
fn rebuilt_slope<L: Lanes>(steps: [L; 2], far_steps: [L; 2]) -> L {
    let size = largest(each!(4, k => [steps, far_steps][k / 2][k % 2].abs())) + LEAST_SQUARE;
    let fit = parabolas(
        each!(2, k => steps[k] / size),
        each!(2, k => far_steps[k] * 0.5 / size),
    );
    let indicators = limiter_indicators(&fit, size.constant(LIMITER_EPSILON));
    blend(
        weight_factors::<L, true>(indicators, None),
        REBUILDING_WEIGHTS,
        fit.s,
    ) * size
}

/// That of each variable in the middle of five `cells`.
#[inline(always)]
pub(crate) fn rebuilt_slopes<L: Lanes>(cells: [Vector<L>; 5]) -> Vector<L> {
    let mut slopes = cells[2];
    for (k, slope) in slopes.0.iter_mut().enumerate() {
        let [far_behind, behind, own, ahead, far_ahead] = each!(5, cell => cells[cell].0[k]);
        *slope = rebuilt_slope(
            [own - behind, ahead - own],
            [own - far_behind, far_ahead - own],
        );
    }
    slopes
}
