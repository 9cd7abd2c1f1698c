//! The devices that hold blocks and run the kernels on them, behind one trait.

pub(crate) mod cpu;
pub(crate) mod gpu;

use std::ops::Range;

use crate::blocks::{Ghost, Part};
use crate::error::Result;
use crate::kernels::Constants;
use crate::kernels::clock::Clock;
use crate::kernels::positivity::Repairs;
use crate::kernels::survey::Survey;
use crate::kernels::totals::TOTALS;
use crate::kernels::update::StageWeights;
use crate::kernels::vector::CELL_VALUES;

/// One of the copies of the state that every block keeps.
pub(crate) type Slot = usize;

/// A Runge-Kutta stage, with the slots that it works on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage {
    pub index: usize,
    pub weights: StageWeights,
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
}

/// What the links carry.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cargo {
    Cells(Slot),
    /// The positivity limiter's marks, after this stage and pass.
    Marks {
        stage: usize,
        pass: usize,
    },
}

impl Cargo {
    pub fn values_per_ghost(self) -> usize {
        match self {
            Self::Cells(_) => CELL_VALUES,
            Self::Marks { .. } => 1,
        }
    }
}

/// One device's share of the problem.
pub(crate) struct Share {
    pub constants: Constants,
    pub slots: usize,
    pub blocks: Vec<BlockShape>,
    pub links: Vec<LocalLink>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BlockShape {
    pub size: [usize; 2],
    /// Whether each axis's lower and upper side gets ghost cells from another device.
    pub waiting: [[bool; 2]; 2],
}

/// A link, by the device's own block numbers; an end that is elsewhere is `None`.
pub(crate) struct LocalLink {
    pub source: Option<usize>,
    pub target: Option<usize>,
    pub ghosts: Vec<Ghost>,
    /// Whether the mailbox holds fixed states, written once.
    pub fixed: bool,
}

impl LocalLink {
    /// The block that this link fills with `cargo` before `part` is swept, if any.
    pub fn fills(&self, cargo: Cargo, part: Part) -> Option<usize> {
        let remote = self.source.is_none() && !self.fixed;
        let carries = !self.fixed || matches!(cargo, Cargo::Cells(_));
        self.target
            .filter(|_| carries && remote == (part == Part::Rim))
    }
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
fn best_rate(amount: usize, mut work: impl FnMut()) -> f64 {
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
/// Rows travel as `[row][value][column]` and mailboxes as `[ghost][value]`, in the device's
/// precision.
pub(crate) trait Device: Send {
    fn write_rows(&mut self, block: usize, slot: Slot, rows: Range<usize>, values: &[u8]);
    fn read_rows(&mut self, block: usize, slot: Slot, rows: Range<usize>) -> Vec<u8>;

    /// Fills the mailboxes of the links that start here.
    fn pack(&mut self, cargo: Cargo);
    /// Fills the ghost cells that `part` is the first to need.
    fn unpack(&mut self, cargo: Cargo, part: Part);
    fn read_mailbox(&mut self, link: usize, cargo: Cargo) -> Vec<u8>;
    fn write_mailbox(&mut self, link: usize, values: &[u8]);

    fn sweep(&mut self, stage: &Stage, part: Part);
    /// Whether `pass` (0 is the sweep) left work for another. `None` if finding out would mean
    /// waiting, and `wait` is false.
    fn needs_another_pass(&mut self, stage: &Stage, pass: usize, wait: bool) -> Option<bool>;
    fn repair(&mut self, stage: &Stage, pass: usize);
    /// Applies the last resort, and counts what the repair did.
    fn settle(&mut self, stage: &Stage);

    /// Surveys this device's blocks into the clock.
    fn survey(&mut self, slot: Slot);
    fn write_survey(&mut self, survey: &Survey);
    fn begin_batch(&mut self, clock: &Clock);
    fn begin_step(&mut self);
    fn end_stage(&mut self, stage: usize);
    fn read_clock(&mut self) -> Clock;
    /// One entry for each step that a batch can have.
    fn read_repairs(&mut self) -> Vec<Repairs>;

    /// Hands `add` the sums over each run of cells. The ghost cells must be filled.
    fn totals(&mut self, slot: Slot, add: &mut dyn FnMut([f64; TOTALS]));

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

    /// The memory that this device has allocated.
    fn bytes(&self) -> u64;

    /// The seconds that each kernel took since the last call; the first call starts the timing.
    /// Empty if the device cannot tell.
    fn kernel_seconds(&mut self) -> Vec<(&'static str, f64)> {
        Vec::new()
    }
}
