//! The fifth-order Hermite WENO reconstruction of one wave at a face, from its upwind side
//! (Chen, Jin, Qiu and Zhao).

use super::lanes::{Lanes, fma};
use super::shared::shared;
use super::vector::each;
use super::weights::{blend, weight_factors};

shared! {
    const VALUE_WEIGHTS: [f64; 3] = [3.0 / 10.0, 3.0 / 10.0, 2.0 / 5.0];
    const SLOPE_WEIGHTS: [f64; 3] = [1.0 / 18.0, 5.0 / 6.0, 1.0 / 9.0];

    /// The 781/20 on c² in β, over the 13/3 on a².
    const CUBIC_TERM: f64 = 781.0 * 3.0 / (20.0 * 13.0);
}

/// Each of three stencils' cubic f + slope·x + a·x² + c·x³, about the middle of three cells.
pub(crate) struct Cubics<L> {
    slope: L,
    /// The step to the next cell, less the slope.
    ahead: L,
    a: [L; 3],
    c: [L; 3],
}

/// From the two `steps` between three cells' values, and the three cells' `slopes`.
#[inline(always)]
pub(crate) fn cubics<L: Lanes>(steps: [L; 2], slopes: [L; 3]) -> Cubics<L> {
    let slope = slopes[1];
    let behind = slope - steps[0];
    let ahead = steps[1] - slope;
    let c_behind = slopes[0] - steps[0] + behind;
    let c_ahead = slopes[2] - steps[1] - ahead;
    let a_central = (behind + ahead) * 0.5;
    Cubics {
        slope,
        ahead,
        a: [c_behind + behind, ahead - c_ahead, a_central],
        c: [c_behind, c_ahead, ahead - a_central],
    }
}

/// Each stencil's ε + β, over 13/3, with β = slope² + (13/3)a² + (781/20)c².
#[inline(always)]
pub(crate) fn value_indicators<L: Lanes>(cubics: &Cubics<L>, epsilon: L) -> [L; 3] {
    let Cubics { slope, a, c, .. } = *cubics;
    let shared = fma(slope * (3.0 / 13.0), slope, epsilon * (3.0 / 13.0));
    each!(3, k => fma(a[k], a[k], fma(c[k] * c[k], CUBIC_TERM, shared)))
}

/// The value at the face after the middle cell: a sixth of the blend of a, less half of `ahead`.
/// It is an offset from the mean of the face's two cells, so a uniform flow stays exact.
#[inline(always)]
pub(crate) fn face_offset<L: Lanes>(cubics: &Cubics<L>, factors: [L; 3]) -> L {
    fma(
        blend(factors, VALUE_WEIGHTS, cubics.a),
        1.0 / 6.0,
        cubics.ahead * -0.5,
    )
}

/// The slope at that face: the middle cell's, plus the blend of a + c/2.
#[inline(always)]
pub(crate) fn face_slope<L: Lanes>(cubics: &Cubics<L>, factors: [L; 3]) -> L {
    let changes = each!(3, k => fma(cubics.c[k], 0.5, cubics.a[k]));
    cubics.slope + blend(factors, SLOPE_WEIGHTS, changes)
}

/// One wave's [`face_offset`] and [`face_slope`].
pub(crate) struct AtFace<L> {
    pub offset: L,
    pub slope: L,
}

/// With the wave's own weights.
#[inline(always)]
pub(crate) fn reconstruct<L: Lanes, const Z: bool>(
    steps: [L; 2],
    slopes: [L; 3],
    epsilon: L,
) -> AtFace<L> {
    let cubics = cubics(steps, slopes);
    let Cubics { a, c, .. } = cubics;
    let value_factors = weight_factors::<L, Z>(value_indicators(&cubics, epsilon), None);
    // β' = 4a² + 39c², over 4. Z weights are close enough to linear for one set to serve both.
    let slope_factors = if Z {
        value_factors
    } else {
        weight_factors::<L, Z>(
            each!(3, k => fma(a[k], a[k], fma(c[k] * c[k], 39.0 / 4.0, epsilon * 0.25))),
            None,
        )
    };
    AtFace {
        offset: face_offset(&cubics, value_factors),
        slope: face_slope(&cubics, slope_factors),
    }
}

/// The `offset` of [`reconstruct`], moved by `share` to where the value's distance from the upwind
/// cell's lies between zero and the minmod of the `steps`.
#[inline(always)]
pub(crate) fn bounded_offset<L: Lanes>(offset: L, steps: [L; 2], share: L) -> L {
    let zero = offset.constant(0.0);
    let from_upwind = fma(steps[1], 0.5, offset);
    let least = steps[0].smaller(steps[1]).smaller(from_upwind);
    let most = steps[0].larger(steps[1]).larger(from_upwind);
    let minmod = most.smaller(zero).larger(least);
    fma(minmod - from_upwind, share, offset)
}

/// [49(f₁ + f₂) + 11(f₀ + f₃) + 33(d₁ − d₂) + 3(d₀ − d₃)]/120, from four values and their slopes:
/// the mean of the two upwind reconstructions.
#[inline(always)]
pub(crate) fn central_value<L: Lanes>(f: [L; 4], d: [L; 4]) -> L {
    let slopes = fma(d[1] - d[2], 33.0 / 120.0, (d[0] - d[3]) * (3.0 / 120.0));
    fma(
        f[1] + f[2],
        49.0 / 120.0,
        fma(f[0] + f[3], 11.0 / 120.0, slopes),
    )
}
