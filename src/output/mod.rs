//! A run's folder: writing it while the solver steps, taking it up again, and reading it.

mod changes;
mod checkpoint;
mod disk;
mod files;
mod folder;
mod frozen;
mod history;
mod inputs;
mod layout;
mod meta;
mod queue;
mod receipts;
mod record;
mod recorder;
mod removal;
mod resume;
mod saved;
mod shelf;
mod snapshot;
mod store;
mod stored_case;
mod vtk;
mod writer;

pub(crate) use disk::{free_bytes, planned_bytes};
pub(crate) use files::write_whole;
pub use folder::RunFolder;
pub use frozen::{freeze, thaw};
pub(crate) use layout::PICTURE;
pub use meta::SnapshotInfo;
pub(crate) use receipts::write_picture;
pub(crate) use record::RunRecord;
pub use record::Status;
pub(crate) use recorder::{Position, Recorder};
pub(crate) use resume::Resumption;
pub(crate) use saved::SavedSnapshot;
pub(crate) use store::Store;
