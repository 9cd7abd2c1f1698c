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

/// It may interrupt anything, so it must use only atomics, `getpid`, `sigaction` and `raise`.
extern "C" fn put_off(signal: c_int) {
    if PROCESS.load(Ordering::Relaxed) == std::process::id() {
        PENDING.store(signal, Ordering::Relaxed);
    } else {
        replace_action(signal, Action::PutOff, Action::Default);
        deliver(signal);
    }
}

/// The only actions that are ever set, so that no other address can become a handler.
#[derive(Clone, Copy)]
enum Action {
    Default,
    PutOff,
}

impl Action {
    fn handler(self) -> libc::sighandler_t {
        match self {
            Self::Default => libc::SIG_DFL,
            Self::PutOff => put_off as extern "C" fn(c_int) as libc::sighandler_t,
        }
    }
}

/// A signal that the program handles or ignores itself is left alone.
fn replace_action(signal: c_int, old: Action, new: Action) {
    // SAFETY: the struct holds only integers and optional pointers, for which zeros are valid.
    let mut action: libc::sigaction = unsafe { std::mem::zeroed() };
    // SAFETY: with a null new action the call changes nothing, and at most fills in `action`.
    unsafe { libc::sigaction(signal, std::ptr::null(), &mut action) };
    if action.sa_sigaction == old.handler() {
        action.sa_sigaction = new.handler();
        action.sa_flags = libc::SA_RESTART;
        // SAFETY: without SA_SIGINFO a handler takes one argument, as `put_off` does. It is
        // async-signal-safe, and stays in memory, as Python never unloads an extension.
        unsafe { libc::sigaction(signal, &action, std::ptr::null_mut()) };
    }
}

fn deliver(signal: c_int) {
    // SAFETY: `raise` takes no pointer, and any other process could send the same signal.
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
            replace_action(signal, Action::Default, Action::PutOff);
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
                replace_action(signal, Action::PutOff, Action::Default);
            }
            match PENDING.swap(0, Ordering::Relaxed) {
                0 => {}
                signal => deliver(signal),
            }
        }
    }
}
