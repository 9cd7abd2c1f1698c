//! The kernels applied along one line of a strip, with the direction already turned away.
//!
//! A line is `[value][column]` with a constant pitch, so that its addresses are constants.

use super::block::{Row, load, load_cell, store};
use crate::kernels::Constants;
use crate::kernels::face::{NORMAL, Stencil, VALUE, cell_fluxes, face_fluxes};
use crate::kernels::lanes::{Lanes, MOST_LANES};
use crate::kernels::limiter::limited_slope;
use crate::kernels::vector::{Vector, each};

/// The widest strip: all its lines fit a core's second-level cache.
pub(super) const fn strip_width<R>() -> usize {
    1024 / size_of::<R>()
}

pub(super) const fn pitch<R>() -> usize {
    strip_width::<R>() + MOST_LANES
}

/// A line of cells holds U and its normal slope, then the three [`cell_fluxes`].
pub(super) const CELL_PARTS: usize = 5;
const FLUX_PART: usize = 2;

/// The length of a line of `parts` vectors, with room for a stencil to overrun.
pub(super) const fn line_len<R>(parts: usize) -> usize {
    8 * parts * pitch::<R>() + 2 * MOST_LANES
}

/// The line from `column` on, with a length that lets the compiler drop the bounds checks.
#[inline(always)]
pub(super) fn window<L: Lanes>(line: &[L::Real], column: usize, parts: usize) -> &[L::Real] {
    &line[column..][..(8 * parts - 1) * pitch::<L::Real>() + L::WIDTH]
}

#[inline(always)]
fn window_mut<L: Lanes>(line: &mut [L::Real], column: usize, parts: usize) -> &mut [L::Real] {
    &mut line[column..][..(8 * parts - 1) * pitch::<L::Real>() + L::WIDTH]
}

/// Fills `line` from `count` of a block's cells, as seen along `axis`.
#[inline(never)]
pub(super) fn cell_line<L: Lanes>(
    token: L::Token,
    cells: Row<L::Real>,
    axis: usize,
    count: usize,
    constants: &Constants,
    line: &mut [L::Real],
) {
    L::specialised(
        token,
        #[inline(always)]
        || {
            let pitch = pitch::<L::Real>();
            for column in (0..count).step_by(L::WIDTH) {
                let [u, v, w] = load_cell::<L>(token, &cells.values[column..], cells.pitch);
                let cell = if axis == 0 {
                    [u, v, w]
                } else {
                    [u.turned(1), w.turned(1), v.turned(1)]
                };
                let line = window_mut::<L>(line, column, CELL_PARTS);
                store(cell[VALUE], line, pitch, VALUE);
                store(cell[NORMAL], line, pitch, NORMAL);
                let fluxes = cell_fluxes(cell, constants);
                each!(3, part => store(fluxes[part], line, pitch, FLUX_PART + part));
            }
        },
    );
}

struct Windows<'a, L: Lanes> {
    token: L::Token,
    cells: [&'a [L::Real]; 4],
}

impl<L: Lanes> Stencil<L> for Windows<'_, L> {
    #[inline(always)]
    fn state(&self, cell: usize, part: usize) -> Vector<L> {
        load(self.token, self.cells[cell], pitch::<L::Real>(), part)
    }

    #[inline(always)]
    fn fluxes(&self, cell: usize, part: usize) -> Vector<L> {
        self.state(cell, FLUX_PART + part)
    }
}

/// The fluxes through `count` faces, each between the middle two of four lines of `cells`.
#[inline(never)]
pub(super) fn face_line<L: Lanes, const Z: bool>(
    token: L::Token,
    cells: [&[L::Real]; 4],
    count: usize,
    global: [f64; 2],
    constants: &Constants,
    faces: &mut [L::Real],
    upcoming: Row<L::Real>,
) {
    L::specialised(
        token,
        #[inline(always)]
        || {
            for column in (0..count).step_by(L::WIDTH) {
                upcoming.prefetch(column);
                let cells = each!(4, k => window::<L>(cells[k], column, CELL_PARTS));
                let fluxes = face_fluxes::<L, Z>(&Windows { token, cells }, global, constants);
                let faces = window_mut::<L>(faces, column, 3);
                each!(3, part => store(fluxes[part], faces, pitch::<L::Real>(), part));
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
    gamma: f64,
    slopes: &mut [L::Real],
    upcoming: Row<L::Real>,
) {
    L::specialised(
        token,
        #[inline(always)]
        || {
            let pitch = pitch::<L::Real>();
            for column in (0..count).step_by(L::WIDTH) {
                upcoming.prefetch(column);
                let cells = each!(3, k => window::<L>(cells[k], column, FLUX_PART));
                let states = each!(3, k => load::<L>(token, cells[k], pitch, VALUE));
                let outer = [
                    load(token, cells[0], pitch, NORMAL),
                    load(token, cells[2], pitch, NORMAL),
                ];
                store(
                    limited_slope::<L, Z>(states, outer, gamma),
                    window_mut::<L>(slopes, column, 1),
                    pitch,
                    0,
                );
            }
        },
    );
}
