//! The record of the pictures and the copies of arrays that dfhweno wrote into a run's folder.
//!
//! A user's file may have a name like theirs, or be one of them after an edit. So each has a
//! receipt with its checksum, and only a file that matches its receipt is ever removed. Receipts
//! are separate files, because `plot` writes them without the folder's lock.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::files::{self, Context};
use super::layout;
use super::shelf::Shelf;
use crate::error::Result;

const FORMAT: u32 = 1;

/// Stands for a `/` in a receipt's name.
const SEPARATOR: &str = "%";

#[derive(PartialEq, Serialize, Deserialize)]
struct Receipt {
    format: u32,
    bytes: u64,
    crc32: u32,
}

impl Receipt {
    fn of(mut contents: impl Read) -> io::Result<Self> {
        let mut hasher = crc32fast::Hasher::new();
        let mut buffer = vec![0; 1 << 16];
        let mut bytes = 0;
        while let count @ 1.. = contents.read(&mut buffer)? {
            hasher.update(&buffer[..count]);
            bytes += count as u64;
        }
        Ok(Self {
            format: FORMAT,
            bytes,
            crc32: hasher.finalize(),
        })
    }

    fn of_file(path: &Path) -> io::Result<Self> {
        File::open(path).and_then(Self::of)
    }
}

/// The receipts of one folder. A file's name is its path from there, with `/` between the parts.
pub(super) struct Receipts<'a>(pub &'a Path);

impl Receipts<'_> {
    fn folder(&self) -> PathBuf {
        self.0.join(layout::RECEIPTS)
    }

    fn path_of(&self, name: &str) -> PathBuf {
        self.folder().join(name.replace('/', SEPARATOR) + ".json")
    }

    /// Whether the file is there, just as dfhweno wrote it.
    pub fn vouch_for(&self, name: &str) -> bool {
        files::read_json::<Receipt>(&self.path_of(name), FORMAT).is_ok_and(|receipt| {
            Receipt::of_file(&self.0.join(name)).is_ok_and(|found| found == receipt)
        })
    }

    /// The names that have a receipt, whether or not it still holds.
    pub fn names(&self) -> Result<Vec<String>> {
        let name_of = |file: String| {
            let parts: Vec<&str> = file.strip_suffix(".json")?.split(SEPARATOR).collect();
            let stays_inside = |part: &&str| {
                !part.is_empty() && !part.starts_with('.') && !part.contains(['\\', ':'])
            };
            parts.iter().all(stays_inside).then(|| parts.join("/"))
        };
        let receipts = files::names_in(&self.folder())?;
        Ok(receipts.into_iter().filter_map(name_of).collect())
    }

    fn write(&self, name: &str, receipt: &Receipt) -> Result<()> {
        let folder = self.folder();
        fs::create_dir_all(&folder).doing("create", &folder)?;
        files::write_json(&self.path_of(name), receipt)
    }

    /// Records the file that has this name now, if there is one.
    pub fn adopt(&self, name: &str) -> Result<()> {
        match Receipt::of_file(&self.0.join(name)) {
            Ok(receipt) => self.write(name, &receipt),
            Err(_) => Ok(()),
        }
    }

    /// Moves the file at `from` to `name`, in place of any that is there. Its receipt comes first,
    /// so that no kill leaves a file of ours without one.
    pub fn move_in(&self, from: &Path, name: &str) -> Result<()> {
        let target = self.0.join(name);
        let receipt = Receipt::of_file(from).doing("read", from)?;
        files::remove_if_present(&target)?;
        self.write(name, &receipt)?;
        files::rename(from, &target)
    }

    /// Drops a receipt, and leaves its file.
    pub fn forget(&self, name: &str) -> Result<()> {
        files::remove_if_present(&self.path_of(name))?;
        files::remove_if_empty(&self.folder());
        Ok(())
    }

    /// Removes each file that matches its receipt, and the folders that this empties.
    pub fn remove_files(&self) -> Result<()> {
        for name in self.names()? {
            if self.vouch_for(&name) {
                files::remove_if_present(&self.0.join(&name))?;
            }
            let folders = Path::new(&name).ancestors().skip(1);
            for folder in folders.filter(|folder| !folder.as_os_str().is_empty()) {
                files::remove_if_empty(&self.0.join(folder));
            }
            self.forget(&name)?;
        }
        Ok(())
    }
}

/// Writes a picture into a run's folder, under a name that dfhweno chose. If a file of the user's
/// has that name, it is set aside, and this gives a warning.
pub(crate) fn write_picture(dir: &Path, name: &str, bytes: &[u8]) -> Result<Option<String>> {
    let receipts = Receipts(dir);
    let path = dir.join(name);
    let receipt = Receipt::of(bytes).doing("write", &path)?;
    let differs = path.exists() && !Receipt::of_file(&path).is_ok_and(|old| old == receipt);
    let mut warning = None;
    if differs && !receipts.vouch_for(name) {
        let shelf = Shelf::new(dir)?;
        shelf.take(&path)?;
        warning = Some(format!(
            "{} was not recorded as one of dfhweno's own pictures, so it is now in {}",
            path.display(),
            shelf.path.display()
        ));
    }
    files::remove_if_present(&path)?;
    receipts.write(name, &receipt)?;
    files::write_whole(&path, bytes).map(|()| warning)
}

/// Moves the pictures that dfhweno drew into `dir` to `shelf`, with their receipts.
pub(super) fn shelve_pictures(dir: &Path, shelf: &Shelf) -> Result<()> {
    let receipts = Receipts(dir);
    for name in receipts.names()? {
        let is_picture = !name.contains('/');
        if is_picture && receipts.vouch_for(&name) {
            Receipts(&shelf.path).move_in(&dir.join(&name), &name)?;
            receipts.forget(&name)?;
        }
    }
    Ok(())
}
