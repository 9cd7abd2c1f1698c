//! The sizes of tiles and workgroups that suit an adapter and a grid.

use crate::blocks::GHOSTS;
use crate::error::{Error, Result};
use crate::message::{Setting, message};
use crate::problem::Grid;

/// Workgroups are whole multiples of the widest hardware wave.
const WAVE: usize = 64;

/// With more threads or shared memory than these, too few workgroups fit on a compute unit.
const PREFERRED_THREADS: usize = 256;
const PREFERRED_SHARED_BYTES: usize = 32 << 10;

/// A narrower tile would use only a part of each line of the cache that it reads.
const PREFERRED_WIDTH: usize = 8;

/// A workgroup goes this far along z, so that most of a tile's halo there is already in cache.
const COLUMN_DEPTH: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tiling {
    /// The cells that a workgroup of the sweep updates at a time.
    pub tile: [usize; 3],
    /// The tiles that it takes in turn, along z.
    pub layers: usize,
    /// Its threads: one for each face along the axis that has most.
    pub threads: usize,
    /// The cells whose fluxes it keeps in shared memory.
    pub shared_cells: usize,
    /// The threads in a workgroup of the kernels that run over a list; a power of two.
    pub group: usize,
    /// The cells of a workgroup of those that have a thread for each cell.
    pub cell_group: [usize; 3],
    /// The cells that a workgroup repairs.
    pub patch: [usize; 3],
    /// Whether the sweep loads values again rather than hold them. That doubles a GPU's
    /// occupancy, but slows a software adapter, where loads cost most.
    pub save_registers: bool,
}

impl Tiling {
    /// In 3D, the transverse fluxes wait their turn for the same memory.
    pub fn shared_vectors(axes: usize) -> usize {
        if axes == 2 { 3 } else { 2 }
    }

    /// The tile's cells, with `extra` more along `axis`.
    pub fn widened(tile: [usize; 3], axis: usize, extra: usize) -> usize {
        tile.iter().product::<usize>() / tile[axis] * (tile[axis] + extra)
    }

    fn with_tile(tile: [usize; 3], grid: &Grid, active: [bool; 3], group: usize) -> Self {
        let widest = |extra: usize| {
            let axes = (0..3).filter(|&axis| active[axis]);
            axes.map(|axis| Self::widened(tile, axis, extra))
                .max()
                .unwrap_or(1)
        };
        let [nx, ny, nz] = grid.cells;
        let width = if ny == 1 { WAVE } else { 16 }.min(nx.next_power_of_two());
        Self {
            tile,
            layers: COLUMN_DEPTH.min(nz).div_ceil(tile[2]),
            threads: widest(1).next_multiple_of(WAVE),
            shared_cells: widest(2 * GHOSTS),
            group,
            cell_group: [width, WAVE / width, 1],
            patch: if nz > 1 { [16, 8, 8] } else { [32, 32, 1] },
            save_registers: true,
        }
    }

    fn shared_bytes<R>(&self, axes: usize) -> usize {
        (self.shared_cells * (8 * Self::shared_vectors(axes) + 2) + self.threads) * size_of::<R>()
    }

    /// The tiling that does least work on `grid`, among those whose tile has the `wanted` width and
    /// height, if any.
    pub fn choose<R>(
        grid: &Grid,
        active: [bool; 3],
        limits: &wgpu::Limits,
        wanted: Option<[usize; 2]>,
    ) -> Result<Self> {
        let most_threads = limits
            .max_compute_invocations_per_workgroup
            .min(limits.max_compute_workgroup_size_x) as usize;
        let most_bytes = limits.max_compute_workgroup_storage_size as usize;
        let group = 1 << most_threads.min(PREFERRED_THREADS).ilog2();
        let bytes = |tiling: &Self| tiling.shared_bytes::<R>(grid.dimensions);
        // A face costs about four times as much as a cell's fluxes.
        let work = |tiling: &Self| {
            let tiles: usize = (0..3)
                .map(|axis| grid.cells[axis].div_ceil(tiling.tile[axis]))
                .product();
            let axes = (0..3).filter(|&axis| active[axis]);
            let cells = |axis| Self::widened(tiling.tile, axis, 2 * GHOSTS).next_multiple_of(WAVE);
            let awkward =
                tiling.threads > PREFERRED_THREADS || bytes(tiling) > PREFERRED_SHARED_BYTES;
            let narrow = tiling.tile[0] < PREFERRED_WIDTH.min(grid.cells[0]);
            (
                awkward,
                narrow,
                tiles
                    * axes
                        .map(|axis| 4 * tiling.threads + cells(axis))
                        .sum::<usize>(),
            )
        };
        let faces: Vec<[usize; 2]> = match wanted {
            Some(face) => Vec::from_iter(
                face.iter()
                    .all(|side| (1..=most_threads).contains(side))
                    .then_some(face),
            ),
            None => (1..=PREFERRED_THREADS)
                .flat_map(|height| {
                    (1..=PREFERRED_THREADS / height).map(move |width| [width, height])
                })
                .collect(),
        };
        let tiles = faces.into_iter().flat_map(|[width, height]| {
            let deepest = (PREFERRED_THREADS / (width * height)).clamp(1, grid.cells[2]);
            (1..=deepest).map(move |depth| [width, height, depth])
        });
        let tilings = tiles.map(|tile| Self::with_tile(tile, grid, active, group));
        let best = tilings
            .filter(|tiling| tiling.threads <= most_threads && bytes(tiling) <= most_bytes)
            .min_by_key(work);
        best.ok_or_else(|| {
            Error::input(match wanted {
                Some([width, height]) => message!(
                    "a tile of {width}x{height} cells does not suit this adapter, which allows {most_threads} threads and {most_bytes} bytes of shared memory in a workgroup; try {}, or leave it out",
                    Setting::Tile.to("8x7")
                ),
                None => message!(
                    "this adapter's workgroups are too small for the shaders; use {}",
                    Setting::Backend.to("cpu")
                ),
            })
        })
    }
}
