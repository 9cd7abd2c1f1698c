//! All that comes before the first step, and the replacing of fields between two.

pub(super) mod assigned;
pub(super) mod assignment;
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
