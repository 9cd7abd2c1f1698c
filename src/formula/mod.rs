//! Formulas: parsing, exact derivatives and fast evaluation.
//!
//! Text is parsed into a [`Graph`] in which equal subexpressions are one node and constants are
//! folded. Derivatives of any order are further nodes of that graph. A [`Program`] is the part of
//! a graph that some results need, ready to run on a row of points.

mod curve;
mod derivative;
mod error;
mod graph;
mod lexer;
mod lookup;
mod operation;
mod parser;
mod program;
mod scaled;
#[cfg(test)]
mod tests;
mod wgsl;

pub(crate) use curve::Tabulated;
pub(crate) use error::{FormulaError, did_you_mean};
pub(crate) use graph::{Graph, Node, VariableSet, variable_bit};
pub(crate) use lexer::{is_name, names_in};
pub(crate) use operation::{Binary, CELL_NUMBER, Unary, is_built_in_function};
pub(crate) use program::Program;
pub(crate) use scaled::Scaled;

/// One formula in a fixed list of variables.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    program: Program,
}

impl Formula {
    pub fn parse(text: &str, variables: &[&str]) -> Result<Self, FormulaError> {
        let mut graph = Graph::new(variables);
        let node = graph.parse(text)?;
        Ok(Self {
            program: Program::new(&graph, &[node]),
        })
    }

    /// Evaluates at `out.len()` points. See [`Program::run`] for `columns`.
    pub fn evaluate_row(&self, columns: &[&[f64]], out: &mut [f64]) {
        self.program.run(columns, out.len(), |_, start, values| {
            out[start..start + values.len()].copy_from_slice(values);
        });
    }
}
