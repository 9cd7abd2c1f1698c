//! File operations that survive a kill or a power cut, and errors that name the file.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde::{Serialize, de::DeserializeOwned};

use crate::error::{Error, Result};

/// Gives an I/O error the file's name and what was being done to it.
pub(super) trait Context<T> {
    fn doing(self, verb: &str, path: &Path) -> Result<T>;
}

impl<T> Context<T> for io::Result<T> {
    fn doing(self, verb: &str, path: &Path) -> Result<T> {
        self.map_err(|error| {
            let advice = match error.kind() {
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
                    "; the disk or your quota is full, so free some space"
                }
                ErrorKind::FileTooLarge => "; raise the limit on file sizes, or use another disk",
                _ => "",
            };
            Error::other(format!("cannot {verb} {}: {error}{advice}", path.display()))
        })
    }
}

/// Whether this is a file system's way of saying that it never syncs. Any other error means that
/// the data did not get there.
pub(super) fn is_refusal_to_sync(error: &io::Error) -> bool {
    #[cfg(unix)]
    let codes = [
        libc::EINVAL,
        libc::ENOTSUP,
        libc::ENOSYS,
        libc::ENOTTY,
        libc::EPERM,
    ];
    // ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    #[cfg(windows)]
    let codes = [1, 50];
    error.kind() == ErrorKind::Unsupported
        || error
            .raw_os_error()
            .is_some_and(|code| codes.contains(&code))
}

/// Puts the file on disk, where its file system allows that.
pub(super) fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error) if is_refusal_to_sync(&error) => Ok(()),
        outcome => outcome,
    }
}

/// Where `target` is built before it gets its name.
pub(super) fn partial_path(target: &Path) -> PathBuf {
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    target.with_file_name(format!(".{name}.partial"))
}

/// The name that a partial file or folder was to get.
pub(super) fn partial_target(name: &str) -> Option<&str> {
    name.strip_prefix('.')?.strip_suffix(".partial")
}

/// A file that appears whole on [`Self::commit`], and otherwise not at all.
pub(super) struct PartialFile {
    file: File,
    target: PathBuf,
}

impl PartialFile {
    pub fn create(target: &Path) -> Result<Self> {
        let file = File::create(partial_path(target)).doing("write", target)?;
        let target = target.to_owned();
        Ok(Self { file, target })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).doing("write", &self.target)
    }

    pub fn sync(&self) -> Result<()> {
        sync(&self.file).doing("write", &self.target)
    }

    pub fn commit(self) -> Result<()> {
        self.sync()?;
        rename(&partial_path(&self.target), &self.target)
    }
}

impl Drop for PartialFile {
    fn drop(&mut self) {
        // After a commit there is nothing to remove; after a failure, its error matters more.
        let _ = fs::remove_file(partial_path(&self.target));
    }
}

/// Replaces the file at `path` in one step.
pub(crate) fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = PartialFile::create(path)?;
    file.write(bytes)?;
    file.commit()
}

pub(super) fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    let text = serde_json::to_string_pretty(value).map_err(io::Error::from);
    write_whole(path, (text.doing("write", path)? + "\n").as_bytes())
}

/// Refuses a JSON file whose `format` entry is past `format`. One that cannot be read passes.
pub(super) fn refuse_newer(path: &Path, format: u32) -> Result<()> {
    let bytes = fs::read(path).unwrap_or_default();
    let value: serde_json::Value = serde_json::from_slice(&bytes).unwrap_or_default();
    match value["format"].as_u64() {
        Some(found) if found > format.into() => Err(Error::input(format!(
            "{} has format {found}, and this dfhweno reads up to {format}: upgrade dfhweno",
            path.display()
        ))),
        _ => Ok(()),
    }
}

/// Reads a JSON file whose `format` entry must be at most `format`.
pub(super) fn read_json<T: DeserializeOwned>(path: &Path, format: u32) -> Result<T> {
    refuse_newer(path, format)?;
    serde_json::from_slice(&fs::read(path).doing("read", path)?)
        .map_err(|error| Error::input(format!("{} is damaged: {error}", path.display())))
}

/// Renames, and makes the new name last through a power cut.
pub(super) fn rename(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).doing("write", to)?;
    let parent = to.parent().filter(|dir| !dir.as_os_str().is_empty());
    sync_dir(parent.unwrap_or(Path::new(".")));
    Ok(())
}

/// Windows and some network file systems cannot sync a folder, so failure is no error.
pub(super) fn sync_dir(dir: &Path) {
    let _ = File::open(dir).and_then(|dir| dir.sync_all());
}

/// The names in `dir`; none if it is not a folder.
pub(super) fn names_in(dir: &Path) -> Result<Vec<String>> {
    if !dir.is_dir() {
        return Ok(Vec::new());
    }
    let name = |entry: fs::DirEntry| entry.file_name().to_string_lossy().into_owned();
    fs::read_dir(dir)
        .and_then(|entries| entries.map(|entry| entry.map(name)).collect())
        .doing("list", dir)
}

pub(super) fn remove_if_present(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        outcome => outcome.doing("remove", path),
    }
}

/// A folder that still holds something of the user's stays.
pub(super) fn remove_if_empty(dir: &Path) {
    let _ = fs::remove_dir(dir);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_is_never_committed_leaves_the_old_one_and_no_litter() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("kept");
        write_whole(&path, b"old").unwrap();
        PartialFile::create(&path).unwrap().write(b"new").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(names_in(dir.path()).unwrap(), ["kept"]);
    }

    #[test]
    fn a_full_disk_is_called_that() {
        let outcome: io::Result<()> = Err(ErrorKind::StorageFull.into());
        let message = outcome.doing("write", Path::new("a.npy")).unwrap_err();
        let message = message.to_string();
        assert!(message.contains("a.npy") && message.contains("free some space"));
    }
}
