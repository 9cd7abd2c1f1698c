//! All that a term can ask of the solver, and all that the solver asks of a term.

use std::ops::Range;

use super::cell::Cell;
use super::effects::Effects;
use super::history::{Column, Totals};
use crate::backend::{Pass, Stage, Storage};
use crate::blocks::Region;
use crate::error::Result;
use crate::kernels::constants::Constants;
use crate::kernels::control::StepControl;
use crate::kernels::work::{WorkArray, WorkArrays};
use crate::problem::{Problem, StateRow, StateShape, Units};
use crate::world::World;

/// What the terms of a problem have declared, before there are units or devices.
#[derive(Default)]
pub(crate) struct Needs {
    pub work: WorkArrays,
    /// The passes of each stage that come before the sweep, and those after the repair.
    pub before_sweep: Vec<&'static Pass>,
    pub after_repair: Vec<&'static Pass>,
    /// Those that terms run themselves. With any, the host takes its turn around every step.
    pub between_steps: Vec<&'static Pass>,
    pub split: Option<SplitPasses>,
    /// Those that run once, on the equilibrium, after its sweep.
    pub on_equilibrium: Vec<&'static Pass>,
    /// Constants for the terms' own kernels.
    pub switches: Vec<(&'static str, bool)>,
    /// Whether a pass reads the ghost cells beyond two sides of a block at once.
    pub edge_ghosts: bool,
    pub columns: Vec<Column>,
    /// How many terms add energy inside the box, which the cells then count.
    pub sources: usize,
    /// Whether the gas as a whole can speed up, so that fast waves need not be a collapse.
    pub speeds_up_gas: bool,
    /// Whether p/ρ^γ can fall below the least that there was at the start.
    pub lowers_entropy: bool,
    /// Whether anything but driving and uniform gravity changes the total momentum of a periodic box.
    pub pushes_unevenly: bool,
}

/// The passes of the split terms' turn. Each takes U from one slot to another.
#[derive(Clone, Copy)]
pub(crate) struct SplitPasses {
    pub heating: Option<&'static Pass>,
    /// One stage of a super step.
    pub diffusion: Option<&'static Pass>,
    /// Where those sum their changes of U.
    pub change: &'static WorkArray,
    /// Reads that in its cells' neighbours, and moves the output's slopes with it.
    pub finish: &'static Pass,
}

impl SplitPasses {
    pub fn all(&self) -> impl Iterator<Item = &'static Pass> + use<> {
        [self.heating, self.diffusion, Some(self.finish)]
            .into_iter()
            .flatten()
    }
}

impl Needs {
    pub fn shape(&self, problem: &Problem) -> StateShape {
        let active = problem.active_axes().into_iter().filter(|&active| active);
        StateShape {
            axes: problem.grid.dimensions,
            // Along a single axis, the normal field never changes.
            cleaning: problem.scheme.divergence_cleaning && active.count() > 1,
            source_energy: problem.physics.sound_speed.is_none() && self.sources > 0,
            wall_energy: problem.physics.sound_speed.is_none()
                && problem.physics.has_driven_walls(),
            tracers: problem.physics.tracers.len(),
        }
    }
}

/// A term's turns. Every rank takes each of them.
pub(crate) trait Term: Send {
    /// Adds what it does to a cell, and how that limits the step.
    fn compile(&self, _cell: &mut Cell, _effects: &mut Effects) {}

    /// Fills its work arrays. The state is written afterwards, so the slots are free to use.
    fn prepare(&self, _host: &mut dyn Host) -> Result<()> {
        Ok(())
    }

    /// Only with [`Needs::between_steps`]. A step that fails is begun again.
    fn before_step(&mut self, _host: &mut dyn Host) -> Result<()> {
        Ok(())
    }

    fn after_step(&mut self, _host: &mut dyn Host, _dt: f64) -> Result<()> {
        Ok(())
    }
}

/// For a term that has declared all that it does.
pub(super) struct Declared;

impl Term for Declared {}

/// What terms keep from step to step, in the user's units. It is stored in checkpoints, and
/// forgotten when the state is replaced.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Memory {
    /// The total momentum that the gas would have without driving, which driving must keep.
    #[serde(default)]
    pub undriven_momentum: Option<[f64; 3]>,
}

/// The simulation, as a term sees it in its turn.
pub(crate) trait Host {
    fn problem(&self) -> &Problem;
    fn needs(&self) -> &Needs;
    fn constants(&self) -> &Constants;
    fn units(&self) -> Units;
    fn world(&self) -> &World;
    fn memory(&mut self) -> &mut Memory;
    fn time(&self) -> f64;
    /// The length of the next step, unless it has to land on a time.
    fn next_dt(&self) -> f64;
    fn totals(&mut self) -> Result<Totals>;
    fn warn(&mut self, warning: String);

    /// The cells of this process, a few megabytes at a time.
    fn own_rows(&self) -> Vec<BlockRows>;
    /// As `[row][line][column]`.
    fn read(&mut self, rows: &BlockRows, storage: Storage) -> Vec<f64>;
    fn write(&mut self, rows: &BlockRows, storage: Storage, numbers: &[f64]);

    /// Runs one of [`Needs::between_steps`] on the current state.
    fn run(&mut self, pass: &'static Pass, parameters: &[[f64; 3]]);
    /// Takes `state` from t = 0 to the end of its first sweep, in this share of the stable step, and
    /// runs [`Needs::on_equilibrium`].
    fn sweep_once(&mut self, state: StateRow, step_share: f64) -> Result<(Stage, StepControl)>;
}

/// Some rows of a block.
pub(crate) struct BlockRows {
    pub block: usize,
    /// The block's place in the grid.
    pub region: Region,
    /// Among the block's own.
    pub rows: Range<usize>,
}

impl BlockRows {
    /// In the grid, row by row.
    pub fn cells(&self) -> impl Iterator<Item = [usize; 3]> {
        let firsts = self.rows.clone().map(|row| self.region.row_start(row));
        firsts.flat_map(|[_, j, k]| self.region.range(0).map(move |i| [i, j, k]))
    }
}
