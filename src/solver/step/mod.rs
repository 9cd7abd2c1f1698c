//! The one time loop, from a goal down to a pass, and its failures.

pub(super) mod advance;
pub(super) mod batch;
pub(super) mod breakdown;
pub(super) mod host;
pub(super) mod stage;
pub(super) mod undefined;
