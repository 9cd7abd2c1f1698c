//! Checks that a closed box keeps its mass, its tracers, its energy less what sources and walls added, and
//! under uniform gravity its energy plus potential.

use crate::case::WALL_ENERGY;
use crate::error::Result;
use crate::physics::{SOURCE_ENERGY, Totals, conservative_gravity, mass_column};
use crate::problem::{Boundary, Problem, RHO, Side};
use crate::solver::options::Precision;
use crate::solver::simulation::Simulation;
use crate::solver::state::account::{Account, Budget};

#[cfg(test)]
mod tests;

/// A GPU sums each segment of 32 cells in its own precision, and a drift is the difference of two sums.
const ROUNDINGS_IN_MEASURING: f64 = 64.0;

/// A cell that the positivity limiter repairs finds its fluxes anew, and they need not round as its
/// neighbours' did. That costs more the less of the energy is heat, which only f64 can take far:
/// a jump of 1e6 : 1 at Mach 1e4 has cost 1.5e5 roundings there.
fn roundings_in_limiting(precision: Precision) -> f64 {
    match precision {
        Precision::F32 => 1e4,
        Precision::F64 => 1e7,
    }
}

/// With sources, the energy has another account: a run that loses them on resuming loses their sum.
const ENERGY_LESS_SOURCES: &str = "energy less source_energy";

/// The same with driven walls, whether or not there are sources too.
const ENERGY_LESS_WALLS: &str = "energy less wall_energy and any source_energy";

const ENERGY_PLUS_POTENTIAL: &str = "energy plus potential";

/// Whether nothing can cross a side.
fn is_closed(problem: &Problem) -> bool {
    let active = problem.active_axes();
    let shifts = problem.periodic_shifts();
    let is_sealed = |side: Side| match shifts[side.axis] {
        Some(0) => true,
        // Unless the side's own direction wraps, a shift leaves the cells at its ends unpaired.
        Some(_) => {
            let along = side.tangents()[0];
            shifts[along].is_some() || !active[along]
        }
        None => problem.grid.cells_on(side).all(|cell| {
            matches!(
                problem.conditions.boundary(side, cell),
                Boundary::Reflect { .. } | Boundary::Symmetry { .. }
            )
        }),
    };
    (0..3)
        .filter(|&axis| active[axis])
        .flat_map(Side::both)
        .all(is_sealed)
        && !problem.physics.has_amended_states()
}

impl Simulation {
    /// Begins the audit of each budget from the present state, unless a checkpoint brought its
    /// account along.
    pub(crate) fn open_accounts(&mut self) -> Result<()> {
        let stored = std::mem::take(&mut self.progress.accounts);
        if !is_closed(&self.problem) {
            return Ok(());
        }
        for budget in self.budgets()? {
            let kept = stored.iter().find(|old| {
                old.opening.name == budget.name && old.opening.gravity == budget.gravity
            });
            let mut account = kept.cloned().unwrap_or(Account {
                time: self.time(),
                step: self.steps(),
                precision: self.device.precision,
                peak_size: budget.size,
                opening: budget,
            });
            if self.device.precision == Precision::F32 {
                account.precision = Precision::F32;
            }
            // A checkpoint's JSON could not hold it.
            if account.opening.total.is_finite() && account.peak_size.is_finite() {
                self.progress.accounts.push(account);
            }
        }
        Ok(())
    }

    /// Begins the audit anew, after a change that no step made.
    pub(crate) fn reopen_accounts(&mut self) -> Result<()> {
        self.progress.accounts.clear();
        self.open_accounts()
    }

    /// Gas that was heated and has cooled again keeps the round-off of its hottest time.
    pub(crate) fn note_peak_energy(&mut self, totals: &Totals) {
        for account in &mut self.progress.accounts {
            if [ENERGY_LESS_SOURCES, ENERGY_LESS_WALLS].contains(&account.opening.name.as_str())
                && totals.energy.is_finite()
            {
                account.peak_size = account.peak_size.max(totals.energy);
            }
        }
    }

    /// A warning for each budget that has drifted beyond round-off. All ranks get the same.
    pub(crate) fn audit(&mut self) -> Result<Vec<String>> {
        if self.progress.accounts.is_empty() {
            return Ok(Vec::new());
        }
        let budgets = self.budgets()?;
        let judge = |account: &Account| {
            let name = &account.opening.name;
            let now = budgets.iter().find(|budget| budget.name == *name)?;
            account.judge(now, self.roundings_since(account))
        };
        Ok(self.progress.accounts.iter().filter_map(judge).collect())
    }

    /// A stage rounds each cell once, and the errors need not cancel: uniform gas rounds alike
    /// everywhere, and a change under a cell's last bit is always lost. So this grows with the
    /// stages, not with their root.
    fn roundings_since(&self, account: &Account) -> f64 {
        let steps = self.steps().saturating_sub(account.step) as f64;
        let stages = steps * self.problem.scheme.integrator.stage_count() as f64;
        let limiting = match self.progress.limited_cells {
            0 => 0.0,
            _ => roundings_in_limiting(account.precision),
        };
        stages + limiting + ROUNDINGS_IN_MEASURING
    }

    fn budgets(&mut self) -> Result<Vec<Budget>> {
        let totals = self.totals()?;
        let sizes = self.sizes_of_signed_totals()?;
        let mut budgets = Vec::new();
        let mut add = |name: &str, total: f64, size: f64| {
            let name = name.to_owned();
            budgets.push(Budget {
                name,
                total,
                size,
                gravity: None,
            });
        };
        add("mass", totals.mass, totals.mass);
        let physics = &self.problem.physics;
        for (tracer, &size) in physics.tracers.iter().zip(&sizes) {
            let name = mass_column(tracer);
            add(&name, totals.columns[&name], size);
        }
        let shape = self.kit.constants.shape;
        let added_size: f64 = sizes[physics.tracers.len()..].iter().sum();
        let from_walls = if shape.wall_energy {
            totals.columns[WALL_ENERGY]
        } else {
            0.0
        };
        if shape.source_energy || shape.wall_energy {
            // The stages sum these columns just as they sum E, so they have no error in time.
            let from_sources = totals.columns.get(SOURCE_ENERGY).unwrap_or(&0.0);
            let name = if shape.wall_energy {
                ENERGY_LESS_WALLS
            } else {
                ENERGY_LESS_SOURCES
            };
            add(
                name,
                totals.energy - from_sources - from_walls,
                totals.energy + added_size,
            );
        } else if physics.sound_speed.is_none() {
            add("energy", totals.energy, totals.energy);
        }
        if let Some(gravity) = conservative_gravity(&self.problem, &self.kit.needs) {
            let held = totals.energy + self.potential_energy(gravity)?;
            let (name, size) = match shape.wall_energy {
                true => (
                    format!("{ENERGY_PLUS_POTENTIAL} less {WALL_ENERGY}"),
                    held + added_size,
                ),
                false => (ENERGY_PLUS_POTENTIAL.to_owned(), held),
            };
            budgets.push(Budget {
                name,
                total: held - from_walls,
                size,
                gravity: Some(gravity),
            });
        }
        Ok(budgets)
    }

    /// Above the box's lowest corner, so that no term is negative. All ranks get the same.
    fn potential_energy(&mut self, gravity: [f64; 3]) -> Result<f64> {
        let grid = self.problem.grid;
        let potential_along = |axis: usize, index: usize| {
            let bottom = if gravity[axis] > 0.0 {
                grid.upper
            } else {
                grid.lower
            };
            gravity[axis] * (bottom[axis] - grid.centre(axis, index as isize))
        };
        let mut total = [0.0];
        for rows in self.bands() {
            let Some(band) = self.read(rows.clone())? else {
                continue;
            };
            let in_row = |row: usize| {
                let [_, j, k] = grid.cell_in_row(0, row);
                let across = potential_along(1, j) + potential_along(2, k);
                let in_cell = |i: usize| band.value(i, row)[RHO] * (potential_along(0, i) + across);
                (0..band.width()).map(in_cell).sum::<f64>()
            };
            total[0] += rows.map(in_row).sum::<f64>() * grid.cell_volume();
        }
        // Only the root has read it.
        self.domain.world.maxima(&mut total);
        Ok(total[0])
    }

    /// The integral of each tracer's |ρc|, and then those of the sizes of the energies that sources
    /// and walls have added, if there are any. Their signed totals can be far smaller.
    fn sizes_of_signed_totals(&mut self) -> Result<Vec<f64>> {
        let shape = self.kit.constants.shape;
        let units = self.progress.units;
        let tracers = (0..shape.tracers)
            .map(|tracer| (shape.tracer(tracer), units.density * units.tracers[tracer]));
        let energies = shape
            .added_energy()
            .into_iter()
            .chain(shape.energy_of_walls());
        let energies = energies.map(|value| (value, units.pressure()));
        let values: Vec<(usize, f64)> = tracers.chain(energies).collect();
        let mut sizes = vec![0.0; values.len()];
        if values.is_empty() {
            return Ok(sizes);
        }
        let volume = self.problem.grid.cell_volume();
        for rows in self.bands() {
            let Some(band) = self.read(rows.clone())? else {
                continue;
            };
            for (size, &(value, unit)) in sizes.iter_mut().zip(&values) {
                for row in rows.clone() {
                    let cells = (0..band.width()).map(|i| band.number(i, row, value).abs());
                    *size += cells.sum::<f64>() * unit * volume;
                }
            }
        }
        // Only the root has read them.
        self.domain.world.maxima(&mut sizes);
        Ok(sizes)
    }
}
