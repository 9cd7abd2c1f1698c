//! What stays the same through a run. The shaders get these as compile-time constants.

use super::mhd::Gas;
use super::work::{ACCELERATION, WorkArrays};
use crate::problem::{CellLayout, Scheme, Split, StateShape};

#[derive(Clone, Debug)]
pub(crate) struct Constants {
    pub gas: Gas,
    pub scheme: Scheme,
    pub split: Split,
    pub shape: StateShape,
    /// Of the current state, and of the one at the start of the step.
    pub layout: CellLayout,
    pub start_layout: CellLayout,
    pub work: WorkArrays,
    /// Of the whole grid.
    pub cells: [usize; 3],
    /// Whether anything can vary along each axis; the others are skipped.
    pub active: [bool; 3],
    /// Δx over each axis's cell size, and zero for a skipped axis. Lengths are measured in Δx.
    pub per_cell: [f64; 3],
    /// With a CFL number, Δt = 1 / Σ (step_cost · the fastest speed), over the axes. Without, the
    /// step follows from each cell's own speeds.
    pub step_cost: Option<[f64; 3]>,
    /// No step is longer.
    pub max_step: f64,
    /// Whether what acts on the gas changes with time.
    pub acts_with_time: bool,
    /// Whether that can switch on and off again within a step, so that each stage is judged.
    pub watches_stages: bool,
    /// The terms' own, by the names that their shaders know them by.
    pub switches: Vec<(&'static str, bool)>,
    /// Whether any part of a side holds a state of its own.
    pub has_given_sides: bool,
    /// Whether any ghost cell changes with time by itself.
    pub has_moving_sides: bool,
    /// The part of gravity that is the same everywhere and always.
    pub gravity: [f64; 3],
    /// The axes along which gravity's work follows the mass fluxes.
    pub lifts: [bool; 3],
}

impl Constants {
    pub fn active_axes(&self) -> impl DoubleEndedIterator<Item = usize> + use<> {
        let active = self.active;
        (0..3).filter(move |&axis| active[axis])
    }

    /// The numbers by which the step control judges the split terms' two turns, as it does a stage.
    pub fn split_stages(&self) -> [usize; 2] {
        [0, 1].map(|turn| self.scheme.integrator.stage_count() + turn)
    }

    /// The one that ends a step.
    pub fn last_stage(&self) -> usize {
        match self.split.is_on() {
            true => self.split_stages()[1],
            false => self.scheme.integrator.stage_count() - 1,
        }
    }

    pub fn is_on(&self, switch: &str) -> bool {
        self.switches.contains(&(switch, true))
    }

    /// Whether the eigensystem must treat the two tangential directions alike.
    pub fn isotropic(&self) -> bool {
        self.shape.axes == 3
    }

    /// Whether gas is accelerated without a formula: by uniform gravity, or by a work array.
    pub fn accelerates(&self) -> bool {
        self.gravity != [0.0; 3] || self.work.has(&ACCELERATION)
    }
}
