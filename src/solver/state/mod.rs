//! What a simulation holds on the host: its rows in transit, and its progress.

pub(super) mod account;
pub(super) mod band;
pub(super) mod converter;
pub(super) mod flicker;
pub(super) mod formula_checks;
pub(super) mod initial;
pub(super) mod progress;
pub(super) mod tracer_ranges;
pub(super) mod warnings;
