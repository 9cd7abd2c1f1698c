//! The nonlinear weights that blend three candidate stencils: two one-sided, then the central one.

use super::lanes::{Lanes, Real, fma};
use super::vector::{dot, each};

/// The ε that is added to each smoothness indicator β of the reconstruction.
pub(crate) const fn epsilon(z_weights: bool) -> f64 {
    if z_weights { 1e-12 } else { 1e-6 }
}

/// The factor on each linear weight, up to a common scale, given each stencil's ε + β:
/// 1/(ε + β)², or 1 + (τ/(ε + β))² with τ the difference of the one-sided β.
///
/// Division is slow on a CPU, so this multiplies through by the denominators; the shader divides.
#[inline(always)]
pub(crate) fn trust<L: Lanes, const Z: bool>(roughness: [L; 3]) -> [L; 3] {
    let mut r = roughness;
    if L::Real::SINGLE {
        // The products would leave f32's range. The central β never far exceeds this sum.
        let scale = (r[0] + r[1]).rough_reciprocal();
        r = each!(3, k => fma(r[k], scale, 1e-17));
    }
    let others = [r[1] * r[2], r[0] * r[2], r[0] * r[1]];
    if Z {
        let (all, tau) = (others[0] * r[0], r[0] - r[1]);
        each!(3, k => fma(others[k] * tau, others[k] * tau, all * all))
    } else {
        each!(3, k => others[k] * others[k])
    }
}

/// The mean of the candidates, with weights ∝ `linear` · `trust`.
#[inline(always)]
pub(crate) fn blend<L: Lanes>(trust: [L; 3], linear: [f64; 3], candidates: [L; 3]) -> L {
    let weights = each!(3, k => trust[k] * (linear[k] / linear[0]));
    dot(weights, candidates) / (weights[0] + weights[1] + weights[2])
}
