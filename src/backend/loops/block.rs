//! A block's cells in main memory.

use super::memory::{Aligned, CACHE_LINE};
use super::workers::Workers;
use crate::backend::stage::Storage;
use crate::backend::subdomain::BlockShape;
use crate::blocks::{ghost_depths, padded_size};
use crate::error::Result;
use crate::kernels::constants::Constants;
use crate::kernels::lanes::{MOST_LANES, Real};
use crate::kernels::work::{WorkArray, WorkArrays};
use crate::problem::CellLayout;

/// The numbers that a thread copies at a time.
const KEPT_NUMBERS: usize = 1 << 16;

/// A cell, counted from its block's first; a ghost's indices can be negative.
pub(crate) type Place = [isize; 3];

pub(crate) fn place_of(cell: [usize; 3]) -> Place {
    cell.map(|index| index as isize)
}

#[inline(always)]
pub(crate) fn shifted(mut place: Place, axis: usize, offset: isize) -> Place {
    place[axis] += offset;
    place
}

/// Where the cells lie: `[row][line][column]`. The ghost columns share the padding between two
/// lines, so that each line's first real cell is aligned.
#[derive(Clone, Copy)]
pub(crate) struct Addressing {
    pub padded: [usize; 3],
    pub ghosts: [usize; 3],
    pub lines: usize,
    /// From a cell's number in one line to that in the next.
    pub pitch: usize,
}

impl Addressing {
    fn new<R>(size: [usize; 3], active: [bool; 3], lines: usize) -> Self {
        let padded = padded_size(size, active);
        // A multiple of eight cache lines would put a cell's values in the same few cache sets.
        let per_line = CACHE_LINE / size_of::<R>();
        let cache_lines = padded[0].div_ceil(per_line);
        let pitch = (cache_lines + usize::from(cache_lines.is_multiple_of(8))) * per_line;
        Self {
            padded,
            ghosts: ghost_depths(active),
            lines,
            pitch,
        }
    }

    /// With room for a register to overrun.
    pub fn len(&self) -> usize {
        self.padded[1] * self.padded[2] * self.lines * self.pitch + 4 * MOST_LANES
    }

    /// Among all the rows, those of ghosts too.
    #[inline(always)]
    pub fn row(&self, [_, j, k]: Place) -> usize {
        self.ghosts[2].wrapping_add_signed(k) * self.padded[1]
            + self.ghosts[1].wrapping_add_signed(j)
    }

    #[inline(always)]
    pub fn index(&self, place: Place, line: usize) -> usize {
        (MOST_LANES + (self.row(place) * self.lines + line) * self.pitch)
            .wrapping_add_signed(place[0])
    }
}

/// The memory that a block of `size` takes, with `lines` numbers a cell in all.
pub(crate) fn block_bytes<R>(size: [usize; 3], lines: usize, active: [bool; 3]) -> f64 {
    let Addressing { padded, pitch, .. } = Addressing::new::<R>(size, active, lines);
    [padded[1], padded[2], lines * pitch * size_of::<R>()]
        .map(|count| count as f64)
        .iter()
        .product()
}

/// Some numbers for each cell of a block.
pub(crate) struct CellArray<R> {
    pub addressing: Addressing,
    pub numbers: Aligned<R>,
    /// In a state, the line of its first scalar.
    pub first_scalar: usize,
}

impl<R: Real> CellArray<R> {
    pub fn new(size: [usize; 3], active: [bool; 3], lines: usize) -> Result<Self> {
        let addressing = Addressing::new::<R>(size, active, lines);
        Ok(Self {
            addressing,
            numbers: Aligned::new(addressing.len())?,
            first_scalar: 0,
        })
    }

    /// The lines of a row from `line` on, each from the column of `place` on.
    #[inline(always)]
    pub fn at(&self, place: Place, line: usize) -> &[R] {
        &self.numbers[self.addressing.index(place, line)..]
    }

    pub fn at_mut(&mut self, place: Place, line: usize) -> &mut [R] {
        &mut self.numbers[self.addressing.index(place, line)..]
    }

    /// Copies U, the scalars and the guard bits of `source`, and its slopes if this has room for
    /// them. Ghost cells are included.
    pub fn keep(&mut self, source: &Self, workers: &Workers) {
        let Addressing {
            lines,
            pitch,
            ghosts,
            ..
        } = self.addressing;
        let first = MOST_LANES - ghosts[0];
        let vectors = self.first_scalar * pitch;
        let sources = source.numbers[first..].chunks_exact(source.addressing.lines * pitch);
        let mut rows = Vec::from_iter(
            self.numbers[first..]
                .chunks_exact_mut(lines * pitch)
                .zip(sources),
        );
        let tasks = rows.chunks_mut(KEPT_NUMBERS.div_ceil(lines * pitch));
        workers.collect(tasks.collect(), |rows| {
            for (kept, given) in rows {
                let (own_vectors, scalars) = kept.split_at_mut(vectors);
                own_vectors.copy_from_slice(&given[..vectors]);
                scalars.copy_from_slice(&given[source.first_scalar * pitch..][..scalars.len()]);
            }
        });
    }

    /// Each row of lines, ghost rows too, from its first real cell on.
    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut [R]> {
        let Addressing { lines, pitch, .. } = self.addressing;
        self.numbers[MOST_LANES..].chunks_exact_mut(lines * pitch)
    }
}

pub(crate) struct Block<R> {
    pub shape: BlockShape,
    pub slots: Vec<CellArray<R>>,
    /// In the order of the run's [`WorkArrays`].
    pub work: Vec<CellArray<R>>,
    work_arrays: WorkArrays,
}

impl<R: Real> Block<R> {
    pub fn new(shape: BlockShape, slots: &[CellLayout], constants: &Constants) -> Result<Self> {
        let array = |lines| CellArray::new(shape.region.size, constants.active, lines);
        let slots = slots.iter().map(|layout| {
            Ok(CellArray {
                first_scalar: layout.first_scalar(),
                ..array(layout.lines())?
            })
        });
        let work = constants.work.all().iter();
        let work = work.map(|work| array((work.lines)(constants.shape)));
        Ok(Self {
            shape,
            slots: slots.collect::<Result<_>>()?,
            work: work.collect::<Result<_>>()?,
            work_arrays: constants.work.clone(),
        })
    }

    fn number_of(&self, array: &WorkArray) -> usize {
        let number = self.work_arrays.number_of(array);
        number.expect("a term has asked for the array")
    }

    pub fn array(&self, storage: Storage) -> &CellArray<R> {
        match storage {
            Storage::State(slot) => &self.slots[slot],
            Storage::Work(array) => &self.work[self.number_of(array)],
        }
    }

    pub fn array_mut(&mut self, storage: Storage) -> &mut CellArray<R> {
        match storage {
            Storage::State(slot) => &mut self.slots[slot],
            Storage::Work(array) => {
                let number = self.number_of(array);
                &mut self.work[number]
            }
        }
    }
}
