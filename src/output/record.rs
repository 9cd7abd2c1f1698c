//! `run.json`: how a run was made, and how far it got.

use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{files, layout};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::solver::{Backend, Options, Precision, Simulation};

/// The version of the folder's layout, `history.csv` included.
const FORMAT: u32 = 1;

/// Why a run is not stepping, if it is not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    /// Stepping, or killed without warning.
    Running,
    Finished,
    /// At `--steps` or `--wall-time`.
    Stopped,
    /// By a signal.
    Interrupted,
    Breakdown,
    /// By any other error.
    Failed,
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Running => "Running",
            Self::Finished => "Finished",
            Self::Stopped => "Stopped",
            Self::Interrupted => "Interrupted",
            Self::Breakdown => "Broke down",
            Self::Failed => "Failed",
        })
    }
}

/// The contents of `run.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct RunRecord {
    format: u32,
    version: String,
    pub title: String,
    pub status: Status,
    pub error: Option<String>,
    pub backend: Backend,
    pub adapter: Option<String>,
    /// What `--adapter` asked for, so that `resume` asks for the same.
    pub adapters_asked: Vec<String>,
    pub precision: Precision,
    pub cells: [usize; 2],
    pub steps: u64,
    /// The step at which `--steps` ends the run, until the run gets there.
    pub step_limit: Option<u64>,
    pub time: f64,
    pub end_time: f64,
    pub seconds: f64,
    pub cell_steps_per_second: f64,
    pub min_density: Option<f64>,
    pub min_pressure: Option<f64>,
    pub negative_pressure_steps: u64,
    pub limited_cells: u64,
    pub floored_cells: u64,
    pub floor_energy: f64,
    pub retried_steps: u64,
}

impl RunRecord {
    /// The record of a run that has no simulation yet.
    pub fn new(case: &Case, options: &Options, step_limit: Option<u64>) -> Self {
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            title: case.title.clone(),
            status: Status::Running,
            error: None,
            backend: options.backend,
            adapter: None,
            adapters_asked: options.adapters.clone(),
            precision: options.precision,
            cells: case.grid.cells,
            steps: 0,
            step_limit,
            time: 0.0,
            end_time: case.end_time,
            seconds: 0.0,
            cell_steps_per_second: 0.0,
            min_density: None,
            min_pressure: None,
            negative_pressure_steps: 0,
            limited_cells: 0,
            floored_cells: 0,
            floor_energy: 0.0,
            retried_steps: 0,
        }
    }

    /// Catches up with `simulation`, which has stepped for `seconds` since the last update.
    pub fn update(&mut self, simulation: &Simulation, seconds: f64) {
        let (device, progress) = (simulation.device(), simulation.progress());
        self.backend = device.backend;
        self.adapter = Some(device.adapter.clone());
        self.steps = progress.step;
        self.time = progress.time;
        self.seconds += seconds;
        if self.seconds > 0.0 {
            let cells = self.cells[0] as f64 * self.cells[1] as f64;
            self.cell_steps_per_second = cells * self.steps as f64 / self.seconds;
        }
        self.min_density = Some(progress.min_density);
        self.min_pressure = Some(progress.min_pressure);
        self.negative_pressure_steps = progress.negative_pressure_steps;
        self.limited_cells = progress.limited_cells;
        self.floored_cells = progress.floored_cells;
        self.floor_energy = progress.floor_energy;
        self.retried_steps = progress.retried_steps;
    }

    pub(super) fn read(dir: &Path) -> Result<Self> {
        let path = dir.join(layout::RECORD);
        if !path.is_file() {
            return Err(Error::input(format!(
                "{0} holds no run, as it has no {1}: name a run's folder, or start one with \
                 `dfhweno run CASE --out {0}`",
                dir.display(),
                layout::RECORD
            )));
        }
        files::read_json(&path, FORMAT)
    }

    pub(super) fn write(&self, dir: &Path) -> Result<()> {
        files::write_json(&dir.join(layout::RECORD), self)
    }
}
