//! Finds a formula that is undefined, or out of its range, and where.

use crate::backend::{Attendance, Command, Slot};
use crate::blocks::GHOSTS;
use crate::error::Result;
use crate::problem::{Primitives, RHO};
use crate::solver::integrator::CURRENT;
use crate::solver::simulation::Simulation;
use crate::solver::state::band::bands;
use crate::solver::state::formula_checks::{AmendmentChecks, Check, Moment};

impl Simulation {
    /// Takes the failed step again, and looks at the formulas before each stage and after the last.
    pub(crate) fn replay_for_undefined_formula(&mut self, dt: f64) -> Result<Option<String>> {
        let physics = self.problem.physics.clone();
        if physics.acting_formulas().is_empty() {
            return Ok(None);
        }
        // No reduction has looked at a split formula.
        if self.kit.constants.split.heating
            && let Some(found) = self.undefined_formula(self.slots[CURRENT], self.time())?
        {
            return Ok(Some(found));
        }
        let plan = self.super_steps(dt);
        let control = self.planned_control(dt, 1.0, plan);
        let length = dt * self.time_unit();
        self.domain.begin_batch(&control, Attendance::Attended);
        self.domain.submit(Command::BeginStep);
        let mut found = None;
        for part in self.parts_of_step(self.slots) {
            self.queue_part(part, plan);
            let (output, share) = part.output();
            found = self.undefined_formula(output, self.time() + share * length)?;
            if found.is_some() {
                break;
            }
        }
        self.take_step_back(0).map(|()| found)
    }

    /// Names a formula that is undefined, or out of its range, in a sound cell of `slot` at `time`.
    pub(crate) fn undefined_formula(&mut self, slot: Slot, time: f64) -> Result<Option<String>> {
        let problem = self.problem.clone();
        let grid = &problem.grid;
        let formulas = Check::all(&problem.physics, problem.physics.formulas.clone());
        let amendments = AmendmentChecks::all(&problem.physics);
        let complaint = |cell: [usize; 3], gas: &Primitives| {
            let moment = Moment {
                grid,
                cell: cell.map(|index| index as isize),
                on_side: None,
                time,
                gas: Some(gas),
            };
            let mut beside = amendments.iter().filter(|checks| {
                grid.touches(checks.side(), cell)
                    && problem.conditions.is_covered(checks.side(), cell)
            });
            (beside.find_map(|checks| checks.complaint(moment)))
                .or_else(|| formulas.iter().find_map(|check| check.complaint(moment)))
        };
        let mut found = self.undefined_side(time);
        let has_checks = !(formulas.is_empty() && amendments.is_empty());
        for rows in bands(grid).into_iter().filter(|_| has_checks) {
            let Some(band) = self.read_slot(slot, rows.clone())? else {
                continue;
            };
            for (i, row) in rows.flat_map(|row| (0..band.width()).map(move |i| (i, row))) {
                let gas = band.primitives(i, row);
                if found.is_none()
                    && gas.value[RHO] > 0.0
                    && gas.value.iter().all(|value| value.is_finite())
                {
                    found = complaint(grid.cell_in_row(i, row), &gas);
                }
            }
        }
        Ok(self.domain.world.broadcast(Some(found)))
    }

    fn undefined_side(&self, time: f64) -> Option<String> {
        let physics = &self.problem.physics;
        let grid = &self.problem.grid;
        physics.moving_sides.iter().find_map(|formulas| {
            let side = formulas.side;
            let checks = Check::all(physics, physics.side_formulas(formulas));
            let covered = grid
                .cells_on(side)
                .filter(|&cell| self.problem.conditions.has_own_state(side, cell));
            let mut ghosts = covered.flat_map(|cell| {
                let beside = Moment {
                    grid,
                    cell: cell.map(|index| index as isize),
                    on_side: None,
                    time,
                    gas: None,
                };
                (1..=GHOSTS as isize).map(move |depth| beside.beyond(side, depth))
            });
            ghosts.find_map(|ghost| checks.iter().find_map(|check| check.complaint(ghost)))
        })
    }
}
