//! The tests that drive the `dfhweno` binary or the public library, as one program to link once.

mod converge;
mod devices;
mod folder;
#[cfg(unix)]
mod interruptions;
#[cfg(feature = "mpi")]
mod mpi;
mod plots;
mod resume;
mod run;
