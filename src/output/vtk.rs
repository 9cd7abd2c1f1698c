//! VTK's XML formats: an image file for each snapshot, and the index of them that ParaView opens.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::files::{self, Context};
use super::layout;
use super::meta::SnapshotInfo;
use crate::array::npy::NpyFile;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::problem::Grid;
use crate::solver::Precision;

/// Each array is preceded by its length in bytes, as a `u64`.
const LENGTH_BYTES: usize = size_of::<u64>();
const DATA_START: &str = "  <AppendedData encoding=\"raw\">\n_";
const DATA_END: &str = "\n  </AppendedData>\n</VTKFile>\n";

/// A `.vti` file of raw cell data, in which every array's place is known beforehand.
pub(super) struct ImageWriter {
    file: File,
    precision: Precision,
    /// Where the values of each array begin.
    starts: Vec<usize>,
}

impl ImageWriter {
    pub fn create(
        path: &Path,
        case: &Case,
        info: SnapshotInfo,
        precision: Precision,
    ) -> io::Result<Self> {
        let array_bytes = case.problem.grid.cell_count() * precision.bytes();
        let stride = LENGTH_BYTES + array_bytes;
        let head = head(case, info, precision, stride);
        let mut file = File::create(path)?;
        file.write_all(head.as_bytes())?;
        let mut starts = Vec::new();
        for array in 0..case.output.fields.len() {
            file.write_all(&(array_bytes as u64).to_le_bytes())?;
            file.seek_relative(array_bytes as i64)?;
            starts.push(head.len() + array * stride + LENGTH_BYTES);
        }
        file.write_all(DATA_END.as_bytes())?;
        Ok(Self {
            file,
            precision,
            starts,
        })
    }

    /// Writes a stretch of every array, from cell number `first_cell` on.
    pub fn write(&mut self, first_cell: usize, columns: &[Vec<f64>]) -> io::Result<()> {
        for (start, column) in self.starts.iter().zip(columns) {
            let values = column.iter();
            let bytes: Vec<u8> = match self.precision {
                Precision::F32 => values.flat_map(|&v| (v as f32).to_le_bytes()).collect(),
                Precision::F64 => values.flat_map(|v| v.to_le_bytes()).collect(),
            };
            let offset = start + first_cell * self.precision.bytes();
            self.file.seek(SeekFrom::Start(offset as u64))?;
            self.file.write_all(&bytes)?;
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<()> {
        files::sync(&self.file)
    }
}

/// A plane is an image of no depth.
fn extent(grid: &Grid) -> String {
    let [nx, ny, nz] = grid.cells;
    format!(
        "0 {nx} 0 {ny} 0 {}",
        if grid.dimensions == 3 { nz } else { 0 }
    )
}

fn head(case: &Case, info: SnapshotInfo, precision: Precision, stride: usize) -> String {
    let SnapshotInfo { time, step, .. } = info;
    let grid = &case.problem.grid;
    let [x, y, z] = grid.lower;
    let [dx, dy, dz] = [0, 1, 2].map(|axis| grid.spacing(axis));
    let (z, dz) = if grid.dimensions == 3 {
        (format!("{z:?}"), dz)
    } else {
        ("0".to_owned(), dx)
    };
    let extent = extent(grid);
    // VTK stores text as the numbers of its bytes, so no title can be taken for markup.
    let title = case.title.bytes().filter(|&byte| byte != 0);
    let title: String = title.map(|byte| format!("{} ", byte as i8)).collect();
    let arrays: String = (case.output.fields.iter().enumerate())
        .map(|(array, name)| (array_tag(name, precision.bytes()), array * stride))
        .map(|(tag, offset)| format!("        {tag}{offset}\"/>\n"))
        .collect();
    format!(
        r#"<?xml version="1.0"?>
<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">
  <ImageData WholeExtent="{extent}" Origin="{x:?} {y:?} {z}" Spacing="{dx:?} {dy:?} {dz:?}">
    <FieldData>
      <DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{time:?}</DataArray>
      <DataArray type="Float64" Name="TIME" NumberOfTuples="1" format="ascii">{time:?}</DataArray>
      <DataArray type="Int64" Name="CYCLE" NumberOfTuples="1" format="ascii">{step}</DataArray>
      <Array type="String" Name="title" NumberOfTuples="1" format="ascii">{title}0</Array>
    </FieldData>
    <Piece Extent="{extent}">
      <CellData>
{arrays}      </CellData>
    </Piece>
  </ImageData>
{DATA_START}"#
    )
}

/// Opens the array `name` of an image that [`ImageWriter`] wrote, if the image has it.
pub(super) fn open_array(path: &Path, name: &str, grid: &Grid) -> Result<Option<NpyFile>> {
    let mut file = BufReader::new(File::open(path).doing("read", path)?);
    let mut head = String::new();
    let (last_line, marker) = DATA_START.split_at(DATA_START.len() - 1);
    while !head.ends_with(last_line) && file.read_line(&mut head).is_ok_and(|count| count > 0) {}
    if !head.ends_with(last_line) || !head.contains(&format!("Extent=\"{}\"", extent(grid))) {
        return Err(Error::input(format!(
            "{} is damaged, or is not of the {} cells of the run's case.toml",
            path.display(),
            grid.counts_text(" × ")
        )));
    }
    let find = |element_bytes: usize| {
        let (_, rest) = head.split_once(&array_tag(name, element_bytes))?;
        let offset: u64 = rest.split('"').next()?.parse().ok()?;
        let start = offset.checked_add((head.len() + marker.len() + LENGTH_BYTES) as u64)?;
        Some(NpyFile::open_raw_floats(
            path,
            start,
            grid.cells,
            element_bytes,
        ))
    };
    find(4).or_else(|| find(8)).transpose()
}

/// An array's tag, up to the value of its offset.
fn array_tag(name: &str, element_bytes: usize) -> String {
    let bits = 8 * element_bytes;
    format!("<DataArray type=\"Float{bits}\" Name=\"{name}\" format=\"appended\" offset=\"")
}

/// The `.pvd` file, which exists once a snapshot has an image.
pub(super) struct Index {
    path: PathBuf,
    entries: String,
    /// How much of `entries` the file has.
    written: usize,
}

impl Index {
    /// Brings the index in line with the images that `snapshots` have.
    pub fn open(dir: &Path, snapshots: &[SnapshotInfo]) -> Result<Self> {
        let has_image = |info: &&SnapshotInfo| dir.join(image_path(info)).is_file();
        let mut index = Self {
            written: 0,
            path: dir.join(layout::VTK_INDEX),
            entries: snapshots.iter().filter(has_image).map(entry).collect(),
        };
        if index.entries.is_empty() {
            files::remove_if_present(&index.path)?;
        }
        index.flush()?;
        Ok(index)
    }

    pub fn add(&mut self, info: SnapshotInfo) -> Result<()> {
        self.entries += &entry(&info);
        // A long index waits until it has grown by a hundredth, or the cost would be quadratic.
        if self.entries.len() > self.written + self.written / 100 {
            self.flush()?;
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        if self.written == self.entries.len() {
            return Ok(());
        }
        self.written = self.entries.len();
        let text = format!(
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n  \
             <Collection>\n{}  </Collection>\n</VTKFile>\n",
            self.entries
        );
        files::write_whole(&self.path, text.as_bytes())
    }
}

fn image_path(info: &SnapshotInfo) -> String {
    format!("{}/{}", layout::snapshot(info.index), layout::VTK_IMAGE)
}

fn entry(info: &SnapshotInfo) -> String {
    let time = info.time;
    let file = image_path(info);
    format!("    <DataSet timestep=\"{time:?}\" part=\"0\" file=\"{file}\"/>\n")
}
