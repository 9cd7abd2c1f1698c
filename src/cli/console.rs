//! Results go to stdout and messages to stderr, from the root rank only, and never panic.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use super::wording::with_flags;
use crate::error::{Error, Result};
use crate::message::Message;

static SILENT: AtomicBool = AtomicBool::new(false);

/// Makes this process print nothing from now on.
pub(super) fn silence() {
    SILENT.store(true, Ordering::Relaxed);
}

pub(super) fn is_silent() -> bool {
    SILENT.load(Ordering::Relaxed)
}

/// Prints a line to stdout. A reader that has seen enough, such as `head`, is no error.
pub(super) fn result(text: impl Display) -> Result<()> {
    if is_silent() {
        return Ok(());
    }
    match writeln!(io::stdout().lock(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::other(format!("cannot print the result: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints `value` to stdout as one line of JSON.
pub(super) fn json(value: &impl serde::Serialize) -> Result<()> {
    let text = serde_json::to_string(value);
    result(text.map_err(|error| Error::other(format!("cannot print the result: {error}")))?)
}

/// Prints a line to stderr. A run outlives its terminal, so failure is ignored.
pub(super) fn note(text: impl Display) {
    if !is_silent() {
        let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
    }
}

pub(super) fn warn(warning: impl Into<Message>) {
    note(format_args!("warning: {}", with_flags(&warning.into())));
}
