//! Lets Python follow the stepping, and interrupt it.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use dfhweno::{Message, Observer, Simulation};
use pyo3::prelude::*;

#[cfg(unix)]
use crate::signals::HeldSignals;
use crate::wording::with_keywords;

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
    /// Windows ends a process without telling it.
    #[cfg(unix)]
    signals: Option<HeldSignals>,
}

impl PythonObserver {
    pub fn new(progress: Py<PyAny>, end_time: f64) -> Self {
        Self {
            progress,
            end_time,
            last_call: Instant::now(),
            raised: None,
            warnings: Vec::new(),
            #[cfg(unix)]
            signals: None,
        }
    }

    /// For work that saves itself when it stops: a fatal signal waits until this is dropped.
    pub fn for_a_run(progress: Py<PyAny>) -> Self {
        Self {
            #[cfg(unix)]
            signals: Some(HeldSignals::hold()),
            ..Self::new(progress, 0.0)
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
        #[cfg(unix)]
        if self.signals.as_ref().is_some_and(HeldSignals::ask_to_stop) {
            return ControlFlow::Break(());
        }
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

    fn warned_with_hints(&mut self, warning: &Message) {
        self.warnings.push(with_keywords(warning));
    }
}
