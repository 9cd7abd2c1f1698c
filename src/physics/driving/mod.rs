//! Drives turbulence with a random acceleration, which does not move the gas as a whole, while other
//! forces still may.

mod cpu;
mod process;

use self::cpu::drive;
use self::process::{Amplitudes, Process};
use super::cell::Cell;
use super::effects::Effects;
use super::history::{Column, Integrand, Totals};
use super::term::{Host, Needs, Term};
use crate::backend::Pass;
use crate::backend::loops::CpuKernel;
use crate::error::Result;
use crate::kernels::work::ACCELERATION;
use crate::problem::{Problem, RHO};

/// Its parameters are the mean to subtract, and then for each mode its waves per cell, the amplitudes
/// of its cosine, and those of its sine.
static DRIVE: Pass = Pass {
    has_parameters: true,
    writes: &[&ACCELERATION],
    ..Pass::new("drive", "driving", CpuKernel(drive, drive))
};

/// The integral of each component of its force. No column of a case can have such a name.
const FORCE_COLUMNS: [&str; 3] = ["driving force x", "driving force y", "driving force z"];

struct Driving {
    process: Process,
    /// In waves per box.
    modes: Vec<[i32; 3]>,
    step: Option<DrivenStep>,
}

/// The totals at the start of a step, in the user's units.
struct DrivenStep {
    mass: f64,
    momentum: [f64; 3],
    force: [f64; 3],
}

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    let driving = problem.physics.driving?;
    needs.work.add(&ACCELERATION);
    needs.between_steps.push(&DRIVE);
    needs.sources += 1;
    needs.speeds_up_gas = true;
    for (axis, name) in FORCE_COLUMNS.into_iter().enumerate() {
        let force = move |cell: &mut Cell| {
            let acceleration = cell.work(&ACCELERATION, axis);
            Integrand {
                node: cell.graph.product(cell.primitives[RHO], acceleration),
                unit: cell.units.density * cell.acceleration_unit(),
            }
        };
        needs.columns.push(Column {
            is_shown: false,
            ..Column::new(name, force)
        });
    }
    Some(Box::new(Driving {
        process: Process::new(driving, &problem.grid),
        modes: driving.modes(problem.grid.cells),
        step: None,
    }))
}

fn force_in(totals: &Totals) -> [f64; 3] {
    FORCE_COLUMNS.map(|name| totals.columns[name])
}

impl Driving {
    fn drive(&self, host: &mut dyn Host, amplitudes: &[Amplitudes], mean: [f64; 3]) {
        let cells = host.constants().cells;
        let mut parameters = vec![mean];
        for (mode, amplitudes) in self.modes.iter().zip(amplitudes) {
            parameters.push([0, 1, 2].map(|axis| f64::from(mode[axis]) / cells[axis] as f64));
            parameters.extend(amplitudes.as_chunks::<3>().0);
        }
        host.run(&DRIVE, &parameters);
    }
}

impl Term for Driving {
    fn compile(&self, cell: &mut Cell, effects: &mut Effects) {
        let driving = self.process.driving;
        effects.typical_acceleration = driving.acceleration / cell.acceleration_unit();
        let renewal = cell
            .graph
            .constant(cell.time_unit() / driving.correlation_time);
        effects.rate = cell.graph.sum([effects.rate, renewal]);
    }

    /// Sets the acceleration for the next step, less the part that would move the gas as a whole.
    /// The density changes within a step, so it also takes back what the last one left.
    fn before_step(&mut self, host: &mut dyn Host) -> Result<()> {
        let unit = host.units().acceleration(&host.problem().grid);
        let amplitudes = self.process.amplitudes(host.time(), unit);
        self.drive(host, &amplitudes, [0.0; 3]);
        let totals = host.totals()?;
        let dt = host.next_dt();
        let undriven = *host
            .memory()
            .undriven_momentum
            .get_or_insert(totals.momentum);
        let force = [0, 1, 2].map(|axis| (undriven[axis] - totals.momentum[axis]) / dt);
        let mean =
            [0, 1, 2].map(|axis| (force_in(&totals)[axis] - force[axis]) / totals.mass / unit);
        self.drive(host, &amplitudes, mean);
        self.step = Some(DrivenStep {
            mass: totals.mass,
            momentum: totals.momentum,
            force,
        });
        Ok(())
    }

    /// Adds what the other forces gave in the step to the momentum that driving keeps.
    fn after_step(&mut self, host: &mut dyn Host, dt: f64) -> Result<()> {
        let before = self.step.take().expect("the step has begun");
        let impulse = if host.needs().pushes_unevenly {
            // All of the change but driving's own, which the trapezoidal rule gives.
            let after = host.totals()?;
            [0, 1, 2].map(|axis| {
                let driven = 0.5 * dt * (before.force[axis] + force_in(&after)[axis]);
                after.momentum[axis] - before.momentum[axis] - driven
            })
        } else {
            let unit = host.units().acceleration(&host.problem().grid);
            host.constants()
                .gravity
                .map(|gravity| before.mass * gravity * unit * dt)
        };
        if let Some(momentum) = &mut host.memory().undriven_momentum {
            (0..3).for_each(|axis| momentum[axis] += impulse[axis]);
        }
        Ok(())
    }
}
