//! A case with the values of all its arrays, so that it needs no file.

use std::collections::BTreeMap;
use std::path::Path;

use super::definition::Case;
use super::inputs::{InputData, places};
use super::reading;
use super::text::{CaseText, MemoryArray};
use crate::array::Array;
use crate::error::Result;

pub(crate) struct PackedCase {
    pub text: String,
    /// By the paths that `text` has for them.
    pub arrays: BTreeMap<String, MemoryArray>,
}

impl Case {
    pub(crate) fn pack(&self) -> Result<PackedCase> {
        let stored = self.stored();
        let mut arrays = BTreeMap::new();
        for (path, data) in stored.inputs {
            let array = match data {
                InputData::Memory { shape, values } => MemoryArray { shape, values },
                InputData::File(file) => {
                    let mut array = Array::open(&file)?;
                    let [_, height, depth] = array.counts;
                    MemoryArray {
                        shape: array.shape(),
                        values: array.read_rows(0..height * depth)?.into(),
                    }
                }
            };
            arrays.insert(path, array);
        }
        Ok(PackedCase {
            text: stored.text,
            arrays,
        })
    }
}

impl PackedCase {
    pub fn unpack(mut self) -> Result<Case> {
        let mut source = CaseText::as_if_at(&self.text, Path::new("<memory>/case.toml"))?;
        let mut memory = BTreeMap::new();
        source.map_paths(|key, path| {
            for (stored, place) in places(key, path) {
                memory.extend(self.arrays.remove(&stored).map(|array| (place, array)));
            }
            path.to_owned()
        });
        source.memory = memory;
        reading::read(source)
    }
}
