//! The devices that hold blocks and run the kernels on them, behind one trait.

pub(crate) mod cpu;
mod device;
pub(crate) mod gpu;
pub(crate) mod subdomain;

pub(crate) use device::{BatchReport, Device, Halo, Peaks, Slot, Stage, Storage};
pub(crate) use subdomain::{BlockShape, CellFormulas, LinkSource, LocalLink, Subdomain, inputs};
