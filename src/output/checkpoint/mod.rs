//! Checkpoints: the solver's whole state, with a format version and a checksum.
//!
//! A file holds [`MAGIC`], the format and the header's length (each a `u32`), the header as JSON,
//! the cells as the solver's bands hold them, and the CRC-32 of all that. Numbers are little-endian.

mod fields;
mod read;
#[cfg(test)]
mod tests;
mod write;

use serde::{Deserialize, Serialize};

use super::changes::first_revision;
use crate::case::{Case, Fingerprint, Overrides};
use crate::error::{Error, Result};
use crate::physics;
use crate::problem::{AXIS_NAMES, CellLayout, Packing, Problem, StateShape};
use crate::solver::{BandFormat, Precision, Progress};

pub(super) use fields::{CheckedFile, CheckpointRows};
pub(super) use read::Checkpoint;
pub(super) use write::CheckpointWriter;

const MAGIC: &[u8; 8] = b"DFHWCKPT";
const FORMAT: u32 = 3;

/// The latest, and one to fall back on.
pub(super) const KEPT: usize = 2;

/// All of a checkpoint but its cells. Nothing in it depends on the machine or the clock.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Header {
    pub precision: Precision,
    pub cells: Vec<usize>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub gamma: f64,
    #[serde(default = "format_1_shape")]
    pub shape: StateShape,
    /// Formats 1 and 2 have none.
    #[serde(default)]
    pub packing: Packing,
    /// Of the case that led here. Format 1 has none.
    #[serde(default)]
    pub fingerprint: Fingerprint,
    /// Of the scheme that took the last step.
    #[serde(default = "first_revision")]
    pub scheme_revision: u32,
    /// Numbering goes on from here even if the user has moved snapshots away.
    pub next_snapshot: usize,
    pub last_snapshot_time: Option<f64>,
    pub progress: Progress,
}

fn format_1_shape() -> StateShape {
    StateShape::PLANAR
}

impl Header {
    pub fn layout(&self) -> CellLayout {
        self.packing.layout(self.shape, self.precision.width())
    }

    /// For a problem that it fits.
    fn band_format(&self, problem: &Problem) -> BandFormat {
        BandFormat::new(problem, &self.progress.units, self.layout())
    }

    /// What gives any case this γ and this grid.
    pub fn gas_and_grid(&self) -> Overrides {
        let mut changes = Overrides::default()
            .set("gamma", &format!("{:?}", self.gamma))
            .set("grid.cells", &format!("{:?}", self.cells));
        for (axis, (lower, upper)) in AXIS_NAMES.iter().zip(self.lower.iter().zip(&self.upper)) {
            changes = changes.set(&format!("grid.{axis}"), &format!("{:?}", [lower, upper]));
        }
        changes
    }

    /// Refuses a case in which the saved cells would mean something else.
    pub fn check_fits(&self, case: &Case) -> Result<()> {
        let grid = &case.problem.grid;
        let shape = physics::shape(&case.problem);
        let saved = if self.cells != grid.counts() || self.shape.axes != shape.axes {
            format!("grid.cells = {:?}", self.cells)
        } else if self.lower != grid.lower[..shape.axes] || self.upper != grid.upper[..shape.axes] {
            let ends = AXIS_NAMES.iter().zip(self.lower.iter().zip(&self.upper));
            Vec::from_iter(
                ends.map(|(axis, (lower, upper))| format!("grid.{axis} = [{lower}, {upper}]")),
            )
            .join(" and ")
        } else if self.shape.tracers != shape.tracers {
            format!("{} tracers", self.shape.tracers)
        } else if self.gamma != case.problem.gamma {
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
