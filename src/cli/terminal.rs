//! Follows the library's work on the terminal, and stops it on a signal.

use std::ffi::c_int;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::console;
use super::meter::Meter;
use crate::error::{Error, Result};
use crate::message::Message;
use crate::observer::Observer;
use crate::output::Status;
use crate::run::{Run, Summary};
use crate::solver::Simulation;
use crate::words;

/// The last signal that came, or zero.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// A second signal changes nothing: `timeout` and batch systems often send two at once.
pub(super) fn catch_signals() -> Result<()> {
    let failed = |error| Error::other(format!("cannot watch for signals: {error}"));
    for number in [SIGINT, SIGTERM]
        .into_iter()
        .chain(other_stopping_signals())
    {
        signal_hook::flag::register_usize(number, SIGNAL.clone(), number as usize)
            .map_err(failed)?;
    }
    // With a handler, a write past `ulimit -f` fails with an error instead of killing us.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default()).map_err(failed)?;
    Ok(())
}

/// A closed terminal, and the warnings of batch systems. One that is ignored, as under `nohup`,
/// stays so.
#[cfg(unix)]
fn other_stopping_signals() -> Vec<c_int> {
    let is_heard = |&number: &c_int| {
        // SAFETY: with no new action, this only fills in `action`, for which zeros are valid.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(number, std::ptr::null(), &mut action);
            action.sa_sigaction != libc::SIG_IGN
        }
    };
    let all = [libc::SIGHUP, libc::SIGUSR1, libc::SIGUSR2, libc::SIGXCPU];
    all.into_iter().filter(is_heard).collect()
}

#[cfg(windows)]
fn other_stopping_signals() -> Vec<c_int> {
    vec![signal_hook::consts::SIGBREAK]
}

/// Of a run that ended without an error. The signal may have gone to another rank.
pub(super) fn exit_code(status: Status) -> u8 {
    match (status, SIGNAL.load(Ordering::Relaxed)) {
        (Status::Interrupted, 0) => 128 + SIGTERM as u8,
        (Status::Interrupted, signal) => 128 + signal as u8,
        _ => 0,
    }
}

/// Introduces a run, and takes it as far as it goes.
pub(super) fn drive(run: Run, dir: &std::path::Path) -> Summary {
    let case = &run.case;
    console::note(run.simulation.device());
    console::note(format_args!(
        "{}: {} cells, from t = {} to {}, into {}\nScheme: {}",
        case.title,
        case.problem.grid.counts_text(" × "),
        words::number(run.simulation.time()),
        words::number(case.end_time),
        dir.display(),
        case.problem.scheme
    ));
    run.drive(&mut Terminal::default())
}

#[derive(Default)]
pub(super) struct Terminal {
    /// Whether to say, of each simulation, where it runs.
    names_devices: bool,
    meter: Option<Meter>,
    warnings: Vec<Message>,
}

impl Terminal {
    pub fn naming_devices() -> Self {
        Self {
            names_devices: true,
            ..Self::default()
        }
    }
}

impl Observer for Terminal {
    fn began(&mut self, simulation: &Simulation, end_time: f64, step_limit: Option<u64>) {
        if self.names_devices {
            console::note(simulation.device());
        }
        self.meter = Some(Meter::new(simulation, end_time, step_limit));
    }

    fn stepped(&mut self, simulation: &Simulation) -> ControlFlow<()> {
        self.meter
            .iter_mut()
            .for_each(|meter| meter.update(simulation));
        if SIGNAL.load(Ordering::Relaxed) == 0 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }

    fn ended(&mut self) {
        self.meter = None;
    }

    fn warned_with_hints(&mut self, warning: &Message) {
        if !self.warnings.contains(warning) {
            self.warnings.push(warning.clone());
            console::warn(warning);
        }
    }
}
