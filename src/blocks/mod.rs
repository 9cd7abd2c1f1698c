//! The grid as rectangular blocks, and the links that fill their ghost cells.
//!
//! Boundaries, buffer limits, several devices and MPI all come down to links: a link packs cells
//! of one block into a mailbox, and unpacks the mailbox into ghost cells of another, or the same.

mod layout;
mod links;
mod rect;

pub(crate) use layout::{BlockLimits, Layout};
pub(crate) use links::{Ghost, Link, Source, active_axes, links};
pub(crate) use rect::{Part, Rect};

/// The depth of the ghost cells along an active axis.
pub(crate) const GHOSTS: usize = 2;

/// The depth of the ghost cells along each axis.
pub(crate) fn ghost_depths(active: [bool; 2]) -> [usize; 2] {
    active.map(|active| if active { GHOSTS } else { 0 })
}
