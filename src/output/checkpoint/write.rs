//! Writing a checkpoint, and retiring the old ones once it is safe on disk.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::{FORMAT, Header, KEPT, MAGIC};
use crate::error::Result;
use crate::output::files::{self, Context, PartialFile};
use crate::output::layout;

pub(in crate::output) struct CheckpointWriter {
    dir: PathBuf,
    file: PartialFile,
    checksum: crc32fast::Hasher,
}

impl CheckpointWriter {
    /// Begins a checkpoint of the run in `dir`.
    pub fn create(dir: &Path, header: &Header) -> Result<Self> {
        let folder = dir.join(layout::CHECKPOINTS);
        fs::create_dir_all(&folder).doing("create", &folder)?;
        files::sync_dir(dir);
        let path = folder.join(layout::checkpoint(header.progress.step));
        let header = serde_json::to_vec(header).map_err(io::Error::from);
        let header = header.doing("write", &path)?;
        let mut writer = Self {
            dir: dir.to_owned(),
            file: PartialFile::create(&path)?,
            checksum: crc32fast::Hasher::new(),
        };
        let numbers = [FORMAT, header.len() as u32].map(u32::to_le_bytes);
        writer.write(&[MAGIC, numbers.as_flattened(), &header].concat())?;
        Ok(writer)
    }

    /// Takes the next rows of the grid.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.checksum.update(bytes);
        self.file.write(bytes)
    }

    pub fn commit(mut self) -> Result<()> {
        self.file.write(&self.checksum.finalize().to_le_bytes())?;
        self.file.commit()?;
        let all = layout::checkpoints_in(&self.dir)?;
        let mut retired = all.iter().rev().skip(KEPT);
        retired.try_for_each(|(_, path)| files::remove_if_present(path))
    }
}
