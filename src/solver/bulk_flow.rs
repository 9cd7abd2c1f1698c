//! Keeps driving from moving the gas as a whole, while other forces still may.

use super::integrator::stages;
use super::simulation::Simulation;
use crate::backend::{Attendance, Command};
use crate::error::Result;
use crate::physics::driving::DRIVE;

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

        let amplitudes = driver.amplitudes(self.progress.time, unit);
        self.drive(&amplitudes, [0.0; 3]);
        self.run_totals = None;
        let (totals, dt) = (self.totals()?, self.next_dt());
        let undriven = *self
            .progress
            .undriven_momentum
            .get_or_insert(totals.momentum);
        let driving_force = [0, 1, 2].map(|axis| (undriven[axis] - totals.momentum[axis]) / dt);
        let mean = [0, 1, 2]
            .map(|axis| (totals.driving_force[axis] - driving_force[axis]) / totals.mass / unit);
        self.drive(&amplitudes, mean);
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
            self.recipe
                .constants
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

    fn drive(&mut self, amplitudes: &[[f64; 6]], mean: [f64; 3]) {
        let cells = self.recipe.constants.cells;
        let modes = self
            .problem
            .physics
            .driving
            .iter()
            .flat_map(|driving| driving.modes(cells));
        let mut parameters = vec![mean];
        for (mode, &[a, b, c, d, e, f]) in modes.zip(amplitudes) {
            parameters.extend([
                [0, 1, 2].map(|axis| f64::from(mode[axis]) / cells[axis] as f64),
                [a, b, c],
                [d, e, f],
            ]);
        }
        let stage = stages(self.recipe.constants.scheme.integrator, self.slots)
            .next()
            .expect("a step has stages");
        let control = self.new_control(0.0, 1.0);
        self.domain.begin_batch(&control, Attendance::Attended);
        self.domain
            .each(|device| device.write_parameters(&DRIVE, &parameters));
        self.domain.submit(Command::Run {
            pass: &DRIVE,
            stage,
            round: 0,
            zone: None,
        });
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
