//! What a grid takes of an adapter's memory, and whether there is that much.

use super::adapter::{Adapter, adapters};
use super::connection::Connection;
use super::context::Context;
use super::search;
use crate::blocks::{BlockLimits, padded_size};
use crate::error::Result;
use crate::kernels::constants::WorkPlanes;
use crate::problem::StateShape;

/// Indices into a larger buffer would not fit the shaders' integers.
const MOST_BUFFER_BYTES: u64 = 1 << 31;

/// The share of the driver's budget that a grid may take. The rest is for its halos and transfers.
const BUDGET_PERCENT: u8 = 98;

/// Less than this is not worth opening a device to try.
const HARMLESS_BYTES: u64 = 8 << 20;

/// Small enough to tell well how much would fit, and large enough that the thousands of
/// allocations that a driver allows cover any card.
const PIECE_BYTES: u64 = 64 << 20;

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

/// The same adapter, from an instance on which an allocation past the driver's budget fails.
///
/// The run itself must not be on one: wgpu would also hold its uploads to the budget of the small
/// heap that the host can see, which other programs may have filled.
fn guarded(adapter: &Adapter) -> wgpu::Adapter {
    let backend = adapter.info.backend;
    // An integrated GPU loses nothing by spilling out of its own small share of the host's memory.
    if adapter.shares_host_memory() {
        return adapter.handle.clone();
    }
    let mut descriptor = search::descriptor(backend.into());
    descriptor.memory_budget_thresholds.for_resource_creation = Some(BUDGET_PERCENT);
    let earlier = &adapters()[..adapter.report.index];
    let like_ones = earlier
        .iter()
        .filter(|other| other.info == adapter.info)
        .count();
    let mut found = search::enumerate(descriptor)
        .into_iter()
        .filter(|other| other.get_info() == adapter.info);
    found
        .nth(like_ones)
        .unwrap_or_else(|| adapter.handle.clone())
}

/// Fails if the adapter cannot hold `bytes` without paging. wgpu does not report a device's memory,
/// so this tries it, before the far longer work of setting up a grid that would not fit. The error
/// comes with the bytes that did fit.
pub(crate) fn try_memory(adapter: &Adapter, bytes: u64) -> Result<std::result::Result<(), u64>> {
    if bytes < HARMLESS_BYTES {
        return Ok(Ok(()));
    }
    let guarded = Adapter {
        handle: guarded(adapter),
        ..adapter.clone()
    };
    let mut context = Context::new(Connection::open(&guarded)?)?;
    let piece = adapter.report.max_binding_bytes.min(PIECE_BYTES);
    let mut held = 0;
    while held < bytes {
        context.buffer(piece.min(bytes - held) as usize);
        if context.check().is_err() {
            return Ok(Err(held));
        }
        held += piece;
    }
    Ok(Ok(()))
}
