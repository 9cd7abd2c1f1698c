//! The time loop. It queues a batch of steps, and only then asks the devices how they went.

use super::Simulation;
use super::integrator::{CURRENT, OTHER, START, stages};
use crate::backend::{Cargo, Stage};
use crate::error::Result;
use crate::kernels::clock::{BATCH_STEPS, BROKEN, Clock, cfl_step};
use crate::kernels::positivity::{PASSES, Repairs};
use crate::kernels::survey::Survey;
use crate::problem::Dissipation;

/// With the positivity limiter, a step that fails is tried again, each time half as long, down
/// to this share: waves can speed up so much within a step that it breaks the CFL condition.
const LEAST_CAUTION: f64 = 1.0 / 256.0;

impl Simulation {
    /// Takes one short batch of at most `max_steps` steps towards `until`, and lands on it exactly
    /// if it gets there. The results do not depend on how the steps are batched.
    ///
    /// After a breakdown, the simulation holds the last good state.
    pub(crate) fn advance(&mut self, until: f64, max_steps: u64) -> Result<()> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        if until > self.progress.time && max_steps > 0 {
            self.advance_with_retries(until, max_steps)
                .inspect_err(|failure| self.failure = Some(failure.clone()))?;
        }
        Ok(())
    }

    fn advance_with_retries(&mut self, until: f64, mut max_steps: u64) -> Result<()> {
        let mut caution = 1.0;
        loop {
            let clock = self.run_batch(until, max_steps, caution)?;
            if clock.status != BROKEN {
                return Ok(());
            }
            let hopeless = !self.constants.scheme.positivity || caution <= LEAST_CAUTION;
            let failure = hopeless.then(|| self.describe_breakdown(&clock));
            self.slots.swap(CURRENT, START);
            self.survey_current()?;
            if let Some(failure) = failure {
                return Err(failure);
            }
            self.progress.retried_steps += 1;
            (caution, max_steps) = (0.5 * caution, 1);
        }
    }

    fn run_batch(&mut self, until: f64, max_steps: u64, caution: f64) -> Result<Clock> {
        let (units, grid) = (self.progress.units, self.case.grid);
        let limit = self
            .device
            .precision
            .round(((until - self.progress.time) / units.time(&grid)).min(1e30));
        // Steps that the device would skip still cost their dispatches, so stay short of the limit.
        let room = (0.9 * limit / cfl_step(&self.survey, &self.constants)) as usize;
        let steps = room
            .min(self.batch_steps)
            .min(max_steps.min(BATCH_STEPS as u64) as usize)
            .max(1);

        let (clock, mut slots) = (Clock::new(self.survey, limit, caution), self.slots);
        self.fleet.each(|device| device.begin_batch(&clock));
        for _ in 0..steps {
            self.queue_step(slots);
            slots.swap(CURRENT, OTHER);
        }
        let (clock, repairs) = (self.fleet.devices[0].read_clock(), self.gather_repairs());
        self.fleet.check()?;

        let (progress, cell_area) = (&mut self.progress, grid.spacing(0) * grid.spacing(1));
        for (&[dt, density, pressure, _], repairs) in
            clock.log[..clock.steps as usize].iter().zip(repairs)
        {
            self.slots.swap(CURRENT, OTHER);
            progress.dt = dt * units.time(&grid);
            progress.time = if dt >= limit {
                until
            } else {
                (progress.time + progress.dt).min(until)
            };
            progress.step += 1;
            progress.min_density = progress.min_density.min(density * units.density);
            progress.min_pressure = progress.min_pressure.min(pressure * units.pressure());
            progress.negative_pressure_steps += u64::from(pressure <= 0.0);
            progress.limited_cells += repairs.limited_cells;
            progress.floored_cells += repairs.floored_cells;
            progress.floor_energy += repairs.energy() * units.pressure() * cell_area;
        }
        self.survey = clock.survey;
        Ok(clock)
    }

    fn queue_step(&mut self, slots: [usize; 4]) {
        let scheme = self.constants.scheme;
        self.fleet.each(|device| device.begin_step());
        for stage in stages(scheme.integrator, slots) {
            self.fleet
                .exchange(Cargo::Cells(stage.input), |device, part| {
                    device.sweep(&stage, part)
                });
            if scheme.positivity {
                self.queue_repair(&stage);
            }
            if scheme.dissipation == Dissipation::Global
                || stage.index + 1 == scheme.integrator.stage_count()
            {
                self.fleet.survey(stage.output);
                self.fleet.each(|device| device.end_stage(stage.index));
            }
        }
        self.fleet.each(|device| device.flush());
    }

    /// A pass with nothing to do changes nothing, so a lone GPU is given them all unasked.
    fn queue_repair(&mut self, stage: &Stage) {
        for pass in 1..=PASSES {
            let wait = self.fleet.is_spread();
            let mut needed = false;
            self.fleet.each(|device| {
                needed |= device
                    .needs_another_pass(stage, pass - 1, wait)
                    .unwrap_or(true)
            });
            match (self.fleet.world.max(needed.into()) > 0, pass) {
                (false, 1) => return,
                (false, _) => break,
                (true, 1) => (),
                (true, _) => self.fleet.exchange(
                    Cargo::Marks {
                        stage: stage.index,
                        pass: pass - 1,
                    },
                    |_, _| (),
                ),
            }
            self.fleet.each(|device| device.repair(stage, pass));
        }
        self.fleet.each(|device| device.settle(stage));
    }

    /// What the positivity limiter did in each step of the batch, on all devices.
    fn gather_repairs(&mut self) -> [Repairs; BATCH_STEPS] {
        let mut repairs: [Repairs; BATCH_STEPS] = bytemuck::Zeroable::zeroed();
        if self.constants.scheme.positivity {
            let counts: &mut [i64] = bytemuck::cast_slice_mut(&mut repairs);
            self.fleet.each(|device| {
                let own = device.read_repairs();
                counts
                    .iter_mut()
                    .zip(bytemuck::cast_slice::<_, i64>(&own))
                    .for_each(|(count, own)| *count += own);
            });
            self.fleet.world.sums(counts);
        }
        repairs
    }

    pub(super) fn survey_current(&mut self) -> Result<()> {
        let clock = Clock::new(Survey::EMPTY, 0.0, 1.0);
        self.fleet.each(|device| device.begin_batch(&clock));
        self.fleet.survey(self.slots[CURRENT]);
        self.survey = self.fleet.devices[0].read_clock().survey;
        self.fleet.check()
    }
}
