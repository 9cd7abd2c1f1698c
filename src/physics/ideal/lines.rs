//! The kernels applied along one line of a strip, with the direction already turned away.

use bytemuck::Zeroable;

use crate::backend::loops::lines::{
    LINE_PARTS, Windows, columns, pitch, whole, whole_mut, window, window_mut,
};
use crate::backend::loops::registers::{Upcoming, load, store};
use crate::kernels::cleaning::clean_face;
use crate::kernels::constants::Constants;
use crate::kernels::control::StepControl;
use crate::kernels::face::{face_speed, nonlinear_fluxes};
use crate::kernels::lanes::{Lanes, Real};
use crate::kernels::limiter::limited_slope;
use crate::kernels::linear::{face_roughness, linear_fluxes, linear_slope, mix_paths, roughness};
use crate::kernels::mhd::{flux, flux_derivative, primitives};
use crate::kernels::stencil::{
    FLUX, PSI, ROUGHNESS, SLOPE, SLOPE_FLUX, STATE, SUMMARY, Stencil, summarize,
};
use crate::kernels::vector::{ENERGY, NORMAL_FIELD, TURN, each};
use crate::kernels::wind::{damp_wind, wind_speed};
use crate::problem::StateShape;

/// A line of cells holds their [`cell_parts`](crate::kernels::stencil::cell_parts), then F'(U)W for each transverse slope.
pub(super) const CELL_TRANSVERSE: usize = SUMMARY + 1;
const _: () = assert!(CELL_TRANSVERSE + 2 <= LINE_PARTS);

// A line of faces holds the fluxes of U, of the normal slope and of ψ.
pub(super) const FACE_VALUE: usize = 0;
pub(super) const FACE_NORMAL: usize = 1;
pub(super) const FACE_PSI: usize = 2;
/// Not a flux: α, which the linear path needs for each variable.
const FACE_SPEED: usize = 3;

/// The axes of the transverse slopes as seen along `axis`. A planar state has only the first.
pub(super) const TRANSVERSE_AXES: [[usize; 2]; 3] = [[1, 2], [0, 2], [0, 1]];

/// Fills `line` from `count` of a block's `cells`, as seen along `axis`.
#[inline(never)]
pub(super) fn cell_line<L: Lanes>(
    token: L::Token,
    (cells, cell_pitch): (&[L::Real], usize),
    axis: usize,
    count: usize,
    constants: &Constants,
    line: &mut [L::Real],
) {
    let gas = constants.gas;
    let shape = constants.shape;
    L::specialised(
        token,
        #[inline(always)]
        || {
            let pitch = pitch::<L::Real>();
            let line = whole_mut(line);
            let mut copy = |from: usize, to: usize| {
                let from = &cells[from * cell_pitch..][..count.next_multiple_of(L::WIDTH)];
                let to = line[to * pitch..].chunks_exact_mut(L::WIDTH);
                for (from, to) in from.chunks_exact(L::WIDTH).zip(to) {
                    L::load(token, from).store(to);
                }
            };
            let [second, third] = TRANSVERSE_AXES[axis];
            let parts = [
                (0, STATE),
                (1 + axis, SLOPE),
                (1 + second, CELL_TRANSVERSE),
                (1 + third, CELL_TRANSVERSE + 1),
            ];
            for &(from, to) in &parts[..shape.vectors()] {
                for (k, &own) in TURN[axis].iter().enumerate() {
                    copy(StateShape::in_vector(from, own), 8 * to + k);
                }
            }
            if let Some(psi) = shape.psi() {
                copy(psi, 8 * SUMMARY + PSI);
            }
            // The loop with the square roots is short, so that the processor overlaps its rounds.
            for column in columns::<L>(count) {
                let line = window_mut::<L>(line, column);
                let at = primitives(load::<L>(token, line, pitch, STATE), gas);
                let summary = summarize(&at, at.density, gas);
                each!(5, k => summary.0[k].store(&mut line[(8 * SUMMARY + k) * pitch..]));
            }
            for column in columns::<L>(count) {
                let line = window_mut::<L>(line, column);
                let cell = Windows::<L, 1> {
                    token,
                    cells: [line],
                };
                let state = cell.part(0, STATE);
                let at = cell.primitives(0);
                store(flux(state, &at), line, pitch, FLUX);
                let slope = load(token, line, pitch, SLOPE);
                store(
                    flux_derivative(state, &at, slope, gas),
                    line,
                    pitch,
                    SLOPE_FLUX,
                );
                each!(2, k => if k + 1 < shape.axes {
                    let slope = load(token, line, pitch, CELL_TRANSVERSE + k);
                    store(flux_derivative(state, &at, slope, gas), line, pitch, CELL_TRANSVERSE + k);
                });
            }
        },
    );
}

/// ρvz and Bz, as seen along x or y.
pub(super) const OUT_OF_PLANE: [usize; 2] = [3, 6];

/// Whether `count` cells of a 2D `line` have no vz or Bz, nor slopes of them. Most problems in a
/// plane have none, and their fluxes are then zero.
#[inline(never)]
pub(super) fn is_planar<L: Lanes>(
    token: L::Token,
    line: &[L::Real],
    count: usize,
    constants: &Constants,
) -> bool {
    constants.shape.axes == 2
        && L::specialised(
            token,
            #[inline(always)]
            || {
                let pitch = pitch::<L::Real>();
                let mut size = L::splat(token, 0.0);
                for column in columns::<L>(count) {
                    // The last register moves back, as what lies past the cells may be anything.
                    let cells = window::<L>(line, column.min(count.saturating_sub(L::WIDTH)));
                    let sizes = each!(3, part => {
                        let first = 8 * [STATE, SLOPE, CELL_TRANSVERSE][part];
                        let values = each!(2, k => L::load(token, &cells[(first + OUT_OF_PLANE[k]) * pitch..]));
                        values[0].abs() + values[1].abs()
                    });
                    size = size + (sizes[0] + sizes[1] + sizes[2]);
                    if column == 0 && !size.is_zero() {
                        break;
                    }
                }
                size.is_zero()
            },
        )
}

/// Writes the roughness between `count` cells of two lines to `shares`.
#[inline(never)]
pub(super) fn roughness_line<L: Lanes>(
    token: L::Token,
    cells: [&[L::Real]; 2],
    count: usize,
    constants: &Constants,
    shares: &mut [L::Real],
) {
    let gas = constants.gas;
    L::specialised(
        token,
        #[inline(always)]
        || {
            let cells = each!(2, k => whole(cells[k]));
            for column in columns::<L>(count) {
                roughness(&Windows::<L, 2>::at(token, cells, column), 0, gas)
                    .store(&mut shares[column..]);
            }
        },
    );
}

/// Puts the results of [`roughness_line`] into the first of its two lines.
pub(super) fn note_roughness<R: Real>(shares: &[R], count: usize, line: &mut [R]) {
    line[(8 * SUMMARY + ROUGHNESS) * pitch::<R>()..][..count].copy_from_slice(&shares[..count]);
}

/// Four lines of cells, between the middle two of which lie `count` faces.
#[derive(Clone, Copy)]
pub(super) struct FaceLine<'a, R> {
    pub cells: [&'a [R]; 4],
    pub count: usize,
    pub axis: usize,
    /// Whether all four are.
    pub is_planar: bool,
    pub control: &'a StepControl,
    pub constants: &'a Constants,
}

/// The linear fluxes, a variable at a time, which keeps their weights in registers.
#[inline(never)]
pub(super) fn linear_line<L: Lanes>(
    token: L::Token,
    line: FaceLine<L::Real>,
    faces: &mut [L::Real],
    upcoming: Upcoming<L::Real>,
) {
    let constants = line.constants;
    let global = line.control.axis_speeds(line.axis);
    L::specialised(
        token,
        #[inline(always)]
        || {
            let pitch = pitch::<L::Real>();
            let faces = whole_mut(faces);
            let cells = each!(4, k => whole(line.cells[k]));
            for column in columns::<L>(line.count) {
                let stencil = Windows::<L, 4>::at(token, cells, column);
                face_speed(&stencil, global, constants)
                    .store(&mut faces[8 * FACE_SPEED * pitch + column..]);
            }
            for k in 0..8 {
                upcoming.prefetch_lines(k, line.count);
                if line.is_planar && OUT_OF_PLANE.contains(&k) {
                    each!(2, part => faces[(8 * part + k) * pitch..][..line.count].fill(L::Real::zeroed()));
                    continue;
                }
                for column in columns::<L>(line.count) {
                    let faces = window_mut::<L>(faces, column);
                    let alpha = L::load(token, &faces[8 * FACE_SPEED * pitch..]);
                    let fluxes =
                        linear_fluxes(&Windows::<L, 4>::at(token, cells, column), k, alpha);
                    each!(2, part => fluxes[part].store(&mut faces[(8 * part + k) * pitch..]));
                }
            }
        },
    );
}

/// Completes the `faces` that [`linear_line`] may have begun: the nonlinear fluxes, wherever a register has
/// a rough face, and then the damping of winds and the cleaning.
#[inline(never)]
pub(super) fn nonlinear_line<L: Lanes, const Z: bool>(
    token: L::Token,
    line: FaceLine<L::Real>,
    faces: &mut [L::Real],
    upcoming: Upcoming<L::Real>,
) {
    let constants = line.constants;
    let global = line.control.axis_speeds(line.axis);
    L::specialised(
        token,
        #[inline(always)]
        || {
            let pitch = pitch::<L::Real>();
            let faces = whole_mut(faces);
            let cells = each!(4, k => whole(line.cells[k]));
            for column in columns::<L>(line.count) {
                upcoming.prefetch(column);
                let stencil = Windows::<L, 4>::at(token, cells, column);
                let share = constants
                    .scheme
                    .linear_path
                    .then_some(face_roughness(&stencil));
                if let Some(share) = share
                    && share.is_zero()
                {
                    continue;
                }
                let mut fluxes = nonlinear_fluxes::<L, Z>(&stencil, global, constants);
                let faces = window_mut::<L>(faces, column);
                if let Some(share) = share {
                    fluxes = each!(2, part => mix_paths(load(token, faces, pitch, part), fluxes[part], share));
                }
                each!(2, part => store(fluxes[part], faces, pitch, part));
            }
            for column in columns::<L>(line.count) {
                let stencil = Windows::<L, 4>::at(token, cells, column);
                let wind = wind_speed(&stencil, constants);
                let alpha = face_speed(&stencil, global, constants);
                if wind.if_below(alpha, wind.constant(0.0), wind).is_zero() {
                    continue;
                }
                let faces = window_mut::<L>(faces, column);
                for part in [FACE_VALUE, FACE_NORMAL] {
                    let mut flux = load::<L>(token, faces, pitch, part);
                    damp_wind(&stencil, wind, alpha, &mut flux);
                    store(flux, faces, pitch, part);
                }
            }
            if constants.shape.cleaning {
                for column in columns::<L>(line.count) {
                    let stencil = Windows::<L, 4>::at(token, cells, column);
                    let faces = window_mut::<L>(faces, column);
                    let mut flux = load::<L>(token, faces, pitch, FACE_VALUE);
                    let psi_flux = clean_face(&stencil, line.control.cleaning_speed, &mut flux);
                    for k in [NORMAL_FIELD, ENERGY] {
                        flux.0[k].store(&mut faces[(8 * FACE_VALUE + k) * pitch..]);
                    }
                    psi_flux.store(&mut faces[8 * FACE_PSI * pitch..]);
                }
            }
        },
    );
}

/// The limited slopes of `count` cells of the middle of three lines.
#[inline(never)]
pub(super) fn slope_line<L: Lanes, const Z: bool>(
    token: L::Token,
    cells: [&[L::Real]; 3],
    count: usize,
    constants: &Constants,
    slopes: &mut [L::Real],
    upcoming: Upcoming<L::Real>,
) {
    L::specialised(
        token,
        #[inline(always)]
        || {
            let cells = each!(3, k => whole(cells[k]));
            let slopes = whole_mut(slopes);
            for column in columns::<L>(count) {
                upcoming.prefetch(column);
                let stencil = Windows::<L, 3>::at(token, cells, column);
                let share = if constants.scheme.linear_path {
                    stencil
                        .summary(0, ROUGHNESS)
                        .larger(stencil.summary(1, ROUGHNESS))
                } else {
                    L::splat(token, 1.0)
                };
                let slope = if share.is_zero() {
                    linear_slope(&stencil)
                } else {
                    let nonlinear = limited_slope::<L, Z>(&stencil, constants);
                    if constants.scheme.linear_path {
                        mix_paths(linear_slope(&stencil), nonlinear, share)
                    } else {
                        nonlinear
                    }
                };
                store(
                    slope,
                    window_mut::<L>(slopes, column),
                    pitch::<L::Real>(),
                    0,
                );
            }
        },
    );
}
