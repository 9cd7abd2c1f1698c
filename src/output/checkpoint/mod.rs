//! Checkpoints: the solver's whole state, with a format version and a checksum.
//!
//! A file holds [`MAGIC`], the format and the header's length (each a `u32`), the header as JSON,
//! the cells as the solver's bands hold them, and the CRC-32 of all that. Numbers are little-endian.

mod read;
#[cfg(test)]
mod tests;
mod write;

use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::error::{Error, Result};
use crate::solver::{Precision, Progress};

pub(super) use read::Checkpoint;
pub(super) use write::CheckpointWriter;

const MAGIC: &[u8; 8] = b"DFHWCKPT";
const FORMAT: u32 = 1;

/// The latest, and one to fall back on.
pub(super) const KEPT: usize = 2;

/// All of a checkpoint but its cells. Nothing in it depends on the machine or the clock.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Header {
    pub precision: Precision,
    pub cells: [usize; 2],
    pub lower: [f64; 2],
    pub upper: [f64; 2],
    pub gamma: f64,
    /// Numbering goes on from here even if the user has moved snapshots away.
    pub next_snapshot: usize,
    pub last_snapshot_time: Option<f64>,
    pub progress: Progress,
}

impl Header {
    /// Refuses a case in which the saved cells would mean something else.
    pub fn check_fits(&self, case: &Case) -> Result<()> {
        let grid = &case.grid;
        let [[x0, y0], [x1, y1]] = [self.lower, self.upper];
        let saved = if self.cells != grid.cells {
            format!("grid.cells = {:?}", self.cells)
        } else if [self.lower, self.upper] != [grid.lower, grid.upper] {
            format!("grid.x = [{x0}, {x1}] and grid.y = [{y0}, {y1}]")
        } else if self.gamma != case.gamma {
            format!("gamma = {}", self.gamma)
        } else {
            return Ok(());
        };
        Err(Error::input(format!(
            "the checkpoint has {saved}, which cannot change on resuming: undo the change, or \
             start a new run whose [initial] table reads one of this run's snapshots"
        )))
    }
}
