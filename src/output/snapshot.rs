//! Writing one snapshot band by band, so that it appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use npyz::{AutoSerialize, NpyWriter, WriteOptions, WriterBuilder};

use super::files::{self, Context};
use super::layout;
use super::meta::{Meta, SnapshotInfo};
use super::quantity::{Quantity, Window};
use super::vtk::ImageWriter;
use crate::case::Case;
use crate::error::Result;
use crate::problem::Grid;
use crate::solver::Precision;

/// Writes `x.npy` and `y.npy` unless they are there.
pub(super) fn write_centres(dir: &Path, grid: &Grid) -> Result<()> {
    for (axis, name) in layout::CENTRES.into_iter().enumerate() {
        let (path, count) = (dir.join(name), grid.cells[axis]);
        if !path.exists() {
            let mut bytes = Vec::new();
            let centres = (0..count).map(|index| grid.centre(axis, index as isize));
            npy(&mut bytes, &[count as u64])
                .and_then(|mut array| array.extend(centres).and_then(|()| array.finish()))
                .doing("write", &path)?;
            files::write_whole(&path, &bytes)?;
        }
    }
    Ok(())
}

fn npy<T: AutoSerialize, W: io::Write>(to: W, shape: &[u64]) -> io::Result<NpyWriter<T, W>> {
    let options = WriteOptions::new().default_dtype().shape(shape);
    options.writer(to).begin_nd()
}

/// One `.npy` file under way.
struct Array {
    file: File,
    values: Values,
}

enum Values {
    F32(NpyWriter<f32, BufWriter<File>>),
    F64(NpyWriter<f64, BufWriter<File>>),
}

impl Array {
    fn create(path: &Path, [nx, ny]: [usize; 2], precision: Precision) -> io::Result<Self> {
        let file = File::create(path)?;
        let buffered = BufWriter::with_capacity(1 << 16, file.try_clone()?);
        let shape = [ny as u64, nx as u64];
        let values = match precision {
            Precision::F32 => Values::F32(npy(buffered, &shape)?),
            Precision::F64 => Values::F64(npy(buffered, &shape)?),
        };
        Ok(Self { file, values })
    }

    fn extend(&mut self, values: &[f64]) -> io::Result<()> {
        match &mut self.values {
            Values::F32(array) => array.extend(values.iter().map(|&value| value as f32)),
            Values::F64(array) => array.extend(values.iter().copied()),
        }
    }

    fn finish(self) -> io::Result<()> {
        match self.values {
            Values::F32(array) => array.finish()?,
            Values::F64(array) => array.finish()?,
        }
        self.file.sync_all()
    }
}

/// The hidden folder in which a snapshot is built. Whatever is still in it is removed on drop.
struct PartialDir(PathBuf);

impl Drop for PartialDir {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

pub(super) struct SnapshotWriter<'a> {
    case: &'a Case,
    info: SnapshotInfo,
    quantities: Vec<Quantity>,
    columns: Vec<Vec<f64>>,
    arrays: Vec<Array>,
    image: Option<ImageWriter>,
    // After the files, which Windows must close before their folder can go.
    partial: PartialDir,
    target: PathBuf,
}

impl<'a> SnapshotWriter<'a> {
    pub fn create(
        dir: &Path,
        case: &'a Case,
        info: SnapshotInfo,
        precision: Precision,
    ) -> Result<Self> {
        let target = dir.join(layout::snapshot(info.index));
        let partial = PartialDir(files::partial_path(&target));
        fs::create_dir(&partial.0).doing("write", &target)?;
        let array = |name: &String| {
            let path = partial.0.join(layout::array(name));
            Array::create(&path, case.grid.cells, precision)
        };
        let image =
            || ImageWriter::create(&partial.0.join(layout::VTK_IMAGE), case, info, precision);
        let npy_fields = case.output.fields.iter().filter(|_| case.output.npy);
        let arrays: io::Result<_> = npy_fields.map(array).collect();
        let image = case.output.vti.then(image).transpose();
        Ok(Self {
            case,
            info,
            quantities: Quantity::chosen(case),
            columns: vec![Vec::new(); case.output.fields.len()],
            arrays: arrays.doing("write", &target)?,
            image: image.doing("write", &target)?,
            partial,
            target,
        })
    }

    /// Takes the next rows of the grid.
    pub fn write(&mut self, window: &Window) -> Result<()> {
        window.evaluate(self.case, &self.quantities, &mut self.columns);
        for (array, column) in self.arrays.iter_mut().zip(&self.columns) {
            array.extend(column).doing("write", &self.target)?;
        }
        if let Some(image) = &mut self.image {
            let first_cell = window.band.rows().start * self.case.grid.cells[0];
            let outcome = image.write(first_cell, &self.columns);
            outcome.doing("write", &self.target)?;
        }
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        let (partial, target) = (&self.partial.0, &self.target);
        for array in self.arrays {
            array.finish().doing("write", target)?;
        }
        if let Some(image) = self.image {
            image.finish().doing("write", target)?;
        }
        Meta::new(self.info, &self.case.output.fields).write(partial)?;
        if !target.exists() {
            return files::rename(partial, target);
        }
        // The folder holds files of the user's. Ours join them, and the one that marks it last.
        let mut names = files::names_in(partial)?;
        names.sort_by_key(|name| name == layout::META);
        let join = |name: &String| files::rename(&partial.join(name), &target.join(name));
        names.iter().try_for_each(join)
    }
}
