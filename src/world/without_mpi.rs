//! The world of a build without MPI, which refuses to have more than one rank.

use super::ranks::{Message, Place};
use crate::error::{Error, Result};

pub(super) fn join(launched: usize) -> Result<Place> {
    Err(Error::input(format!(
        "this dfhweno was built without MPI, so {launched} ranks would run copies over each other; rebuild it with `--features mpi`, or start it without mpirun"
    )))
}

pub(super) fn leave() {}

pub(super) fn abort(_: u8) {}

pub(super) fn maxima(_: &mut [f64]) {}

pub(super) fn sums(_: &mut [i64]) {}

pub(super) fn exchange(_: &[Message], _: &mut [Message], _: impl FnOnce()) {
    unreachable!("`join` refuses a second rank")
}
