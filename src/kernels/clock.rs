//! The bookkeeping of a batch of steps. It lives on the device, which never waits for the host.

use super::Constants;
use super::lanes::Real;
use super::survey::Survey;

/// The most steps in a batch.
pub(crate) const BATCH_STEPS: usize = 32;

/// The values of [`Clock::status`]. Once it leaves `RUNNING`, no kernel changes the cells.
pub(crate) const RUNNING: f64 = 0.0;
pub(crate) const PAUSED: f64 = 1.0;
pub(crate) const BROKEN: f64 = 2.0;

/// The device's sum of steps is too coarse to land on a time, so it pauses this close to the
/// limit. Only a batch's first step is ever shortened, with the limit straight from the host.
const PAUSE_AT: f64 = 0.999;

/// All fields are numbers of one type, so that the struct converts to either precision.
#[repr(C)]
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct Clock {
    /// Of the state that was last surveyed.
    pub survey: Survey,
    pub dt: f64,
    pub elapsed: f64,
    /// The time left to the next output.
    pub limit: f64,
    /// The share of the CFL step to take: below 1 when a step is tried again.
    pub caution: f64,
    /// How many steps of the batch are done.
    pub steps: f64,
    pub status: f64,
    /// The stage whose result was last surveyed.
    pub stage: f64,
    pub spare: f64,
    /// For each step done: Δt, the least density, the least pressure, and a spare.
    pub log: [[f64; 4]; BATCH_STEPS],
}

/// The step that the CFL condition allows.
pub(crate) fn cfl_step(survey: &Survey, constants: &Constants) -> f64 {
    1.0 / (survey.speeds[0] * constants.step_cost[0] + survey.speeds[1] * constants.step_cost[1])
}

impl Clock {
    pub fn new(survey: Survey, limit: f64, caution: f64) -> Self {
        Self {
            survey,
            limit,
            caution,
            status: RUNNING,
            ..bytemuck::Zeroable::zeroed()
        }
    }

    pub fn begin_step<R: Real>(&mut self, constants: &Constants) {
        if self.status != RUNNING {
            return;
        }
        let dt = self.caution * cfl_step(&self.survey, constants);
        if self.steps > 0.0 && self.elapsed + dt > PAUSE_AT * self.limit {
            self.status = PAUSED;
            return;
        }
        self.dt = R::round_from(dt.min(self.limit)).into();
        self.elapsed += self.dt;
    }

    /// Judges the survey of `stage`'s result, and logs the step if that stage was its last.
    pub fn end_stage(&mut self, stage: usize, constants: &Constants) {
        if self.status != RUNNING {
            return;
        }
        self.stage = stage as f64;
        let survey = self.survey;
        if survey.is_broken(constants.speed_limit) {
            self.status = BROKEN;
        } else if stage + 1 == constants.scheme.integrator.stage_count() {
            self.log[self.steps as usize] = [
                self.dt,
                survey.least_density(),
                survey.least_pressure(),
                0.0,
            ];
            self.steps += 1.0;
        }
    }
}
