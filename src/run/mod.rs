//! Runs: a case solved into a folder, with checkpoints. Both front ends drive them from here.

#[cfg(feature = "cli")]
mod forecast;
mod observer;
mod request;
mod session;
mod start;
mod summary;
mod unsaved;

#[cfg(feature = "cli")]
pub(crate) use forecast::Forecast;
pub use observer::Observer;
pub use session::Run;
pub use start::RunSettings;
pub use summary::Summary;
pub(crate) use unsaved::solve_unsaved;
