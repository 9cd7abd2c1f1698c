//! Finds where and how a solution broke down.

use super::band::{Band, bands};
use super::checks::fastest_wave;
use super::integrator::stages;
use super::options::Precision;
use super::simulation::Simulation;
use crate::backend::Slot;
use crate::backend::{Attendance, Command};
use crate::blocks::GHOSTS;
use crate::error::{Error, Result};
use crate::formula::Program;
use crate::kernels::control::StepControl;
use crate::message::{Hint, Message, Setting, message};
use crate::problem::{
    FIELD_NAMES, Formula, MOST_TRACERS, Physics, Primitives, RHO, Scheme, Sign, variables,
};

/// How bad a cell is, in rising order, and where and why.
type Finding = ((u8, f64), [usize; 3], String);

impl Simulation {
    /// Goes back to the last good state, and gives the error for a `control` that stopped on a
    /// broken stage, whose slots are still as it left them.
    pub(super) fn recover_from_breakdown(&mut self, control: &StepControl) -> Result<Error> {
        let stage =
            stages(self.kit.constants.scheme.integrator, self.slots).nth(control.stage as usize);
        let (_, cell, what) = self.worst_cell(stage.expect("the control names a stage").output)?;
        self.take_step_back()?;
        let grid = self.problem.grid;
        let cell = cell.map(|index| index as isize);
        let fix = self.ways_out_of_a_breakdown();
        let cause = match self.replay_for_undefined_formula(control.dt)? {
            Some(cause) => cause.into(),
            None if control.extrema.sources_collapsed(self.speed_limit()) => {
                "the time step collapsed, as sources or diffusion became over 1e8 times faster than the waves, or cooling left no heat that the precision can hold; if the gas is cooling to zero, give physics.heating a floor, as with if(p/rho > 0.01, ..., 0)".into()
            }
            None => message!("{what} in cell ({}), at {}; {}", grid.index_text(cell), grid.position_text(cell), fix),
        };
        let step = self.progress.step + 1;
        Ok(Error::breakdown(message!(
            "the solution broke down in step {step}, after t = {}: {}",
            short(self.progress.time),
            cause
        )))
    }

    /// Each is a change that `resume` takes. The likeliest comes first.
    fn ways_out_of_a_breakdown(&self) -> Message {
        let (scheme, precision) = (self.kit.constants.scheme, self.device.precision);
        let safe_cfl = scheme.integrator.safe_cfl();
        let cfl = self.problem.cfl.unwrap_or(safe_cfl);
        let mut ways = Vec::new();
        if !scheme.divergence_correction {
            ways.push(Hint::set("scheme.divergence_correction", true).into());
        }
        if !scheme.positivity {
            // An option that the case gives would outrank the preset's.
            let change = if scheme == Scheme::PAPER {
                Hint::set("scheme.preset", "tuned")
            } else {
                Hint::set("scheme.positivity", true)
            };
            ways.push(message!(
                "{}, which keeps density and pressure positive",
                change
            ));
        }
        let shorter = message!(
            "a shorter step, with {}",
            Hint::set("time.cfl", short(0.5 * cfl.min(safe_cfl)))
        );
        ways.insert(if cfl > safe_cfl { 0 } else { ways.len() }, shorter);
        if scheme.positivity && precision == Precision::F32 {
            ways.push(Setting::Precision.to(Precision::F64).into());
        }
        message!("try {}", Message::join(ways, ", or "))
    }

    /// Takes the failed step again, and looks at the formulas before each stage and after the last.
    fn replay_for_undefined_formula(&mut self, dt: f64) -> Result<Option<String>> {
        let physics = self.problem.physics.clone();
        if physics.acting_formulas().is_empty() {
            return Ok(None);
        }
        let (control, length) = (self.new_control(dt, 1.0), dt * self.time_unit());
        self.domain.begin_batch(&control, Attendance::Attended);
        self.domain.submit(Command::BeginStep);
        let mut found = None;
        for stage in stages(self.kit.constants.scheme.integrator, self.slots) {
            self.queue_stage(&stage);
            found =
                self.undefined_formula(stage.output, self.time() + stage.output_time * length)?;
            if found.is_some() {
                break;
            }
        }
        self.take_step_back().map(|()| found)
    }

    /// Names a formula that is undefined, or out of its range, in a sound cell of `slot` at `time`.
    pub(super) fn undefined_formula(&mut self, slot: Slot, time: f64) -> Result<Option<String>> {
        let (physics, grid) = (self.problem.physics.clone(), self.problem.grid);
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
        let (physics, grid) = (&self.problem.physics, &self.problem.grid);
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

    fn worst_cell(&mut self, slot: Slot) -> Result<Finding> {
        let mut worst: Finding = ((0, 0.0), [0; 3], String::new());
        for rows in bands(&self.problem.grid) {
            let Some(band) = self.read_slot(slot, rows.clone())? else {
                continue;
            };
            for (i, row) in rows.flat_map(|row| (0..band.width()).map(move |i| (i, row))) {
                let (badness, variable) = self.judge(&band, i, row);
                if badness > worst.0 {
                    worst = (
                        badness,
                        self.problem.grid.cell_in_row(i, row),
                        self.describe(badness.0, variable, &band.primitives(i, row)),
                    );
                }
            }
        }
        Ok(self.domain.world.broadcast(Some(worst)))
    }

    /// A negative density comes first, because it is what makes its neighbours NaN.
    fn judge(&self, band: &Band, i: usize, row: usize) -> ((u8, f64), usize) {
        let Primitives { value, tracers, .. } = band.primitives(i, row);
        let mut variables = value.into_iter().chain(tracers.map(|tracer| tracer[0]));
        if value[RHO] <= 0.0 {
            ((3, -value[RHO].max(f64::MIN)), RHO)
        } else if let Some(variable) = variables.position(|value| !value.is_finite()) {
            // A tracer may only have followed the gas.
            ((2, f64::from(variable < value.len())), variable)
        } else {
            ((1, fastest_wave(&value, &self.problem).min(f64::MAX)), RHO)
        }
    }

    /// The tracers' numbers follow the eight fields'.
    fn describe(&self, kind: u8, variable: usize, cell: &Primitives) -> String {
        match variable.checked_sub(FIELD_NAMES.len()) {
            Some(tracer) => format!(
                "{} is {}",
                self.problem.physics.tracers[tracer],
                short(cell.tracers[tracer][0])
            ),
            None if kind > 1 => format!(
                "{} is {}",
                FIELD_NAMES[variable],
                short(cell.value[variable])
            ),
            None => format!(
                "the time step collapsed, as waves became {:e} times faster than at the start ({})",
                (self.speed_limit() / self.progress.units.initial_speed).round(),
                state_text(&cell.value)
            ),
        }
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
        let (grid, mut inputs, mut value) =
            (&simulation.problem.grid, [0.0; variables::COUNT], 0.0);
        (0..3).for_each(|axis| inputs[axis] = grid.centre(axis, place[axis]));
        inputs[variables::TIME] = time;
        if let Some(cell) = cell {
            inputs[variables::FIRST_FIELD..][..8].copy_from_slice(&cell.value);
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

fn state_text(value: &[f64; 8]) -> String {
    let parts: Vec<String> = FIELD_NAMES
        .iter()
        .zip(value)
        .map(|(name, &value)| format!("{name} = {}", short(value)))
        .collect();
    parts.join(", ")
}

/// Six significant digits, in the shorter notation.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    std::cmp::min_by_key(rounded.to_string(), format!("{rounded:e}"), String::len)
}
