//! Exact derivatives, as further expressions of the graph.
//!
//! A derivative is that of the smooth piece that holds the point, so a jump contributes nothing.
//! Each term is a [`Binary::Chain`] product, so a term that is undefined counts as zero.

use std::collections::HashMap;
use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10};

use super::curve::Lookup;
use super::graph::{Graph, Node, Step, variable_bit};
use super::operation::{Binary, Unary};

impl Graph {
    /// The derivative of `root` with respect to variable number `variable`.
    pub fn derivative(&mut self, root: Node, variable: usize) -> Node {
        let one = self.constant(1.0);
        self.total_derivative(root, &[(variable, one)])
    }

    /// The rate of change of `root`, given those of the variables that change.
    pub fn total_derivative(&mut self, root: Node, changing: &[(usize, Node)]) -> Node {
        let bits = changing
            .iter()
            .fold(0, |bits, (index, _)| bits | variable_bit(*index));
        let zero = self.constant(0.0);
        let mut rates = HashMap::new();
        for node in self.needed_by(&[root]) {
            let rate = match self.step(node) {
                _ if self.variables(node) & bits == 0 => zero,
                Step::Constant(_) => zero,
                Step::Variable(index) => changing
                    .iter()
                    .find(|(each, _)| *each == index)
                    .map_or(zero, |(_, rate)| *rate),
                Step::Unary(operation, a) => {
                    let slope = self.slope(operation, a, node);
                    self.binary(Binary::Chain, slope, rates[&a])
                }
                Step::Binary(operation, a, b) => {
                    let [by_a, by_b] = self.partials(operation, a, b, node);
                    let first = self.binary(Binary::Chain, by_a, rates[&a]);
                    let second = self.binary(Binary::Chain, by_b, rates[&b]);
                    let rate = self.binary(Binary::Add, first, second);
                    if matches!(operation, Binary::Min | Binary::Max) {
                        // A tie has a derivative only if both sides agree on it.
                        let agree = self.binary(Binary::Equal, rates[&a], rates[&b]);
                        self.choose(agree, rates[&a], rate)
                    } else {
                        rate
                    }
                }
                Step::Lookup(lookup, _) if lookup.is_slope => zero,
                Step::Lookup(Lookup { curve, .. }, a) => {
                    let is_slope = true;
                    let slope = self.look_up(Lookup { curve, is_slope }, a);
                    self.binary(Binary::Chain, slope, rates[&a])
                }
                Step::If(_, a, b) if rates[&a] == rates[&b] => rates[&a],
                Step::If(condition, a, b) => self.choose(condition, rates[&a], rates[&b]),
            };
            rates.insert(node, rate);
        }
        rates[&root]
    }

    /// The derivative of `result = operation(a)` with respect to `a`.
    fn slope(&mut self, operation: Unary, a: Node, result: Node) -> Node {
        use Unary::*;
        match operation {
            Not | Sign | Floor | Ceil | Round => self.constant(0.0),
            Negate => self.constant(-1.0),
            Abs => self.unary(Sign, a),
            Sqrt => self.over(0.5, result),
            Cbrt => {
                let square = self.quadratic(0.0, 3.0, result);
                self.over(1.0, square)
            }
            Exp => result,
            Log => self.over(1.0, a),
            Log10 => self.over(1.0 / LN_10, a),
            Log2 => self.over(1.0 / LN_2, a),
            Sin => self.unary(Cos, a),
            Cos => {
                let sine = self.unary(Sin, a);
                self.unary(Negate, sine)
            }
            Tan => self.quadratic(1.0, 1.0, result),
            Asin => self.over_root(1.0, [1.0, -1.0], a),
            Acos => self.over_root(-1.0, [1.0, -1.0], a),
            Asinh => self.over_root(1.0, [1.0, 1.0], a),
            Acosh => self.over_root(1.0, [-1.0, 1.0], a),
            Atan | Atanh => {
                let sign = if operation == Atan { 1.0 } else { -1.0 };
                let denominator = self.quadratic(1.0, sign, a);
                self.over(1.0, denominator)
            }
            Sinh => self.unary(Cosh, a),
            Cosh => self.unary(Sinh, a),
            // 1 - tanh² would cancel in the tails.
            Tanh => {
                let sech = self.unary(Sech, a);
                self.quadratic(0.0, 1.0, sech)
            }
            Sech => {
                let tanh = self.unary(Tanh, a);
                let product = self.binary(Binary::Multiply, result, tanh);
                self.unary(Negate, product)
            }
            Erf => {
                let exponent = self.quadratic(FRAC_2_SQRT_PI.ln(), -1.0, a);
                self.unary(Exp, exponent)
            }
        }
    }

    /// The derivatives of `result = operation(a, b)` with respect to `a` and `b`.
    fn partials(&mut self, operation: Binary, a: Node, b: Node, result: Node) -> [Node; 2] {
        use Binary::*;
        let [zero, one] = [0.0, 1.0].map(|value| self.constant(value));
        match operation {
            Less | LessOrEqual | Equal | And | Or | Noise => [zero, zero],
            Add => [one, one],
            Subtract => [one, self.constant(-1.0)],
            Multiply | Chain => [b, a],
            Divide => {
                let ratio = self.binary(Divide, result, b);
                [self.over(1.0, b), self.unary(Unary::Negate, ratio)]
            }
            Power => {
                let exponent = self.binary(Subtract, b, one);
                let lowered = self.binary(Power, a, exponent);
                let logarithm = self.unary(Unary::Log, a);
                [(b, lowered), (result, logarithm)].map(|(p, q)| self.binary(Multiply, p, q))
            }
            Min => [self.binary(Less, a, b), self.binary(Less, b, a)],
            Max => [self.binary(Less, b, a), self.binary(Less, a, b)],
            Mod => {
                let ratio = self.binary(Divide, a, b);
                let turns = self.unary(Unary::Floor, ratio);
                [one, self.unary(Unary::Negate, turns)]
            }
            Hypot => [a, b].map(|leg| self.binary(Divide, leg, result)),
            Atan2 => {
                let radius = self.binary(Hypot, a, b);
                let square = self.binary(Multiply, radius, radius);
                [b, self.unary(Unary::Negate, a)].map(|leg| self.binary(Divide, leg, square))
            }
        }
    }

    fn over(&mut self, numerator: f64, denominator: Node) -> Node {
        let numerator = self.constant(numerator);
        self.binary(Binary::Divide, numerator, denominator)
    }

    /// `offset + factor * a²`.
    fn quadratic(&mut self, offset: f64, factor: f64, a: Node) -> Node {
        let [offset, factor] = [offset, factor].map(|value| self.constant(value));
        let square = self.binary(Binary::Multiply, a, a);
        let scaled = self.binary(Binary::Multiply, factor, square);
        self.binary(Binary::Add, offset, scaled)
    }

    /// `numerator / sqrt(offset + factor * a²)`.
    fn over_root(&mut self, numerator: f64, [offset, factor]: [f64; 2], a: Node) -> Node {
        let radicand = self.quadratic(offset, factor, a);
        let root = self.unary(Unary::Sqrt, radicand);
        self.over(numerator, root)
    }
}
