//! Expressions as a graph in which equal subexpressions are one node.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::curve::{Curve, Lookup, Tabulated};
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
    Lookup(Lookup, T),
}

impl<T: Copy> Step<T> {
    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Step<U> {
        match self {
            Self::Constant(bits) => Step::Constant(bits),
            Self::Variable(index) => Step::Variable(index),
            Self::Unary(operation, a) => Step::Unary(operation, convert(a)),
            Self::Binary(operation, a, b) => Step::Binary(operation, convert(a), convert(b)),
            Self::If(condition, a, b) => Step::If(convert(condition), convert(a), convert(b)),
            Self::Lookup(lookup, a) => Step::Lookup(lookup, convert(a)),
        }
    }
}

/// A bit for each variable. Those past the last bit share it, which errs towards dependence.
pub(crate) type VariableSet = u128;

pub(crate) fn variable_bit(index: usize) -> VariableSet {
    1 << index.min(VariableSet::BITS as usize - 1)
}

/// A set of expressions and the names that formulas may use for them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    /// Each node's step, and a bit for each variable that it depends on.
    nodes: Vec<(Step<Node>, VariableSet)>,
    known: HashMap<Step<Node>, Node>,
    pub(super) names: BTreeMap<String, Node>,
    /// The functions that a case has defined.
    pub(super) tables: BTreeMap<String, Tabulated>,
    pub(super) curves: Vec<Arc<Curve>>,
}

impl Graph {
    pub fn new(variables: &[&str]) -> Self {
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

    /// Lets later formulas call `table` as the function `name`.
    pub fn define_table(&mut self, name: &str, table: Tabulated) {
        self.names.remove(name);
        self.tables.insert(name.to_owned(), table);
    }

    pub fn with_tables_of(mut self, other: &Self) -> Self {
        self.tables = other.tables.clone();
        self
    }

    /// Those of all its curves, one after another, for a shader to read.
    pub fn curve_numbers(&self) -> Vec<f64> {
        let each = self.curves.iter().flat_map(|curve| curve.numbers());
        each.copied().collect()
    }

    pub(super) fn number_of_curve(&mut self, curve: &Arc<Curve>) -> usize {
        let known = self.curves.iter().position(|own| Arc::ptr_eq(own, curve));
        known.unwrap_or_else(|| {
            self.curves.push(curve.clone());
            self.curves.len() - 1
        })
    }

    pub(super) fn look_up(&mut self, lookup: Lookup, a: Node) -> Node {
        match self.value(a) {
            Some(a) => self.constant(self.curves[lookup.curve].at(a, lookup.is_slope)),
            None => self.insert(Step::Lookup(lookup, a)),
        }
    }

    pub fn variable(&mut self, index: usize) -> Node {
        self.insert(Step::Variable(index))
    }

    /// Those that `node` depends on.
    pub fn variables(&self, node: Node) -> VariableSet {
        self.nodes[node.0].1
    }

    pub fn depends_on(&self, node: Node, variable: usize) -> bool {
        self.variables(node) & variable_bit(variable) != 0
    }

    /// The largest terms of `root`, other than itself, that depend on `variable` and nothing else.
    pub fn terms_of_only(&self, root: Node, variable: usize) -> Vec<Node> {
        let is_pure = |node: Node| self.variables(node) == variable_bit(variable);
        let mut terms = BTreeSet::new();
        for node in self
            .needed_by(&[root])
            .into_iter()
            .filter(|&node| !is_pure(node))
        {
            self.step(node)
                .map(|operand| terms.extend(is_pure(operand).then_some(operand)));
        }
        Vec::from_iter(terms)
    }

    /// Whether `root` can jump as any of the `variables` changes.
    pub fn jumps_with(&self, root: Node, variables: VariableSet) -> bool {
        use {Binary::*, Unary::*};
        self.needed_by(&[root]).into_iter().any(|node| {
            let is_discrete = matches!(
                self.step(node),
                Step::Unary(Not | Sign | Floor | Ceil | Round, _)
                    | Step::Binary(Less | LessOrEqual | Equal | Mod, ..)
            );
            is_discrete && self.variables(node) & variables != 0
        })
    }

    /// `root`, with numbers in place of some variables.
    pub fn substitute(&mut self, root: Node, values: &[(usize, f64)]) -> Node {
        let pair = |&(index, value): &(usize, f64)| (self.variable(index), self.constant(value));
        let pairs = Vec::from_iter(values.iter().map(pair));
        self.replace(root, &pairs)
    }

    /// `root`, with the second term of each pair in place of the first.
    pub fn replace(&mut self, root: Node, pairs: &[(Node, Node)]) -> Node {
        let mut replaced = HashMap::<Node, Node>::from_iter(pairs.iter().copied());
        for node in self.needed_by(&[root]) {
            let new = match self.step(node).map(|operand| replaced[&operand]) {
                Step::Constant(_) | Step::Variable(_) => node,
                Step::Unary(operation, a) => self.unary(operation, a),
                Step::Binary(operation, a, b) => self.binary(operation, a, b),
                Step::If(condition, a, b) => self.choose(condition, a, b),
                Step::Lookup(lookup, a) => self.look_up(lookup, a),
            };
            replaced.entry(node).or_insert(new);
        }
        replaced[&root]
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Node>) -> Node {
        let zero = self.constant(0.0);
        terms
            .into_iter()
            .fold(zero, |sum, term| self.binary(Binary::Add, sum, term))
    }

    /// a·b, which is zero if either is the constant zero.
    pub fn product(&mut self, a: Node, b: Node) -> Node {
        if self.value(a) == Some(0.0) || self.value(b) == Some(0.0) {
            return self.constant(0.0);
        }
        self.binary(Binary::Multiply, a, b)
    }

    pub fn times(&mut self, node: Node, factor: f64) -> Node {
        let factor = self.constant(factor);
        self.product(node, factor)
    }

    pub fn dot(&mut self, a: [Node; 3], b: [Node; 3]) -> Node {
        let terms = [0, 1, 2].map(|axis| self.product(a[axis], b[axis]));
        self.sum(terms)
    }

    /// The number of distinct terms in `roots`.
    pub fn size_of(&self, roots: &[Node]) -> usize {
        self.needed_by(roots).len()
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

    pub fn choose(&mut self, condition: Node, then: Node, otherwise: Node) -> Node {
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
    pub fn value(&self, node: Node) -> Option<f64> {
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
                Step::Variable(index) => variable_bit(index),
                _ => 0,
            };
            step.map(|operand| variables |= self.nodes[operand.0].1);
            self.nodes.push((step, variables));
            Node(self.nodes.len() - 1)
        })
    }
}
