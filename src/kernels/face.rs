//! The nonlinear fluxes of U and of its normal slope through a face: Lax-Friedrichs splitting,
//! then a Hermite WENO reconstruction of each wave from its upwind side.

use super::constants::Constants;
use super::eigen::{
    ALFVEN_WAVES, ENTROPY_WAVE, Eigensystem, FAST_WAVES, LEAST_SQUARE, NORMAL_WAVE, SLOW_WAVES,
    Waves, eigensystem, present, project, unproject,
};
use super::lanes::{Lanes, fma};
use super::mhd::{Gas, PrimitiveState, total_pressure};
use super::reconstruct::{bounded_offset, reconstruct};
use super::stencil::{
    FLUX, SLOPE, SLOPE_FLUX, SPEED, STATE, Stencil, contact_mean, mean_primitives,
};
use super::vector::{Vector, each, largest, ratio_of_extremes, saturated};
use super::wind::wind_speed;
use crate::problem::Dissipation;

/// With global dissipation, the normal field's α is the largest |vx|, but at least this share of
/// the other waves'. Without it, magnetised gas at rest is linearly unstable.
const LEAST_NORMAL_SHARE: f64 = 0.15;

/// No wave's own α is under this share of the fastest. A lower floor sharpens contacts, but lets
/// a shock that is aligned with the grid break up into odd and even rows.
const LEAST_WAVE_SHARE: f64 = 0.2;

/// A jump is strong from these ratios of the total pressure and of the density on, and wholly so at
/// twice them. A lower one on the density would blur ordinary contacts.
const STRONG_RATIOS: [f64; 2] = [3.0, 10.0];

/// The pressure's third difference, or the ram pressure of the closing flow, must also be this share
/// of its largest value, and twice it for a whole jump. A smooth minimum near zero has any ratio.
const ABRUPT_SHARE: f64 = 0.15;

/// The ε of the classic weights, and that of the Z weights over (α · the amplitude's size)².
const CLASSIC_EPSILON: f64 = 1e-6;
const Z_EPSILON: f64 = 1e-12;

/// What the faces along one axis share in a stage.
#[derive(Clone, Copy)]
pub(crate) struct AxisSpeeds {
    /// The grid's largest |vx| + cf.
    pub fastest: f64,
    /// The grid's largest |vx|.
    pub flow: f64,
}

/// The fastest wave's α: the largest |vx| + cf on the grid, or in the face's four cells.
#[inline(always)]
pub(crate) fn face_speed<L: Lanes>(
    stencil: &impl Stencil<L>,
    global: AxisSpeeds,
    constants: &Constants,
) -> L {
    let inner = stencil.summary(1, SPEED).larger(stencil.summary(2, SPEED));
    let local = inner.larger(stencil.summary(0, SPEED).larger(stencil.summary(3, SPEED)));
    match constants.scheme.dissipation {
        Dissipation::Global => local.constant(global.fastest),
        Dissipation::Local | Dissipation::Wave => local,
    }
}

/// How far the face's four cells hold a strong jump, from 0 to 1.
#[inline(always)]
fn jump_strength<L: Lanes>(stencil: &impl Stencil<L>) -> L {
    let cells = each!(4, k => stencil.primitives(k));
    let pressures = each!(4, k => total_pressure(&cells[k]).abs());
    let third = (pressures[3] - pressures[0]) - (pressures[2] - pressures[1]) * 3.0;
    let densities = each!(4, k => cells[k].density);
    let closing = (cells[0].velocity[0] - cells[3].velocity[0]).larger(third.constant(0.0));
    let ram = largest(densities) * closing * closing;
    let abruptness = third.abs().larger(ram) / (largest(pressures) * ABRUPT_SHARE);
    let of_pressure = ratio_of_extremes(pressures) * (1.0 / STRONG_RATIOS[0]);
    let of_density = ratio_of_extremes(densities) * (1.0 / STRONG_RATIOS[1]);
    saturated(of_pressure.smaller(abruptness).larger(of_density) + -1.0)
}

/// Each wave's larger |λ| in the two `cells`, but at least α·max(0.2, |ΔP|/ΣP), and with Z weights
/// α·(Δρ/Σρ)².
#[inline(always)]
fn wave_speeds<L: Lanes, const Z: bool>(
    system: &Eigensystem<L>,
    cells: &[PrimitiveState<L>; 2],
    fastest: [L; 2],
    alpha: L,
) -> Waves<L> {
    let total = each!(2, k => total_pressure(&cells[k]).abs());
    let mut jump = (total[1] - total[0]).abs() / (total[1] + total[0]);
    if Z {
        let contrast =
            (cells[1].density - cells[0].density) / (cells[1].density + cells[0].density);
        jump = jump.larger(contrast * contrast);
    }
    let least = alpha * jump.larger(alpha.constant(LEAST_WAVE_SHARE));
    let mut speeds = [least; 8];
    each!(2, cell => {
        let flow = cells[cell].velocity[0];
        let fast = fastest[cell] - flow.abs();
        let [alfven, slow] = each!(2, k => fast * system.speed_ratios[k]);
        let pairs = [(FAST_WAVES, fast), (ALFVEN_WAVES, alfven), (SLOW_WAVES, slow)];
        each!(3, pair => {
            let (first, speed) = pairs[pair];
            speeds[first] = speeds[first].larger((flow - speed).abs());
            speeds[first + 1] = speeds[first + 1].larger((flow + speed).abs());
        });
        speeds[ENTROPY_WAVE] = speeds[ENTROPY_WAVE].larger(flow.abs());
    });
    each!(2, pair => {
        let first = [ALFVEN_WAVES, SLOW_WAVES][pair];
        let shared = speeds[first].larger(speeds[first + 1]) * (-system.coupled + 1.0);
        each!(2, k => speeds[first + k] = speeds[first + k].larger(shared));
    });
    speeds[NORMAL_WAVE] = alpha;
    speeds
}

/// The inputs are twice the split flux, which makes each β, and so ε, four times as large.
#[inline(always)]
fn flux_epsilon<L: Lanes, const Z: bool>(alpha: L, squared_size: L) -> L {
    if Z {
        fma(
            alpha * alpha * (4.0 * Z_EPSILON),
            squared_size,
            LEAST_SQUARE,
        )
    } else {
        alpha.constant(4.0 * CLASSIC_EPSILON)
    }
}

/// The waves in the three steps of a part between the four cells, then in the four cells' slopes.
#[inline(always)]
fn projections<L: Lanes>(
    stencil: &impl Stencil<L>,
    system: &Eigensystem<L>,
    [value, slope]: [usize; 2],
    gas: Gas,
    waves: &mut [Waves<L>; 7],
) {
    for (cell, step) in waves[..3].iter_mut().enumerate() {
        *step = project(
            system,
            stencil.part(cell + 1, value) - stencil.part(cell, value),
            gas,
        );
    }
    for cell in 0..4 {
        waves[3 + cell] = project(system, stencil.part(cell, slope), gas);
    }
}

/// The flux of U, and of its normal slope.
#[inline(always)]
pub(crate) fn nonlinear_fluxes<L: Lanes, const Z: bool>(
    stencil: &impl Stencil<L>,
    global: AxisSpeeds,
    constants: &Constants,
) -> [Vector<L>; 2] {
    let (gas, cells) = (
        constants.gas,
        [stencil.primitives(1), stencil.primitives(2)],
    );
    let mean = if Z {
        contact_mean(&cells[0], &cells[1])
    } else {
        mean_primitives(&cells[0], &cells[1])
    };
    let system = eigensystem::<L, Z>(&mean, gas, constants.isotropic());
    let alpha = face_speed(stencil, global, constants);
    let mut speeds = [alpha; 8];
    match constants.scheme.dissipation {
        Dissipation::Global => {
            let least = alpha * (global.flow / global.fastest).max(LEAST_NORMAL_SHARE);
            // Past α, `damp_wind` takes over.
            speeds[NORMAL_WAVE] = wind_speed(stencil, constants).smaller(alpha).larger(least);
        }
        Dissipation::Local => {}
        Dissipation::Wave => {
            speeds = wave_speeds::<L, Z>(
                &system,
                &cells,
                each!(2, k => stencil.summary(1 + k, SPEED)),
                alpha,
            )
        }
    }
    let zero = alpha.constant(0.0);
    let [mut states, mut fluxes] = [[[zero; 8]; 7]; 2];
    projections(stencil, &system, [STATE, SLOPE], gas, &mut states);
    projections(stencil, &system, [FLUX, SLOPE_FLUX], gas, &mut fluxes);

    let present = [present(&states), present(&fluxes)];
    let strength = if Z { jump_strength(stencil) } else { zero };
    let is_bounded = Z && !strength.is_zero();
    let [mut offset, mut slope] = [[zero; 8]; 2];
    for wave in 0..8 {
        if !(present[0][wave] || present[1][wave]) {
            continue;
        }
        let epsilon = flux_epsilon::<L, Z>(alpha, system.squared_sizes[wave]);
        // The usual ½ of F ± αU is applied once, at the end. Steps and slopes both stay along +x,
        // so from the right the value comes out negated.
        let [plus, minus] = each!(2, side => {
            let speed = if side == 0 { speeds[wave] } else { -speeds[wave] };
            let steps = [2 * side, 1];
            let slopes = [3 + 3 * side, 4 + side, 5 - side];
            let steps = each!(2, k => fma(states[steps[k]][wave], speed, fluxes[steps[k]][wave]));
            let slopes = each!(3, k => fma(states[slopes[k]][wave], speed, fluxes[slopes[k]][wave]));
            let [offset, slope] = reconstruct::<L, Z>(steps, slopes, epsilon);
            [if is_bounded { bounded_offset(offset, steps, strength) } else { offset }, slope]
        });
        offset[wave] = plus[0] - minus[0];
        slope[wave] = plus[1] + minus[1];
    }
    [
        (stencil.part(1, FLUX) + stencil.part(2, FLUX) + unproject(&system, offset, gas)) * 0.5,
        unproject(&system, slope, gas) * 0.5,
    ]
}
