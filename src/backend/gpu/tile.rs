//! The sizes of tiles and workgroups that suit an adapter and a grid.

use crate::blocks::GHOSTS;
use crate::error::{Error, Result};
use crate::kernels::vector::CELL_VALUES;

/// Workgroups are whole multiples of the widest hardware wave.
const WAVE: usize = 64;

/// With more threads or shared memory than these, too few workgroups fit on a compute unit.
const PREFERRED_THREADS: usize = 256;
const PREFERRED_BOARD_BYTES: usize = 32 << 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tiling {
    /// The cells that a workgroup of the sweep updates.
    pub tile: [usize; 2],
    /// Its threads: one for each face along the axis that has more.
    pub threads: usize,
    /// The cells whose fluxes it keeps in shared memory.
    pub board_cells: usize,
    /// The threads in a workgroup of the light kernels; a power of two.
    pub group: usize,
    /// Whether the sweep loads values again rather than hold them. That doubles a GPU's
    /// occupancy, but slows a software adapter, where loads cost most.
    pub save_registers: bool,
}

impl Tiling {
    /// The tiling that does least work on a grid of `cells`, or the one with the `wanted` tile.
    pub fn choose<R>(
        cells: [usize; 2],
        active: [bool; 2],
        limits: &wgpu::Limits,
        wanted: Option<[usize; 2]>,
    ) -> Result<Self> {
        let most_threads = limits
            .max_compute_invocations_per_workgroup
            .min(limits.max_compute_workgroup_size_x) as usize;
        let most_bytes = limits.max_compute_workgroup_storage_size as usize;
        let board_bytes = |tiling: &Self| {
            tiling
                .board_cells
                .saturating_mul(CELL_VALUES * size_of::<R>())
        };
        let group = 1 << most_threads.min(PREFERRED_THREADS).ilog2();
        let with_tile = |tile: [usize; 2]| {
            let widened = |extra: usize| {
                let axes = (0..2).filter(|&axis| active[axis]);
                axes.map(|axis| (tile[axis] + extra) * tile[1 - axis])
                    .max()
                    .unwrap_or(1)
            };
            Self {
                tile,
                threads: widened(1).next_multiple_of(WAVE),
                board_cells: widened(2 * GHOSTS),
                group,
                save_registers: true,
            }
        };
        let fits =
            |tiling: &Self| tiling.threads <= most_threads && board_bytes(tiling) <= most_bytes;
        if let Some(tile) = wanted {
            let sensible = tile.iter().all(|side| (1..=most_threads).contains(side));
            return sensible.then(|| with_tile(tile)).filter(fits).ok_or_else(|| {
                Error::input(format!(
                    "a tile of {}x{} cells does not suit this adapter, which allows {most_threads} threads and {} cells of shared memory in a workgroup, halo included; try --tile 8x7, or leave it out",
                    tile[0], tile[1], most_bytes / (CELL_VALUES * size_of::<R>())
                ))
            });
        }
        // A face costs about twelve times as much as a cell's fluxes.
        let work = |tiling: &Self| {
            let tiles: usize = (0..2)
                .map(|axis| cells[axis].div_ceil(tiling.tile[axis]))
                .product();
            tiles * (12 * tiling.threads + tiling.board_cells.next_multiple_of(WAVE))
        };
        let tiles = (1..=PREFERRED_THREADS)
            .flat_map(|height| (1..=PREFERRED_THREADS / height).map(move |width| [width, height]));
        let preferred = |tiling: &Self| {
            tiling.threads <= PREFERRED_THREADS && board_bytes(tiling) <= PREFERRED_BOARD_BYTES
        };
        let best = tiles
            .map(with_tile)
            .filter(fits)
            .filter(preferred)
            .min_by_key(work);
        best.ok_or_else(|| {
            Error::input(
                "this adapter's workgroups are too small for the shaders; use --backend cpu",
            )
        })
    }
}
