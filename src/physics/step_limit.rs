//! How fast the terms' effects change a cell, as formulas. The time step follows from these rates.

use super::cell::Cell;
use super::effects::Effects;
use crate::backend::inputs::FIRST_VALUE;
use crate::formula::{Binary, Graph, Node, Unary};
use crate::kernels::constants::Constants;
use crate::kernels::control::{stable_step, step_at_rate, wave_step};
use crate::kernels::extrema::{Extrema, STEP_LIMITS};
use crate::kernels::vector::{ENERGY, NORMAL_MOMENTUM};
use crate::message::{Hint, Message, message};
use crate::problem::{HEATING_KEY, PRESSURE, Problem, RHO, Split, StateShape};

/// In the solver's units: no limit, but within the range of f32.
pub(crate) const LONGEST_STEP: f64 = 1e30;

/// An acceleration a counts as a rate of this times √(a/Δ), which keeps gas that starts from rest
/// from falling through more than half a cell in a step.
const FALLING_RATE: f64 = 0.25;

/// An Euler step of length h takes ρ(ah)²/2 from the heat e, which only the whole step gives back.
/// So a counts as a rate of this times a√(ρ/2e) too, which keeps that share to a few per cent.
const CHILLING_RATE: f64 = 0.26;

/// Heat under this share of the energy is not worth a shorter step.
const NEGLIGIBLE_HEAT: f64 = 1e-8;

/// An acceleration is rarely more than this many times its root mean square.
const PEAK_ACCELERATION: f64 = 2.0;

/// Heat within this many roundings of the energy has been cooled to nothing.
const EXHAUSTED_HEAT: f64 = 64.0;

/// Cooling of such heat counts this many times over, so it is a collapse once it sets the step.
/// It could never reach the rate that is one otherwise, and the run would crawl for ever.
const EXHAUSTED_COOLING: f64 = 2.5e7;

/// The results of [`CellFormulas::step_limits`](crate::backend::CellFormulas::step_limits).
pub(super) fn step_limits(
    cell: &mut Cell,
    effects: &Effects,
    round_off: f64,
) -> [Node; STEP_LIMITS] {
    let sources = CellSources {
        constants: cell.constants,
        density: cell.primitives[RHO],
        pressure: cell.primitives[PRESSURE],
        effects,
        round_off,
    };
    let [source_rate, lasting_rate] = sources.step_rates(&mut cell.graph);
    [effects.diffusivity, source_rate, lasting_rate]
}

struct CellSources<'a> {
    constants: &'a Constants,
    density: Node,
    pressure: Node,
    effects: &'a Effects,
    /// Of the run's precision.
    round_off: f64,
}

impl CellSources<'_> {
    /// The whole rate, and the part of it that lasts. Heating and acceleration only hurry the first
    /// steps of cold gas, so they can collapse no step.
    fn step_rates(&self, graph: &mut Graph) -> [Node; 2] {
        let [thermal, lasting_thermal] = self.thermal_rates(graph);
        let mechanical = self.mechanical_rate(graph);
        let chilling = self.chilling_rate(graph);
        [
            graph.sum([thermal, mechanical, chilling]),
            graph.sum([lasting_thermal, mechanical]),
        ]
    }

    fn heat(&self, graph: &mut Graph) -> Node {
        let size = graph.unary(Unary::Abs, self.pressure);
        graph.times(size, 1.0 / self.constants.gas.pressure_per_heat())
    }

    /// A `rate` that uses a derivative of the `component` that it changes carries that along, at this
    /// many cells in a time.
    fn response_to_slopes(&self, graph: &mut Graph, rate: Node, component: usize) -> Node {
        let mut responses = Vec::new();
        for axis in 0..self.constants.shape.axes {
            let response = graph.derivative(rate, FIRST_VALUE + StateShape::slope(axis, component));
            responses.push(graph.unary(Unary::Abs, response));
        }
        graph.sum(responses)
    }

    /// The heating's response to the heat, and the inverse of the time in which it doubles the heat
    /// or uses it up; then what lasts of them.
    fn thermal_rates(&self, graph: &mut Graph) -> [Node; 2] {
        let zero = graph.constant(0.0);
        if graph.value(self.effects.heating) == Some(0.0) {
            return [zero; 2];
        }
        let heat = self.heat(graph);
        let energy = graph.variable(FIRST_VALUE + ENERGY);
        let response = graph.derivative(self.effects.heating, FIRST_VALUE + ENERGY);
        let response = graph.unary(Unary::Abs, response);
        let to_slopes = self.response_to_slopes(graph, self.effects.heating, ENERGY);
        let response = graph.sum([response, to_slopes]);
        let gain = graph.binary(Binary::Divide, self.effects.heating, heat);
        let warming = graph.binary(Binary::Max, gain, zero);
        let cooling = graph.binary(Binary::Subtract, warming, gain);

        let outlasting = graph.binary(Binary::Subtract, response, warming);
        let outlasting = graph.binary(Binary::Max, outlasting, zero);
        let least = graph.times(energy, EXHAUSTED_HEAT * self.round_off);
        let is_exhausted = graph.binary(Binary::Less, heat, least);
        let magnified = graph.times(cooling, EXHAUSTED_COOLING);
        let lasting_cooling = graph.choose(is_exhausted, magnified, cooling);
        [
            graph.sum([response, warming, cooling]),
            graph.sum([outlasting, lasting_cooling]),
        ]
    }

    /// The force's response to the momentum, and the inverse of the time to fall through a cell.
    fn mechanical_rate(&self, graph: &mut Graph) -> Node {
        let per_cell = self.constants.per_cell;
        let finest = per_cell.into_iter().fold(0.0, f64::max);
        let mut steady = FALLING_RATE * (self.effects.typical_acceleration * finest).sqrt();
        let mut rates = Vec::new();
        match graph.value(self.effects.rate) {
            Some(rate) => steady += rate,
            None => rates.push(self.effects.rate),
        }
        for (axis, force) in self.effects.force.into_iter().enumerate() {
            steady +=
                FALLING_RATE * (self.effects.uniform_gravity[axis].abs() * per_cell[axis]).sqrt();
            if graph.value(force) == Some(0.0) {
                continue;
            }
            // Any component may drive any other, as in a rotating frame.
            for other in 0..3 {
                let response = graph.derivative(force, FIRST_VALUE + NORMAL_MOMENTUM + other);
                rates.push(graph.unary(Unary::Abs, response));
                rates.push(self.response_to_slopes(graph, force, NORMAL_MOMENTUM + other));
            }
            let acceleration = graph.binary(Binary::Divide, force, self.density);
            let size = graph.unary(Unary::Abs, acceleration);
            let root = graph.unary(Unary::Sqrt, size);
            // Along a skipped axis it counts just enough to show where the force is undefined.
            let per_cell = per_cell[axis].max(1e-12 * finest);
            rates.push(graph.times(root, FALLING_RATE * per_cell.sqrt()));
        }
        rates.push(graph.constant(steady));
        graph.sum(rates)
    }

    fn chilling_rate(&self, graph: &mut Graph) -> Node {
        let acceleration = [0, 1, 2].map(|axis| {
            let uniform = graph.constant(self.effects.uniform_gravity[axis]);
            if graph.value(self.effects.force[axis]) == Some(0.0) {
                return uniform;
            }
            let varying = graph.binary(Binary::Divide, self.effects.force[axis], self.density);
            graph.sum([uniform, varying])
        });
        let parts = [
            graph.dot(acceleration, acceleration),
            graph.constant((PEAK_ACCELERATION * self.effects.typical_acceleration).powi(2)),
        ];
        let squared = graph.sum(parts);
        if self.constants.gas.isothermal.is_some() || graph.value(squared) == Some(0.0) {
            return graph.constant(0.0);
        }
        let energy = graph.variable(FIRST_VALUE + ENERGY);
        let heats = [self.heat(graph), graph.times(energy, NEGLIGIBLE_HEAT)];
        let heat = graph.sum(heats);
        let inertia = graph.product(squared, self.density);
        let ratio = graph.binary(Binary::Divide, inertia, heat);
        let ratio = graph.unary(Unary::Abs, ratio);
        let root = graph.unary(Unary::Sqrt, ratio);
        graph.times(root, CHILLING_RATE * 0.5_f64.sqrt())
    }
}

/// What is warned of only once, though the numbers in its warning change from step to step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    Instability,
    Diffusion,
    Sources,
}

/// Says when the step is past its limit, or is not set by the waves.
pub(crate) fn step_warnings(
    problem: &Problem,
    extrema: &Extrema,
    constants: &Constants,
) -> Vec<(Subject, Message)> {
    let rates = [0, 1, 2].map(|axis| extrema.fast[axis] * constants.per_cell[axis]);
    let diffusive: f64 = constants
        .per_cell
        .iter()
        .filter(|_| !constants.split.diffusion)
        .map(|per_cell| 2.0 * extrema.diffusivity * per_cell * per_cell)
        .sum();
    let limit = problem.scheme.integrator.stable_cfl(rates);
    let wave_rate = rates.iter().sum::<f64>();
    let step = wave_step(extrema, constants);
    let mut warnings = Vec::new();
    if let Some(cfl) = problem.cfl.filter(|_| step * wave_rate > limit) {
        let warning = format!(
            "time.cfl = {cfl} is past {:.2}, the limit of stability on this grid, so noise may grow without a breakdown; lower it, or leave it out",
            cfl * limit / (step * (wave_rate + diffusive))
        );
        warnings.push((Subject::Instability, warning.into()));
    }
    if diffusive > wave_rate {
        let warning = message!(
            "diffusion sets the time step, which then shrinks as the square of the cell size; {} lifts that limit, at second order",
            split_hint("diffusion", constants.split)
        );
        warnings.push((Subject::Diffusion, warning));
    }
    let without_sources = step_at_rate(0.0, extrema, constants);
    if stable_step(extrema, constants) < (0.5 * step).min(without_sources) {
        let cause =
            "sources set the time step, as they change the gas faster than waves cross a cell";
        let can_split = problem.physics.scalar(HEATING_KEY).is_some() && !constants.split.heating;
        let warning = match can_split {
            true => message!(
                "{cause}; if that is the heating, {} lifts its limit, at second order",
                split_hint("heating", constants.split)
            ),
            false => cause.into(),
        };
        warnings.push((Subject::Sources, warning));
    }
    warnings
}

/// Splits `term`, beside any that is split already.
fn split_hint(term: &str, split: Split) -> Hint {
    Hint::set(
        "time.split",
        if split.is_on() {
            r#"["heating","diffusion"]"#
        } else {
            term
        },
    )
}
