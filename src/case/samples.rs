//! An array on disk, evaluated at the cells of a grid on the same box. Only a few bands of its
//! rows are in memory at a time.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::interpolation::{interpolate, stencil};
use crate::npy::NpyFile;
use crate::problem::{Grid, Primitives};
use crate::{Error, Result};

const VALUES_PER_BAND: usize = 1 << 15;
/// Fortran order costs one read for each column of a band, however few its rows.
const FEWEST_ROWS_PER_BAND: usize = 8;

/// The first row of a band, and its values.
type Band = (usize, Arc<[f64]>);

#[derive(Debug)]
pub(super) struct Samples {
    grid: Grid,
    /// The array's own cells along x and y.
    counts: [usize; 2],
    /// The component of the file's curl that stands in for its values, if any.
    curl: Option<usize>,
    /// The file, and the bands last used, newest first.
    store: Mutex<(NpyFile, VecDeque<Band>)>,
}

impl Samples {
    pub fn new(file: NpyFile, grid: Grid, curl: Option<usize>) -> Self {
        let [height, width] = file.shape();
        Self {
            grid,
            counts: [width, height],
            curl,
            store: Mutex::new((file, VecDeque::new())),
        }
    }

    /// Adds the values and derivatives of the cells from `first` on along x to `field` of `out`.
    /// A ghost cell takes the nearest cell's value, with no derivative across the side.
    pub fn add_to(
        &self,
        field: usize,
        positive: bool,
        wraps: [bool; 2],
        first: [isize; 2],
        out: &mut [Primitives],
    ) -> Result<()> {
        let [width, height] = self.counts;
        let (row, y_offset, y_scale) = self.locate(1, first[1]);
        let rows = within_reach(row..row + 1, height, wraps[1]);
        let rows = rows
            .map(|row| Ok((row, self.band(row)?)))
            .collect::<Result<Vec<_>>>()?;
        let sample = |row: usize, column: usize| {
            let held = rows.iter().find(|(held, _)| *held == row);
            let (_, (first_row, band)) = held.expect("a row within reach");
            band[(row - first_row) * width + column]
        };
        // Interpolation must not take a positive field through zero.
        let guard = |value: f64, nearest: f64| {
            if positive && nearest > 0.0 {
                value.max(0.1 * nearest)
            } else {
                value
            }
        };

        // First along y, in every column that a stencil along x can touch.
        let [left, right] = [0, out.len() as isize].map(|cell| self.locate(0, first[0] + cell).0);
        let mut line = vec![[0.0; 2]; width];
        for column in within_reach(left..right + 1, width, wraps[0]) {
            let samples = stencil(height, wraps[1], row, |row| sample(row, column));
            let [value, slope] = interpolate(samples, y_offset);
            line[column] = [guard(value, samples[2]), slope];
        }
        for (i, cell) in (first[0]..).zip(out) {
            let (column, x_offset, x_scale) = self.locate(0, i);
            let along_x = |part: usize| {
                let samples = stencil(width, wraps[0], column, |column| line[column][part]);
                interpolate(samples, x_offset)
            };
            let [value, x_slope] = along_x(0);
            let y_slope = if x_offset == 0.0 {
                line[column][1]
            } else {
                along_x(1)[0]
            };
            cell.value[field] += guard(value, line[column][0]);
            cell.gradient[0][field] += x_slope * x_scale;
            cell.gradient[1][field] += y_slope * y_scale;
        }
        Ok(())
    }

    /// The sample nearest to cell `index` along `axis`, the cell's offset from it, and the samples
    /// per unit length (zero for a ghost cell). Integers keep a zero offset exact.
    fn locate(&self, axis: usize, index: isize) -> (usize, f64, f64) {
        let cells = self.grid.cells[axis] as u64;
        let inside = index.clamp(0, cells as isize - 1);
        let position = (2 * inside as u64 + 1) * self.counts[axis] as u64;
        let offset = ((position % (2 * cells)) as f64 - cells as f64) / (2 * cells) as f64;
        let scale = if inside == index {
            self.density(axis)
        } else {
            0.0
        };
        ((position / (2 * cells)) as usize, offset, scale)
    }

    fn density(&self, axis: usize) -> f64 {
        self.counts[axis] as f64 / (self.grid.upper[axis] - self.grid.lower[axis])
    }

    /// The band that holds `row`.
    fn band(&self, row: usize) -> Result<Band> {
        let [width, height] = self.counts;
        let length = (VALUES_PER_BAND / width).max(FEWEST_ROWS_PER_BAND);
        let first = row - row % length;
        let rows = first..height.min(first + length);
        let (file, bands) = &mut *self.store.lock().unwrap_or_else(PoisonError::into_inner);
        let held = bands.iter().position(|(start, _)| *start == first);
        let band = match (held.and_then(|place| bands.remove(place)), self.curl) {
            (Some(band), _) => band,
            (None, Some(axis)) => (first, self.read_curl(file, rows, axis)?),
            (None, None) => (first, read_finite(file, rows)?.into()),
        };
        bands.push_front(band.clone());
        // Each thread works on its own rows, which may straddle two bands.
        bands.truncate(2 * rayon::current_num_threads() + 1);
        Ok(band)
    }

    /// ∂Az/∂y or −∂Az/∂x. The stencils never wrap: under a mean field, Az is not periodic.
    fn read_curl(&self, file: &mut NpyFile, rows: Range<usize>, axis: usize) -> Result<Arc<[f64]>> {
        let [width, height] = self.counts;
        let first = rows.start.saturating_sub(4);
        let potential = read_finite(file, first..height.min(rows.end + 4))?;
        let at = |i: usize, j: usize| potential[(j - first) * width + i];
        let slope = |samples, along| interpolate(samples, 0.0)[1] * self.density(along);
        let cells = rows.flat_map(|j| (0..width).map(move |i| (i, j)));
        let component = |(i, j)| match axis {
            0 => slope(stencil(height, false, j, |j| at(i, j)), 1),
            _ => -slope(stencil(width, false, i, |i| at(i, j)), 0),
        };
        Ok(cells.map(component).collect())
    }
}

fn read_finite(file: &mut NpyFile, rows: Range<usize>) -> Result<Vec<f64>> {
    let values = file.read_rows(rows.clone())?;
    let Some(bad) = values.iter().position(|value| !value.is_finite()) else {
        return Ok(values);
    };
    let width = file.shape()[1];
    let (path, value) = (file.path().display(), values[bad]);
    let (i, j) = (bad % width, rows.start + bad / width);
    Err(Error::input(format!(
        "{path} has {value} at [{j}, {i}]; every value must be finite"
    )))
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
