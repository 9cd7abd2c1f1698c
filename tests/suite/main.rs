//! The tests that drive the `dfhweno` binary or the public library, as one program to link once.

mod folder;
#[cfg(unix)]
mod interruptions;
mod resume;
mod run;
