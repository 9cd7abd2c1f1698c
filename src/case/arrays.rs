//! Initial fields from `.npy` files, or from a snapshot of another run.
//!
//! A file is opened when it is first needed, so a run's case loads after its inputs are gone.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::entry::Entry;
use super::samples::Samples;
use super::schema::{self, AXES};
use crate::npy::{self, NpyFile};
use crate::problem::Grid;
use crate::{Error, Result};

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
    /// For a potential: the component of its curl that stands in for its values.
    curl: Option<usize>,
    samples: OnceLock<Result<Samples>>,
}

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
            curl: None,
            samples: OnceLock::new(),
        }
    }

    /// The component along `axis` of the curl of this array, taken as Az.
    pub fn curl(self, axis: usize) -> Self {
        Self {
            curl: Some(axis),
            ..self
        }
    }

    pub fn samples(&self) -> Result<&Samples> {
        let open = || Ok(Samples::new(self.open_checked()?, self.grid, self.curl));
        self.samples
            .get_or_init(open)
            .as_ref()
            .map_err(Error::clone)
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
