//! Keeps compiled pipelines on disk between runs, where wgpu can: on Vulkan.
//!
//! It only saves time, so nothing that goes wrong with it is an error.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;

use super::adapter::Adapter;

/// There is one for each problem, grid and driver. The least recently used go first.
const MOST_FILES: usize = 64;

const EXTENSION: &str = "dfhweno-pipelines";

pub(super) struct DiskCache {
    pub handle: wgpu::PipelineCache,
    path: PathBuf,
    /// What the file holds, if it is sound.
    stored: Option<Vec<u8>>,
}

fn folder() -> Option<PathBuf> {
    match std::env::var_os("DFHWENO_CACHE") {
        Some(path) => (!path.is_empty()).then(|| path.into()),
        None => Some(
            etcetera::choose_base_strategy()
                .ok()?
                .cache_dir()
                .join("dfhweno"),
        ),
    }
}

/// Neither wgpu nor a driver checks the contents, so the file ends with their checksum.
fn read_sound(path: &Path) -> Option<Vec<u8>> {
    let bytes = fs::read(path).ok()?;
    let (contents, checksum) = bytes.split_last_chunk()?;
    (crc32fast::hash(contents).to_le_bytes() == *checksum).then(|| contents.to_vec())
}

impl DiskCache {
    /// The cache for `shaders`, which is all that they are compiled from.
    pub fn open(adapter: &Adapter, device: &wgpu::Device, shaders: impl Hash) -> Option<Self> {
        // Software drivers put nothing in one.
        if !adapter.report.hardware || !device.features().contains(wgpu::Features::PIPELINE_CACHE) {
            return None;
        }
        let driver = wgpu::util::pipeline_cache_key(&adapter.info)?;
        let mut hasher = DefaultHasher::new();
        (driver, &adapter.report.driver, shaders).hash(&mut hasher);
        let path = folder()?.join(format!("{:016x}.{EXTENSION}", hasher.finish()));
        let stored = read_sound(&path);
        let descriptor = wgpu::PipelineCacheDescriptor {
            label: None,
            data: stored.as_deref(),
            fallback: true,
        };
        // SAFETY: the data is what `get_data` gave, as its checksum shows. wgpu's own header in it
        // has a version, and rules out another device or driver.
        let handle = unsafe { device.create_pipeline_cache(&descriptor) };
        Some(Self {
            handle,
            path,
            stored,
        })
    }

    pub fn save(&self) -> io::Result<()> {
        let (Some(data), Some(folder)) = (self.handle.get_data(), self.path.parent()) else {
            return Ok(());
        };
        if self.stored.as_ref() == Some(&data) {
            let file = fs::File::options().write(true).open(&self.path)?;
            return file.set_modified(std::time::SystemTime::now());
        }
        fs::create_dir_all(folder)?;
        // Other processes may be saving the same file.
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(&data)?;
        file.write_all(&crc32fast::hash(&data).to_le_bytes())?;
        file.persist(&self.path)?;
        prune(folder)
    }
}

fn prune(folder: &Path) -> io::Result<()> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path
            .extension()
            .is_some_and(|extension| extension == EXTENSION)
        {
            files.push((path.metadata()?.modified()?, path));
        }
    }
    files.sort();
    let mut oldest = files.iter().rev().skip(MOST_FILES);
    oldest.try_for_each(|(_, path)| fs::remove_file(path))
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, SystemTime};

    use super::*;

    #[test]
    fn only_the_oldest_files_of_the_cache_are_pruned() {
        let folder = tempfile::tempdir().unwrap();
        let path = |age: usize| folder.path().join(format!("{age}.{EXTENSION}"));
        let files = (0..MOST_FILES + 2)
            .map(path)
            .chain([folder.path().join("notes")]);
        for (age, path) in (0..).zip(files) {
            let time = SystemTime::now() - Duration::from_secs(60 * age);
            fs::File::create(path).unwrap().set_modified(time).unwrap();
        }
        prune(folder.path()).unwrap();
        assert!(path(MOST_FILES - 1).exists() && !path(MOST_FILES).exists());
        assert_eq!(fs::read_dir(&folder).unwrap().count(), MOST_FILES + 1);
    }
}
