//! The tests that drive the `dfhweno` binary or the public library, as one program to link once.

mod converge;
mod folder;
#[cfg(unix)]
mod interruptions;
mod plots;
mod resume;
mod run;
