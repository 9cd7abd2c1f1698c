//! What a grid takes of an adapter's memory, and whether there is that much.

use super::adapter::Adapter;
use super::block::lines_of;
use super::connection::Connection;
use super::context::Context;
use crate::blocks::{BlockLimits, padded_size};
use crate::error::Result;
use crate::problem::CellLayout;

/// Indices into a larger buffer would not fit the shaders' integers.
const MOST_BUFFER_BYTES: u64 = 1 << 31;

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
    slots: &[CellLayout],
    work_lines: usize,
) -> BlockLimits {
    let bytes = adapter.report.max_binding_bytes.min(MOST_BUFFER_BYTES) as usize;
    let groups = adapter.limits.max_compute_workgroups_per_dimension as usize;
    let threads = (adapter.limits.max_compute_invocations_per_workgroup as usize).min(256);
    // A slot's vectors have a buffer of their own, and all the scalars share one.
    let lines = slots.iter().map(|&layout| lines_of(layout));
    let scalars: usize = lines.clone().map(|[_, scalars]| scalars).sum();
    let widest = lines
        .map(|[in_vectors, _]| in_vectors)
        .fold(work_lines + scalars, usize::max);
    BlockLimits {
        cells: (bytes / (widest * size_of::<R>())).min(groups * threads),
        extent: groups,
    }
}

/// Fails if the adapter cannot hold `bytes` without paging, before the far longer work of setting
/// up a grid that would not fit. The error comes with the bytes that would fit.
pub(crate) fn try_memory(adapter: &Adapter, bytes: u64) -> Result<std::result::Result<(), u64>> {
    // An integrated GPU loses nothing by spilling out of its own small share of the host's memory.
    #[cfg(any(windows, target_os = "linux"))]
    if let Some(room) =
        super::budget::room_for_a_grid(adapter).filter(|_| !adapter.shares_host_memory())
    {
        return Ok(if bytes <= room { Ok(()) } else { Err(room) });
    }
    // Elsewhere, the only way to know is to try.
    let mut context = Context::new(Connection::open(adapter)?)?;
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
