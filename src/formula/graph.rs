//! Expressions as a graph in which equal subexpressions are one node.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::operation::{Binary, Unary};

/// An expression in a [`Graph`]. Its operands always have smaller numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Node(usize);

/// One step of an expression, on operands of type `T`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step<T> {
    /// The bits of an `f64`, which itself cannot be hashed.
    Constant(u64),
    Variable(usize),
    Unary(Unary, T),
    Binary(Binary, T, T),
    If(T, T, T),
}

impl<T: Copy> Step<T> {
    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Step<U> {
        match self {
            Self::Constant(bits) => Step::Constant(bits),
            Self::Variable(index) => Step::Variable(index),
            Self::Unary(operation, a) => Step::Unary(operation, convert(a)),
            Self::Binary(operation, a, b) => Step::Binary(operation, convert(a), convert(b)),
            Self::If(condition, a, b) => Step::If(convert(condition), convert(a), convert(b)),
        }
    }
}

/// A set of expressions and the names that formulas may use for them.
#[derive(Debug, Default)]
pub(crate) struct Graph {
    /// Each node's step, and a bit for each variable that it depends on.
    nodes: Vec<(Step<Node>, u64)>,
    known: HashMap<Step<Node>, Node>,
    pub(super) names: BTreeMap<String, Node>,
}

impl Graph {
    pub fn new(variables: &[&str]) -> Self {
        assert!(variables.len() <= u64::BITS as usize);
        let mut graph = Self::default();
        for (index, name) in variables.iter().enumerate() {
            let node = graph.insert(Step::Variable(index));
            graph.define(name, node);
        }
        graph
    }

    /// Lets later formulas call `node` by `name`.
    pub fn define(&mut self, name: &str, node: Node) {
        self.names.insert(name.to_owned(), node);
    }

    /// Bit `k` is set if `node` depends on variable `k`.
    pub fn variables(&self, node: Node) -> u64 {
        self.nodes[node.0].1
    }

    pub fn constant(&mut self, value: f64) -> Node {
        self.insert(Step::Constant(value.to_bits()))
    }

    pub fn unary(&mut self, operation: Unary, a: Node) -> Node {
        match self.value(a) {
            Some(a) => self.constant(operation.apply(a)),
            None => self.insert(Step::Unary(operation, a)),
        }
    }

    pub fn binary(&mut self, operation: Binary, a: Node, b: Node) -> Node {
        match (operation, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) => self.constant(operation.apply(a, b)),
            (Binary::Add, Some(0.0), _) | (Binary::Multiply, Some(1.0), _) => b,
            (Binary::Add | Binary::Subtract, _, Some(0.0))
            | (Binary::Multiply | Binary::Divide | Binary::Power, _, Some(1.0)) => a,
            (Binary::Chain, Some(0.0), _) | (Binary::Chain, _, Some(0.0)) => self.constant(0.0),
            (Binary::Power, _, Some(2.0)) => self.square(a),
            (Binary::Multiply, ..) if a == b => self.square(a),
            _ => self.insert(Step::Binary(operation, a, b)),
        }
    }

    pub(super) fn choose(&mut self, condition: Node, then: Node, otherwise: Node) -> Node {
        match self.value(condition) {
            Some(0.0) => otherwise,
            Some(value) if value.is_nan() => condition,
            Some(_) => then,
            None => self.insert(Step::If(condition, then, otherwise)),
        }
    }

    /// A radius has no derivative at the origin, but its square has: so the root is undone.
    fn square(&mut self, node: Node) -> Node {
        match self.step(node) {
            Step::Binary(Binary::Hypot, a, b) => {
                let [a, b] =
                    [a, b].map(|leg| self.insert(Step::Binary(Binary::Multiply, leg, leg)));
                self.binary(Binary::Add, a, b)
            }
            Step::Unary(Unary::Sqrt, a) => {
                let [zero, undefined] = [0.0, f64::NAN].map(|value| self.constant(value));
                let negative = self.binary(Binary::Less, a, zero);
                self.choose(negative, undefined, a)
            }
            _ => self.insert(Step::Binary(Binary::Multiply, node, node)),
        }
    }

    /// The value of `node`, if it is a constant.
    pub(super) fn value(&self, node: Node) -> Option<f64> {
        match self.step(node) {
            Step::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub(super) fn step(&self, node: Node) -> Step<Node> {
        self.nodes[node.0].0
    }

    pub(super) fn is_variable(&self, node: Node) -> bool {
        matches!(self.step(node), Step::Variable(_))
    }

    pub(super) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Every node that `roots` need, operands first. Chains are too long for recursion.
    pub(super) fn needed_by(&self, roots: &[Node]) -> BTreeSet<Node> {
        let mut needed = BTreeSet::new();
        let mut pending = roots.to_vec();
        while let Some(node) = pending.pop() {
            if needed.insert(node) {
                self.step(node).map(|operand| pending.push(operand));
            }
        }
        needed
    }

    fn insert(&mut self, step: Step<Node>) -> Node {
        *self.known.entry(step).or_insert_with(|| {
            let mut variables = match step {
                Step::Variable(index) => 1 << index,
                _ => 0,
            };
            step.map(|operand| variables |= self.nodes[operand.0].1);
            self.nodes.push((step, variables));
            Node(self.nodes.len() - 1)
        })
    }
}
