//! Finds the formulas that rise and fall in time between the moments at which a step looks.

use crate::formula::{Node, Program};
use crate::problem::Units;
use crate::problem::{Problem, variables};
use crate::words;

/// The intervals into which a step is cut. The step itself counts as seeing two.
const INTERVALS: usize = 64;

/// A formula flickers if a step misses this share of its range, as with under three steps a period.
const MISSED_SHARE: f64 = 0.15;

/// Its range counts as at least this share of its size, so that ripples on it do not matter.
const LEAST_RANGE: f64 = 0.01;

/// The places at which a formula of position is tried.
const PROBES: usize = 6;

/// Irrational steps along the axes, which spread the probes over the box.
const PROBE_STEPS: [f64; 3] = [0.819_172_513, 0.671_043_607, 0.549_700_478];

/// The formulas that depend on the time, and have not been warned of yet.
pub(crate) struct TimedFormulas(Vec<TimedFormula>);

struct TimedFormula {
    key: String,
    /// Gives the formula, and its terms of time alone, which show a pulse wherever it acts.
    program: Program,
    /// The other variables: a place, and a typical state.
    probes: Vec<[f64; variables::COUNT]>,
    /// The least and the greatest of each result so far.
    ranges: Vec<[f64; 2]>,
}

impl TimedFormulas {
    pub fn new(problem: &Problem, units: &Units) -> Self {
        let physics = &problem.physics;
        let timed = physics
            .acting_formulas()
            .into_iter()
            .filter(|formula| physics.graph.depends_on(formula.node, variables::TIME))
            .map(|formula| TimedFormula::new(formula.key, formula.node, problem, units));
        Self(timed.collect())
    }

    /// A warning for each one in which the step from `time` on misses a rise and fall.
    pub fn examine_step(&mut self, time: f64, dt: f64) -> Vec<String> {
        let mut warnings = Vec::new();
        self.0.retain_mut(|formula| {
            let flickers = formula.flickers(time, dt);
            if flickers {
                warnings.push(format!(
                    "{} changes in time faster than the step can see: it rose and fell within the step of {} from t = {}; set time.max_step to a third of its shortest pulse or period, or less",
                    formula.key,
                    words::number(dt),
                    words::number(time)
                ));
            }
            !flickers
        });
        warnings
    }
}

fn variation(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let steps = values.clone().zip(values.skip(1));
    steps.map(|(before, after)| (after - before).abs()).sum()
}

impl TimedFormula {
    fn new(key: String, node: Node, problem: &Problem, units: &Units) -> Self {
        let graph = &problem.physics.graph;
        let grid = &problem.grid;
        let results = [vec![node], graph.terms_of_only(node, variables::TIME)].concat();
        let probe = |number: usize| {
            let mut inputs = [0.5; variables::COUNT];
            for axis in 0..3 {
                let share = (0.5 + number as f64 * PROBE_STEPS[axis]).fract();
                inputs[axis] = grid.lower[axis] + share * grid.length(axis);
            }
            let typical = units.primitives().map(|unit| 0.5 * unit);
            inputs[variables::FIRST_FIELD..][..8].copy_from_slice(&typical);
            inputs
        };
        let has_places = (0..3).any(|axis| graph.depends_on(node, axis));
        Self {
            key,
            program: Program::new(graph, &results),
            probes: (0..if has_places { PROBES } else { 1 })
                .map(probe)
                .collect(),
            ranges: vec![[f64::MAX, f64::MIN]; results.len()],
        }
    }

    fn flickers(&mut self, time: f64, dt: f64) -> bool {
        let times: [f64; INTERVALS + 1] =
            std::array::from_fn(|k| time + dt * k as f64 / INTERVALS as f64);
        let mut samples = vec![[0.0; INTERVALS + 1]; self.ranges.len()];
        let mut missed = vec![0.0_f64; self.ranges.len()];
        for probe in &self.probes {
            let mut columns = Vec::from_iter(probe.chunks(1));
            columns[variables::TIME] = &times;
            self.program
                .run(&columns, times.len(), |result, first, values| {
                    samples[result][first..][..values.len()].copy_from_slice(values)
                });
            for (result, values) in samples.iter().enumerate() {
                if values.iter().all(|value| value.is_finite()) {
                    let values = values.iter().copied();
                    let range = &mut self.ranges[result];
                    let seen = variation(values.clone().step_by(INTERVALS / 2));
                    missed[result] = missed[result].max(variation(values.clone()) - seen);
                    values.for_each(|value| *range = [range[0].min(value), range[1].max(value)]);
                }
            }
        }
        missed
            .iter()
            .zip(&self.ranges)
            .any(|(&missed, &[least, most])| {
                missed
                    > MISSED_SHARE * (most - least).max(LEAST_RANGE * most.abs().max(least.abs()))
            })
    }
}
