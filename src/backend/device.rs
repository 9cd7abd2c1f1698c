//! What the solver asks of a device.

use std::ops::Range;

use crate::blocks::Zone;
use crate::error::Result;
use crate::kernels::control::StepControl;
use crate::kernels::counts::Repairs;
use crate::kernels::extrema::Extrema;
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
            Self::Work { array, .. } => (array.lines)(shape),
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

/// How a batch of steps went.
pub(crate) struct BatchReport {
    pub control: StepControl,
    /// One entry for each step that a batch can have.
    pub repairs: Vec<Repairs>,
    /// Whether the sweep marked any cell.
    pub marked: bool,
    /// If they were asked for, the totals of each run of cells, one run after another.
    pub totals: Vec<f64>,
}

/// What a device manages in a second on the simplest loops.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Peaks {
    /// A fused multiply-add counts as two.
    pub flops: f64,
    /// Read plus written.
    pub bytes: f64,
}

/// `amount` over the shortest of a few runs of `work`.
pub(super) fn best_rate(amount: usize, mut work: impl FnMut()) -> f64 {
    let rate = |_| {
        let started = std::time::Instant::now();
        work();
        amount as f64 / started.elapsed().as_secs_f64()
    };
    (0..6).map(rate).fold(0.0, f64::max)
}

/// Calls may only queue work, and those that return data wait for it.
///
/// Nothing fails but [`Device::check`], so that MPI ranks stay in step whatever happens to one
/// of them. Data read since the last successful check must not be used.
///
/// Rows travel as `[row][value][column]` and halo buffers as `[ghost][value]`, in the device's
/// precision.
pub(crate) trait Device: Send {
    fn write_rows(&mut self, block: usize, storage: Storage, rows: Range<usize>, values: &[u8]);
    fn read_rows(&mut self, block: usize, storage: Storage, rows: Range<usize>) -> Vec<u8>;

    /// Fills the halo buffers of the links that start here and need one.
    fn pack(&mut self, halo: Halo);
    /// Fills the ghost cells that `zone` is the first to need.
    fn unpack(&mut self, halo: Halo, zone: Zone);
    fn read_halo_buffer(&mut self, link: usize, halo: Halo) -> Vec<u8>;
    fn write_halo_buffer(&mut self, link: usize, values: &[u8]);

    /// Sets the driving acceleration to a sum of modes, less `mean`. A mode's `amplitudes` are
    /// the three components of its cosine, and then of its sine.
    fn drive(&mut self, stage: &Stage, amplitudes: &[[f64; 6]], mean: [f64; 3]);
    /// Finds the diffusive rates of the stage's input, whose ghost cells must be filled.
    fn diffuse(&mut self, stage: &Stage);
    fn sweep(&mut self, stage: &Stage, zone: Zone);
    /// Whether `pass` (0 is the sweep) left work for another. `None` if finding out would mean
    /// waiting, and `wait` is false.
    fn needs_another_pass(&mut self, stage: &Stage, pass: usize, wait: bool) -> Option<bool>;
    fn repair(&mut self, stage: &Stage, pass: usize);
    /// Applies the last resort, and counts what the repair did.
    fn apply_floor(&mut self, stage: &Stage);
    /// Finds the tracers' guards for a stage whose mass fluxes are final.
    fn guard_tracers(&mut self, stage: &Stage);
    /// Takes the tracers through a stage, once the ghost cells have their guards.
    fn carry_tracers(&mut self, stage: &Stage);

    /// Reduces this device's blocks, and the states that sides give them, to the extrema in the step
    /// control. `time` is as in [`Halo`].
    fn reduce(&mut self, slot: Slot, time: f64);
    fn write_extrema(&mut self, extrema: &Extrema);
    fn begin_batch(&mut self, control: &StepControl);
    /// Goes on with a batch that stopped for a repair.
    fn resume_batch(&mut self);
    fn begin_step(&mut self);
    fn end_stage(&mut self, stage: usize);
    /// In one wait. The ghost cells of `totals_of` must be filled.
    fn report(&mut self, totals_of: Option<Slot>) -> BatchReport;

    /// Starts the queued work without waiting for it.
    fn flush(&mut self) {}

    fn check(&mut self) -> Result<()> {
        Ok(())
    }

    fn peaks(&mut self) -> Peaks;

    /// How long the host has waited for this device, if it works on its own.
    fn seconds_waited(&self) -> Option<f64> {
        None
    }

    /// The dispatches that it has been given, and the times that the host has waited for it.
    #[cfg(test)]
    fn traffic(&self) -> [u64; 2] {
        [0; 2]
    }

    /// The memory that this device has allocated.
    fn bytes(&self) -> u64;

    /// The seconds that each kernel took since the last call; the first call starts the timing.
    /// Empty if the device cannot tell.
    fn kernel_seconds(&mut self) -> Vec<(&'static str, f64)> {
        Vec::new()
    }
}
