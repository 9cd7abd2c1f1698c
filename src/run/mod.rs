//! Runs: a case solved into a folder, with checkpoints. Both front ends drive them from here.

mod forecast;
mod observer;
mod request;
mod session;
mod start;
mod summary;
mod unsaved;

pub(crate) use forecast::Forecast;
pub use observer::Observer;
pub use session::Run;
pub use start::RunSettings;
pub use summary::Summary;
pub(crate) use unsaved::solve_unsaved;
