//! Brings rows into cache before they are needed. A row is too many streams for the processor's own
//! prefetcher.

use super::block::{CellArray, Place};
use super::memory::CACHE_LINE;

const MOST_ROWS: usize = 7;

/// Some lines that will soon be needed. Their address is never read through.
#[derive(Clone, Copy)]
pub(crate) struct Upcoming<R> {
    first: *const R,
    pitch: usize,
    lines: usize,
    columns: usize,
}

impl<R> Upcoming<R> {
    pub const NOTHING: Self = Self::of(&[], 0, 0, 0);

    /// The first `columns` of `lines` lines, from the start of `row` on.
    pub const fn of(row: &[R], pitch: usize, lines: usize, columns: usize) -> Self {
        Self {
            first: row.as_ptr(),
            pitch,
            lines,
            columns,
        }
    }

    /// The row need not exist.
    pub fn at(array: &CellArray<R>, place: Place, columns: usize) -> Self {
        let addressing = array.addressing;
        Self {
            first: array
                .numbers
                .as_ptr()
                .wrapping_add(addressing.index(place, 0)),
            pitch: addressing.pitch,
            lines: addressing.lines,
            columns,
        }
    }

    /// With a line of the cache more at either end, where the neighbours along x lie.
    pub fn widened(self) -> Self {
        let margin = CACHE_LINE / size_of::<R>();
        Self {
            first: self.first.wrapping_sub(margin),
            columns: self.pitch.min(self.columns + 2 * margin),
            ..self
        }
    }

    #[inline(always)]
    fn fetch_line(&mut self) {
        let mut column = 0;
        while column < self.columns {
            prefetch(self.first.wrapping_add(column));
            column += CACHE_LINE / size_of::<R>();
        }
        self.first = self.first.wrapping_add(self.pitch);
        self.lines -= 1;
    }
}

#[inline(always)]
pub(crate) fn prefetch<R>(address: *const R) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch reads nothing, and every x86-64 processor has it.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Fetches some rows a little at a time, between the kernels of a strip. All at once, they would
/// stall the processor as their loads do.
pub(crate) struct Prefetcher<R> {
    rows: [Upcoming<R>; MOST_ROWS],
    current: usize,
    lines_a_turn: usize,
}

impl<R: Copy> Prefetcher<R> {
    /// It has fetched the `rows`, in their order, after this many `turns`.
    #[inline(always)]
    pub fn new(rows: &[Upcoming<R>], turns: usize) -> Self {
        let lines: usize = rows.iter().map(|row| row.lines).sum();
        let mut all = [Upcoming::NOTHING; MOST_ROWS];
        all[..rows.len()].copy_from_slice(rows);
        Self {
            rows: all,
            current: 0,
            lines_a_turn: lines.div_ceil(turns),
        }
    }

    pub fn take_turn(&mut self) {
        let mut lines = self.lines_a_turn;
        while let Some(row) = self.rows.get_mut(self.current) {
            let share = lines.min(row.lines);
            (0..share).for_each(|_| row.fetch_line());
            lines -= share;
            if row.lines > 0 {
                return;
            }
            self.current += 1;
        }
    }
}
