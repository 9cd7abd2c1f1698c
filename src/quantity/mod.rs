//! Everything that can be saved, plotted or measured by name: one list, and one way to compute each.

mod differences;
mod evaluator;
mod neighbours;
mod registry;
#[cfg(test)]
mod tests;

pub(crate) use evaluator::{Evaluator, QuantityRows};
pub(crate) use registry::{Quantity, Registry};
