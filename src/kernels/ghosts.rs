//! How a ghost cell differs from the cell that it copies.

use super::lanes::Real;

/// One bit for each of a cell's 24 values.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct Reflection {
    pub negated: u32,
    pub zeroed: u32,
}

/// The ghost's value number `index`, given its source's.
#[inline(always)]
pub(crate) fn reflect<R: Real>(reflection: Reflection, index: usize, value: R) -> R {
    if reflection.zeroed >> index & 1 == 1 {
        R::zeroed()
    } else if reflection.negated >> index & 1 == 1 {
        -value
    } else {
        value
    }
}
