//! A case as a run's folder keeps it: with its own copy of every array, so that the run outlives
//! a change to the originals, and can be moved.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::definition::Case;
use super::text::{CaseText, PathKey, PathKind};
use crate::problem::FIELD_NAMES;

pub(crate) const INPUTS_FOLDER: &str = "inputs";

pub(crate) enum InputData {
    File(PathBuf),
    Memory {
        shape: Vec<usize>,
        values: Arc<[f64]>,
    },
}

pub(crate) struct StoredCase {
    /// Overrides applied, and comments kept.
    pub text: String,
    /// Each array, by its path from the run's folder. One whose file is gone keeps its old path.
    pub inputs: Vec<(String, InputData)>,
}

/// Where the folder keeps what `key` names. A snapshot goes a level down, as in a run of its own.
pub(super) fn stored_path(key: &PathKey) -> String {
    let PathKey { table, key, kind } = key;
    if *kind == PathKind::Snapshot {
        return format!("{INPUTS_FOLDER}/{table}-snapshot");
    }
    // Some file systems would take `T` and `t` for one name.
    let distinct: String = key
        .chars()
        .flat_map(|letter| [letter.is_uppercase().then_some('+'), Some(letter)])
        .flatten()
        .collect();
    format!(
        "{INPUTS_FOLDER}/{table}-{}.npy",
        if table == "define" { &distinct } else { key }
    )
}

/// Where the folder keeps each array that `key` may name at `path`, and where it is now.
pub(super) fn places(key: &PathKey, path: &str) -> Vec<(String, String)> {
    if key.kind != PathKind::Snapshot {
        return vec![(stored_path(key), path.to_owned())];
    }
    let of_field = |field: &str| {
        let file = format!("{field}.npy");
        let own = Path::new(path).join(&file).display().to_string();
        (format!("{}/{file}", stored_path(key)), own)
    };
    FIELD_NAMES.map(of_field).to_vec()
}

/// The arrays that exist among those that `key` names at `path`.
pub(super) fn arrays_at(source: &CaseText, key: &PathKey, path: &str) -> Vec<(String, InputData)> {
    let data_at = |path: &str| match source.memory.get(path) {
        Some(memory) => Some(InputData::Memory {
            shape: memory.shape.clone(),
            values: memory.values.clone(),
        }),
        None => Path::new(path)
            .is_file()
            .then(|| InputData::File(path.into())),
    };
    places(key, path)
        .into_iter()
        .filter_map(|(stored, path)| Some((stored, data_at(&path)?)))
        .collect()
}

impl Case {
    pub(crate) fn stored(&self) -> StoredCase {
        let mut source = CaseText::clone(&self.source);
        let mut inputs = Vec::new();
        source.map_paths(|key, path| {
            let arrays = arrays_at(&self.source, key, path);
            let path = if arrays.is_empty() {
                path.to_owned()
            } else {
                stored_path(key)
            };
            inputs.extend(arrays);
            path
        });
        StoredCase {
            text: source.to_toml(&self.title),
            inputs,
        }
    }

    /// Each key whose file is gone, with a file or folder that has the same tail of path under one
    /// of the folders around `dir`. That is where it is after a project has been moved whole.
    pub(crate) fn moved_inputs(&self, dir: &Path) -> Vec<(String, PathBuf)> {
        let dir = std::path::absolute(dir).unwrap_or_else(|_| dir.to_owned());
        let mut found = Vec::new();
        CaseText::clone(&self.source).map_paths(|key, path| {
            let parts: Vec<_> = Path::new(path).components().collect();
            let tails = (1..parts.len()).map(|skipped| PathBuf::from_iter(&parts[skipped..]));
            let mut places = tails.flat_map(|tail| {
                dir.ancestors()
                    .skip(1)
                    .map(move |folder| folder.join(&tail))
            });
            if !Path::new(path).exists()
                && let Some(place) = places.find(|place| place.exists())
            {
                found.push((format!("{}.{}", key.table, key.key), place));
            }
            path.to_owned()
        });
        found
    }

    /// This case with the files of these keys at other paths.
    pub(crate) fn with_inputs_at(
        &self,
        places: &[(String, PathBuf)],
    ) -> crate::error::Result<Self> {
        let mut source = CaseText::clone(&self.source);
        source.map_paths(|key, path| {
            let place = places
                .iter()
                .find(|(name, _)| *name == format!("{}.{}", key.table, key.key));
            place.map_or(path.to_owned(), |(_, place)| place.display().to_string())
        });
        super::reading::read(source)
    }
}
