//! The solver's errors, and any panic, as Python's exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};

use dfhweno::ErrorKind;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::wording::with_keywords;

pyo3::create_exception!(
    dfhweno,
    BreakdownError,
    PyRuntimeError,
    "The solution stopped being physical. The fields are the last good ones."
);

/// Does `work` with the interpreter released.
pub fn released<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> dfhweno::Result<T> + Send,
) -> PyResult<T> {
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(work)));
    let outcome = outcome
        .map_err(|_| PyRuntimeError::new_err("dfhweno met a fault of its own; please report it"))?;
    outcome.map_err(|error| {
        let text = with_keywords(error.message());
        match error.kind() {
            ErrorKind::Input => PyValueError::new_err(text),
            ErrorKind::Breakdown => BreakdownError::new_err(text),
            _ => PyRuntimeError::new_err(text),
        }
    })
}
