//! Replaces fields between steps: checked as an initial state is, and done wholly or not at all.

use super::assigned::{AssignedState, NewValues};
use super::checks::{Scan, check_walls};
use crate::backend::loops::Workers;
use crate::blocks::{Region, links};
use crate::error::{Error, Result};
use crate::message::{Hint, Message, message};
use crate::physics::Memory;
use crate::problem::{BX, PRESSURE, Primitives, Problem, RHO};
use crate::quantity::Quantity;
use crate::solver::integrator::{CURRENT, OTHER};
use crate::solver::options::Precision;
use crate::solver::simulation::Simulation;
use crate::words;

const START_ANEW: &str = "start a new simulation with it as the initial state";

impl Simulation {
    /// Replaces one of the eight fields, or a tracer, with `values` in the order of [`Self::field`].
    /// The others keep their values. Where it changes, its derivatives are found by interpolation.
    ///
    /// The new state gets the checks of an initial one, which may add to [`Self::warnings`]. If it
    /// is refused, the simulation is as it was.
    ///
    /// ```
    /// let case = dfhweno::Case::load("orszag-tang")?.set("grid.cells", "[8, 8]")?;
    /// let mut simulation = dfhweno::Simulation::new(&case, &Default::default())?;
    /// simulation.set_field("vz", vec![0.5; 64])?;
    /// assert!(simulation.set_field("vz", vec![1e30; 64]).is_err());
    /// assert!((simulation.field("vz")?[9] - 0.5).abs() <= 1e-6);
    /// # Ok::<(), dfhweno::Error>(())
    /// ```
    pub fn set_field(&mut self, name: &str, values: Vec<f64>) -> Result<()> {
        self.set_fields(vec![(name, values)])
    }

    /// As [`Self::set_field`], for fields that are only right together, such as those of B.
    pub fn set_fields(&mut self, fields: Vec<(&str, Vec<f64>)>) -> Result<()> {
        let mut new = Vec::<NewValues>::new();
        let mut old = Vec::new();
        for (name, values) in fields {
            let quantity = self.quantity(name)?;
            self.check_new_values(name, quantity, &values)?;
            if new.iter().any(|(earlier, _)| *earlier == quantity) {
                return Err(Error::input(format!("{name} is given twice; give it once")));
            }
            old.push(self.field(name)?);
            new.push((quantity, values));
        }
        let mut bands = Vec::new();
        for rows in self.bands() {
            bands.extend(self.read(rows)?);
        }
        let state = AssignedState::new(&self.problem, bands, new, old)?;
        let problem = state.as_problem();
        let scan = self.scan(&problem)?;
        let warnings = self.judge_new_state(&state, &problem, &scan)?;

        // Between steps the other slot is free, so the old state stays until the new one has passed.
        self.write_to_other_slot(&state)?;
        let progress = self.progress.clone();
        let old_warnings = self.warnings.clone();
        self.slots.swap(CURRENT, OTHER);
        self.segment_totals = None;
        self.forget_the_old_state(&state, &scan);
        if let Err(refusal) = self
            .check_first_state()
            .and_then(|()| self.reopen_accounts())
        {
            self.slots.swap(CURRENT, OTHER);
            self.progress = progress;
            self.warnings = old_warnings;
            self.reduce_current()?;
            return Err(refusal);
        }
        self.failure = None;
        self.warnings.extend(warnings);

        Ok(())
    }

    /// Of the initial state of `problem`, and the states of its sides.
    fn scan(&self, problem: &Problem) -> Result<Scan> {
        let mut scan = Scan::new();
        let workers = Workers::new(self.domain.threads)?;
        scan.include_block(problem, Region::whole(problem.grid.cells), &workers)?;
        if self.kit.constants.has_given_sides {
            for link in links(
                problem,
                &self.domain.layout,
                self.kit.constants.active,
                self.kit.needs.edge_ghosts,
                |_| true,
            )? {
                link.states
                    .iter()
                    .for_each(|state| scan.include(state, problem));
            }
        }
        Ok(scan)
    }

    /// Refuses the state, or gives the warnings about it.
    fn judge_new_state(
        &self,
        state: &AssignedState,
        problem: &Problem,
        scan: &Scan,
    ) -> Result<Vec<Message>> {
        let units = self.progress.units;
        let precision = self.device.precision;
        let fastest_allowed = self.speed_limit() * units.velocity;
        if scan.fastest_wave() > fastest_allowed {
            return Err(Error::input(format!(
                "the new state has waves of speed {}, and past {} this simulation would take its time step to have collapsed; {START_ANEW}",
                words::number(scan.fastest_wave()),
                words::number(fastest_allowed)
            )));
        }
        let mut warnings = Vec::new();
        let too_far =
            "the new state's scales are far from those that the solver's units were chosen for";
        let is_faint_or_huge = |tracer: usize| {
            state.replaces(Quantity::Tracer(tracer))
                && !scan.tracer_ranges.suits(tracer, units.tracers[tracer])
        };
        if !problem.scheme.rescale {
            scan.units(problem, precision)?;
        } else if !scan.fits(&units, precision) {
            return Err(Error::input(format!("{too_far}; {START_ANEW}")));
        }
        if !scan.is_ordinary_in(&units)
            || (0..self.kit.constants.shape.tracers).any(is_faint_or_huge)
        {
            warnings.push(message!(
                "{too_far}, which costs accuracy at jumps; {START_ANEW}"
            ));
        }
        if (0..problem.grid.dimensions).any(|axis| state.replaces(Quantity::Field(BX + axis))) {
            check_walls(problem)?;
            if scan.has_divergence(problem, self.kit.constants.active) {
                warnings.push(
                    "the new magnetic field has a non-zero divergence; check its components, and change them all in one call".into(),
                );
            }
        }
        if self.cell_layout().is_compact()
            && scan.has_faint_seed(|field| state.replaces(Quantity::Field(field)))
        {
            warnings.push(message!(
                "the new state has a faint variation on a steep background, which compact slopes would damp; start with {}",
                Hint::set("scheme.storage", "full")
            ));
        }
        if precision == Precision::F32 {
            warnings.extend(scan.single_precision_warning(problem, "new"));
        }
        Ok(warnings)
    }

    /// A cell that has not changed keeps its bits.
    fn write_to_other_slot(&mut self, state: &AssignedState) -> Result<()> {
        let format = self.band_format();
        let auxiliaries = self.kit.constants.shape.auxiliaries();
        let grid = self.problem.grid;
        let mut cells = vec![Primitives::default(); grid.cells[0]];
        for band in &state.bands {
            let mut bytes = Vec::new();
            for row in band.rows() {
                let changed = state.fill(grid.cell_in_row(0, row), &mut cells)?;
                let mut new = format.conserved(&cells, self.kit.constants.active);
                for (i, cell) in new.iter_mut().enumerate() {
                    cell[auxiliaries.clone()]
                        .copy_from_slice(&band.values(i, row)[auxiliaries.clone()]);
                }
                let first = bytes.len();
                format.encode_values(&new, &mut bytes);
                for i in (0..cells.len()).filter(|&i| !changed[i]) {
                    band.copy_cell(i, row, &mut bytes[first..]);
                }
            }
            self.domain.scatter(self.slots[OTHER], &band.rows(), &bytes);
        }
        Ok(())
    }

    /// Drops what followed from the initial state, and no longer holds.
    fn forget_the_old_state(&mut self, state: &AssignedState, scan: &Scan) {
        let progress = &mut self.progress;
        progress.least_entropy = 0.0;
        progress.memory = Memory::default();
        let growth = scan.fastest_wave() / (progress.units.velocity * progress.units.initial_speed);
        if growth > 2.0 * progress.speed_growth.unwrap_or(1.0) {
            progress.speed_growth = Some(growth);
        }
        if let Some(ranges) = &mut progress.tracer_ranges {
            ranges.replace(&scan.tracer_ranges, |tracer| {
                state.replaces(Quantity::Tracer(tracer))
            });
        }
    }

    fn check_new_values(&self, name: &str, quantity: Quantity, values: &[f64]) -> Result<()> {
        let grid = &self.problem.grid;
        let positive = matches!(quantity, Quantity::Field(RHO | PRESSURE));
        let bad = values
            .iter()
            .position(|&value| !value.is_finite() || (positive && value <= 0.0));
        Err(Error::input(match (quantity, bad) {
            (Quantity::Field(PRESSURE), _) if self.problem.physics.sound_speed.is_some() => {
                "the pressure of an isothermal gas follows from its density; set rho".to_owned()
            }
            (Quantity::Field(_) | Quantity::Tracer(_), _) if values.len() != grid.cell_count() => {
                format!(
                    "{name} needs a value for each of the {} cells, not {}",
                    grid.counts_text(" × "),
                    values.len()
                )
            }
            (Quantity::Field(_) | Quantity::Tracer(_), None) => return Ok(()),
            (Quantity::Field(_) | Quantity::Tracer(_), Some(index)) => {
                let cell = grid
                    .cell_in_row(index % grid.cells[0], index / grid.cells[0])
                    .map(|index| index as isize);
                let need = if positive {
                    "positive and finite"
                } else {
                    "finite"
                };
                format!(
                    "{name} is {} in cell ({}); it must be {need} everywhere",
                    values[index],
                    grid.index_text(cell)
                )
            }
            _ => format!("{name} follows from the other fields; set one of the eight, or a tracer"),
        }))
    }
}
