//! The formulas of `[define]`, for output, plots and Python to use by name.

use crate::formula::{Graph, Node};

#[derive(Debug)]
pub(crate) struct Definitions {
    /// Holds the nodes below, and the tables.
    pub graph: Graph,
    pub named: Vec<(String, Node)>,
    /// Of the graph's variables, as far as formulas can name them. The rest are noise and arrays.
    pub variable_names: Vec<String>,
    /// The variables that are the same everywhere and always.
    pub constants: Vec<(usize, f64)>,
}
