//! The time loop. It queues a batch of steps, and only then asks the devices how they went.

use std::ops::ControlFlow;

use super::integrator::{CURRENT, OTHER, START, stages};
use super::plan::COLLAPSE;
use super::simulation::Simulation;
use crate::backend::{Attendance, BatchReport, Command, Slot};
use crate::error::{Error, Result};
use crate::kernels::control::{
    BATCH_STEPS, BROKEN, RUNNING, StepControl, TOO_LONG, stable_step, step_at_rate,
};
use crate::physics::{LONGEST_STEP, step_warnings};

/// With the positivity limiter, a step that fails is tried again, each time half as long, down
/// to this share: waves can speed up so much within a step that it breaks the CFL condition.
const LEAST_STEP_SHARE: f64 = 1.0 / 256.0;

/// The same where sources have collapsed the step. In a shorter one their change could be lost in
/// the rounding, and the run would crawl on.
const LEAST_COLLAPSED_SHARE: f64 = 1.0 / 4.0;

/// The same for a step in which a source switched, with or without the limiter.
const LEAST_SWITCHING_SHARE: f64 = 1e-15;

/// Where a batch of steps must end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub time: f64,
    pub steps: u64,
    /// Whether the totals will be wanted after `steps` steps.
    pub wants_totals: bool,
}

impl Goal {
    pub fn new(time: f64, steps: u64) -> Self {
        Self {
            time,
            steps,
            wants_totals: false,
        }
    }
}

impl Simulation {
    /// Takes one step, as long as stability allows, whatever the case's end time.
    ///
    /// After an error of the kind [`Breakdown`](crate::ErrorKind::Breakdown), the fields are the
    /// last good ones.
    pub fn step(&mut self) -> Result<()> {
        self.advance(Goal::new(f64::INFINITY, 1))
    }

    /// Steps until exactly `time`, which must not lie in the past.
    ///
    /// After an error of the kind [`Breakdown`](crate::ErrorKind::Breakdown), the fields are the
    /// last good ones.
    pub fn advance_to(&mut self, time: f64) -> Result<()> {
        self.advance_while(time, |_| ControlFlow::Continue(()))
    }

    /// As [`Self::advance_to`], but calls `watch` after each batch of steps, which takes a fraction
    /// of a second. If that breaks, the simulation stays where it is, and can go on later.
    ///
    /// ```
    /// # use std::ops::ControlFlow;
    /// let case = dfhweno::Case::load("orszag-tang")?.set("grid.cells", "[16, 16]")?;
    /// let mut simulation = dfhweno::Simulation::new(&case, &Default::default())?;
    /// simulation.advance_while(100.0, |_| ControlFlow::Break(()))?;
    /// assert!(0.0 < simulation.time() && simulation.time() < 100.0);
    /// # Ok::<(), dfhweno::Error>(())
    /// ```
    pub fn advance_while(
        &mut self,
        time: f64,
        mut watch: impl FnMut(&Self) -> ControlFlow<()>,
    ) -> Result<()> {
        if !(time.is_finite() && time >= self.time()) {
            return Err(Error::input(format!(
                "cannot advance from t = {} to t = {time}; give a later, finite time",
                self.time()
            )));
        }
        while self.time() < time {
            self.advance(Goal::new(time, u64::MAX))?;
            if watch(self).is_break() {
                break;
            }
        }
        Ok(())
    }

    /// The length of the next step, without the sources that only hurry the first steps of cold gas.
    pub(crate) fn lasting_dt(&self) -> f64 {
        let rate = self.extrema.lasting_rate;
        step_at_rate(rate, &self.extrema, &self.kit.constants) * self.time_unit()
    }

    /// Takes one short batch of steps towards the goal, and lands on its time exactly if it gets
    /// there. The results do not depend on how the steps are batched.
    ///
    /// After a breakdown, the simulation holds the last good state.
    pub(crate) fn advance(&mut self, goal: Goal) -> Result<()> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        if goal.time > self.progress.time && goal.steps > 0 {
            self.advance_with_retries(goal)
                .inspect_err(|failure| self.failure = Some(failure.clone()))?;
            self.warn_about_the_step();
        }
        Ok(())
    }

    pub(super) fn warn_about_the_step(&mut self) {
        for (subject, warning) in step_warnings(&self.problem, &self.extrema, &self.kit.constants) {
            self.warnings.push_once(subject, warning);
        }
    }

    fn advance_with_retries(&mut self, mut goal: Goal) -> Result<()> {
        let mut step_share = 1.0;
        loop {
            let steps_before = self.progress.step;
            let control = self.run_batch(goal, step_share)?;
            goal.steps -= self.progress.step - steps_before;
            if ![BROKEN, TOO_LONG].contains(&control.status) {
                return Ok(());
            }
            if self.follow_heated_gas(&control)? {
                continue;
            }
            if step_share <= self.least_step_share(&control) {
                return Err(self.recover_from_breakdown(&control)?);
            }
            self.take_step_back()?;
            self.progress.retried_steps += 1;
            (step_share, goal) = (0.5 * step_share, Goal::new(goal.time, 1));
        }
    }

    /// The share of the stable step at which a step that failed as `control` says is given up.
    fn least_step_share(&self, control: &StepControl) -> f64 {
        let extrema = &control.extrema;
        if control.status == TOO_LONG {
            LEAST_SWITCHING_SHARE
        } else if !self.kit.constants.scheme.positivity {
            1.0
        } else if extrema.is_sound() && extrema.sources_collapsed(control.speed_limit) {
            LEAST_COLLAPSED_SHARE
        } else {
            LEAST_STEP_SHARE
        }
    }

    /// Waves that broke the speed limit are no collapse if sources or sides have sped up the gas as
    /// a whole. Then this raises the limit, takes the step back and gives true.
    fn follow_heated_gas(&mut self, control: &StepControl) -> Result<bool> {
        let is_too_fast = control.extrema.is_too_fast(control.speed_limit);
        if !(self.kit.needs.speeds_up_gas && is_too_fast && control.extrema.is_sound()) {
            return Ok(false);
        }
        self.take_step_back()?;
        let (totals, units) = (self.totals()?, self.progress.units);
        let speed = (2.0 * totals.energy / totals.mass).sqrt() / units.velocity;
        // Past this, the units of the case are more likely wrong, and the run would never end.
        let growth = (speed / units.initial_speed).min(COLLAPSE);
        let has_grown = growth > 2.0 * self.progress.speed_growth.unwrap_or(1.0);
        if has_grown {
            self.progress.speed_growth = Some(growth);
        } else {
            self.slots.swap(CURRENT, START);
        }
        Ok(has_grown)
    }

    /// Returns to the start of a step that has begun.
    pub(super) fn take_step_back(&mut self) -> Result<()> {
        self.slots.swap(CURRENT, START);
        self.reduce_current()
    }

    fn acts_between_steps(&self) -> bool {
        !self.kit.needs.between_steps.is_empty()
    }

    fn batch_length(&self, goal: Goal, limit: f64) -> usize {
        if self.acts_between_steps() {
            return 1;
        }
        // Steps that the device would skip still cost their dispatches, so stay short of the limit.
        let room = (0.9 * limit / stable_step(&self.extrema, &self.kit.constants)) as usize;
        let mut most = BATCH_STEPS as u64;
        if self.problem.physics.depends_on_time() {
            most -= self.progress.step % most;
        }
        room.min(self.batch_steps)
            .min(goal.steps.min(most) as usize)
            .max(1)
    }

    fn run_batch(&mut self, goal: Goal, step_share: f64) -> Result<StepControl> {
        let limit = self
            .device
            .precision
            .round(((goal.time - self.progress.time) / self.time_unit()).min(LONGEST_STEP));
        let steps = self.batch_length(goal, limit);
        if self.acts_between_steps() {
            self.give_turns(|term, host| term.before_step(host))?;
        }
        self.run_totals = None;
        // Asking a lone GPU for them later would be another wait.
        let with_totals =
            self.domain.is_lone_gpu() && goal.wants_totals && steps as u64 == goal.steps;
        let control = self.new_control(limit, step_share);
        self.domain.begin_batch(&control, Attendance::Unattended);
        (0..steps).for_each(|step| self.queue_step(step));
        let report = self.finish_batch(with_totals.then(|| self.slots_in_step(steps)[CURRENT]))?;
        self.account_for(&report, goal.time, limit)?;
        let control = report.control;
        self.run_totals = (with_totals && control.status == RUNNING).then_some(report.totals);
        if self.acts_between_steps() && control.steps > 0.0 {
            let dt = self.progress.dt;
            self.give_turns(|term, host| term.after_step(host, dt))?;
        }
        Ok(control)
    }

    /// The slots' roles in this step of a batch.
    fn slots_in_step(&self, step: usize) -> [Slot; 4] {
        let mut slots = self.slots;
        if step % 2 == 1 {
            slots.swap(CURRENT, OTHER);
        }
        slots
    }

    /// The first device's report, with the repairs of all.
    fn finish_batch(&mut self, totals_of: Option<Slot>) -> Result<BatchReport> {
        let mut reports = self.domain.reports(totals_of).into_iter();
        let mut report = reports.next().expect("a process has a device");
        if self.kit.constants.scheme.positivity {
            let counts: &mut [i64] = bytemuck::cast_slice_mut(&mut report.repairs);
            for other in reports {
                let others: &[i64] = bytemuck::cast_slice(&other.repairs);
                counts
                    .iter_mut()
                    .zip(others)
                    .for_each(|(count, other)| *count += other);
            }
            self.domain.world.sums(counts);
        }
        self.domain.check().map(|()| report)
    }

    fn account_for(&mut self, report: &BatchReport, until: f64, limit: f64) -> Result<()> {
        let (control, time_unit, before) = (&report.control, self.time_unit(), self.progress.time);
        let (units, progress) = (self.progress.units, &mut self.progress);
        for (record, repairs) in control.log[..control.steps as usize]
            .iter()
            .zip(&report.repairs)
        {
            self.slots.swap(CURRENT, OTHER);
            progress.dt = record.dt * time_unit;
            self.warnings
                .extend(self.timed_formulas.examine_step(progress.time, progress.dt));
            progress.time = if record.dt >= limit {
                until
            } else {
                (progress.time + progress.dt).min(until)
            };
            progress.step += 1;
            progress.min_density = progress
                .min_density
                .min(record.least_density * units.density);
            progress.min_pressure = progress
                .min_pressure
                .min(record.least_pressure * units.pressure());
            progress.negative_pressure_steps += u64::from(record.least_pressure <= 0.0);
            progress.limited_cells += repairs.limited_cells;
            progress.floored_cells += repairs.floored_cells;
            progress.floor_energy +=
                repairs.energy() * units.pressure() * self.problem.grid.cell_volume();
        }
        if control.status == TOO_LONG {
            // This pulse fell on a stage, but another like it need not.
            let dt = control.dt * time_unit;
            self.warnings
                .extend(self.timed_formulas.examine_step(progress.time, dt));
        }
        self.extrema = control.extrema;
        if !self.problem.physics.depends_on_time() {
            progress.epoch = None;
        } else if control.steps > 0.0 && progress.step.is_multiple_of(BATCH_STEPS as u64) {
            progress.epoch = None;
            // A resumed run would find its extrema at the new epoch's time.
            self.reduce_current()?;
        } else {
            progress.epoch = Some([
                progress.epoch.map_or(before, |[epoch, _]| epoch),
                control.since_epoch,
            ]);
        }
        Ok(())
    }

    fn queue_step(&mut self, step: usize) {
        self.domain.submit(Command::BeginStep);
        for stage in stages(
            self.kit.constants.scheme.integrator,
            self.slots_in_step(step),
        ) {
            self.queue_stage(&stage);
        }
        self.domain.submit(Command::Flush);
    }
}
