//! `meta.json`, whose presence makes a numbered folder a snapshot.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{files, layout};
use crate::error::Result;

const FORMAT: u32 = 1;

/// Which snapshot of a run, and when it was taken.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SnapshotInfo {
    /// The number in the folder's name, or [`Self::CHECKPOINT`].
    pub index: usize,
    /// The simulation's time.
    pub time: f64,
    /// The steps that led to it.
    pub step: u64,
    /// Of its values, which tells it from a snapshot that takes its place. Old folders have none.
    #[serde(default)]
    pub checksum: Option<u32>,
}

impl SnapshotInfo {
    /// The index of a [latest state](crate::RunFolder::latest) that only a checkpoint holds.
    pub const CHECKPOINT: usize = usize::MAX;
}

/// The contents of `meta.json`.
#[derive(Serialize, Deserialize)]
pub(super) struct Meta {
    format: u32,
    time: f64,
    step: u64,
    pub fields: Vec<String>,
    #[serde(default)]
    checksum: Option<u32>,
}

impl Meta {
    pub fn new(snapshot: SnapshotInfo, fields: &[String]) -> Self {
        Self {
            format: FORMAT,
            time: snapshot.time,
            step: snapshot.step,
            fields: fields.to_vec(),
            checksum: snapshot.checksum,
        }
    }

    pub fn info(&self, index: usize) -> SnapshotInfo {
        SnapshotInfo {
            index,
            time: self.time,
            step: self.step,
            checksum: self.checksum,
        }
    }

    pub fn read(snapshot_dir: &Path) -> Result<Self> {
        files::read_json(&snapshot_dir.join(layout::META), FORMAT)
    }

    pub fn write(&self, snapshot_dir: &Path) -> Result<()> {
        files::write_json(&snapshot_dir.join(layout::META), self)
    }
}

/// The snapshots of a run, in order.
#[derive(Default)]
pub(super) struct Listing {
    pub sound: Vec<SnapshotInfo>,
    /// The index of each whose `meta.json` cannot be read, and a warning about it.
    pub damaged: Vec<(usize, String)>,
}

pub(super) fn list(dir: &Path) -> Result<Listing> {
    let mut listing = Listing::default();
    for (index, path) in layout::snapshots_in(dir)? {
        if !path.join(layout::META).is_file() {
            continue;
        }
        match Meta::read(&path) {
            Ok(meta) => listing.sound.push(meta.info(index)),
            Err(error) => {
                files::refuse_newer(&path.join(layout::META), FORMAT)?;
                listing
                    .damaged
                    .push((index, format!("{error}; that snapshot is left out")));
            }
        }
    }
    Ok(listing)
}
