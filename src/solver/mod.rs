//! A problem in motion: sets up the devices, steps them, and reads them.

mod assigned;
mod assignment;
mod audit;
mod band;
mod benchmark;
mod breakdown;
mod checks;
mod choice;
mod converter;
mod domain;
mod engine;
mod fields;
mod flicker;
mod hardware;
mod host;
mod initial;
mod integrator;
mod memory;
mod options;
mod plan;
mod progress;
mod routing;
mod rows;
mod self_test;
mod setup;
mod simulation;
mod stage;
mod stepping;
#[cfg(test)]
mod tests;
mod totals;
mod tracer_ranges;
mod trial_gas;
mod warnings;

pub(crate) use self::band::{Band, BandFormat};
pub(crate) use self::benchmark::{Benchmark, benchmark};
pub(crate) use self::choice::{adapters, named_adapter};
pub(crate) use self::fields::BandRows;
pub(crate) use self::hardware::DeviceReport;
pub use self::options::{Backend, Options, Precision};
pub(crate) use self::plan::estimate;
pub(crate) use self::progress::Progress;
pub use self::simulation::Simulation;
pub(crate) use self::stepping::Goal;
pub(crate) use crate::backend::gpu::why_no_hardware;
