//! Before a GPU is trusted with a problem, it takes one step of a tiny one beside the CPU.
//!
//! The tiny problem is a periodic corner of the real grid, filled with rough gas. It runs on the
//! problem's own pipelines, since a driver that miscompiles does so shader by shader.

use std::sync::Arc;

use super::trial_gas::TrialGas;
use crate::backend::cpu;
use crate::backend::gpu::{Pipelines, caught};
use crate::backend::loops::Instructions;
use crate::blocks::{Layout, links};
use crate::error::{Error, ErrorKind, Result};
use crate::kernels::vector::{ENERGY, NORMAL_FIELD};
use crate::message::{Message, Setting, message};
use crate::physics::Kit;
use crate::problem::Units;
use crate::problem::{Grid, Primitives, Problem, StateShape, Variable};
use crate::solver::domain::devices::Domain;
use crate::solver::domain::engine::Engine;
use crate::solver::domain::report::DeviceReport;
use crate::solver::integrator::CURRENT;
use crate::solver::options::Precision;
use crate::solver::simulation::Simulation;
use crate::solver::state::band::Band;
use crate::solver::state::progress::Progress;
use crate::world::World;

/// Set to anything, it turns the test off.
const SKIP_VARIABLE: &str = "DFHWENO_SKIP_GPU_CHECK";

/// The most cells along each axis, for one, two and three long axes: more than a tile's, and
/// multiples of none.
const MOST_CELLS: [[usize; 3]; 3] = [[67, 67, 67], [21, 15, 15], [11, 7, 6]];

/// The share of a variable's size by which the two devices may differ, in f32 and in f64.
const TOLERANCES: [f64; 2] = [1e-3, 1e-10];

/// The same with compact slopes, which round-off may tip to their next step. Sound devices differ by up to 4e-4.
const COMPACT_TOLERANCES: [f64; 2] = [5e-3, TOLERANCES[1]];

/// The same in gas that needs repairs, which is far more sensitive to rounding.
const TOLERANCES_WITH_REPAIRS: [f64; 2] = [3e-2, 1e-8];

/// The cells before and after a step.
struct Step {
    before: Band,
    after: Band,
}

pub(crate) struct SelfTest<'a> {
    pub problem: &'a Problem,
    pub kit: &'a Kit,
    pub units: Units,
    pub device: &'a DeviceReport,
    pub pipelines: &'a Arc<Pipelines>,
}

impl SelfTest<'_> {
    /// Its errors blame the adapter.
    pub fn run(&self) -> Result<()> {
        if std::env::var_os(SKIP_VARIABLE).is_some() {
            return Ok(());
        }
        let name = self.pipelines.adapter_name();
        // The time loop believes what a device reports, such as the count of its steps.
        let nonsense = |_| Ok(Some("it reported nonsense about a step".into()));
        let verdict = match caught(|| self.verdict()).unwrap_or_else(nonsense) {
            Ok(None) => return Ok(()),
            Ok(Some(verdict)) => verdict,
            Err(error) if error.kind() == ErrorKind::Input => return Err(error),
            Err(error) => error.cause().clone(),
        };
        let cause = message!("{name} failed its check against the CPU: {}", verdict);
        let advice = message!(
            "update its driver, or use another {} or {} (to run on it all the same, set {SKIP_VARIABLE}=1)",
            Setting::Adapter,
            Setting::Backend.to("cpu")
        );
        Err(Error::other(cause).advising(advice).of_adapter())
    }

    /// What is wrong with the GPU, if anything.
    fn verdict(&self) -> Result<Option<Message>> {
        let is_compact = self.kit.constants.layout.is_compact();
        let mut miss = self.miss(
            false,
            if is_compact {
                COMPACT_TOLERANCES
            } else {
                TOLERANCES
            },
        )?;
        if miss.is_none() && self.problem.scheme.positivity && self.pipelines.proves_repair() {
            miss = self.miss(true, TOLERANCES_WITH_REPAIRS)?;
        }
        Ok(miss.map(|difference| self.describe(difference)))
    }

    /// The difference between the devices, if it is too large.
    ///
    /// The scheme has switches, and rounding may put the two on either side of one. That repeats
    /// exactly and goes away in other gas, so only such a miss is forgiven.
    fn miss(&self, needs_repairs: bool, tolerances: [f64; 2]) -> Result<Option<f64>> {
        let tolerance = tolerances[usize::from(self.device.precision == Precision::F64)];
        let gpu = Engine::Gpu(self.pipelines.clone());
        let mut first_miss = None;
        for gas in TrialGas::candidates(self.problem, self.units, needs_repairs) {
            // The case's formulas may be undefined in this gas.
            let Ok(Some(expected)) = self.step(&cpu_engine(), &gas) else {
                continue;
            };
            let found = self.step(&gpu, &gas)?;
            let difference = found
                .as_ref()
                .map_or(f64::INFINITY, |found| self.difference(found, &expected));
            if difference <= tolerance {
                return Ok(None);
            }
            let bits = |step: Option<Step>| step.map(|step| step.after.bytes().to_vec());
            if first_miss.is_some() || bits(found) != bits(self.step(&gpu, &gas)?) {
                return Ok(Some(difference));
            }
            first_miss = Some(difference);
        }
        Ok(first_miss)
    }

    fn describe(&self, difference: f64) -> Message {
        let [good_for_f32, _] = TOLERANCES;
        if !difference.is_finite() {
            "a step of a tiny problem broke down on it alone".into()
        } else if difference <= good_for_f32 {
            message!(
                "its f64 is only good to {difference:.0e}, as Vulkan allows, so {} would do as well",
                Setting::Precision.to(Precision::F32)
            )
        } else {
            message!(
                "after one step of a tiny problem they differ by {difference:.0e} of the values"
            )
        }
    }

    /// `None` if it breaks down.
    fn step(&self, engine: &Engine, gas: &Arc<TrialGas>) -> Result<Option<Step>> {
        let mut simulation = self.simulation(engine, gas)?;
        let grid = simulation.problem.grid;
        let format = simulation.band_format();
        let rows = 0..grid.row_count();
        let mut cells = vec![Primitives::default(); grid.cells[0]];
        let mut bytes = Vec::new();
        for row in rows.clone() {
            simulation
                .problem
                .conditions
                .initial_row(grid.cell_in_row(0, row), &mut cells)?;
            format.encode_row(&cells, self.kit.constants.active, &mut bytes);
        }
        simulation
            .domain
            .scatter(simulation.slots[CURRENT], &rows, &bytes);
        simulation.reduce_current()?;
        if simulation.extrema.is_broken(simulation.speed_limit()) {
            return Ok(None);
        }
        match simulation.step() {
            Err(error) if error.kind() == ErrorKind::Breakdown => return Ok(None),
            outcome => outcome?,
        }
        let before = Band::new(format, rows.clone(), bytes);
        Ok(simulation.read(rows)?.map(|after| Step { before, after }))
    }

    fn simulation(&self, engine: &Engine, gas: &Arc<TrialGas>) -> Result<Simulation> {
        let active = self.kit.constants.active;
        let world = World::single();
        let problem = Problem {
            grid: corner_of(&self.problem.grid),
            conditions: gas.clone(),
            ..self.problem.clone()
        };
        let layout = Layout::new(&problem.grid, active, 1, cpu::LIMITS, None)?;
        let links = links(
            &problem,
            &layout,
            active,
            self.kit.needs.edge_ghosts,
            |_| true,
        )?;
        let engines = std::slice::from_ref(engine);
        let domain = Domain::open(
            &problem,
            self.kit,
            (&self.units, self.device.precision),
            engines,
            (layout, links),
            1,
            &world,
        )?;
        let units = Units {
            initial_speed: gas.speed / self.units.velocity,
            ..self.units
        };
        let progress = Progress::new(units, 0.0, Some(gas.tracer_ranges()));
        Ok(Simulation::assemble(
            &problem,
            self.kit.clone(),
            domain,
            self.device.clone(),
            progress,
        ))
    }

    /// The largest difference, as a share of the largest size that its variable has.
    fn difference(&self, found: &Step, expected: &Step) -> f64 {
        let numbers = |band: &Band, value: usize| {
            let cells = band
                .rows()
                .flat_map(|row| (0..band.width()).map(move |i| (i, row)));
            Vec::from_iter(cells.map(|(i, row)| band.values(i, row)[value]))
        };
        // Unlike `f64::max`, this keeps a NaN.
        let largest = |all: &mut dyn Iterator<Item = f64>| {
            all.map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
        };
        let size_of = |value: usize| {
            let both = [&expected.before, &expected.after];
            largest(&mut both.into_iter().flat_map(|band| numbers(band, value)))
        };
        let shape = self.kit.constants.shape;
        let mut worst = Vec::new();
        for value in 0..shape.values() {
            let pairs = numbers(&found.after, value)
                .into_iter()
                .zip(numbers(&expected.after, value));
            let difference = largest(&mut pairs.map(|(found, expected)| found - expected));
            let size = largest(&mut measures_of(value, shape).map(size_of));
            if difference != 0.0 {
                worst.push(difference / size);
            }
        }
        largest(&mut worst.into_iter())
    }
}

/// The values whose size the rounding of `value` follows: its own, and that of its variable.
fn measures_of(value: usize, shape: StateShape) -> impl Iterator<Item = usize> {
    let variable = match shape.value(value).variable {
        Variable::Conserved(component) => component,
        Variable::Psi => NORMAL_FIELD,
        Variable::AddedEnergy | Variable::WallEnergy => ENERGY,
        Variable::Tracer(tracer) => shape.tracer(tracer),
    };
    [value, variable].into_iter()
}

fn cpu_engine() -> Engine {
    Engine::Cpu {
        threads: 1,
        instructions: Instructions::best(),
    }
}

/// The first few cells along each axis.
fn corner_of(grid: &Grid) -> Grid {
    let long_axes = grid.cells.iter().filter(|&&count| count > 4).count().max(1);
    let cells = [0, 1, 2].map(|axis| grid.cells[axis].min(MOST_CELLS[long_axes - 1][axis]));
    Grid {
        cells,
        upper: [0, 1, 2].map(|axis| grid.lower[axis] + cells[axis] as f64 * grid.spacing(axis)),
        ..*grid
    }
}
