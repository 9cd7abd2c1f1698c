//! The nonlinear weights that blend three candidate stencils: two one-sided, then the central one.

use super::compact::inverse_power;
use super::lanes::{Lanes, fma};
use super::vector::{dot, each};

/// The factor on each linear weight, up to a common scale, given each stencil's ε + β:
/// 1/(ε + β)², or `bias` + (τ/(ε + β))² with τ the difference of the one-sided β (Borges et al. 2008).
///
/// Division is slow on a CPU, so this multiplies through by the denominators; the shader divides.
/// Their guards for f32's range therefore differ: this floors each indicator, and that caps τ.
#[inline(always)]
pub(crate) fn weight_factors<L: Lanes, const Z: bool>(
    indicators: [L; 3],
    bias: Option<L>,
) -> [L; 3] {
    let mut r = indicators;
    if L::IS_SINGLE {
        // The products would leave f32's range. The central β never far exceeds this sum.
        let scale = inverse_power(r[0] + r[1]);
        r = each!(3, k => fma(r[k], scale, 1e-17));
    }
    let others = [r[1] * r[2], r[0] * r[2], r[0] * r[1]];
    if Z {
        let all = others[0] * r[0];
        let tau = r[0] - r[1];
        let linear = match bias {
            Some(bias) => all * all * bias,
            None => all * all,
        };
        each!(3, k => fma(others[k] * tau, others[k] * tau, linear))
    } else {
        each!(3, k => others[k] * others[k])
    }
}

/// The mean of the candidates, with weights ∝ `linear` · `factors`.
#[inline(always)]
pub(crate) fn blend<L: Lanes>(factors: [L; 3], linear: [f64; 3], candidates: [L; 3]) -> L {
    let weights = each!(3, k => factors[k] * (linear[k] / linear[0]));
    dot(weights, candidates) / (weights[0] + weights[1] + weights[2])
}
