//! The kernels applied along one line of a strip, with the direction already turned away.
//!
//! A line is `[value][column]` with a constant pitch, so that its addresses are constants.

use super::block::{Upcoming, load, load_along, store};
use super::memory::Aligned;
use crate::error::Result;
use crate::kernels::cleaning::clean_face;
use crate::kernels::constants::Constants;
use crate::kernels::control::StepControl;
use crate::kernels::face::{face_speed, nonlinear_fluxes};
use crate::kernels::lanes::{Lanes, MOST_LANES, Real};
use crate::kernels::limiter::limited_slope;
use crate::kernels::linear::{
    face_roughness, linear_fluxes, linear_slope, mix_paths, roughness, transverse_flux,
};
use crate::kernels::mhd::flux_derivative;
use crate::kernels::stencil::{ROUGHNESS, SUMMARY, Stencil, cell_parts};
use crate::kernels::vector::{Vector, each};

/// The widest strip: all its lines fit a core's second-level cache.
pub(super) const fn strip_width<R>() -> usize {
    1024 / size_of::<R>()
}

pub(super) const fn pitch<R>() -> usize {
    strip_width::<R>() + 64 / size_of::<R>()
}

/// A line of cells holds their [`cell_parts`], then F'(U)W for each transverse slope.
const CELL_TRANSVERSE: usize = SUMMARY + 1;
const LINE_PARTS: usize = CELL_TRANSVERSE + 2;

// A line of faces holds the fluxes of U, of the normal slope, of each transverse one, and of ψ.
pub(super) const FACE_VALUE: usize = 0;
pub(super) const FACE_NORMAL: usize = 1;
pub(super) const FACE_TRANSVERSE: usize = 2;
pub(super) const FACE_PSI: usize = 4;

/// Room for any line, and for a stencil to overrun.
pub(super) fn new_line<R: Real>() -> Result<Aligned<R>> {
    Aligned::new(8 * LINE_PARTS * pitch::<R>() + 2 * MOST_LANES)
}

/// The line from `column` on, with a length that lets the compiler drop the bounds checks.
#[inline(always)]
pub(super) fn window<L: Lanes>(line: &[L::Real], column: usize) -> &[L::Real] {
    &line[column..][..(8 * LINE_PARTS - 1) * pitch::<L::Real>() + L::WIDTH]
}

#[inline(always)]
pub(super) fn window_mut<L: Lanes>(line: &mut [L::Real], column: usize) -> &mut [L::Real] {
    &mut line[column..][..(8 * LINE_PARTS - 1) * pitch::<L::Real>() + L::WIDTH]
}

/// One register of each of `N` lines.
pub(super) struct Windows<'a, L: Lanes, const N: usize> {
    token: L::Token,
    cells: [&'a [L::Real]; N],
}

impl<'a, L: Lanes, const N: usize> Windows<'a, L, N> {
    #[inline(always)]
    pub fn at(token: L::Token, mut cells: [&'a [L::Real]; N], column: usize) -> Self {
        for line in &mut cells {
            *line = window::<L>(line, column);
        }
        Self { token, cells }
    }
}

impl<L: Lanes, const N: usize> Stencil<L> for Windows<'_, L, N> {
    #[inline(always)]
    fn part(&self, cell: usize, part: usize) -> Vector<L> {
        load(self.token, self.cells[cell], pitch::<L::Real>(), part)
    }
}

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
    let (gas, shape) = (constants.gas, constants.shape);
    L::specialised(
        token,
        #[inline(always)]
        || {
            let pitch = pitch::<L::Real>();
            for column in (0..count).step_by(L::WIDTH) {
                let (cells, line) = (&cells[column..], window_mut::<L>(line, column));
                let state = load_along::<L>(token, cells, cell_pitch, 0, axis);
                let slope = load_along(token, cells, cell_pitch, 1 + axis, axis);
                let psi = match shape.psi() {
                    Some(value) => L::load(token, &cells[value * cell_pitch..]),
                    None => L::splat(token, 0.0),
                };
                let (parts, at) = cell_parts(state, slope, psi, gas);
                for (part, vector) in parts.into_iter().enumerate() {
                    store(vector, line, pitch, part);
                }
                each!(2, k => if k + 1 < shape.axes {
                    let slope = load_along(token, cells, cell_pitch, 1 + TRANSVERSE_AXES[axis][k], axis);
                    store(flux_derivative(state, &at, slope, gas), line, pitch, CELL_TRANSVERSE + k);
                });
            }
        },
    );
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
            for column in (0..count).step_by(L::WIDTH) {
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
    pub control: &'a StepControl,
    pub constants: &'a Constants,
}

/// The nonlinear fluxes, wherever a register has a rough face.
#[inline(never)]
pub(super) fn nonlinear_line<L: Lanes, const Z: bool>(
    token: L::Token,
    line: FaceLine<L::Real>,
    faces: &mut [L::Real],
) {
    let (constants, global) = (line.constants, line.control.global_speeds(line.axis));
    L::specialised(
        token,
        #[inline(always)]
        || {
            for column in (0..line.count).step_by(L::WIDTH) {
                let stencil = Windows::<L, 4>::at(token, line.cells, column);
                if constants.scheme.linear_path && face_roughness(&stencil).is_zero() {
                    continue;
                }
                let fluxes = nonlinear_fluxes::<L, Z>(&stencil, global, constants);
                let faces = window_mut::<L>(faces, column);
                each!(2, part => store(fluxes[part], faces, pitch::<L::Real>(), part));
            }
        },
    );
}

/// Completes the `faces` that [`nonlinear_line`] began.
#[inline(never)]
pub(super) fn linear_line<L: Lanes>(
    token: L::Token,
    line: FaceLine<L::Real>,
    faces: &mut [L::Real],
    upcoming: Upcoming<L::Real>,
) {
    let (constants, global) = (line.constants, line.control.global_speeds(line.axis));
    L::specialised(
        token,
        #[inline(always)]
        || {
            let pitch = pitch::<L::Real>();
            for column in (0..line.count).step_by(L::WIDTH) {
                upcoming.prefetch(column);
                let stencil = Windows::<L, 4>::at(token, line.cells, column);
                let faces = window_mut::<L>(faces, column);
                if constants.scheme.linear_path {
                    let (share, alpha) = (
                        face_roughness(&stencil),
                        face_speed(&stencil, global, constants),
                    );
                    let nonlinear = (!share.is_zero())
                        .then_some(each!(2, part => load::<L>(token, faces, pitch, part)));
                    each!(8, k => {
                        let fluxes = linear_fluxes(&stencil, k, alpha);
                        each!(2, part => fluxes[part].store(&mut faces[(8 * part + k) * pitch..]));
                    });
                    if let Some(nonlinear) = nonlinear {
                        each!(2, part => {
                            let mixed = mix_paths(load(token, faces, pitch, part), nonlinear[part], share);
                            store(mixed, faces, pitch, part);
                        });
                    }
                }
                if constants.shape.cleaning {
                    let mut flux = load::<L>(token, faces, pitch, FACE_VALUE);
                    let psi_flux = clean_face(&stencil, line.control.cleaning_speed, &mut flux);
                    store(flux, faces, pitch, FACE_VALUE);
                    psi_flux.store(&mut faces[8 * FACE_PSI * pitch..]);
                }
                each!(2, k => if k + 1 < constants.shape.axes {
                    let flux = transverse_flux(each!(4, cell => stencil.part(cell, CELL_TRANSVERSE + k)));
                    store(flux, faces, pitch, FACE_TRANSVERSE + k);
                });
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
            for column in (0..count).step_by(L::WIDTH) {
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
