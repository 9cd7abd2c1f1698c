//! Keeps driving from moving the gas as a whole, while other forces still may.

use super::integrator::stages;
use super::simulation::Simulation;
use crate::error::Result;

/// The totals at the start of a step, in the user's units.
pub(super) struct DrivenStep {
    mass: f64,
    momentum: [f64; 3],
    driving_force: [f64; 3],
}

impl Simulation {
    /// Sets the driving acceleration for the next step, less the part that would move the gas as a
    /// whole. The density changes within a step, so it also takes back what the last one left.
    pub(super) fn renew_driving(&mut self) -> Result<Option<DrivenStep>> {
        let unit = self.acceleration_unit();
        let Some(driver) = &mut self.driver else {
            return Ok(None);
        };
        let stage = stages(self.constants.scheme.integrator, self.slots)
            .next()
            .expect("a step has stages");
        let amplitudes = driver.amplitudes(self.progress.time, unit);
        self.domain
            .each(|device| device.drive(&stage, &amplitudes, [0.0; 3]));
        self.run_totals = None;
        let (totals, dt) = (self.totals()?, self.next_dt());
        let undriven = *self
            .progress
            .undriven_momentum
            .get_or_insert(totals.momentum);
        let driving_force = [0, 1, 2].map(|axis| (undriven[axis] - totals.momentum[axis]) / dt);
        let mean = [0, 1, 2]
            .map(|axis| (totals.driving_force[axis] - driving_force[axis]) / totals.mass / unit);
        self.domain
            .each(|device| device.drive(&stage, &amplitudes, mean));
        Ok(Some(DrivenStep {
            mass: totals.mass,
            momentum: totals.momentum,
            driving_force,
        }))
    }

    /// Adds what the other forces gave in the step just taken to the momentum that driving keeps.
    pub(super) fn credit_other_forces(&mut self, before: &DrivenStep) -> Result<()> {
        let dt = self.progress.dt;
        let impulse = if self.has_only_uniform_forces() {
            let unit = self.acceleration_unit();
            self.constants
                .gravity
                .map(|gravity| before.mass * gravity * unit * dt)
        } else {
            // All of the change but driving's own, which the trapezoidal rule gives.
            let after = self.totals()?;
            [0, 1, 2].map(|axis| {
                let driven = 0.5 * dt * (before.driving_force[axis] + after.driving_force[axis]);
                after.momentum[axis] - before.momentum[axis] - driven
            })
        };
        if let Some(momentum) = &mut self.progress.undriven_momentum {
            (0..3).for_each(|axis| momentum[axis] += impulse[axis]);
        }
        Ok(())
    }

    fn has_only_uniform_forces(&self) -> bool {
        let physics = &self.problem.physics;
        let mut gravity = physics.gravity.into_iter().flatten();
        let mut force = physics.force.into_iter().flatten();
        gravity.all(|part| physics.graph.value(part).is_some())
            && force.all(|part| physics.graph.value(part) == Some(0.0))
            && !self.problem.conditions.has_equilibrium()
    }

    fn acceleration_unit(&self) -> f64 {
        self.progress.units.velocity / self.time_unit()
    }
}
