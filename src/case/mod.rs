//! Case files: from text to a checked problem, with its output and its pictures.

mod arrays;
mod boundaries;
mod built_in;
mod colors;
mod conditions;
mod definition;
mod edit;
mod encoding;
mod entry;
mod fingerprint;
mod inputs;
mod loading;
mod output;
mod overrides;
mod packed;
mod physics;
mod pictures;
mod reading;
mod recipe;
mod schema;
mod scope;
mod settings;
mod snapshot_tracers;
mod source;
mod state;
mod syntax;
#[cfg(test)]
mod tests;

pub(crate) use built_in::built_in;
pub(crate) use colors::Colors;
pub use definition::Case;
pub(crate) use fingerprint::Fingerprint;
pub(crate) use inputs::{INPUTS_FOLDER, InputData, StoredCase};
pub use overrides::Overrides;
pub(crate) use packed::PackedCase;
pub(crate) use pictures::{Picture, Section, Style, parse_cut};
pub(crate) use schema::HISTORY_COLUMNS;
pub(crate) use source::MemoryArray;
