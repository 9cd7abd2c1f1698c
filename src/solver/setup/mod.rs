//! All that comes before the first step, and the changing of fields or of the case between two.

pub(super) mod assigned;
pub(super) mod assignment;
mod change;
pub(super) mod checks;
pub(super) mod choice;
pub(super) mod estimate;
pub(super) mod hardware;
pub(super) mod memory;
pub(super) mod plan;
mod seeds;
pub(super) mod self_test;
pub(super) mod start;
pub(super) mod trial_gas;
