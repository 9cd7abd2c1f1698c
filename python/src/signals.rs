//! Puts off a signal that would kill the interpreter, until every run has its checkpoint.
//!
//! Python's own handlers can only be set on the main thread, and a run may be on any.

use std::ffi::c_int;
use std::sync::atomic::{AtomicI32, AtomicU32, Ordering};
use std::sync::{Mutex, PoisonError};

const FATAL: [c_int; 5] = [
    libc::SIGTERM,
    libc::SIGHUP,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGXCPU,
];

/// The runs under way.
static RUNS: Mutex<usize> = Mutex::new(0);
/// The process that has them. A forked child inherits the handler, but none of the runs.
static PROCESS: AtomicU32 = AtomicU32::new(0);
/// The signal that came, or zero.
static PENDING: AtomicI32 = AtomicI32::new(0);

extern "C" fn put_off(signal: c_int) {
    if PROCESS.load(Ordering::Relaxed) == std::process::id() {
        PENDING.store(signal, Ordering::Relaxed);
    } else {
        replace_action(signal, handler(), libc::SIG_DFL);
        deliver(signal);
    }
}

fn handler() -> libc::sighandler_t {
    put_off as extern "C" fn(c_int) as libc::sighandler_t
}

/// A signal that the program handles or ignores itself is left alone.
fn replace_action(signal: c_int, old: libc::sighandler_t, new: libc::sighandler_t) {
    // SAFETY: zeros are a valid action, and `put_off` does only what a handler may.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        if action.sa_sigaction == old {
            action.sa_sigaction = new;
            action.sa_flags = libc::SA_RESTART;
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
}

fn deliver(signal: c_int) {
    // SAFETY: this touches no memory.
    unsafe { libc::raise(signal) };
}

/// While any of these lives, the signals only ask runs to stop. The last one delivers them.
pub struct HeldSignals(());

impl HeldSignals {
    pub fn hold() -> Self {
        let mut runs = RUNS.lock().unwrap_or_else(PoisonError::into_inner);
        if PROCESS.swap(std::process::id(), Ordering::Relaxed) != std::process::id() {
            *runs = 0;
            PENDING.store(0, Ordering::Relaxed);
        }
        *runs += 1;
        for signal in FATAL {
            replace_action(signal, libc::SIG_DFL, handler());
        }
        Self(())
    }

    pub fn ask_to_stop(&self) -> bool {
        PENDING.load(Ordering::Relaxed) != 0
    }
}

impl Drop for HeldSignals {
    fn drop(&mut self) {
        let mut runs = RUNS.lock().unwrap_or_else(PoisonError::into_inner);
        *runs -= 1;
        if *runs == 0 {
            for signal in FATAL {
                replace_action(signal, handler(), libc::SIG_DFL);
            }
            match PENDING.swap(0, Ordering::Relaxed) {
                0 => {}
                signal => deliver(signal),
            }
        }
    }
}
