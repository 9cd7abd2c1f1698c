//! Loads, stores and prefetches of the cells' lines, where a check on each would cost too much.

use super::block::{CellArray, Place};
use super::memory::CACHE_LINE;
use crate::kernels::lanes::Lanes;
use crate::kernels::vector::{TURN, Vector, each};
use crate::problem::VECTOR;

/// The span of a register's worth of eight lines. Checking it once is much faster than checking
/// each line, which the compiler cannot skip unless the pitch is a constant.
#[inline(always)]
fn span<L: Lanes>(pitch: usize) -> usize {
    pitch.saturating_mul(VECTOR - 1).saturating_add(L::WIDTH)
}

/// Vector number `part` of the cells whose first value starts `values`, as seen along `axis`.
#[inline(always)]
pub(crate) fn load_along<L: Lanes>(
    token: L::Token,
    values: &[L::Real],
    pitch: usize,
    part: usize,
    axis: usize,
) -> Vector<L> {
    let lines = &values[VECTOR * part * pitch..][..span::<L>(pitch)];
    let turn = &TURN[axis];
    // SAFETY: `TURN` names no line past the eighth, so each register lies within the span.
    Vector(
        each!(8, k => L::load(token, unsafe { lines.get_unchecked(turn[k] * pitch..turn[k] * pitch + L::WIDTH) })),
    )
}

#[inline(always)]
pub(crate) fn load<L: Lanes>(
    token: L::Token,
    values: &[L::Real],
    pitch: usize,
    part: usize,
) -> Vector<L> {
    load_along(token, values, pitch, part, 0)
}

#[inline(always)]
pub(crate) fn store_along<L: Lanes>(
    vector: Vector<L>,
    values: &mut [L::Real],
    pitch: usize,
    part: usize,
    axis: usize,
) {
    let lines = &mut values[VECTOR * part * pitch..][..span::<L>(pitch)];
    let turn = &TURN[axis];
    // SAFETY: as in `load_along`.
    each!(8, k => vector.0[k].store(unsafe { lines.get_unchecked_mut(turn[k] * pitch..turn[k] * pitch + L::WIDTH) }));
}

#[inline(always)]
pub(crate) fn store<L: Lanes>(
    vector: Vector<L>,
    values: &mut [L::Real],
    pitch: usize,
    part: usize,
) {
    store_along(vector, values, pitch, part, 0);
}

/// Some lines that are all of one length.
pub(crate) struct EqualLines<'a, R, const N: usize> {
    lines: [&'a [R]; N],
    len: usize,
}

impl<'a, R, const N: usize> EqualLines<'a, R, N> {
    #[inline(always)]
    pub fn new(mut lines: [&'a [R]; N], len: usize) -> Self {
        for line in &mut lines {
            *line = &line[..len];
        }
        Self { lines, len }
    }

    /// Calls `visit` with each register's worth of `target`, and the registers of the same columns.
    #[inline(always)]
    pub fn zip<L: Lanes<Real = R>>(
        &self,
        token: L::Token,
        target: &mut [R],
        visit: impl Fn(&mut [R], [L; N]),
    ) {
        for (register, target) in target[..self.len].chunks_exact_mut(L::WIDTH).enumerate() {
            let first = register * L::WIDTH;
            let mut values = [L::splat(token, 0.0); N];
            for (value, line) in values.iter_mut().zip(self.lines) {
                // SAFETY: the register lies within `len`, which is the length of each line.
                *value = L::load(token, unsafe {
                    line.get_unchecked(first..first + L::WIDTH)
                });
            }
            visit(target, values);
        }
    }
}

/// A row that will soon be needed. Its address is never read through.
#[derive(Clone, Copy)]
pub(crate) struct Upcoming<R> {
    first: *const R,
    pitch: usize,
    lines: usize,
}

impl<R> Upcoming<R> {
    pub const NOTHING: Self = Self {
        first: std::ptr::null(),
        pitch: 0,
        lines: 0,
    };

    /// `lines` lines from the start of `row` on.
    pub fn of(row: &[R], pitch: usize, lines: usize) -> Self {
        Self {
            first: row.as_ptr(),
            pitch,
            lines,
        }
    }

    /// The row need not exist.
    pub fn at(array: &CellArray<R>, place: Place) -> Self {
        let addressing = array.addressing;
        Self {
            first: array
                .numbers
                .as_ptr()
                .wrapping_add(addressing.index(place, 0)),
            pitch: addressing.pitch,
            lines: addressing.lines,
        }
    }

    /// Asks for the cells at `column` to be brought into cache. A row is too many streams for the
    /// processor's own prefetcher, so the kernels that are rich in arithmetic fetch for the others.
    #[inline(always)]
    pub fn prefetch(self, column: usize) {
        if (column * size_of::<R>()).is_multiple_of(CACHE_LINE) {
            (0..self.lines).for_each(|line| self.fetch(line, column));
        }
    }

    /// The same for `count` columns of every eighth line from `first` on.
    #[inline(always)]
    pub fn prefetch_lines(self, first: usize, count: usize) {
        for line in (first..self.lines).step_by(8) {
            for column in (0..count).step_by(CACHE_LINE / size_of::<R>()) {
                self.fetch(line, column);
            }
        }
    }

    #[inline(always)]
    fn fetch(&self, line: usize, column: usize) {
        let address = self.first.wrapping_add(column + line * self.pitch);
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            // SAFETY: a prefetch reads nothing, and every x86-64 processor has it.
            unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) };
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = address;
    }
}
