//! Lets Python follow the stepping, and interrupt it.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use dfhweno::{Observer, Simulation};
use pyo3::prelude::*;

/// Taking the interpreter after every batch would make the solver wait for other threads.
const INTERVAL: Duration = Duration::from_millis(100);

pub struct PythonObserver {
    /// Takes the time and the end time.
    progress: Py<PyAny>,
    end_time: f64,
    last_call: Instant,
    /// What a signal's handler or `progress` raised.
    raised: Option<PyErr>,
    warnings: Vec<String>,
}

impl PythonObserver {
    pub fn new(progress: Py<PyAny>, end_time: f64) -> Self {
        Self {
            progress,
            end_time,
            last_call: Instant::now(),
            raised: None,
            warnings: Vec::new(),
        }
    }

    /// The warnings, unless Python raised something.
    pub fn finish(self) -> PyResult<Vec<String>> {
        self.raised.map_or(Ok(self.warnings), Err)
    }
}

impl Observer for PythonObserver {
    fn began(&mut self, _: &Simulation, end_time: f64, _: Option<u64>) {
        self.end_time = end_time;
    }

    fn stepped(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        if self.last_call.elapsed() >= INTERVAL {
            let report = |py: Python<'_>| {
                py.check_signals()
                    .and_then(|()| self.progress.call1(py, (simulation.time(), self.end_time)))
            };
            self.raised = Python::attach(report).err();
            self.last_call = Instant::now();
        }
        if self.raised.is_some() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn warned(&mut self, warning: &str) {
        self.warnings.push(warning.to_owned());
    }
}
