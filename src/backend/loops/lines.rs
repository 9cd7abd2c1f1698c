//! A thread's own lines, which hold a strip's intermediate results.
//!
//! They are `[value][column]` with a constant pitch, so that their addresses are constants.

use super::memory::Aligned;
use super::registers::load;
use crate::error::Result;
use crate::kernels::lanes::{Lanes, MOST_LANES, Real};
use crate::kernels::stencil::{SUMMARY, Stencil};
use crate::kernels::vector::{Vector, each};

/// The vectors that a line has room for: a cell's parts, and two more.
pub(crate) const LINE_PARTS: usize = SUMMARY + 3;

/// The widest strip: all its lines fit a core's second-level cache.
pub(crate) const fn strip_width<R>() -> usize {
    1024 / size_of::<R>()
}

pub(crate) const fn pitch<R>() -> usize {
    strip_width::<R>() + 64 / size_of::<R>()
}

/// One thread's lines.
pub(crate) struct Scratch<R> {
    /// The last five rows of a march, oldest first.
    pub rows: [Aligned<R>; 5],
    /// Below and above the row.
    pub row_faces: [Aligned<R>; 2],
    pub x_cells: Aligned<R>,
    pub x_faces: Aligned<R>,
    /// The row's Euler step so far, with a line for each of a cell's values but the tracers.
    pub sums: Aligned<R>,
    /// The sums along z of a tile's rows, while they wait for the other axes.
    pub parked: Vec<R>,
    /// For results that are used at once.
    pub spare: Aligned<R>,
    /// Whether this thread marked a cell unsafe.
    pub found_unsafe: bool,
}

impl<R: Real> Scratch<R> {
    pub fn new() -> Result<Self> {
        Ok(Self {
            rows: each!(5, _row => new_line()?),

            row_faces: [new_line()?, new_line()?],
            x_cells: new_line()?,
            x_faces: new_line()?,
            sums: new_line()?,
            parked: Vec::new(),
            spare: new_line()?,
            found_unsafe: false,
        })
    }
}

/// Room for any line, and for a stencil to overrun.
pub(crate) fn new_line<R: Real>() -> Result<Aligned<R>> {
    Aligned::new(8 * LINE_PARTS * pitch::<R>() + 2 * MOST_LANES)
}

/// The line from `column` on, with a length that lets the compiler drop the bounds checks.
#[inline(always)]
pub(crate) fn window<L: Lanes>(line: &[L::Real], column: usize) -> &[L::Real] {
    &line[column..][..(8 * LINE_PARTS - 1) * pitch::<L::Real>() + L::WIDTH]
}

#[inline(always)]
pub(crate) fn window_mut<L: Lanes>(line: &mut [L::Real], column: usize) -> &mut [L::Real] {
    &mut line[column..][..(8 * LINE_PARTS - 1) * pitch::<L::Real>() + L::WIDTH]
}

/// The first column of each register in `count` columns, within a bound that the compiler can see.
#[inline(always)]
pub(crate) fn columns<L: Lanes>(count: usize) -> impl Iterator<Item = usize> {
    let registers = count.div_ceil(L::WIDTH).min(pitch::<L::Real>() / L::WIDTH);
    (0..registers).map(|register| register * L::WIDTH)
}

/// The line at a constant length, so that no [`window`] at any of the [`columns`] needs a check.
#[inline(always)]
pub(crate) fn whole<R>(line: &[R]) -> &[R] {
    &line[..8 * LINE_PARTS * pitch::<R>()]
}

#[inline(always)]
pub(crate) fn whole_mut<R>(line: &mut [R]) -> &mut [R] {
    &mut line[..8 * LINE_PARTS * pitch::<R>()]
}

/// That of one value, likewise.
#[inline(always)]
pub(crate) fn line<L: Lanes>(lines: &[L::Real], value: usize) -> &[L::Real] {
    &lines[value * pitch::<L::Real>()..][..pitch::<L::Real>()]
}

#[inline(always)]
pub(crate) fn line_mut<L: Lanes>(lines: &mut [L::Real], value: usize) -> &mut [L::Real] {
    &mut lines[value * pitch::<L::Real>()..][..pitch::<L::Real>()]
}

/// One register of each of `N` lines.
pub(crate) struct Windows<'a, L: Lanes, const N: usize> {
    pub token: L::Token,
    pub cells: [&'a [L::Real]; N],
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

    #[inline(always)]
    fn entry(&self, cell: usize, part: usize, k: usize) -> L {
        L::load(
            self.token,
            &self.cells[cell][(8 * part + k) * pitch::<L::Real>()..],
        )
    }
}
