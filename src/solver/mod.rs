//! A case in motion: sets up the devices, steps them, and reads them.

mod band;
mod benchmark;
mod breakdown;
mod fleet;
mod hardware;
mod initial;
mod integrator;
mod options;
mod plan;
mod rows;
mod stepping;
#[cfg(test)]
mod tests;
mod totals;
mod units;

use std::ops::Range;

pub(crate) use self::band::{Band, bands};
pub(crate) use self::benchmark::{Benchmark, benchmark};
use self::fleet::Fleet;
pub(crate) use self::hardware::DeviceReport;
use self::integrator::CURRENT;
pub use self::options::{Backend, Options, Precision};
use self::plan::Plan;
pub(crate) use self::plan::estimate;
pub(crate) use self::totals::Totals;
use self::units::Converter;
pub(crate) use self::units::Units;
use crate::backend::Slot;
use crate::backend::cpu::Workers;
pub(crate) use crate::backend::gpu::{AdapterReport, INSTALL_HINT};
use crate::case::Case;
use crate::error::{Error, ErrorKind, Result};
use crate::formula::did_you_mean;
use crate::kernels::Constants;
use crate::kernels::survey::Survey;
use crate::problem::FIELD_NAMES;
use crate::world::World;

/// All that a checkpoint needs beside the cells, in the user's units. It is a stored format.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Progress {
    pub time: f64,
    pub step: u64,
    /// Of the last step.
    pub dt: f64,
    // Over all steps so far.
    pub min_density: f64,
    pub min_pressure: f64,
    pub negative_pressure_steps: u64,
    /// The cells whose fluxes the positivity limiter blended, once for each stage.
    pub limited_cells: u64,
    /// The cells that needed the last resort, and the energy that it added to those stages.
    pub floored_cells: u64,
    pub floor_energy: f64,
    pub retried_steps: u64,
    pub units: Units,
}

/// The adapters that the `gpu` backend can use, best first.
pub(crate) fn adapters() -> Vec<AdapterReport> {
    crate::backend::gpu::adapters()
        .iter()
        .map(|adapter| adapter.report.clone())
        .collect()
}

/// The adapter that a name or an index stands for; without one, the best.
pub(crate) fn named_adapter(name: Option<&String>) -> Option<AdapterReport> {
    let adapter = crate::backend::gpu::find_adapter(name.map_or("0", String::as_str));
    adapter.ok().map(|adapter| adapter.report.clone())
}

/// A [`Case`] on a device, at some time.
pub struct Simulation {
    case: Case,
    constants: Constants,
    device: DeviceReport,
    fleet: Fleet,
    /// The slot in each of the integrator's roles.
    slots: [Slot; 4],
    /// Of the current state.
    survey: Survey,
    progress: Progress,
    /// The steps that take a fraction of a second, so that signals and progress stay prompt.
    batch_steps: usize,
    warnings: Vec<String>,
    failure: Option<Error>,
}

impl Simulation {
    /// Checks the initial state and the device, and sets up the case at t = 0.
    pub fn new(case: &Case, options: &Options) -> Result<Self> {
        Self::start(case, options, &World::single())
    }

    pub(crate) fn start(case: &Case, options: &Options, world: &World) -> Result<Self> {
        let plan = Plan::new(case, options, world)?;
        let (units, _, warnings) = plan.examine(case, world)?;
        let threads = plan.hardware.threads;
        let progress = Progress {
            time: 0.0,
            step: 0,
            dt: 0.0,
            min_density: 0.0,
            min_pressure: 0.0,
            negative_pressure_steps: 0,
            limited_cells: 0,
            floored_cells: 0,
            floor_energy: 0.0,
            retried_steps: 0,
            units,
        };
        let mut simulation = Self {
            warnings,
            ..Self::open(case, plan, progress, world)?
        };
        world.agree(simulation.write_initial_state(threads))?;
        simulation.survey_current()?;
        simulation.check_first_survey()?;
        simulation.progress.min_density = simulation.survey.least_density() * units.density;
        simulation.progress.min_pressure = simulation.survey.least_pressure() * units.pressure();
        Ok(simulation)
    }

    /// Continues from stored cells. `read` is called on the root, for each of [`bands`] in turn.
    pub(crate) fn restore(
        case: &Case,
        options: &Options,
        world: &World,
        progress: &Progress,
        read: &mut dyn FnMut(Range<usize>) -> Result<Band>,
    ) -> Result<Self> {
        let mut simulation = Self::open(
            case,
            Plan::new(case, options, world)?,
            progress.clone(),
            world,
        )?;
        let row_bytes = simulation.row_bytes();
        for rows in bands(&case.grid) {
            let band = world.agree(world.is_root().then(|| read(rows.clone())).transpose())?;
            let bytes = band
                .map(|band| band.into_bytes(options.precision))
                .unwrap_or_default();
            simulation
                .fleet
                .scatter(simulation.slots[CURRENT], &rows, row_bytes, &bytes);
        }
        simulation.survey_current()?;
        simulation.check_first_survey()?;
        Ok(simulation)
    }

    fn open(case: &Case, plan: Plan, progress: Progress, world: &World) -> Result<Self> {
        let (constants, device) = (
            plan.constants(case, &progress.units, world),
            plan.hardware.report.clone(),
        );
        let cell_stages_per_batch = match (plan.hardware.is_hardware_gpu(), device.backend) {
            (true, _) => 1 << 28,
            (false, Backend::Cpu) => 1 << 22,
            (false, _) => 1 << 19,
        };
        let cell_stages =
            case.grid.cell_count().div_ceil(world.size()) * case.scheme.integrator.stage_count();
        let batch_steps = world.max((cell_stages_per_batch / cell_stages) as u64) as usize;
        let fleet = Fleet::open(
            plan,
            constants,
            &Converter::new(case.gamma, &case.grid, &progress.units),
            world,
        )?;
        Ok(Self {
            case: case.clone(),
            constants,
            device,
            fleet,
            slots: [0, 1, 2, 3],
            survey: Survey::EMPTY,
            progress,
            batch_steps,
            warnings: Vec::new(),
            failure: None,
        })
    }

    fn write_initial_state(&mut self, threads: usize) -> Result<()> {
        let converter = Converter::new(self.case.gamma, &self.case.grid, &self.progress.units);
        let (workers, form) = (
            Workers::new(threads)?,
            (&converter, self.device.precision, self.constants.active),
        );
        for block in self.fleet.own_blocks() {
            let rect = self.fleet.layout.rect(block);
            for rows in initial::batches(rect, &workers) {
                let values = initial::initial_rows(&self.case, form, rect, rows.clone(), &workers)?;
                self.fleet
                    .write_block(block, self.slots[CURRENT], &rows, &values);
            }
        }
        Ok(())
    }

    /// Catches a state that was sound in f64, but that the run's precision cannot hold.
    fn check_first_survey(&mut self) -> Result<()> {
        let precision = self.device.precision;
        let fix = if precision == Precision::F32 {
            "use --precision f64"
        } else {
            "narrow the range of the values"
        };
        if self.survey.is_broken(self.constants.speed_limit) {
            return Err(Error::input(format!(
                "the state spans more orders of magnitude than {precision} can hold; {fix}"
            )));
        }
        if self.progress.step == 0 && self.survey.least_pressure() <= 0.0 {
            self.warnings.push(format!("the initial pressure is lost in the rounding of the total energy in {precision}; {fix}"));
        }
        Ok(())
    }

    /// What looks wrong with the initial state, though it can run.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The time that has been reached.
    pub fn time(&self) -> f64 {
        self.progress.time
    }

    /// The steps that have been taken.
    pub fn steps(&self) -> u64 {
        self.progress.step
    }

    /// The number of cells along x and y.
    pub fn cells(&self) -> [usize; 2] {
        self.case.grid.cells
    }

    /// Takes one step, as long as the CFL condition allows, whatever the case's end time.
    ///
    /// After an error of the kind [`ErrorKind::Breakdown`], the fields are the last good ones.
    pub fn step(&mut self) -> Result<()> {
        self.advance(f64::INFINITY, 1)
    }

    /// Steps until exactly `time`, which must not lie in the past.
    ///
    /// After an error of the kind [`ErrorKind::Breakdown`], the fields are the last good ones.
    pub fn advance_to(&mut self, time: f64) -> Result<()> {
        if !(time.is_finite() && time >= self.time()) {
            return Err(Error::input(format!(
                "cannot advance from t = {} to t = {time}; give a later, finite time",
                self.time()
            )));
        }
        while self.time() < time {
            self.advance(time, u64::MAX)?;
        }
        Ok(())
    }

    /// One of `rho`, `vx`, `vy`, `vz`, `Bx`, `By`, `Bz` and `p`. Cell (i, j) is at `j * nx + i`.
    pub fn field(&mut self, name: &str) -> Result<Vec<f64>> {
        let index = FIELD_NAMES
            .iter()
            .position(|&field| field == name)
            .ok_or_else(|| {
                Error::input(format!(
                    "there is no field `{name}` among {}{}",
                    FIELD_NAMES.join(", "),
                    did_you_mean(name, FIELD_NAMES)
                ))
            })?;
        let (width, mut values) = (
            self.cells()[0],
            Vec::with_capacity(self.case.grid.cell_count()),
        );
        for rows in self.bands() {
            if let Some(band) = &self.read(rows.clone())? {
                values.extend(rows.flat_map(|j| (0..width).map(move |i| band.value(i, j)[index])));
            }
        }
        Ok(values)
    }

    pub(crate) fn device(&self) -> &DeviceReport {
        &self.device
    }

    pub(crate) fn progress(&self) -> &Progress {
        &self.progress
    }

    pub(crate) fn bands(&self) -> Vec<Range<usize>> {
        bands(&self.case.grid)
    }

    /// Any rows of the current state, on the root.
    pub(crate) fn read(&mut self, rows: Range<usize>) -> Result<Option<Band>> {
        match &self.failure {
            Some(failure) if failure.kind() != ErrorKind::Breakdown => Err(failure.clone()),
            _ => self.read_slot(self.slots[CURRENT], rows),
        }
    }

    fn read_slot(&mut self, slot: Slot, rows: Range<usize>) -> Result<Option<Band>> {
        let bytes = self.fleet.gather(slot, &rows, self.row_bytes());
        self.fleet.check()?;
        Ok(self.fleet.world.is_root().then(|| {
            Band::from_bytes(
                &self.case,
                &self.progress,
                self.device.precision,
                rows,
                bytes,
            )
        }))
    }

    fn row_bytes(&self) -> usize {
        Band::row_bytes(self.case.grid.cells[0], self.device.precision)
    }
}
