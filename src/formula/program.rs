//! Evaluation of several expressions together, a row of points at a time.

use std::collections::HashMap;
use std::sync::Arc;

use super::curve::Curve;
use super::graph::{Graph, Node, Step, VariableSet, variable_bit};
use super::operation::{Binary, Unary, choose};

/// The intermediate values of one pass over the steps should stay in the cache.
const VALUES_PER_PASS: usize = 16_384;

/// The steps that some results need. Operands are the numbers of earlier steps.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    /// Each step, and a bit for each variable that it depends on.
    pub(super) steps: Vec<(Step<usize>, VariableSet)>,
    pub(super) results: Vec<usize>,
    /// All of its graph's.
    pub(super) curves: Vec<Arc<Curve>>,
}

impl Program {
    pub fn new(graph: &Graph, results: &[Node]) -> Self {
        let needed = graph.needed_by(results);
        let place: HashMap<Node, usize> = needed.iter().copied().zip(0..).collect();
        let compile = |&node| {
            let step = graph.step(node).map(|operand| place[&operand]);
            (step, graph.variables(node))
        };
        Self {
            steps: needed.iter().map(compile).collect(),
            results: results.iter().map(|node| place[node]).collect(),
            curves: graph.curves.clone(),
        }
    }

    pub fn result_count(&self) -> usize {
        self.results.len()
    }

    /// The value of result `number`, if it is a constant.
    pub fn constant(&self, number: usize) -> Option<f64> {
        match self.steps[self.results[number]].0 {
            Step::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// The numbers of the variables that the results need.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        self.steps.iter().filter_map(|(step, _)| match step {
            Step::Variable(index) => Some(*index),
            _ => None,
        })
    }

    /// Evaluates at `count` points, and hands `take` each result's number, a first point, and the
    /// values from that point on.
    ///
    /// `columns` has one entry for each variable: `count` values, or one value for all points, or
    /// none if the variable is not used. What is the same at all points is computed once.
    #[inline]
    pub fn run(
        &self,
        columns: &[&[f64]],
        count: usize,
        mut take: impl FnMut(usize, usize, &[f64]),
    ) {
        let varying = (0..columns.len())
            .filter(|&index| columns[index].len() > 1)
            .fold(0, |bits, index| bits | variable_bit(index));
        let width = (VALUES_PER_PASS / self.steps.len().max(1))
            .min(count)
            .clamp(1, 128);
        let mut values = vec![0.0; self.steps.len() * width];
        for start in (0..count).step_by(width) {
            let length = width.min(count - start);
            for (index, &(step, variables)) in self.steps.iter().enumerate() {
                let (earlier, out) = values.split_at_mut(index * width);
                let step = step.map(|operand| &earlier[operand * width..][..length]);
                if variables & varying != 0 {
                    evaluate(step, &self.curves, columns, start, &mut out[..length]);
                } else if start == 0 {
                    evaluate(step, &self.curves, columns, 0, &mut out[..1]);
                    let value = out[0];
                    out[..width].fill(value);
                }
            }
            for (result, step) in self.results.iter().enumerate() {
                take(result, start, &values[step * width..][..length]);
            }
        }
    }
}

fn evaluate(
    step: Step<&[f64]>,
    curves: &[Arc<Curve>],
    columns: &[&[f64]],
    start: usize,
    out: &mut [f64],
) {
    match step {
        Step::Constant(bits) => out.fill(f64::from_bits(bits)),
        Step::Variable(index) if columns[index].len() == 1 => out.fill(columns[index][0]),
        Step::Variable(index) => out.copy_from_slice(&columns[index][start..][..out.len()]),
        Step::Unary(Unary::Negate, a) => combine(out, a, a, |a, _| -a),
        Step::Unary(Unary::Sqrt, a) => combine(out, a, a, |a, _| a.sqrt()),
        Step::Unary(operation, a) => combine(out, a, a, |a, _| operation.apply(a)),
        // The cheap operations get loops of their own, which the compiler vectorises.
        Step::Binary(Binary::Add, a, b) => combine(out, a, b, |a, b| a + b),
        Step::Binary(Binary::Subtract, a, b) => combine(out, a, b, |a, b| a - b),
        Step::Binary(Binary::Multiply, a, b) => combine(out, a, b, |a, b| a * b),
        Step::Binary(Binary::Divide, a, b) => combine(out, a, b, |a, b| a / b),
        Step::Binary(Binary::Chain, a, b) => combine(out, a, b, |a, b| Binary::Chain.apply(a, b)),
        Step::Binary(operation, a, b) => combine(out, a, b, |a, b| operation.apply(a, b)),
        Step::Lookup(lookup, a) => {
            let curve = &*curves[lookup.curve];
            combine(out, a, a, |a, _| curve.at(a, lookup.is_slope));
        }
        Step::If(condition, then, otherwise) => {
            for (point, out) in out.iter_mut().enumerate() {
                *out = choose(condition[point], then[point], otherwise[point]);
            }
        }
    }
}

fn combine(out: &mut [f64], a: &[f64], b: &[f64], operation: impl Fn(f64, f64) -> f64) {
    for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
        *out = operation(a, b);
    }
}
