//! Passive tracers. A cell holds ρc and the slopes of the concentration c.
//!
//! The flux of ρc is c̄ times the scheme's own mass flux, plus a Hermite WENO flux of ρ(c − c̄), with
//! c̄ the mean of the face's two cells. So a uniform c stays uniform whatever the mass flux was,
//! and a smooth one is carried at fifth order. [`super::tracer_bounds`] then blends it towards the
//! upwind flux. All tracers share one set of weights and one blend, so that their sums are kept.

use super::lanes::{Lanes, fma};
use super::limiter::{LIMITER_EPSILON, Parabolas, blended_slope, limiter_indicators, parabolas};
use super::reconstruct::{Cubics, cubics, face_offset, face_slope, value_indicators};
use super::shared::shared;
use super::tracer_bounds::{FaceGas, Guard, Profile, face_gas, safe_share, tracer_bounds};
use super::vector::each;
use super::weights::weight_factors;
use crate::problem::MOST_TRACERS;

shared! {
    /// The weights' ε, in the square of each tracer's range.
    const TRACER_EPSILON: f64 = 1e-12;
}

/// The gas around a cell, along one axis.
pub(crate) struct Carrier<L> {
    pub density: Profile<L, 5>,
    /// The component along the axis.
    pub momentum: Profile<L, 5>,
    /// Through the lower and the upper face.
    pub mass_fluxes: [L; 2],
    /// 1 where that face is a wall or lets nothing in, else 0.
    pub closed: [L; 2],
    /// Of the three middle cells.
    pub guards: [Guard<L>; 3],
    /// The length of the Euler step, over the cell size.
    pub rate: f64,
}

/// What one axis gives a tracer.
#[derive(Clone, Copy)]
pub(crate) struct Carried<L> {
    /// Of ρc, through the lower and the upper face.
    pub fluxes: [L; 2],
    pub limited_slope: L,
    /// The change over one cell of the slope along the axis, reconstructed from upwind.
    pub slope_step: L,
}

/// Of the three cells upwind of a face, from the left (`wind` 0) or the right (1), times `scale`.
/// Steps and slopes both stay along +x, so from the right a value comes out negated.
#[inline(always)]
fn upwind_cubics<L: Lanes>(cells: &Profile<L, 4>, wind: usize, scale: L) -> Cubics<L> {
    let steps = each!(2, k => cells.values[[2 * wind, 1][k] + 1] - cells.values[[2 * wind, 1][k]]);
    cubics(
        each!(2, k => steps[k] * scale),
        each!(3, k => cells.slopes[[3 * wind, 1 + wind, 2 - wind][k]] * scale),
    )
}

/// The high-order flux of ρc, less the upwind one.
#[inline(always)]
fn excess_flux<L: Lanes>(tracer: &Profile<L, 4>, gas: &FaceGas<L>, factors: [[L; 3]; 2]) -> L {
    let one = gas.mass_flux.constant(1.0);
    let mean = (tracer.values[1] + tracer.values[2]) * 0.5;
    let excess = each!(4, k => tracer.values[k] - mean);
    let [plus, minus] = each!(2, wind => {
        let carried = &gas.split_fluxes[wind];
        let product = Profile {
            values: each!(4, k => carried.values[k] * excess[k]),
            slopes: each!(4, k => fma(carried.values[k], tracer.slopes[k], carried.slopes[k] * excess[k])),
        };
        let offset = face_offset(&upwind_cubics(&product, wind, one), factors[wind]);
        fma(product.values[1] + product.values[2], 0.5, if wind == 0 { offset } else { -offset })
    });
    fma(
        gas.mass_flux,
        mean - gas.upwind(tracer),
        (plus + minus) * 0.5,
    )
}

/// What a face gives a tracer.
#[derive(Clone, Copy)]
struct FaceTracer<L> {
    /// Of ρc.
    flux: L,
    /// As reconstructed from upwind of the cell.
    slope: L,
    /// That of its indicators.
    scale: L,
}

/// Fills in what passes the lower (`side` 0) or the upper face of the middle cell.
#[inline(always)]
fn carry_through<L: Lanes>(
    carrier: &Carrier<L>,
    side: usize,
    tracers: &[Profile<L, 5>],
    passing_offsets: &[[L; 3]; MOST_TRACERS],
    ranges: &[[f64; 2]; MOST_TRACERS],
    carried: &mut [FaceTracer<L>; MOST_TRACERS],
) {
    let flow = carrier.momentum.values[2];
    let zero = flow.constant(0.0);
    let one = flow.constant(1.0);
    let gas = face_gas(
        [
            carrier.density.around_face(side),
            carrier.momentum.around_face(side),
        ],
        carrier.mass_fluxes[side],
        carrier.closed[side],
        each!(2, k => carrier.guards[side + k]),
        carrier.rate,
    );
    let mut indicators = [[zero.constant(TRACER_EPSILON); 3]; 2];
    for (number, tracer) in tracers.iter().enumerate() {
        let cells = tracer.around_face(side);
        let scale = tracer_bounds(&cells, ranges[number]).scale;
        carried[number].scale = scale;
        each!(2, wind => {
            let own = value_indicators(&upwind_cubics(&cells, wind, scale), zero);
            indicators[wind] = each!(3, k => indicators[wind][k] + own[k]);
        });
    }
    let factors = each!(2, wind => weight_factors::<L, true>(indicators[wind], None));
    let mut share = gas.most_share;
    for (number, tracer) in tracers.iter().enumerate() {
        let cells = tracer.around_face(side);
        let excess = excess_flux(&cells, &gas, factors);
        carried[number].flux = excess;
        share = share.smaller(safe_share(&cells, ranges[number], &gas, excess));
    }
    for (number, tracer) in tracers.iter().enumerate() {
        let cells = tracer.around_face(side);
        let offsets = passing_offsets[number];
        let offset = gas
            .mass_flux
            .if_below(zero, offsets[side + 1], offsets[side]);
        let upwind_flux = gas.mass_flux * (gas.upwind(&cells) + offset);
        carried[number].flux = fma(carried[number].flux, share, upwind_flux);
        let slopes = each!(2, wind => face_slope(&upwind_cubics(&cells, wind, one), factors[wind]));
        carried[number].slope = flow.if_below(zero, slopes[1], slopes[0]);
    }
}

/// About the middle cell, times `scale`.
#[inline(always)]
fn own_parabolas<L: Lanes>(cells: &Profile<L, 5>, scale: L) -> Parabolas<L> {
    parabolas(
        each!(2, k => (cells.values[2 + k] - cells.values[1 + k]) * scale),
        each!(2, k => cells.slopes[1 + 2 * k] * scale),
    )
}

#[inline(always)]
fn limit_slopes<L: Lanes>(
    tracers: &[Profile<L, 5>],
    scales: &[L; MOST_TRACERS],
    carried: &mut [Carried<L>],
) {
    let zero = scales[0].constant(0.0);
    let mut indicators = [zero.constant(LIMITER_EPSILON); 3];
    for (tracer, &scale) in tracers.iter().zip(scales) {
        let own = limiter_indicators(&own_parabolas(tracer, scale), zero);
        indicators = each!(3, k => indicators[k] + own[k]);
    }
    let factors = weight_factors::<L, true>(indicators, None);
    for (tracer, own) in tracers.iter().zip(carried) {
        own.limited_slope = blended_slope(&own_parabolas(tracer, zero.constant(1.0)), factors);
    }
}

/// Fills in what one axis gives each of the `tracers`, given the `ranges` that they must keep and
/// the three middle cells' [`passing_offset`](super::tracer_bounds::passing_offset)s.
#[inline(always)]
pub(crate) fn carry_along<L: Lanes>(
    carrier: &Carrier<L>,
    tracers: &[Profile<L, 5>],
    passing_offsets: &[[L; 3]; MOST_TRACERS],
    ranges: &[[f64; 2]; MOST_TRACERS],
    carried: &mut [Carried<L>],
) {
    let zero = carrier.mass_fluxes[0].constant(0.0);
    let nothing = FaceTracer {
        flux: zero,
        slope: zero,
        scale: zero,
    };
    let mut through = [nothing; MOST_TRACERS];
    let mut scales = [zero; MOST_TRACERS];
    for side in 0..2 {
        carry_through(
            carrier,
            side,
            tracers,
            passing_offsets,
            ranges,
            &mut through,
        );
        for (number, own) in carried[..tracers.len()].iter_mut().enumerate() {
            let FaceTracer { flux, slope, scale } = through[number];
            own.fluxes[side] = flux;
            own.slope_step = if side == 0 {
                slope
            } else {
                slope - own.slope_step
            };
            scales[number] = scales[number].larger(scale);
        }
    }
    limit_slopes(tracers, &scales, carried);
}

/// The change over one cell of another slope of c, from its values in five cells, at fourth order. A
/// slope w along axis j obeys w_t = −Σ (v_i ∂_i w + w_i ∂_j v_i).
#[inline(always)]
pub(crate) fn slope_step<L: Lanes>(slopes: [L; 5]) -> L {
    fma(
        slopes[3] - slopes[1],
        8.0 / 12.0,
        (slopes[4] - slopes[0]) * (-1.0 / 12.0),
    )
}
