//! The fluxes of U and of its normal slope through a face. The nonlinear ones are Lax-Friedrichs
//! splitting, then a Hermite WENO reconstruction of each wave from its upwind side.

use super::constants::Constants;
use super::eigen::{
    ALFVEN_WAVES, ENTROPY_WAVE, Eigensystem, FAST_WAVES, LEAST_SQUARE, NORMAL_WAVE, SLOW_WAVES,
    Waves, eigensystem, present, project, unproject,
};
use super::lanes::{Lanes, fma};
use super::linear::{face_roughness, linear_fluxes, mix_paths};
use super::mhd::{Gas, PrimitiveState, total_pressure};
use super::reconstruct::{AtFace, bounded_offset, reconstruct};
use super::shared::shared;
use super::stencil::{
    FLUX, SLOPE, SLOPE_FLUX, SPEED, STATE, Stencil, contact_mean, mean_primitives,
};
use super::vector::{Vector, each, largest, ratio_of_extremes, saturated};
use super::wind::{damp_wind, wind_speed};
use crate::problem::{Dissipation, Weights};

shared! {
    /// With global dissipation, the normal field's α is the largest |vx|, but at least this share of
    /// the other waves'. Without it, magnetised gas at rest is linearly unstable.
    const LEAST_NORMAL_SHARE: f64 = 0.15;

    /// No wave's own α is under this share of the fastest. A lower floor sharpens contacts, but lets
    /// a shock that is aligned with the grid break up into odd and even rows.
    const LEAST_WAVE_SHARE: f64 = 0.2;

    /// A jump is strong from these ratios of the total pressure and of the density on, and wholly so at
    /// twice them. A lower one on the density would blur ordinary contacts.
    const STRONG_PRESSURE_RATIO: f64 = 3.0;
    const STRONG_DENSITY_RATIO: f64 = 10.0;

    /// The pressure's third difference, or the ram pressure of the closing flow, must also be this share
    /// of its largest value, and twice it for a whole jump. A smooth minimum near zero has any ratio.
    const ABRUPT_SHARE: f64 = 0.15;

    /// The ε of the classic weights, and that of the Z weights over (α · the amplitude's size)².
    const CLASSIC_EPSILON: f64 = 1e-6;
    const Z_EPSILON: f64 = 1e-12;
}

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

/// How far the face's four cells hold a strong jump, from 0 to 1. With P the total pressure, it is
/// max(P_max/3P_min, ρ_max/10ρ_min) − 1, where the first counts only as far as P is abrupt.
#[inline(always)]
fn jump_strength<L: Lanes>(stencil: &impl Stencil<L>) -> L {
    let cells = each!(4, k => stencil.primitives(k));
    let pressures = each!(4, k => total_pressure(&cells[k]).abs());
    let third = (pressures[3] - pressures[0]) - (pressures[2] - pressures[1]) * 3.0;
    let densities = each!(4, k => cells[k].density);
    let closing = (cells[0].velocity[0] - cells[3].velocity[0]).larger(third.constant(0.0));
    let ram = largest(densities) * closing * closing;
    let abruptness = third.abs().larger(ram) / (largest(pressures) * ABRUPT_SHARE);
    let of_pressure = ratio_of_extremes(pressures) * (1.0 / STRONG_PRESSURE_RATIO);
    let of_density = ratio_of_extremes(densities) * (1.0 / STRONG_DENSITY_RATIO);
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
        let alfven = fast * system.alfven_ratio;
        let slow = fast * system.slow_ratio;
        let pairs = [(FAST_WAVES, fast), (ALFVEN_WAVES, alfven), (SLOW_WAVES, slow)];
        each!(3, pair => {
            let (first, speed) = pairs[pair];
            speeds[first] = speeds[first].larger((flow - speed).abs());
            speeds[first + 1] = speeds[first + 1].larger((flow + speed).abs());
        });
        speeds[ENTROPY_WAVE] = speeds[ENTROPY_WAVE].larger(flow.abs());
    });
    // A pair that is not coupled takes the larger of its two speeds.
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

/// The waves in U or in F: in its three steps between the four cells, and in their slopes.
#[derive(Clone, Copy)]
pub(crate) struct Projections<L> {
    steps: [Waves<L>; 3],
    slopes: [Waves<L>; 4],
}

impl<L: Lanes> Projections<L> {
    /// Room for those of U and of F. Clearing it for each face would take a twentieth of the time.
    #[inline(always)]
    pub fn room(zero: L) -> [Self; 2] {
        [Self {
            steps: [[zero; 8]; 3],
            slopes: [[zero; 8]; 4],
        }; 2]
    }
}

/// Both sides share these. The GPU has no registers to hold them, so its `split` projects.
#[inline(always)]
fn projections<L: Lanes>(
    stencil: &impl Stencil<L>,
    system: &Eigensystem<L>,
    [value, slope]: [usize; 2],
    gas: Gas,
    waves: &mut Projections<L>,
) {
    for (cell, step) in waves.steps.iter_mut().enumerate() {
        let change = stencil.part(cell + 1, value) - stencil.part(cell, value);
        *step = project(system, change, gas);
    }
    for (cell, own) in waves.slopes.iter_mut().enumerate() {
        *own = project(system, stencil.part(cell, slope), gas);
    }
}

/// What splits one wave's flux into F ± αU. The usual ½ is applied once, at the end.
struct Splitting<'a, L> {
    states: &'a Projections<L>,
    fluxes: &'a Projections<L>,
    wave: usize,
    speed: L,
    epsilon: L,
    /// Whether any lane has a `jump_strength`.
    is_bounded: bool,
    jump_strength: L,
}

/// The wave in F + αU (`side` 0) or F − αU (1), given changes of F and U.
#[inline(always)]
fn split<L: Lanes>(
    splitting: &Splitting<L>,
    side: usize,
    d_flux: &Waves<L>,
    d_state: &Waves<L>,
) -> L {
    let Splitting { wave, speed, .. } = *splitting;
    fma(
        d_state[wave],
        if side == 0 { speed } else { -speed },
        d_flux[wave],
    )
}

#[inline(always)]
fn split_step<L: Lanes>(splitting: &Splitting<L>, side: usize, first: usize) -> L {
    let Splitting { fluxes, states, .. } = *splitting;
    split(splitting, side, &fluxes.steps[first], &states.steps[first])
}

#[inline(always)]
fn split_slope<L: Lanes>(splitting: &Splitting<L>, side: usize, cell: usize) -> L {
    let Splitting { fluxes, states, .. } = *splitting;
    split(splitting, side, &fluxes.slopes[cell], &states.slopes[cell])
}

/// The wave as it reaches the face from the left (`side` 0) or the right (1). Steps and slopes both
/// stay along +x, so from the right the offset comes out negated.
#[inline(always)]
fn upwind<L: Lanes, const Z: bool>(splitting: &Splitting<L>, side: usize) -> AtFace<L> {
    // These run towards the face.
    let cells = [3 * side, 1 + side, 2 - side];
    let steps = each!(2, k => split_step(splitting, side, cells[k].min(cells[k + 1])));
    let slopes = each!(3, k => split_slope(splitting, side, cells[k]));
    let mut at_face = reconstruct::<L, Z>(steps, slopes, splitting.epsilon);
    if splitting.is_bounded {
        at_face.offset = bounded_offset(at_face.offset, steps, splitting.jump_strength);
    }
    at_face
}

/// The flux of U, (F₁ + F₂ + the offsets of F ± αU)/2, and that of its normal slope.
#[inline(always)]
pub(crate) fn nonlinear_fluxes<L: Lanes, const Z: bool>(
    stencil: &impl Stencil<L>,
    global: AxisSpeeds,
    constants: &Constants,
    [states, fluxes]: &mut [Projections<L>; 2],
) -> [Vector<L>; 2] {
    let gas = constants.gas;
    let cells = [stencil.primitives(1), stencil.primitives(2)];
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
    projections(stencil, &system, [STATE, SLOPE], gas, states);
    projections(stencil, &system, [FLUX, SLOPE_FLUX], gas, fluxes);

    let present = [
        present(&states.steps, &states.slopes),
        present(&fluxes.steps, &fluxes.slopes),
    ];
    let strength = if Z { jump_strength(stencil) } else { zero };
    let is_bounded = Z && !strength.is_zero();
    let [mut offset, mut slope] = [[zero; 8]; 2];
    for wave in 0..8 {
        if !(present[0][wave] || present[1][wave]) {
            continue;
        }
        let splitting = Splitting {
            states,
            fluxes,
            wave,
            speed: speeds[wave],
            epsilon: flux_epsilon::<L, Z>(alpha, system.squared_sizes[wave]),
            is_bounded,
            jump_strength: strength,
        };
        let [plus, minus] = each!(2, side => upwind::<L, Z>(&splitting, side));
        offset[wave] = plus.offset - minus.offset;
        slope[wave] = plus.slope + minus.slope;
    }
    [
        (stencil.part(1, FLUX) + stencil.part(2, FLUX) + unproject(&system, offset, gas)) * 0.5,
        unproject(&system, slope, gas) * 0.5,
    ]
}

/// Both fluxes through one face. The CPU's sweep takes the same steps, a line of faces at a time.
#[inline(always)]
pub(crate) fn face_fluxes<L: Lanes>(
    stencil: &impl Stencil<L>,
    global: AxisSpeeds,
    constants: &Constants,
) -> [Vector<L>; 2] {
    let alpha = face_speed(stencil, global, constants);
    let room = &mut Projections::room(alpha.constant(0.0));
    let mut fluxes = match constants.scheme.weights {
        Weights::Classic => nonlinear_fluxes::<L, false>(stencil, global, constants, room),
        Weights::Z => nonlinear_fluxes::<L, true>(stencil, global, constants, room),
    };
    if constants.scheme.linear_path {
        let share = face_roughness(stencil);
        let linear = each!(8, k => linear_fluxes(stencil, k, alpha));
        fluxes = each!(2, part => mix_paths(Vector(each!(8, k => linear[k][part])), fluxes[part], share));
    }
    let wind = wind_speed(stencil, constants);
    each!(2, part => damp_wind(stencil, wind, alpha, &mut fluxes[part]));
    fluxes
}
