//! A checkpoint as a source of quantities, for a run that got past its last snapshot.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::{Checkpoint, Header};
use crate::error::Result;
use crate::output::files::Context;
use crate::problem::Problem;
use crate::quantity::{Quantity, QuantityRows};
use crate::solver::{Band, BandFormat, BandRows};

/// A checkpoint that has passed its checks. It is not held open, as a run may retire it.
pub(in crate::output) struct CheckedFile {
    pub path: PathBuf,
    pub header: Header,
    pub checksum: u32,
    first_row_at: u64,
}

/// The checksum that a checkpoint ends with.
fn last_word(file: &mut File) -> io::Result<u32> {
    let mut bytes = [0; 4];
    file.seek(SeekFrom::End(-4))?;
    file.read_exact(&mut bytes)?;
    Ok(u32::from_le_bytes(bytes))
}

impl CheckedFile {
    pub fn check(path: &Path) -> Result<Self> {
        let Checkpoint {
            path,
            mut file,
            header,
        } = Checkpoint::open(path)?;
        Ok(Self {
            first_row_at: file.stream_position().doing("read", &path)?,
            checksum: last_word(&mut file).doing("read", &path)?,
            path,
            header,
        })
    }

    /// `None` if the file is no longer the one that was checked.
    pub fn rows(&self, problem: &Problem) -> Option<CheckpointRows> {
        let mut file = File::open(&self.path).ok()?;
        (last_word(&mut file).ok()? == self.checksum).then(|| CheckpointRows {
            path: self.path.clone(),
            file,
            format: self.header.band_format(problem),
            first_row_at: self.first_row_at,
        })
    }
}

pub(in crate::output) struct CheckpointRows {
    path: PathBuf,
    file: File,
    format: BandFormat,
    first_row_at: u64,
}

impl QuantityRows for CheckpointRows {
    fn holds(&self, quantity: Quantity) -> bool {
        quantity.is_carried()
    }

    fn row(&mut self, quantity: Quantity, row: usize) -> Result<Vec<f64>> {
        let mut bytes = vec![0; self.format.row_bytes()];
        let start = self.first_row_at + row as u64 * bytes.len() as u64;
        let found = self.file.seek(SeekFrom::Start(start));
        found
            .and_then(|_| self.file.read_exact(&mut bytes))
            .doing("read", &self.path)?;
        BandRows(vec![&Band::new(self.format, row..row + 1, bytes)]).row(quantity, row)
    }
}
