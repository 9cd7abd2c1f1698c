//! Holds a steady state Q₀ exactly: finds its rate L(Q₀) and the limiter's change to it, which
//! every Euler step then subtracts.

use super::split::{STEADY_DIFFUSION, STEADY_HEATING};
use super::term::{BlockRows, Host, Needs, Term};
use crate::backend::{Stage, Storage};
use crate::error::Result;
use crate::kernels::extrema::Extrema;
use crate::kernels::lanes::Scalar;
use crate::kernels::mhd::{primitives, total_pressure};
use crate::kernels::vector::{ENERGY, Vector};
use crate::kernels::work::{MASS_FLUXES, STEADY_LIMITING, STEADY_MASS_FLUXES, STEADY_RATE};
use crate::problem::{FIELD_NAMES, Problem, StateRow, VECTOR};

/// The rate is read off a step this many times too long, in which the rounding of Q₀ is lost.
const STEP_SHARE: f64 = 1_048_576.0;

/// A state is far from steady if, on average, it would change by this share in a crossing time.
const FAR_FROM_STEADY: f64 = 0.1;

/// A flow under this share of the fastest wave is only the rounding of a formula.
const STILL_SHARE: f64 = 1e-12;

/// How fast the cells that do not touch a side would change, over their own scales.
#[derive(Default)]
struct Imbalance {
    sum: f64,
    largest: f64,
    cell: [usize; 3],
    variable: usize,
}

struct Equilibrium;

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    if !problem.conditions.has_equilibrium() {
        return None;
    }
    needs.work.add(&STEADY_RATE);
    needs.work.add(&STEADY_LIMITING);
    if !problem.physics.tracers.is_empty() || problem.has_one_way_sides() {
        needs.work.add(&MASS_FLUXES);
        needs.work.add(&STEADY_MASS_FLUXES);
    }
    needs.sources += 1;
    needs.lowers_entropy = true;
    needs.pushes_unevenly = true;
    Some(Box::new(Equilibrium))
}

impl Term for Equilibrium {
    fn prepare(&self, host: &mut dyn Host) -> Result<()> {
        let conditions = host.problem().conditions.clone();
        let state: StateRow = &|first, out| conditions.equilibrium_row(first, out);
        let (stage, control) = host.sweep_once(state, STEP_SHARE)?;
        let dt = stage.weights.fraction * control.dt;
        for rows in host.own_rows() {
            set_step_aside(host, &rows, &stage);
            if host.constants().work.has(&STEADY_MASS_FLUXES) {
                keep_mass_fluxes(host, &rows, &control.extrema);
            }
        }
        // A step of no length leaves the limited state.
        let (stage, _) = host.sweep_once(state, 0.0)?;
        let mut imbalance = Imbalance::default();
        for rows in host.own_rows() {
            keep_rates(host, &rows, &stage, dt, &mut imbalance);
        }
        warn_if_unsteady(host, imbalance);
        Ok(())
    }
}

/// Puts the stage's vectors and ψ into the array that will hold their rates.
fn set_step_aside(host: &mut dyn Host, rows: &BlockRows, stage: &Stage) {
    let stepped = host.read(rows, Storage::State(stage.output));
    let layout = host.constants().layout;
    let width = rows.region.size[0];
    let kept = layout.first_scalar() + usize::from(layout.shape.cleaning);
    let mut numbers = Vec::new();
    for row in stepped.chunks(layout.lines() * width) {
        numbers.extend(&row[..kept * width]);
        numbers.extend(std::iter::repeat_n(
            0.0,
            (layout.first_scalar() + 1 - kept) * width,
        ));
    }
    host.write(rows, Storage::Work(&STEADY_RATE), &numbers);
}

/// Along an axis on which the equilibrium is still, its mass fluxes are all error, which must
/// neither move the tracers nor come in through a one-way side.
fn keep_mass_fluxes(host: &mut dyn Host, rows: &BlockRows, extrema: &Extrema) {
    let mut fluxes = host.read(rows, Storage::Work(&MASS_FLUXES));
    let constants = host.constants();
    let axes = (0..constants.shape.axes).cycle();
    for (faces, axis) in fluxes.chunks_mut(2 * rows.region.size[0]).zip(axes) {
        let is_still =
            constants.active[axis] && extrema.flow[axis] <= STILL_SHARE * extrema.fast[axis];
        if !is_still {
            faces.fill(0.0);
        }
    }
    host.write(rows, Storage::Work(&STEADY_MASS_FLUXES), &fluxes);
}

/// The rate of U from the split terms, which hold their own parts of it, as `[row][value][column]`.
fn split_rates(host: &mut dyn Host, rows: &BlockRows) -> Vec<f64> {
    let width = rows.region.size[0];
    let mut rates = vec![0.0; rows.rows.len() * VECTOR * width];
    if host.constants().work.has(&STEADY_DIFFUSION) {
        rates = host.read(rows, Storage::Work(&STEADY_DIFFUSION));
    }
    if host.constants().work.has(&STEADY_HEATING) {
        let pressure_per_heat = host.constants().gas.pressure_per_heat();
        let of_pressure = host.read(rows, Storage::Work(&STEADY_HEATING));
        let energies = rates
            .chunks_mut(VECTOR * width)
            .flat_map(|row| &mut row[ENERGY * width..]);
        energies
            .zip(of_pressure)
            .for_each(|(rate, added)| *rate += added / pressure_per_heat);
    }
    rates
}

fn keep_rates(
    host: &mut dyn Host,
    rows: &BlockRows,
    stage: &Stage,
    dt: f64,
    imbalance: &mut Imbalance,
) {
    let [given, limited] =
        [stage.input, stage.output].map(|slot| host.read(rows, Storage::State(slot)));
    let stepped = host.read(rows, Storage::Work(&STEADY_RATE));
    let of_split_terms = split_rates(host, rows);
    let constants = host.constants();
    let shape = constants.shape;
    let width = rows.region.size[0];
    let cells = host.problem().grid.cells;
    let periodic = host.problem().periodic_shifts();
    // A mirror's kink is no fault of the state.
    let is_inside = |cell: [usize; 3]| {
        constants.active_axes().all(|axis| {
            periodic[axis].is_some() || (2..cells[axis].saturating_sub(2)).contains(&cell[axis])
        })
    };
    let mut rates = Vec::new();
    let mut changes = Vec::new();
    for (number, row) in rows.rows.clone().enumerate() {
        let at = |value: usize, column: usize| {
            (number * constants.layout.lines() + value) * width + column
        };
        let rate = |value: usize, column: usize| {
            let end = stepped[(number * (shape.first_scalar() + 1) + value) * width + column];
            (end - limited[at(value, column)]) / dt
        };
        let change = |value, column| limited[at(value, column)] - given[at(value, column)];
        for value in 0..shape.first_scalar() {
            rates.extend((0..width).map(|column| rate(value, column)));
        }
        rates.extend((0..width).map(|column| shape.psi().map_or(0.0, |psi| rate(psi, column))));
        for value in shape.slopes() {
            changes.extend((0..width).map(|column| change(value, column)));
        }
        let [i, j, k] = rows.region.row_start(row);
        for column in (0..width).filter(|column| is_inside([i + column, j, k])) {
            let state = Vector(std::array::from_fn(|value| {
                Scalar(given[at(value, column)])
            }));
            let gas = primitives(state, constants.gas);
            let rates = std::array::from_fn(|value| {
                rate(value, column) + of_split_terms[(number * VECTOR + value) * width + column]
            });
            imbalance.include(
                [i + column, j, k],
                rates,
                gas.density.0,
                total_pressure(&gas).0,
            );
        }
    }
    host.write(rows, Storage::Work(&STEADY_RATE), &rates);
    host.write(rows, Storage::Work(&STEADY_LIMITING), &changes);
}

fn warn_if_unsteady(host: &mut dyn Host, own: Imbalance) {
    let grid = host.problem().grid;
    let world = host.world();
    let longest = host
        .constants()
        .active_axes()
        .map(|axis| grid.length(axis))
        .fold(0.0, f64::max);
    let mean_change = own.sum / grid.cell_count() as f64 * longest / grid.spacing(0);
    let mut millionths = [(mean_change.min(1e6) * 1e6) as i64];
    let mut largest = [own.largest];
    world.sums(&mut millionths);
    world.maxima(&mut largest);
    if millionths[0] as f64 * 1e-6 > FAR_FROM_STEADY {
        let holds_worst = own.largest == largest[0];
        let [i, j, k, variable] = [own.cell[0], own.cell[1], own.cell[2], own.variable]
            .map(|index| world.max(if holds_worst { index as u64 } else { 0 }) as isize);
        host.warn(format!(
                "[equilibrium] is far from steady, so holding it acts as a source of its own; {} would change fastest, at {}",
                FIELD_NAMES[variable as usize],
                grid.position_text([i, j, k])
            ));
    }
}

impl Imbalance {
    /// Rates are counted per time that sound takes to cross Δx.
    fn include(&mut self, cell: [usize; 3], rates: [f64; 8], density: f64, pressure: f64) {
        let speed = (pressure / density).sqrt();
        let momentum = density * speed;
        let field = pressure.sqrt();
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
            self.largest = change;
            self.cell = cell;
            self.variable = variable;
        }
    }
}
