//! Measurements of solutions: differences, errors against an exact solution, and spectra.

mod comparison;
mod convergence;
mod difference;
mod restriction;
mod spectrum;
mod unsaved;

pub(crate) use comparison::compare_in_memory;
pub use comparison::{Comparison, compare};
pub(crate) use convergence::NORMS;
pub use convergence::{GridErrors, converge};
pub(crate) use convergence::{errors_on, sorted_for_convergence};
pub use difference::Difference;
pub use spectrum::Spectrum;
