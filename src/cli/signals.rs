//! Turns the signals that would end the command into a request to stop.

use std::ffi::c_int;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::error::{Error, Result};
use crate::output::Status;

/// The last signal that came, or zero.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// A second signal changes nothing: `timeout` and batch systems often send two at once.
pub(super) fn catch() -> Result<()> {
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
    let all = [libc::SIGHUP, libc::SIGUSR1, libc::SIGUSR2, libc::SIGXCPU];
    all.into_iter()
        .filter(|&number| !is_ignored(number))
        .collect()
}

/// `signal_hook` cannot tell, and would replace the action.
#[cfg(unix)]
fn is_ignored(number: c_int) -> bool {
    // SAFETY: the struct holds only integers and optional pointers, for which zeros are valid.
    let mut action: libc::sigaction = unsafe { std::mem::zeroed() };
    // SAFETY: with a null new action the call changes nothing, and at most fills in `action`.
    unsafe { libc::sigaction(number, std::ptr::null(), &mut action) };
    action.sa_sigaction == libc::SIG_IGN
}

#[cfg(windows)]
fn other_stopping_signals() -> Vec<c_int> {
    vec![signal_hook::consts::SIGBREAK]
}

pub(super) fn ask_to_stop() -> bool {
    SIGNAL.load(Ordering::Relaxed) != 0
}

/// Of a run that ended without an error. The signal may have gone to another rank.
pub(super) fn exit_code(status: Status) -> u8 {
    match (status, SIGNAL.load(Ordering::Relaxed)) {
        (Status::Interrupted, 0) => 128 + SIGTERM as u8,
        (Status::Interrupted, signal) => 128 + signal as u8,
        _ => 0,
    }
}
