//! The limiter, which rebuilds a cell's slope from its neighbours, wave by wave.

use super::eigen::{eigensystem, present, project, unproject};
use super::lanes::{Lanes, fma};
use super::mhd::fluid;
use super::vector::{Vector, each};
use super::weights::{blend, trust};

const LINEAR_WEIGHTS: [f64; 3] = [0.25, 0.25, 0.5];

/// Each stage feeds the last one's slopes back in, and with a smaller ε the weights of tiny ripples
/// make that loop amplify round-off.
const LIMITER_EPSILON: f64 = 1e-6;

/// One wave's slope, from the `steps` to both neighbours and the neighbours' `slopes`.
#[inline(always)]
pub(crate) fn limit<L: Lanes, const Z: bool>(steps: [L; 2], slopes: [L; 2]) -> L {
    // Each stencil's parabola is u + s·x + a·x².
    let a = [
        steps[0] - slopes[0],
        slopes[1] - steps[1],
        (steps[1] - steps[0]) * 0.5,
    ];
    let s = [steps[0] + a[0], steps[1] - a[1], steps[0] + a[2]];
    let roughness = each!(3, k => fma(a[k] * (13.0 / 3.0), a[k], fma(s[k], s[k], LIMITER_EPSILON)));
    blend(trust::<L, Z>(roughness), LINEAR_WEIGHTS, s)
}

/// The limited slope along x of the middle of three `states`, given the outer two's `slopes`.
#[inline(always)]
pub(crate) fn limited_slope<L: Lanes, const Z: bool>(
    states: [Vector<L>; 3],
    slopes: [Vector<L>; 2],
    gamma: f64,
) -> Vector<L> {
    let system = eigensystem(&fluid(states[1], gamma), gamma);
    let behind = project(&system, states[1] - states[0]);
    let ahead = project(&system, states[2] - states[1]);
    let (left, right) = (project(&system, slopes[0]), project(&system, slopes[1]));
    let present = present(&[behind, ahead, left, right]);
    let mut waves = [behind[0].constant(0.0); 8];
    for wave in 0..8 {
        if !present[wave] {
            continue;
        }
        waves[wave] = limit::<L, Z>([behind[wave], ahead[wave]], [left[wave], right[wave]]);
    }
    unproject(&system, waves, gamma)
}
