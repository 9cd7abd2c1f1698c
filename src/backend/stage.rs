//! A Runge-Kutta stage, and the arrays that it works on.

use crate::kernels::update::StageWeights;
use crate::kernels::work::WorkArray;
use crate::problem::StateShape;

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
    /// The limited state at the start of the step, which stage 0 writes.
    pub start: Slot,
    pub saved: Option<Slot>,
}

impl Stage {
    pub fn uses_start(&self) -> bool {
        self.index == 0 || self.weights.euler != 1.0
    }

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

    pub fn values_per_ghost(self, shape: StateShape) -> usize {
        match self {
            Self::Cells { .. } => shape.values(),
            Self::Work { array, .. } => {
                let lines = (array.lines)(shape);
                assert!(
                    lines <= shape.values(),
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
