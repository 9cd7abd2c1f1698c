//! A problem in motion: sets up the devices, steps them, and reads them.

mod assigned;
mod assignment;
mod audit;
mod band;
mod benchmark;
mod breakdown;
mod bulk_flow;
mod checks;
mod choice;
mod converter;
mod domain;
mod driving;
mod engine;
mod equilibrium;
mod fields;
mod flicker;
mod formulas;
mod hardware;
mod initial;
mod integrator;
mod memory;
mod options;
mod plan;
mod positions;
mod progress;
mod routing;
mod rows;
mod self_test;
mod setup;
mod simulation;
mod stage;
mod step_limits;
mod stepping;
#[cfg(test)]
mod tests;
mod totals;
mod tracer_ranges;
mod trial_gas;
mod walls;
mod warnings;

pub(crate) use self::band::{Band, BandFormat};
pub(crate) use self::benchmark::{Benchmark, benchmark};
pub(crate) use self::choice::{adapters, named_adapter};
#[cfg(test)]
pub(crate) use self::engine::Recipe;
pub(crate) use self::fields::BandRows;
pub(crate) use self::hardware::DeviceReport;
pub use self::options::{Backend, Options, Precision};
pub(crate) use self::plan::estimate;
pub(crate) use self::progress::Progress;
pub use self::simulation::Simulation;
pub(crate) use self::stepping::Goal;
pub(crate) use self::totals::{Totals, further_columns};
pub(crate) use crate::backend::gpu::why_no_hardware;
