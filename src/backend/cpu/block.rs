//! A block's cells in main memory.

use super::memory::{Aligned, CACHE_LINE};
use crate::backend::BlockShape;
use crate::blocks::ghost_depths;
use crate::error::Result;
use crate::kernels::lanes::{Lanes, MOST_LANES, Real, Scalar};
use crate::kernels::vector::{CELL_VALUES, Cell, Vector, each};

/// Where the cells lie: `[row][value][column]`. The ghost columns share the padding between two
/// lines, so that each line's first real cell is aligned.
#[derive(Clone, Copy)]
pub(super) struct Addressing {
    pub size: [usize; 2],
    pub ghost_rows: usize,
    /// From a cell's value to its next one.
    pub pitch: usize,
}

impl Addressing {
    pub fn new<R>(size: [usize; 2], active: [bool; 2]) -> Self {
        let [ghost_columns, ghost_rows] = ghost_depths(active);
        // An odd number of cache lines keeps a cell's values in different cache sets.
        let per_line = CACHE_LINE / size_of::<R>();
        let pitch = ((size[0] + 2 * ghost_columns).div_ceil(per_line) | 1) * per_line;
        Self {
            size,
            ghost_rows,
            pitch,
        }
    }

    /// The length of an array of `values` numbers a cell, with room for a register to overrun.
    pub fn len(&self, values: usize) -> usize {
        (self.size[1] + 2 * self.ghost_rows) * values * self.pitch + 3 * MOST_LANES
    }

    #[inline(always)]
    fn index(&self, values: usize, [i, j]: [isize; 2]) -> usize {
        (MOST_LANES + self.ghost_rows.wrapping_add_signed(j) * values * self.pitch)
            .wrapping_add_signed(i)
    }

    /// Of the cell's first value.
    #[inline(always)]
    pub fn cell(&self, place: [isize; 2]) -> usize {
        self.index(CELL_VALUES, place)
    }

    #[inline(always)]
    pub fn mark(&self, place: [isize; 2]) -> usize {
        self.index(1, place)
    }

    pub fn row_len(&self) -> usize {
        CELL_VALUES * self.pitch
    }

    pub fn scalar_cell<R: Real>(&self, values: &[R], place: [isize; 2]) -> Cell<Scalar<R>> {
        load_cell((), &values[self.cell(place)..], self.pitch)
    }
}

pub(super) struct Block<R> {
    pub addressing: Addressing,
    pub waiting: [[bool; 2]; 2],
    pub slots: Vec<Aligned<R>>,
    pub marks: Aligned<R>,
}

impl<R: Real> Block<R> {
    pub fn new(shape: BlockShape, slots: usize, active: [bool; 2]) -> Result<Self> {
        let addressing = Addressing::new::<R>(shape.size, active);
        Ok(Self {
            addressing,
            waiting: shape.waiting,
            slots: (0..slots)
                .map(|_| Aligned::new(addressing.len(CELL_VALUES)))
                .collect::<Result<_>>()?,
            marks: Aligned::new(addressing.len(1))?,
        })
    }
}

/// The span of a register's worth of eight lines. Checking it once is much faster than checking
/// each line, which the compiler cannot skip unless the pitch is a constant.
#[inline(always)]
fn span<L: Lanes>(pitch: usize) -> usize {
    pitch.saturating_mul(7).saturating_add(L::WIDTH)
}

/// Part `part` of the cells whose first value starts `values`.
#[inline(always)]
pub(super) fn load<L: Lanes>(
    token: L::Token,
    values: &[L::Real],
    pitch: usize,
    part: usize,
) -> Vector<L> {
    let lines = &values[8 * part * pitch..][..span::<L>(pitch)];
    // SAFETY: k ≤ 7, so each register lies within the span.
    Vector(
        each!(8, k => L::load(token, unsafe { lines.get_unchecked(k * pitch..k * pitch + L::WIDTH) })),
    )
}

#[inline(always)]
pub(super) fn load_cell<L: Lanes>(token: L::Token, values: &[L::Real], pitch: usize) -> Cell<L> {
    each!(3, part => load(token, values, pitch, part))
}

#[inline(always)]
pub(super) fn store<L: Lanes>(
    vector: Vector<L>,
    values: &mut [L::Real],
    pitch: usize,
    part: usize,
) {
    let lines = &mut values[8 * part * pitch..][..span::<L>(pitch)];
    // SAFETY: as in `load`.
    each!(8, k => vector.0[k].store(unsafe { lines.get_unchecked_mut(k * pitch..k * pitch + L::WIDTH) }));
}

/// A row of a block's cells, from some column on.
#[derive(Clone, Copy)]
pub(super) struct Row<'a, R> {
    pub values: &'a [R],
    pub pitch: usize,
}

impl<R> Row<'_, R> {
    /// Asks for the cells at `column` to be brought into cache. A row is too many streams for the
    /// processor's own prefetcher, so the kernels that are rich in arithmetic fetch for the others.
    #[inline(always)]
    pub fn prefetch(self, column: usize) {
        #[cfg(target_arch = "x86_64")]
        if column < self.values.len() && (column * size_of::<R>()).is_multiple_of(CACHE_LINE) {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            for value in 0..CELL_VALUES {
                let address = self
                    .values
                    .as_ptr()
                    .wrapping_add(column + value * self.pitch);
                // SAFETY: a prefetch reads nothing, and every x86-64 processor has it.
                unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) };
            }
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = column;
    }
}
