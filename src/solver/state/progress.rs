//! How far a simulation has got.

use super::account::Account;
use super::tracer_ranges::TracerRanges;
use crate::physics::Memory;
use crate::problem::Units;

/// All that a checkpoint needs beside the cells, in the user's units. It is a stored format.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Progress {
    pub time: f64,
    pub step: u64,
    /// Of the last step.
    pub dt: f64,
    // Over all steps so far.
    pub min_density: f64,
    pub min_pressure: f64,
    pub negative_pressure_steps: u64,
    /// The cells whose fluxes the positivity limiter blended, once for each stage.
    pub limited_cells: u64,
    /// The cells that needed the last resort, and the energy that it added to those stages.
    pub floored_cells: u64,
    pub floor_energy: f64,
    pub retried_steps: u64,
    pub units: Units,
    /// What a closed box must keep.
    #[serde(default)]
    pub accounts: Vec<Account>,
    /// The least p/ρ^γ of the initial and the boundary states, in the solver's units.
    #[serde(default)]
    pub least_entropy: f64,
    /// `None` without tracers, and in checkpoints from before they were bounded.
    #[serde(default)]
    pub tracer_ranges: Option<TracerRanges>,
    /// By how much sources and sides had sped up the gas as a whole, when that was last needed.
    #[serde(default)]
    pub speed_growth: Option<f64>,
    /// Where formulas use the time: the last epoch, and the device's own count of the time since.
    #[serde(default)]
    pub epoch: Option<[f64; 2]>,
    /// Whether the initial state had nothing that they would round away. Of a checkpoint from before
    /// there were any, that is not known.
    #[serde(default)]
    pub suits_compact_slopes: bool,
    #[serde(flatten)]
    pub memory: Memory,
}

impl Progress {
    pub(crate) fn new(
        units: Units,
        least_entropy: f64,
        tracer_ranges: Option<TracerRanges>,
    ) -> Self {
        Self {
            time: 0.0,
            step: 0,
            dt: 0.0,
            min_density: 0.0,
            min_pressure: 0.0,
            negative_pressure_steps: 0,
            limited_cells: 0,
            floored_cells: 0,
            floor_energy: 0.0,
            retried_steps: 0,
            units,
            accounts: Vec::new(),
            least_entropy,
            tracer_ranges,
            speed_growth: None,
            epoch: None,
            suits_compact_slopes: false,
            memory: Memory::default(),
        }
    }
}
