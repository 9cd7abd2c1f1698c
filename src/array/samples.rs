//! An array, evaluated at the cells of a grid on the same box. Only a few chunks of its rows are in
//! memory at a time.

use std::collections::{HashMap, VecDeque, hash_map};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::derivative::derivative;
use super::interpolation::{interpolate, stencil};
use super::storage::Array;
use crate::error::Result;
use crate::problem::Grid;

const VALUES_PER_CHUNK: usize = 1 << 15;
/// Fortran order costs one read for each column of a chunk, however few its rows.
const FEWEST_ROWS_PER_CHUNK: usize = 8;

/// The first row of a chunk, and its values.
type Chunk = (usize, Arc<[f64]>);

/// A value, and its derivatives along the axes.
type Sample = [f64; 4];

#[derive(Debug)]
pub(crate) struct Samples {
    grid: Grid,
    /// The array's own cells.
    counts: [usize; 3],
    /// The axis along which the array's derivative stands in for its values, if any, and whether
    /// that derivative is periodic.
    differentiated: Option<(usize, bool)>,
    /// The least and the greatest value that a cell may get.
    bounds: Option<[f64; 2]>,
    /// The array, and the chunks last used, newest first.
    store: Mutex<(Array, VecDeque<Chunk>)>,
}

/// Where a cell lies among the samples along one axis.
#[derive(Clone, Copy)]
struct Location {
    nearest: usize,
    offset: f64,
    /// The samples per unit length; zero for a ghost cell.
    density: f64,
}

/// Interpolates along `axis`, given the five `samples` around the location.
fn blend(
    samples: impl Fn(usize) -> [f64; 5],
    own: Sample,
    axis: usize,
    at: Location,
    positive: bool,
) -> Sample {
    let [value, slope] = interpolate(samples(0), at.offset);
    let mut blended = own;
    // Interpolation must not take a positive field through zero.
    blended[0] = if positive && own[0] > 0.0 {
        value.max(0.1 * own[0])
    } else {
        value
    };
    blended[1 + axis] = slope * at.density;
    for later in (axis + 1..3).filter(|_| at.offset != 0.0) {
        blended[1 + later] = interpolate(samples(1 + later), at.offset)[0];
    }
    blended
}

impl Samples {
    pub fn new(array: Array, grid: Grid, differentiated: Option<(usize, bool)>) -> Self {
        Self {
            grid,
            counts: array.counts,
            differentiated,
            bounds: None,
            store: Mutex::new((array, VecDeque::new())),
        }
    }

    /// Keeps values within the range of the samples, which the interpolant passes at a smooth peak.
    pub fn within_own_range(mut self) -> Result<Self> {
        let [width, height, depth] = self.counts;
        let mut bounds = [f64::INFINITY, f64::NEG_INFINITY];
        let mut row = 0;
        while row < height * depth {
            let (_, chunk) = self.chunk(row)?;
            for &value in chunk.iter() {
                bounds = [bounds[0].min(value), bounds[1].max(value)];
            }
            row += chunk.len() / width;
        }
        self.bounds = Some(bounds);
        Ok(self)
    }

    /// The values and derivatives of `count` cells from `first` on along x. A ghost cell takes the
    /// nearest cell's value, with no derivative across the side.
    pub fn row(
        &self,
        first: [isize; 3],
        count: usize,
        wraps: [bool; 3],
        positive: bool,
    ) -> Result<Vec<Sample>> {
        let [width, height, depth] = self.counts;
        let [in_y, in_z] = [1, 2].map(|axis| self.locate(axis, first[axis]));
        let [left, right] = [0, count as isize].map(|cell| self.locate(0, first[0] + cell).nearest);
        let columns: Vec<usize> = within_reach(left..right + 1, width, wraps[0]).collect();

        // First along z, in every row that a stencil along y can touch.
        let mut rows = HashMap::new();
        for j in within_reach(in_y.nearest..in_y.nearest + 1, height, wraps[1]) {
            // On the array's own grid, only the cell's own row needs its neighbours along z.
            let is_flat =
                depth == 1 || (j != in_y.nearest && in_y.offset == 0.0 && in_z.offset == 0.0);
            let layers: Vec<usize> = if is_flat {
                vec![in_z.nearest]
            } else {
                within_reach(in_z.nearest..in_z.nearest + 1, depth, wraps[2]).collect()
            };
            let chunks = layers
                .iter()
                .map(|&k| Ok((k, self.chunk(k * height + j)?)))
                .collect::<Result<Vec<_>>>()?;
            let stored = |k: usize, column: usize| {
                let (_, (first_row, chunk)) = chunks
                    .iter()
                    .find(|(held, _)| *held == k)
                    .expect("a layer within reach");
                chunk[(k * height + j - first_row) * width + column]
            };
            let along_z = |&column: &usize| {
                let own = [stored(in_z.nearest, column), 0.0, 0.0, 0.0];
                if is_flat {
                    own
                } else {
                    blend(
                        |_| stencil(depth, wraps[2], in_z.nearest, |k| stored(k, column)),
                        own,
                        2,
                        in_z,
                        positive,
                    )
                }
            };
            rows.insert(j, columns.iter().map(along_z).collect::<Vec<_>>());
        }
        let rows = Vec::from_iter(rows);
        let row = |j: usize| {
            &rows
                .iter()
                .find(|(held, _)| *held == j)
                .expect("a row within reach")
                .1
        };

        let mut line = vec![[0.0; 4]; width];
        for (index, &column) in columns.iter().enumerate() {
            let samples =
                |part: usize| stencil(height, wraps[1], in_y.nearest, |j| row(j)[index][part]);
            line[column] = blend(samples, row(in_y.nearest)[index], 1, in_y, positive);
        }
        let along_x = |i: isize| {
            let at = self.locate(0, i);
            let mut sample = blend(
                |part| stencil(width, wraps[0], at.nearest, |column| line[column][part]),
                line[at.nearest],
                0,
                at,
                positive,
            );
            if let Some([least, greatest]) = self.bounds {
                sample[0] = sample[0].clamp(least, greatest);
            }
            sample
        };
        Ok((first[0]..).take(count).map(along_x).collect())
    }

    /// The sample that is nearest to each of `count` cells from `first` on along x.
    pub fn nearest_row(&self, first: [isize; 3], count: usize) -> Result<Vec<f64>> {
        let [width, height, _] = self.counts;
        let [j, k] = [1, 2].map(|axis| self.locate(axis, first[axis]).nearest);
        let (first_row, chunk) = self.chunk(k * height + j)?;
        let row = &chunk[(k * height + j - first_row) * width..];
        let nearest = |i: isize| row[self.locate(0, i).nearest];
        Ok((first[0]..).take(count).map(nearest).collect())
    }

    /// Integers keep a zero offset exact.
    fn locate(&self, axis: usize, index: isize) -> Location {
        let cells = self.grid.cells[axis] as u64;
        let inside = index.clamp(0, cells as isize - 1);
        let position = (2 * inside as u64 + 1) * self.counts[axis] as u64;
        Location {
            nearest: (position / (2 * cells)) as usize,
            offset: ((position % (2 * cells)) as f64 - cells as f64) / (2 * cells) as f64,
            density: if inside == index {
                self.density(axis)
            } else {
                0.0
            },
        }
    }

    fn density(&self, axis: usize) -> f64 {
        self.counts[axis] as f64 / self.grid.length(axis)
    }

    /// The chunk that holds `row`.
    fn chunk(&self, row: usize) -> Result<Chunk> {
        let [width, height, depth] = self.counts;
        let length = (VALUES_PER_CHUNK / width).max(FEWEST_ROWS_PER_CHUNK);
        let first = row - row % length;
        let rows = first..(height * depth).min(first + length);
        let (array, chunks) = &mut *self.store.lock().unwrap_or_else(PoisonError::into_inner);
        let held = chunks.iter().position(|(start, _)| *start == first);
        let chunk = match (
            held.and_then(|place| chunks.remove(place)),
            self.differentiated,
        ) {
            (Some(chunk), _) => chunk,
            (None, Some((axis, wraps))) => (first, self.read_derivative(array, rows, axis, wraps)?),
            (None, None) => (first, array.read_rows(rows)?.into()),
        };
        chunks.push_front(chunk.clone());
        // Each thread works on its own rows, which may straddle two chunks in each of six layers.
        chunks.truncate(2 * depth.min(6) * rayon::current_num_threads() + 1);
        Ok(chunk)
    }

    fn read_derivative(
        &self,
        array: &mut Array,
        rows: Range<usize>,
        axis: usize,
        wraps: bool,
    ) -> Result<Arc<[f64]>> {
        let [width, height, _] = self.counts;
        let count = self.counts[axis];
        let stride = [0, 1, height][axis];
        let mut held = HashMap::new();
        let mut slopes = Vec::new();
        for row in rows {
            let index = [0, row % height, row / height][axis];
            let row_at = |other: usize| row + other * stride - index * stride;
            // A stencil reaches six samples, and the seam's four from either end.
            let near = (index.saturating_sub(6)..count.min(index + 7))
                .chain((0..count.min(4)).flat_map(|inward| [inward, count - 1 - inward]));
            for row in near.map(row_at) {
                if let hash_map::Entry::Vacant(entry) = held.entry(row) {
                    entry.insert(array.read_rows(row..row + 1)?);
                }
            }
            let own = &held[&row];
            let slope = |i: usize| match axis {
                0 => derivative(count, wraps, i, |other| own[other]),
                _ => derivative(count, wraps, index, |other| held[&row_at(other)][i]),
            };
            slopes.extend((0..width).map(|i| slope(i) * self.density(axis)));
        }
        Ok(slopes.into())
    }
}

/// The samples, out of `count`, that stencils around `centres` read. One-sided ones reach four.
fn within_reach(centres: Range<usize>, count: usize, wraps: bool) -> impl Iterator<Item = usize> {
    let [start, end, count] = [centres.start, centres.end, count].map(|index| index as isize);
    let reach = if wraps {
        start - 2..end + 2
    } else {
        (start - 2).min(count - 5).max(0)..(end + 2).max(5).min(count)
    };
    reach.map(move |index| index.rem_euclid(count) as usize)
}
