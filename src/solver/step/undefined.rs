//! Finds a formula that is undefined, or out of its range, and where.

use crate::backend::{Attendance, Command, Slot};
use crate::blocks::GHOSTS;
use crate::error::Result;
use crate::formula::Program;
use crate::problem::{
    FIELD_NAMES, Formula, MOST_TRACERS, Physics, Primitives, RHO, Sign, variables,
};
use crate::solver::integrator::stages;
use crate::solver::simulation::Simulation;
use crate::solver::state::band::bands;

impl Simulation {
    /// Takes the failed step again, and looks at the formulas before each stage and after the last.
    pub(crate) fn replay_for_undefined_formula(&mut self, dt: f64) -> Result<Option<String>> {
        let physics = self.problem.physics.clone();
        if physics.acting_formulas().is_empty() {
            return Ok(None);
        }
        let control = self.new_control(dt, 1.0);
        let length = dt * self.time_unit();
        self.domain.begin_batch(&control, Attendance::Attended);
        self.domain.submit(Command::BeginStep);
        let mut found = None;
        for stage in stages(self.kit.constants.scheme, self.slots) {
            self.queue_stage(&stage);
            found =
                self.undefined_formula(stage.output, self.time() + stage.output_time * length)?;
            if found.is_some() {
                break;
            }
        }
        self.take_step_back(0).map(|()| found)
    }

    /// Names a formula that is undefined, or out of its range, in a sound cell of `slot` at `time`.
    pub(crate) fn undefined_formula(&mut self, slot: Slot, time: f64) -> Result<Option<String>> {
        let physics = self.problem.physics.clone();
        let grid = self.problem.grid;
        let formulas = Check::all(&physics, physics.formulas.clone());
        let mut found = self.undefined_side(time);
        for rows in bands(&grid).into_iter().filter(|_| !formulas.is_empty()) {
            let Some(band) = self.read_slot(slot, rows.clone())? else {
                continue;
            };
            for (i, row) in rows.flat_map(|row| (0..band.width()).map(move |i| (i, row))) {
                let cell = band.primitives(i, row);
                if found.is_none()
                    && cell.value[RHO] > 0.0
                    && cell.value.iter().all(|value| value.is_finite())
                {
                    let place = grid.cell_in_row(i, row).map(|index| index as isize);
                    found = formulas
                        .iter()
                        .find_map(|check| check.complaint(self, place, time, Some(&cell)));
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
                (1..=GHOSTS as isize).map(move |depth| {
                    let mut ghost = cell.map(|index| index as isize);
                    ghost[side.axis] += if side.upper { depth } else { -depth };
                    ghost
                })
            });
            ghosts.find_map(|ghost| {
                checks
                    .iter()
                    .find_map(|check| check.complaint(self, ghost, time, None))
            })
        })
    }
}

/// A formula that must be finite, and of its sign.
struct Check {
    formula: Formula,
    program: Program,
}

impl Check {
    fn all(physics: &Physics, formulas: Vec<Formula>) -> Vec<Self> {
        let check = |formula: Formula| Self {
            program: Program::new(&physics.graph, &[formula.node]),
            formula,
        };
        formulas.into_iter().map(check).collect()
    }

    fn complaint(
        &self,
        simulation: &Simulation,
        place: [isize; 3],
        time: f64,
        cell: Option<&Primitives>,
    ) -> Option<String> {
        let grid = &simulation.problem.grid;
        let mut inputs = [0.0; variables::COUNT];
        let mut value = 0.0;
        (0..3).for_each(|axis| inputs[axis] = grid.centre(axis, place[axis]));
        inputs[variables::TIME] = time;
        if let Some(cell) = cell {
            inputs[variables::FIRST_FIELD..][..8].copy_from_slice(&cell.value);
            inputs[variables::FIRST_DERIVATIVE..variables::FIRST_DIFFERENCE]
                .copy_from_slice(cell.gradient.as_flattened());
            (0..MOST_TRACERS).for_each(|tracer| {
                inputs[variables::FIRST_TRACER + tracer] = cell.tracers[tracer][0]
            });
        }
        self.program
            .run(&Vec::from_iter(inputs.chunks(1)), 1, |_, _, values| {
                value = values[0]
            });
        let (least, need) = match self.formula.sign {
            Sign::Any => (f64::MIN, "be finite"),
            Sign::NotNegative => (0.0, "not be negative"),
            Sign::Positive => (f64::MIN_POSITIVE, "be positive"),
        };
        if (least..=f64::MAX).contains(&value) {
            return None;
        }
        let state = cell.map_or(String::new(), |cell| {
            format!(", where {}", state_text(&cell.value))
        });
        let need = if value.is_finite() { need } else { "be finite" };
        Some(format!(
            "{} is {} in cell ({}), at {}, t = {}{state}; it must {need}, so guard the formula with if(condition, a, b)",
            self.formula.key,
            short(value),
            grid.index_text(place),
            grid.position_text(place),
            short(time)
        ))
    }
}

pub(crate) fn state_text(value: &[f64; 8]) -> String {
    let parts: Vec<String> = FIELD_NAMES
        .iter()
        .zip(value)
        .map(|(name, &value)| format!("{name} = {}", short(value)))
        .collect();
    parts.join(", ")
}

/// Six significant digits, in the shorter notation.
pub(crate) fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    std::cmp::min_by_key(rounded.to_string(), format!("{rounded:e}"), String::len)
}
