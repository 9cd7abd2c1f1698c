//! What a grid takes of an adapter's memory, and whether there is that much.

use super::adapter::Adapter;
use super::connection::Connection;
use super::context::Context;
use crate::blocks::{BlockLimits, padded_size};
use crate::error::Result;
use crate::kernels::constants::WorkPlanes;
use crate::problem::StateShape;

/// Indices into a larger buffer would not fit the shaders' integers.
const MOST_BUFFER_BYTES: u64 = 1 << 31;

/// The memory that a block of `size` takes, with `values` numbers a cell in all.
pub(crate) fn block_bytes<R>(size: [usize; 3], values: usize, active: [bool; 3]) -> f64 {
    let cells: f64 = padded_size(size, active)
        .iter()
        .map(|&count| count as f64)
        .product();
    cells * (values * size_of::<R>()) as f64
}

pub(crate) fn block_limits<R>(
    adapter: &Adapter,
    shape: StateShape,
    slots: usize,
    planes: WorkPlanes,
) -> BlockLimits {
    let bytes = adapter.report.max_binding_bytes.min(MOST_BUFFER_BYTES) as usize;
    let groups = adapter.limits.max_compute_workgroups_per_dimension as usize;
    let threads = (adapter.limits.max_compute_invocations_per_workgroup as usize).min(256);
    // A slot's vectors have a buffer of their own, and all the scalars share one.
    let widest = shape
        .first_scalar()
        .max(slots * shape.scalars() + planes.count);
    BlockLimits {
        cells: (bytes / (widest * size_of::<R>())).min(groups * threads),
        extent: groups,
    }
}

/// Fails if the adapter cannot hold `bytes`. wgpu does not report a device's memory, so this
/// tries it, before the far longer work of setting up a grid that would not fit. The error comes
/// with the bytes that did fit.
pub(crate) fn try_memory(adapter: &Adapter, bytes: u64) -> Result<std::result::Result<(), u64>> {
    let mut context = Context::new(Connection::open(adapter)?)?;
    let piece = adapter.report.max_binding_bytes.min(1 << 27);
    for held in 0..bytes / piece {
        context.buffer(piece as usize);
        if context.check().is_err() {
            return Ok(Err(held * piece));
        }
    }
    Ok(Ok(()))
}
