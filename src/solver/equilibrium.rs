//! Holds a steady state Q₀ exactly: finds its rate L(Q₀) and the limiter's change to it, which
//! every Euler step then subtracts.

use super::initial::{StateRow, write_state};
use super::integrator::{CURRENT, stages};
use super::simulation::Simulation;
use crate::backend::{Attendance, Command};
use crate::backend::{Stage, Storage};
use crate::blocks::chunks;
use crate::error::Result;
use crate::kernels::control::StepControl;
use crate::kernels::extrema::Extrema;
use crate::kernels::lanes::Scalar;
use crate::kernels::mhd::{primitives, total_pressure};
use crate::kernels::vector::Vector;
use crate::kernels::work::{MASS_FLUXES, STEADY_LIMITING, STEADY_MASS_FLUXES, STEADY_RATE};
use crate::physics::ideal::SWEEP;
use crate::problem::FIELD_NAMES;

/// The rate is read off a step this many times too long, in which the rounding of Q₀ is lost.
const STEP_SHARE: f64 = 1_048_576.0;

/// A state is far from steady if, on average, it would change by this share in a crossing time.
const FAR_FROM_STEADY: f64 = 0.1;

/// A flow under this share of the fastest wave is only the rounding of a formula.
const STILL_SHARE: f64 = 1e-12;

/// The cells that are read at a time.
const CHUNK_CELLS: usize = 1 << 15;

/// How fast the cells that do not touch a side would change, over their own scales.
#[derive(Default)]
struct Imbalance {
    sum: f64,
    largest: f64,
    cell: [usize; 3],
    variable: usize,
}

impl Simulation {
    /// Fills the work arrays. It uses the slots, so it comes before the state is written.
    pub(super) fn balance_equilibrium(&mut self) -> Result<()> {
        let (conditions, world) = (self.problem.conditions.clone(), self.domain.world.clone());
        let equilibrium: StateRow = &|first, out| conditions.equilibrium_row(first, out);
        world.agree(write_state(self, equilibrium))?;
        // At t = 0, so that a resumed run finds the same.
        let at_start = |control| StepControl {
            epoch: 0.0,
            since_epoch: 0.0,
            ..control
        };
        let control = at_start(self.new_control(1e30, STEP_SHARE));
        self.domain.begin_batch(&control, Attendance::Attended);
        self.domain.reduce(self.slots[CURRENT], 0.0);
        self.domain.submit(Command::BeginStep);
        let stage = stages(self.recipe.constants.scheme.integrator, self.slots)
            .next()
            .expect("a step has stages");
        let passes = self.recipe.stage.clone();
        let sweep = passes
            .iter()
            .position(|&pass| *pass == SWEEP)
            .expect("a stage has its sweep");
        self.queue_passes(&stage, &passes[..=sweep]);
        let control = self.domain.devices[0].report(None).control;
        let dt = stage.weights.fraction * control.dt;

        let mut imbalance = Imbalance::default();
        for block in self.domain.own_blocks() {
            self.balance_block(block, &stage, dt, &mut imbalance);
            self.keep_steady_mass_fluxes(block, &control.extrema);
        }
        self.domain.check()?;
        self.warn_if_unsteady(imbalance);
        Ok(())
    }

    /// Along an axis on which the equilibrium is still, its mass fluxes are all error, which must
    /// neither move the tracers nor come in through a one-way side.
    fn keep_steady_mass_fluxes(&mut self, block: usize, extrema: &Extrema) {
        if !self.recipe.constants.work.has(&STEADY_MASS_FLUXES) {
            return;
        }
        let region = self.domain.layout.region(block);
        let is_still = |axis: usize| {
            self.recipe.constants.active[axis]
                && extrema.flow[axis] <= STILL_SHARE * extrema.fast[axis]
        };
        let axis_bytes = 2 * region.size[0] * self.device.precision.bytes();
        let (device, block) = self.domain.home_of(block);
        for rows in chunks(0..region.row_count(), CHUNK_CELLS.div_ceil(region.size[0])) {
            let mut fluxes = device.read_rows(block, Storage::Work(&MASS_FLUXES), rows.clone());
            for (lines, axis) in fluxes
                .chunks_mut(axis_bytes)
                .zip((0..self.recipe.constants.shape.axes).cycle())
            {
                if !is_still(axis) {
                    lines.fill(0);
                }
            }
            device.write_rows(block, Storage::Work(&STEADY_MASS_FLUXES), rows, &fluxes);
        }
    }

    fn balance_block(&mut self, block: usize, stage: &Stage, dt: f64, imbalance: &mut Imbalance) {
        let (constants, precision, region) = (
            &self.recipe.constants,
            self.device.precision,
            self.domain.layout.region(block),
        );
        let (shape, width, grid) = (constants.shape, region.size[0], self.problem.grid);
        let periodic = self.problem.periodic_shifts();
        // A mirror's kink is no fault of the state.
        let is_inside = |cell: [usize; 3]| {
            constants.active_axes().all(|axis| {
                periodic[axis].is_some()
                    || (2..grid.cells[axis].saturating_sub(2)).contains(&cell[axis])
            })
        };
        let (device, block) = self.domain.home_of(block);
        for rows in chunks(0..region.row_count(), CHUNK_CELLS.div_ceil(width)) {
            let [given, limited, stepped] = [stage.input, stage.start, stage.output]
                .map(|slot| device.read_rows(block, Storage::State(slot), rows.clone()));
            let (mut rates, mut changes) = (Vec::new(), Vec::new());
            for (line, row) in rows.clone().enumerate() {
                let at = |bytes: &[u8], value: usize, column: usize| {
                    precision
                        .width()
                        .decode(bytes, (line * shape.values() + value) * width + column)
                };
                let rate = |value: usize, column: usize| {
                    (at(&stepped, value, column) - at(&limited, value, column)) / dt
                };
                for value in 0..shape.first_scalar() {
                    rates.extend((0..width).map(|column| rate(value, column)));
                }
                rates.extend(
                    (0..width).map(|column| shape.psi().map_or(0.0, |psi| rate(psi, column))),
                );
                for value in shape.slopes() {
                    changes.extend(
                        (0..width)
                            .map(|column| at(&limited, value, column) - at(&given, value, column)),
                    );
                }
                for column in 0..width {
                    let [i, j, k] = region.row_start(row);
                    if is_inside([i + column, j, k]) {
                        let state = Vector(std::array::from_fn(|value| {
                            Scalar(at(&given, value, column))
                        }));
                        let fluid = primitives(state, constants.gas);
                        imbalance.include(
                            [i + column, j, k],
                            std::array::from_fn(|value| rate(value, column)),
                            fluid.density.0,
                            total_pressure(&fluid).0,
                        );
                    }
                }
            }
            for (array, values) in [(&STEADY_RATE, rates), (&STEADY_LIMITING, changes)] {
                let storage = Storage::Work(array);
                let mut bytes = Vec::new();
                precision.width().encode(values, &mut bytes);
                device.write_rows(block, storage, rows.clone(), &bytes);
            }
        }
    }

    fn warn_if_unsteady(&mut self, own: Imbalance) {
        let (grid, world) = (self.problem.grid, &self.domain.world);
        let longest = self
            .recipe
            .constants
            .active_axes()
            .map(|axis| grid.length(axis))
            .fold(0.0, f64::max);
        let mean_change = own.sum / grid.cell_count() as f64 * longest / grid.spacing(0);
        let (mut millionths, mut largest) = ([(mean_change.min(1e6) * 1e6) as i64], [own.largest]);
        world.sums(&mut millionths);
        world.maxima(&mut largest);
        if millionths[0] as f64 * 1e-6 > FAR_FROM_STEADY {
            let holds_worst = own.largest == largest[0];
            let [i, j, k, variable] = [own.cell[0], own.cell[1], own.cell[2], own.variable]
                .map(|index| world.max(if holds_worst { index as u64 } else { 0 }) as isize);
            self.warnings.push(format!(
                "[equilibrium] is far from steady, so holding it acts as a source of its own; {} would change fastest, at {}",
                FIELD_NAMES[variable as usize],
                grid.position_text([i, j, k])
            ));
        }
    }
}

impl Imbalance {
    /// Rates are counted per time that sound takes to cross Δx.
    fn include(&mut self, cell: [usize; 3], rates: [f64; 8], density: f64, pressure: f64) {
        let speed = (pressure / density).sqrt();
        let (momentum, field) = (density * speed, pressure.sqrt());
        let scales = [
            density, momentum, momentum, momentum, field, field, field, pressure,
        ];
        let changes =
            (0..8).map(|variable| (variable, rates[variable].abs() / (scales[variable] * speed)));
        let (variable, change) = changes
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default();
        self.sum += change;
        if change > self.largest {
            (self.largest, self.cell, self.variable) = (change, cell, variable);
        }
    }
}
