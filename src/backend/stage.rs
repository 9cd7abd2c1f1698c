//! A Runge-Kutta stage, and the arrays that it works on.

use crate::kernels::update::StageWeights;
use crate::kernels::work::WorkArray;
use crate::problem::CellLayout;

/// One of the copies of the state that every block keeps.
pub(crate) type Slot = usize;

/// Where rows are written or read.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Storage {
    State(Slot),
    Work(&'static WorkArray),
}

/// A Runge-Kutta stage, with the slots that it works on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage {
    pub index: usize,
    pub weights: StageWeights,
    /// The time of its result, as in [`Halo`].
    pub output_time: f64,
    pub input: Slot,
    pub output: Slot,
    /// The state at the start of the step. Unless the stage is lean, stage 0 writes it, with limited slopes.
    pub start: Slot,
    pub saved: Option<Slot>,
    /// Where a lean stage's input is kept for later ones.
    pub kept: Option<Slot>,
    pub substage: Substage,
}

/// Where a pass of the split terms stands in their turn. Its weights give its length and its time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Substage {
    /// Counted from 1, among the stages of a super step.
    pub number: usize,
    pub count: usize,
    /// Whether it is the first of the turn.
    pub opens_split: bool,
}

impl Stage {
    pub fn work_halo(&self, array: &'static WorkArray, round: usize) -> Halo {
        Halo::Work {
            array,
            stage: self.index,
            round,
        }
    }

    pub fn halo(&self) -> Halo {
        Halo::Cells {
            slot: self.input,
            time: self.weights.time,
        }
    }
}

/// What a halo exchange carries.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Halo {
    /// `time` counts from the start of the step, in Δt.
    Cells { slot: Slot, time: f64 },
    /// As this round of this stage's repair left it; outside the repair, the round is 0.
    Work {
        array: &'static WorkArray,
        stage: usize,
        round: usize,
    },
}

impl Halo {
    pub fn storage(self) -> Storage {
        match self {
            Self::Cells { slot, .. } => Storage::State(slot),
            Self::Work { array, .. } => Storage::Work(array),
        }
    }

    pub fn values_per_ghost(self, layout: CellLayout) -> usize {
        match self {
            Self::Cells { .. } => layout.lines(),
            Self::Work { array, .. } => {
                let lines = (array.lines)(layout.shape);
                assert!(
                    lines <= layout.lines(),
                    "{} is too wide to share",
                    array.name
                );
                lines
            }
        }
    }

    /// Whether a mirror changes the signs of its values.
    pub fn has_parity(self) -> bool {
        match self {
            Self::Cells { .. } => true,
            Self::Work { array, .. } => array.is_vector,
        }
    }
}
