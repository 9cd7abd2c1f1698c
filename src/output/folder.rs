//! Reading a run's folder, even while the run writes to it.

use std::path::{Path, PathBuf};

use super::history::History;
use super::meta::{self, Meta, SnapshotInfo};
use super::record::{RunRecord, Status};
use super::{layout, vtk};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::npy::NpyFile;

/// A run's folder, as it was when opened.
pub(crate) struct RunFolder {
    pub dir: PathBuf,
    pub case: Case,
    pub record: RunRecord,
    pub snapshots: Vec<SnapshotInfo>,
}

impl RunFolder {
    pub fn open(dir: impl AsRef<Path>) -> Result<Self> {
        let dir = dir.as_ref();
        Ok(Self {
            record: RunRecord::read(dir)?,
            case: Case::load(dir.join(layout::CASE))?,
            snapshots: meta::list(dir)?,
            dir: dir.to_owned(),
        })
    }

    /// Whether the last snapshot is the last good state before a breakdown.
    pub fn broke_down(&self) -> bool {
        self.record.status == Status::Breakdown
    }

    /// The folder of the snapshot whose [`SnapshotInfo::index`] is `index`.
    pub fn snapshot_dir(&self, index: usize) -> PathBuf {
        self.dir.join(layout::snapshot(index))
    }

    /// The names of the fields that a snapshot holds.
    pub fn field_names(&self, index: usize) -> Result<Vec<String>> {
        Ok(Meta::read(&self.snapshot_dir(index))?.fields)
    }

    /// The columns of `history.csv`, with their names.
    pub fn history(&self) -> Result<Vec<(String, Vec<f64>)>> {
        History::read(&self.dir)?.columns()
    }
}

/// Opens one field of the snapshot in `dir`, in whichever format it has, to be read by rows.
pub(crate) fn open_field(dir: &Path, name: &str, [nx, ny]: [usize; 2]) -> Result<NpyFile> {
    let (path, image) = (dir.join(layout::array(name)), dir.join(layout::VTK_IMAGE));
    if !path.exists() {
        let array = image
            .exists()
            .then(|| vtk::open_array(&image, name, [nx, ny]));
        return array.transpose()?.flatten().ok_or_else(|| {
            Error::input(format!(
                "{} has no `{name}`: a run saves only the `fields` of its [output] table",
                dir.display()
            ))
        });
    }
    let file = NpyFile::open(&path)?;
    match file.shape() {
        shape if shape == [ny, nx] => Ok(file),
        [rows, columns] => Err(Error::input(format!(
            "{} has shape ({rows}, {columns}), but the run's case.toml has {nx} × {ny} cells",
            path.display()
        ))),
    }
}
