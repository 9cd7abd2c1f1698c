//! Gives the terms their turns, and is the [`Host`] that they see in them.

use crate::backend::{Attendance, Command, Pass, Stage, Storage};
use crate::blocks::chunks;
use crate::error::Result;
use crate::kernels::constants::Constants;
use crate::kernels::control::{StepControl, stable_step};
use crate::physics::{BlockRows, Host, LONGEST_STEP, Memory, Needs, Term, Totals};
use crate::problem::{Problem, StateRow, Units};
use crate::solver::integrator::{CURRENT, stages};
use crate::solver::simulation::Simulation;
use crate::world::World;

/// The cells that a term is given at a time.
const CHUNK_CELLS: usize = 1 << 15;

impl Simulation {
    pub(crate) fn give_turns(
        &mut self,
        turn: impl Fn(&mut dyn Term, &mut dyn Host) -> Result<()>,
    ) -> Result<()> {
        let mut terms = std::mem::take(&mut self.terms);
        let outcome = terms
            .iter_mut()
            .try_for_each(|term| turn(term.as_mut(), self));
        self.terms = terms;
        outcome
    }

    fn first_stage(&self) -> Stage {
        let mut stages = stages(self.problem.scheme, self.slots);
        stages.next().expect("a step has stages")
    }
}

impl Host for Simulation {
    fn problem(&self) -> &Problem {
        &self.problem
    }

    fn needs(&self) -> &Needs {
        &self.kit.needs
    }

    fn constants(&self) -> &Constants {
        &self.kit.constants
    }

    fn units(&self) -> Units {
        self.progress.units
    }

    fn world(&self) -> &World {
        &self.domain.world
    }

    fn memory(&mut self) -> &mut Memory {
        &mut self.progress.memory
    }

    fn time(&self) -> f64 {
        self.progress.time
    }

    fn next_dt(&self) -> f64 {
        stable_step(&self.extrema, &self.kit.constants) * self.time_unit()
    }

    fn totals(&mut self) -> Result<Totals> {
        Simulation::totals(self)
    }

    fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    fn own_rows(&self) -> Vec<BlockRows> {
        let of_block = |block| {
            let region = self.domain.layout.region(block);
            let pieces = chunks(0..region.row_count(), CHUNK_CELLS.div_ceil(region.size[0]));
            pieces.map(move |rows| BlockRows {
                block,
                region,
                rows,
            })
        };
        self.domain
            .own_blocks()
            .into_iter()
            .flat_map(of_block)
            .collect()
    }

    fn read(&mut self, rows: &BlockRows, storage: Storage) -> Vec<f64> {
        let width = self.device.precision.width();
        let (device, block) = self.domain.home_of(rows.block);
        let bytes = device.read_rows(block, storage, rows.rows.clone());
        (0..bytes.len() / width.bytes())
            .map(|index| width.decode(&bytes, index))
            .collect()
    }

    fn write(&mut self, rows: &BlockRows, storage: Storage, numbers: &[f64]) {
        let mut bytes = Vec::new();
        self.device
            .precision
            .width()
            .encode(numbers.iter().copied(), &mut bytes);
        let (device, block) = self.domain.home_of(rows.block);
        device.write_rows(block, storage, rows.rows.clone(), &bytes);
    }

    fn run(&mut self, pass: &'static Pass, parameters: &[[f64; 3]]) {
        self.segment_totals = None;
        let control = self.new_control(0.0, 1.0);
        self.domain.begin_batch(&control, Attendance::Attended);
        self.domain
            .each(|device| device.write_parameters(pass, parameters));
        self.domain.submit(Command::Run {
            pass,
            stage: self.first_stage(),
            round: 0,
            zone: None,
        });
    }

    fn sweep_once(&mut self, state: StateRow, step_share: f64) -> Result<(Stage, StepControl)> {
        self.write_state(state)?;
        // At t = 0, so that a resumed run finds the same.
        let control = StepControl {
            epoch: 0.0,
            since_epoch: 0.0,
            ..self.new_control(LONGEST_STEP, step_share)
        };
        self.domain.begin_batch(&control, Attendance::Attended);
        self.domain.reduce(self.slots[CURRENT], 0.0);
        self.domain.submit(Command::BeginStep);
        let stage = self.first_stage();
        self.queue_passes(&stage, &self.kit.passes_to_sweep());
        for pass in self.kit.needs.on_equilibrium.clone() {
            self.domain.submit(Command::Run {
                pass,
                stage,
                round: 0,
                zone: None,
            });
        }
        let control = self.domain.devices[0].report(None).control;
        self.domain.check().map(|()| (stage, control))
    }
}
