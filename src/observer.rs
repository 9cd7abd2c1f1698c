//! How a caller follows a long computation, and stops it.

use std::ops::ControlFlow;

use crate::message::Message;
use crate::solver::Simulation;

/// The library prints nothing and catches no signal: it tells an observer. `()` observes nothing.
pub trait Observer {
    /// A simulation is about to step towards `end_time`, or to `step_limit` if it gets there first.
    fn began(&mut self, simulation: &Simulation, end_time: f64, step_limit: Option<u64>) {
        let _ = (simulation, end_time, step_limit);
    }

    /// Called after each batch of steps, which takes a fraction of a second. A break stops the work.
    fn stepped(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        let _ = simulation;
        ControlFlow::Continue(())
    }

    /// The simulation has stopped stepping, for whatever reason.
    fn ended(&mut self) {}

    /// Something looks wrong, though the work can go on.
    fn warned(&mut self, warning: &str) {
        let _ = warning;
    }

    /// What the library calls: a front end that words hints itself takes this instead.
    #[doc(hidden)]
    fn warned_with_hints(&mut self, warning: &Message) {
        self.warned(warning.text());
    }
}

impl Observer for () {}
