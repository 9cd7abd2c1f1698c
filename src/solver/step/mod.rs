//! The one time loop, from a goal down to a pass, and its failures.

pub(super) mod advance;
pub(super) mod batch;
pub(super) mod breakdown;
pub(super) mod host;
mod parts;
mod split;
pub(super) mod stage;
mod super_steps;
pub(super) mod undefined;
