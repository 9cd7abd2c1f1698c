//! A block's cells in main memory.

use std::marker::PhantomData;

use super::memory::{Aligned, CACHE_LINE};
use crate::backend::subdomain::BlockShape;
use crate::blocks::{ghost_depths, padded_size};
use crate::error::Result;
use crate::kernels::constants::Constants;
use crate::kernels::lanes::{Lanes, MOST_LANES, Real};
use crate::kernels::vector::{TURN, Vector, each};

/// A cell, counted from its block's first; a ghost's indices can be negative.
pub(super) type Place = [isize; 3];

pub(super) fn place_of(cell: [usize; 3]) -> Place {
    cell.map(|index| index as isize)
}

#[inline(always)]
pub(super) fn shifted(mut place: Place, axis: usize, offset: isize) -> Place {
    place[axis] += offset;
    place
}

/// Where the cells lie: `[row][value][column]`. The ghost columns share the padding between two
/// lines, so that each line's first real cell is aligned.
#[derive(Clone, Copy)]
pub(super) struct Addressing {
    padded: [usize; 3],
    ghosts: [usize; 3],
    values: usize,
    /// From a cell's value to its next one.
    pub pitch: usize,
}

impl Addressing {
    fn new<R>(size: [usize; 3], active: [bool; 3], values: usize) -> Self {
        let padded = padded_size(size, active);
        // An odd number of cache lines keeps a cell's values in different cache sets.
        let per_line = CACHE_LINE / size_of::<R>();
        let pitch = (padded[0].div_ceil(per_line) | 1) * per_line;
        Self {
            padded,
            ghosts: ghost_depths(active),
            values,
            pitch,
        }
    }

    /// With room for a register to overrun.
    fn len(&self) -> usize {
        self.padded[1] * self.padded[2] * self.values * self.pitch + 4 * MOST_LANES
    }

    #[inline(always)]
    pub fn index(&self, [i, j, k]: Place, value: usize) -> usize {
        let row = self.ghosts[2].wrapping_add_signed(k) * self.padded[1]
            + self.ghosts[1].wrapping_add_signed(j);
        (MOST_LANES + (row * self.values + value) * self.pitch).wrapping_add_signed(i)
    }
}

/// The memory that a block of `size` takes, with `values` numbers a cell in all.
pub(crate) fn block_bytes<R>(size: [usize; 3], values: usize, active: [bool; 3]) -> f64 {
    let Addressing { padded, pitch, .. } = Addressing::new::<R>(size, active, values);
    [padded[1], padded[2], values * pitch * size_of::<R>()]
        .map(|count| count as f64)
        .iter()
        .product()
}

/// Some values for each cell of a block.
pub(super) struct CellArray<R> {
    pub addressing: Addressing,
    pub numbers: Aligned<R>,
}

impl<R: Real> CellArray<R> {
    fn new(size: [usize; 3], active: [bool; 3], values: usize) -> Result<Self> {
        let addressing = Addressing::new::<R>(size, active, values);
        Ok(Self {
            addressing,
            numbers: Aligned::new(addressing.len())?,
        })
    }

    /// The lines of a row from `value` on, each from the column of `place` on.
    #[inline(always)]
    pub fn at(&self, place: Place, value: usize) -> &[R] {
        &self.numbers[self.addressing.index(place, value)..]
    }

    pub fn at_mut(&mut self, place: Place, value: usize) -> &mut [R] {
        &mut self.numbers[self.addressing.index(place, value)..]
    }

    pub fn share(&mut self) -> SharedArray<'_, R> {
        SharedArray {
            addressing: self.addressing,
            first: self.numbers.as_mut_ptr(),
            len: self.numbers.len(),
            borrowed: PhantomData,
        }
    }
}

/// A [`CellArray`] that several threads work on at once, each writing to lines of its own.
#[derive(Clone, Copy)]
pub(super) struct SharedArray<'a, R> {
    pub addressing: Addressing,
    first: *mut R,
    len: usize,
    borrowed: PhantomData<&'a mut [R]>,
}

// SAFETY: its methods are unsafe, and leave it to their callers to keep threads apart.
unsafe impl<R: Send> Send for SharedArray<'_, R> {}
// SAFETY: as above.
unsafe impl<R: Send> Sync for SharedArray<'_, R> {}

impl<'a, R> SharedArray<'a, R> {
    #[inline(always)]
    fn span(self, place: Place, value: usize, lines: usize, count: usize) -> *mut [R] {
        let start = self.addressing.index(place, value);
        let len = (lines - 1) * self.addressing.pitch + count;
        assert!(start <= self.len && len <= self.len - start);
        std::ptr::slice_from_raw_parts_mut(self.first.wrapping_add(start), len)
    }

    /// `count` columns of `lines` lines of a row, from `value` on.
    ///
    /// # Safety
    /// Nothing may write to those lines while the slice is in use.
    #[inline(always)]
    pub unsafe fn lines(self, place: Place, value: usize, lines: usize, count: usize) -> &'a [R] {
        // SAFETY: the span lies within the array, and the caller keeps writers away.
        unsafe { &*self.span(place, value, lines, count) }
    }

    /// # Safety
    /// Nothing else may use those lines while the slice is in use.
    #[inline(always)]
    pub unsafe fn lines_mut(
        self,
        place: Place,
        value: usize,
        lines: usize,
        count: usize,
    ) -> &'a mut [R] {
        // SAFETY: the span lies within the array, and the caller keeps all others away.
        unsafe { &mut *self.span(place, value, lines, count) }
    }
}

pub(super) struct Block<R> {
    pub shape: BlockShape,
    pub slots: Vec<CellArray<R>>,
    pub planes: CellArray<R>,
}

impl<R: Real> Block<R> {
    pub fn new(shape: BlockShape, slots: usize, constants: &Constants) -> Result<Self> {
        let array = |values| CellArray::new(shape.region.size, constants.active, values);
        Ok(Self {
            shape,
            slots: (0..slots)
                .map(|_| array(constants.shape.values()))
                .collect::<Result<_>>()?,
            planes: array(constants.planes.count)?,
        })
    }
}

/// The span of a register's worth of eight lines. Checking it once is much faster than checking
/// each line, which the compiler cannot skip unless the pitch is a constant.
#[inline(always)]
fn span<L: Lanes>(pitch: usize) -> usize {
    pitch.saturating_mul(7).saturating_add(L::WIDTH)
}

/// Vector number `part` of the cells whose first value starts `values`, as seen along `axis`.
#[inline(always)]
pub(super) fn load_along<L: Lanes>(
    token: L::Token,
    values: &[L::Real],
    pitch: usize,
    part: usize,
    axis: usize,
) -> Vector<L> {
    let (lines, turn) = (&values[8 * part * pitch..][..span::<L>(pitch)], &TURN[axis]);
    // SAFETY: no line is past the eighth, so each register lies within the span.
    Vector(
        each!(8, k => L::load(token, unsafe { lines.get_unchecked(turn[k] * pitch..turn[k] * pitch + L::WIDTH) })),
    )
}

#[inline(always)]
pub(super) fn load<L: Lanes>(
    token: L::Token,
    values: &[L::Real],
    pitch: usize,
    part: usize,
) -> Vector<L> {
    load_along(token, values, pitch, part, 0)
}

#[inline(always)]
pub(super) fn store_along<L: Lanes>(
    vector: Vector<L>,
    values: &mut [L::Real],
    pitch: usize,
    part: usize,
    axis: usize,
) {
    let (lines, turn) = (
        &mut values[8 * part * pitch..][..span::<L>(pitch)],
        &TURN[axis],
    );
    // SAFETY: as in `load_along`.
    each!(8, k => vector.0[k].store(unsafe { lines.get_unchecked_mut(turn[k] * pitch..turn[k] * pitch + L::WIDTH) }));
}

#[inline(always)]
pub(super) fn store<L: Lanes>(
    vector: Vector<L>,
    values: &mut [L::Real],
    pitch: usize,
    part: usize,
) {
    store_along(vector, values, pitch, part, 0);
}

/// A row that will soon be needed.
#[derive(Clone, Copy)]
pub(super) struct Upcoming<R> {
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

    /// The row need not exist.
    pub fn new(array: SharedArray<R>, place: Place) -> Self {
        let Addressing { pitch, values, .. } = array.addressing;
        let first = array
            .first
            .wrapping_add(array.addressing.index(place, 0))
            .cast_const();
        Self {
            first,
            pitch,
            lines: values,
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
