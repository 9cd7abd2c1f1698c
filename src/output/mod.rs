//! A run's folder: writing it while the solver steps, taking it up again, and reading it.

mod checkpoint;
mod disk;
mod files;
mod folder;
mod history;
mod layout;
mod meta;
mod quantity;
mod queue;
mod record;
mod recorder;
mod resume;
mod snapshot;
mod store;
mod vtk;
mod writer;

pub(crate) use disk::{free_bytes, planned_bytes};
pub(crate) use files::write_whole;
pub(crate) use folder::{RunFolder, open_field};
pub(crate) use meta::SnapshotInfo;
pub(crate) use record::{RunRecord, Status};
pub(crate) use recorder::{Position, Recorder};
pub(crate) use resume::Resumption;
pub(crate) use store::Store;
