//! Initial fields from `.npy` files, or from a snapshot of another run.
//!
//! A file is opened when it is first needed, so a run's case loads after its inputs are gone, and
//! only a few bands of its rows are held at a time.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::entry::Entry;
use super::interpolation::{interpolate, stencil};
use super::schema::{self, AXES};
use crate::npy::{self, NpyFile};
use crate::problem::{Grid, Primitives};
use crate::{Error, Result};

const VALUES_PER_BAND: usize = 1 << 15;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// Its shape must be the grid's.
    Exact,
    /// It covers the grid's box with any number of cells.
    Resampled,
    /// Resampled, from a run whose box must be the grid's.
    Snapshot,
}

/// One field's values at the cell centres of some grid on the case's box.
#[derive(Debug)]
pub(super) struct ArrayField {
    path: PathBuf,
    kind: Kind,
    grid: Grid,
    open: Mutex<Option<OpenArray>>,
}

#[derive(Debug)]
struct OpenArray {
    file: NpyFile,
    /// The bands last read, each with its first row.
    bands: VecDeque<(usize, Arc<[f64]>)>,
}

/// One row: a band, and the row's offset in it.
type Row = (Arc<[f64]>, usize);

pub(super) fn is_file_name(text: &str) -> bool {
    let extension = Path::new(text).extension().unwrap_or_default();
    ["npy", "npz"]
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known))
}

/// Whether a field's entry names a file, and not a formula.
pub(super) fn is_array(entry: &Entry) -> bool {
    entry.value.is_inline_table() || entry.value.as_str().is_some_and(is_file_name)
}

impl ArrayField {
    /// Reads `"rho.npy"` or `{ file = "rho.npy", resample = true }`.
    pub fn file(entry: &Entry, grid: &Grid) -> Result<Self> {
        if let Some(path) = entry.value.as_str() {
            return Ok(Self::new(path.into(), Kind::Exact, grid));
        }
        let table = entry.table(schema::ARRAY)?;
        let resample = table.read("resample", Entry::flag)?.unwrap_or(false);
        let kind = if resample {
            Kind::Resampled
        } else {
            Kind::Exact
        };
        Ok(Self::new(
            table.require("file", "\"rho.npy\"")?.text()?.into(),
            kind,
            grid,
        ))
    }

    pub fn snapshot(entry: &Entry, field: &str, grid: &Grid) -> Result<Self> {
        let path = Path::new(entry.text()?).join(format!("{field}.npy"));
        Ok(Self::new(path, Kind::Snapshot, grid))
    }

    fn new(path: PathBuf, kind: Kind, grid: &Grid) -> Self {
        Self {
            path,
            kind,
            grid: *grid,
            open: Mutex::default(),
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
        let [height, width] = self.with_open(|array| Ok(array.file.shape()))?;
        let (row, y_offset, y_scale) = self.locate(1, first[1], height);
        let columns: Vec<_> = (first[0]..)
            .take(out.len())
            .map(|i| self.locate(0, i, width))
            .collect();

        // First along y, in every column that a stencil along x can touch.
        let rows = within_reach(row..=row, height, wraps[1]);
        let rows = self.with_open(|array| {
            rows.map(|row| Ok((row, array.row(row, &self.path)?)))
                .collect::<Result<Vec<_>>>()
        })?;
        let sample = |row: usize, column: usize| {
            let (_, (band, start)) = rows
                .iter()
                .find(|(held, _)| *held == row)
                .expect("a row within reach");
            band[start + column]
        };
        // Interpolation must not take a positive field through zero.
        let guard = |value: f64, nearest: f64| {
            if positive && nearest > 0.0 {
                value.max(0.1 * nearest)
            } else {
                value
            }
        };
        let mut line = vec![[0.0; 2]; width];
        if let (Some(left), Some(right)) = (columns.first(), columns.last()) {
            for column in within_reach(left.0..=right.0, width, wraps[0]) {
                let samples = stencil(height, wraps[1], row, |row| sample(row, column));
                let [value, slope] = interpolate(samples, y_offset);
                line[column] = [guard(value, samples[2]), slope];
            }
        }
        for (cell, (column, x_offset, x_scale)) in out.iter_mut().zip(columns) {
            let along_x = |part: usize| {
                interpolate(
                    stencil(width, wraps[0], column, |column| line[column][part]),
                    x_offset,
                )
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

    /// Of `count` samples along `axis`: the one nearest to cell `index`, the cell's offset from it,
    /// and the samples per unit length (zero for a ghost cell). Integers keep a zero offset exact.
    fn locate(&self, axis: usize, index: isize, count: usize) -> (usize, f64, f64) {
        let cells = self.grid.cells[axis] as u128;
        let inside = index.clamp(0, cells as isize - 1);
        let position = (2 * inside as u128 + 1) * count as u128;
        let offset = ((position % (2 * cells)) as f64 - cells as f64) / (2 * cells) as f64;
        let density = count as f64 / (self.grid.upper[axis] - self.grid.lower[axis]);
        (
            (position / (2 * cells)) as usize,
            offset,
            if inside == index { density } else { 0.0 },
        )
    }

    fn with_open<T>(&self, act: impl FnOnce(&mut OpenArray) -> Result<T>) -> Result<T> {
        let mut slot = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        match &mut *slot {
            Some(array) => act(array),
            None => act(slot.insert(OpenArray {
                file: self.open_checked()?,
                bands: VecDeque::new(),
            })),
        }
    }

    fn open_checked(&self) -> Result<NpyFile> {
        if self.kind == Kind::Snapshot {
            self.check_snapshot()?;
        }
        let file = NpyFile::open(&self.path)?;
        let ([rows, columns], [nx, ny]) = (file.shape(), self.grid.cells);
        let fix = if [rows, columns] == [ny, nx] || self.kind == Kind::Snapshot {
            return Ok(file);
        } else if [rows, columns] == [nx, ny] {
            "it looks transposed: the first index is y, so save array.T"
        } else if self.kind == Kind::Exact {
            "change grid.cells, or interpolate with { file = \"...\", resample = true }"
        } else {
            return Ok(file);
        };
        let path = self.path.display();
        Err(Error::input(format!(
            "{path} has shape ({rows}, {columns}), but the grid needs (ny, nx) = ({ny}, {nx}); {fix}"
        )))
    }

    fn check_snapshot(&self) -> Result<()> {
        let folder = self.path.parent().unwrap_or(&self.path);
        let shown = folder.display();
        if !self.path.is_file() {
            let field = self.path.file_stem().unwrap_or_default().display();
            return Err(Error::input(if folder.join("case.toml").is_file() {
                format!(
                    "{shown} is a whole run; name one of its snapshots, such as {}",
                    folder.join("0001").display()
                )
            } else if folder.is_dir() {
                format!("the snapshot {shown} has no {field}.npy; give {field} in [initial]")
            } else {
                format!("there is no snapshot folder {shown}")
            }));
        }
        for (axis, name) in AXES.iter().enumerate() {
            // A folder of arrays from elsewhere need not have coordinates beside it.
            let coordinates = folder.with_file_name(format!("{name}.npy"));
            let centres = if coordinates.is_file() {
                npy::read(&coordinates)?.1
            } else {
                continue;
            };
            let [first, .., last] = centres[..] else {
                continue;
            };
            let half = 0.5 * (last - first) / (centres.len() - 1) as f64;
            let (theirs, ours) = (
                [first - half, last + half],
                [self.grid.lower[axis], self.grid.upper[axis]],
            );
            let tolerance = 0.01 * half + 1e-6 * first.abs().max(last.abs());
            if !(0..2).all(|end| (theirs[end] - ours[end]).abs() <= tolerance) {
                let [theirs, ours] = [theirs, ours].map(|bounds| bounds.map(|bound| bound as f32));
                return Err(Error::input(format!(
                    "the snapshot {shown} covers {name} = {theirs:?}, but the grid covers {ours:?}; \
                     make them agree, or stretch each field with {{ file = \"...\", resample = true }}"
                )));
            }
        }
        Ok(())
    }
}

impl OpenArray {
    fn row(&mut self, row: usize, path: &Path) -> Result<Row> {
        let [height, width] = self.file.shape();
        // A band has several rows at least, as Fortran order costs one read a column.
        let band_rows = (VALUES_PER_BAND / width).max(16);
        let first = row - row % band_rows;
        let held = self.bands.iter().position(|(start, _)| *start == first);
        let band = match held.and_then(|place| self.bands.remove(place)) {
            Some((_, band)) => band,
            None => {
                let values = self.file.read_rows(first..height.min(first + band_rows))?;
                if let Some(bad) = values.iter().position(|value| !value.is_finite()) {
                    let (path, value, j, i) = (
                        path.display(),
                        values[bad],
                        first + bad / width,
                        bad % width,
                    );
                    return Err(Error::input(format!(
                        "{path} has {value} at [{j}, {i}]; every value must be finite"
                    )));
                }
                values.into()
            }
        };
        self.bands.push_front((first, Arc::clone(&band)));
        // Each thread works on its own rows, which may straddle two bands.
        self.bands.truncate(2 * rayon::current_num_threads() + 1);
        Ok((band, (row - first) * width))
    }
}

/// The samples, out of `count`, that stencils around `centres` read. One-sided ones reach four.
fn within_reach(
    centres: std::ops::RangeInclusive<usize>,
    count: usize,
    wraps: bool,
) -> impl Iterator<Item = usize> {
    let (first, last, count) = (
        *centres.start() as isize,
        *centres.end() as isize,
        count as isize,
    );
    let reach = if wraps {
        first - 2..last + 3
    } else {
        (first - 2).min(count - 5).max(0)..(last + 3).max(5).min(count)
    };
    reach.map(move |index| index.rem_euclid(count) as usize)
}
