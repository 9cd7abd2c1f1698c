//! Fields from `.npy` files, from arrays in memory, or from a snapshot of another run.
//!
//! A file is opened when it is first needed, so a run's case loads after its inputs are gone.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::array::{Array, Samples, npy, shape_text};
use crate::case::text::schema::{self, is_file_name};
use crate::case::text::{Entry, MemoryArray};
use crate::error::{Error, Result};
use crate::problem::{AXIS_NAMES, Grid};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fit {
    /// Its shape must be the grid's.
    Exact,
    /// It covers the grid's box with any number of cells.
    Resampled,
    /// Resampled, from a run whose box must be the grid's.
    Snapshot,
}

/// An array as a case names it.
#[derive(Clone, Debug)]
pub(crate) struct ArrayFile {
    path: PathBuf,
    fit: Fit,
    /// Its values, if the path only stands for them.
    memory: Option<MemoryArray>,
    /// Whether resampling must keep within the range of its values.
    is_bounded: bool,
    /// Whether a run may have written it, so that the reverse of the grid's shape is no mistake.
    may_be_saved: bool,
}

/// Whether an entry names a file, and not a formula.
pub(crate) fn is_array(entry: &Entry) -> bool {
    entry.value.is_inline_table() || entry.value.as_str().is_some_and(is_file_name)
}

impl ArrayFile {
    /// Reads `"rho.npy"` or `{ file = "rho.npy", resample = true }`.
    pub fn read(entry: &Entry) -> Result<Self> {
        let (path, fit) = match entry.value.as_str() {
            Some(path) => (path, Fit::Exact),
            None => {
                let table = entry.table(schema::ARRAY)?;
                let resample = table.read("resample", Entry::flag)?.unwrap_or(false);
                (
                    table.require("file", "\"rho.npy\"")?.text()?,
                    if resample { Fit::Resampled } else { Fit::Exact },
                )
            }
        };
        Ok(Self {
            path: path.into(),
            fit,
            memory: entry.source.memory.get(path).cloned(),
            is_bounded: false,
            may_be_saved: false,
        })
    }

    pub fn in_snapshot(entry: &Entry, field: &str) -> Result<Self> {
        let path = Path::new(entry.text()?).join(format!("{field}.npy"));
        Ok(Self {
            memory: entry
                .source
                .memory
                .get(&path.display().to_string())
                .cloned(),
            path,
            fit: Fit::Snapshot,
            is_bounded: false,
            may_be_saved: true,
        })
    }

    pub fn mark_as_tracer(&mut self, case_has_snapshot: bool) {
        if self.fit == Fit::Resampled {
            self.is_bounded = true;
            self.may_be_saved = case_has_snapshot;
        }
    }

    pub fn is_in_snapshot(&self) -> bool {
        self.fit == Fit::Snapshot
    }
}

/// One field's values at the cell centres of some grid on the case's box.
#[derive(Debug)]
pub(super) struct ArrayField {
    file: ArrayFile,
    grid: Grid,
    /// As for [`Samples::new`].
    differentiated: Option<(usize, bool)>,
    samples: OnceLock<Result<Samples>>,
}

impl ArrayField {
    pub fn new(file: ArrayFile, grid: Grid, differentiated: Option<(usize, bool)>) -> Self {
        Self {
            file,
            grid,
            differentiated,
            samples: OnceLock::new(),
        }
    }

    pub fn samples(&self) -> Result<&Samples> {
        let open = || {
            let samples = Samples::new(self.open_checked()?, self.grid, self.differentiated);
            if self.file.is_bounded {
                samples.within_own_range()
            } else {
                Ok(samples)
            }
        };
        self.samples
            .get_or_init(open)
            .as_ref()
            .map_err(Error::clone)
    }

    fn open_checked(&self) -> Result<Array> {
        if self.file.fit == Fit::Snapshot && self.file.memory.is_none() {
            self.check_snapshot()?;
        }
        let array = match &self.file.memory {
            Some(memory) => Array::in_memory("the array", &memory.shape, memory.values.clone())?,
            None => Array::open(&self.file.path)?,
        };
        let shape = array.shape();
        let needed = self.grid.array_shape();
        let fix = if array.counts == self.grid.cells {
            return Ok(array);
        } else if shape.len() > needed.len() {
            "take a slice of it, or give the grid a z"
        } else if !self.file.may_be_saved && shape.iter().rev().eq(&needed) {
            "it looks transposed: the last index is x, so save array.T"
        } else if self.file.fit == Fit::Exact {
            "change grid.cells, or interpolate with { file = \"...\", resample = true }"
        } else {
            return Ok(array);
        };
        let order = if needed.len() == 3 {
            "(nz, ny, nx)"
        } else {
            "(ny, nx)"
        };
        Err(Error::input(format!(
            "{} has shape {}, but the grid needs {order} = {}; {fix}",
            array.name,
            shape_text(&shape),
            shape_text(&needed)
        )))
    }

    fn check_snapshot(&self) -> Result<()> {
        let folder = self.file.path.parent().unwrap_or(&self.file.path);
        let shown = folder.display();
        if !self.file.path.is_file() {
            let field = self.file.path.file_stem().unwrap_or_default().display();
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
        for (axis, name) in AXIS_NAMES[..self.grid.dimensions].iter().enumerate() {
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
            let theirs = [first - half, last + half];
            let ours = [self.grid.lower[axis], self.grid.upper[axis]];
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
