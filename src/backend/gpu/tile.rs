//! The sizes of tiles and workgroups that suit an adapter and a grid.

use crate::backend::pass::Grouping;
use crate::blocks::{GHOSTS, padded_size};
use crate::error::{Error, Result};
use crate::message::{Setting, message};
use crate::problem::Grid;

/// Workgroups are whole multiples of the widest hardware wave.
const WAVE: usize = 64;

/// With more threads or shared memory than these, too few workgroups fit on a compute unit.
const PREFERRED_THREADS: usize = 256;
const PREFERRED_SHARED_BYTES: usize = 32 << 10;

/// A narrower tile would use only a part of each line of the cache that it reads.
const PREFERRED_WIDTH: usize = 6;

/// The tiles of a brick, in a plane and in a box. What a brick's workgroups read at one time fits a
/// cache of 4 MB, so only its own halo comes from memory twice.
const BRICKS: [[usize; 3]; 2] = [[16, 16, 1], [4, 4, 8]];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tiling {
    /// The cells that a workgroup of the sweep updates at a time.
    pub tile: [usize; 3],
    /// The tiles that are launched one after another.
    pub brick: [usize; 3],
    /// Its threads: one for each face along the axis that has most.
    pub threads: usize,
    /// The cells whose fluxes it keeps in shared memory.
    pub shared_cells: usize,
    /// The entries of four numbers in that memory.
    pub shared_columns: usize,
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
    /// The cells that one workgroup takes.
    pub fn cells_of(&self, grouping: Grouping) -> [usize; 3] {
        match grouping {
            Grouping::Cells => self.cell_group,
            Grouping::Tiles => self.tile,
            Grouping::Patches => self.patch,
        }
    }

    /// Those of a dispatch over `cells`. Tiles are counted along x within their brick, then by its rows,
    /// and then by bricks.
    pub fn workgroups(&self, grouping: Grouping, cells: [usize; 3]) -> [usize; 3] {
        let groups = [0, 1, 2].map(|axis| cells[axis].div_ceil(self.cells_of(grouping)[axis]));
        if grouping != Grouping::Tiles {
            return groups;
        }
        let bricks = (0..3).map(|axis| groups[axis].div_ceil(self.brick[axis]));
        let [width, height, depth] = [0, 1, 2].map(|axis| groups[axis].min(self.brick[axis]));
        [
            width,
            height + self.brick[1] * (depth - 1),
            bricks.product(),
        ]
    }

    /// The tile's cells with a margin along x and y, and their halo along z.
    pub fn cross(tile: [usize; 3], active: [bool; 3]) -> usize {
        let [width, height, depth] = padded_size(tile, active);
        width * height * tile[2] + tile[0] * tile[1] * (depth - tile[2])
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
        let threads = widest(1).next_multiple_of(WAVE);
        let shared_cells = widest(2 * GHOSTS).max(threads);
        let brick = BRICKS[usize::from(nz > 1)];
        Self {
            tile,
            brick: [0, 1, 2].map(|axis| if active[axis] { brick[axis] } else { 1 }),
            threads,
            shared_cells,
            // In turn they hold a span's parts, three vectors for each face, and one for each cell of the cross.
            shared_columns: (5 * shared_cells)
                .max(6 * threads)
                .max(2 * Self::cross(tile, active)),
            group,
            cell_group: [width, WAVE / width, 1],
            patch: if nz > 1 { [16, 8, 8] } else { [32, 32, 1] },
            save_registers: true,
        }
    }

    /// With the list of faces, and its counters.
    fn shared_bytes<R>(&self) -> usize {
        (4 * self.shared_columns + 2 * self.shared_cells) * size_of::<R>()
            + (self.threads + 12) * size_of::<i32>()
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
        let bytes = |tiling: &Self| tiling.shared_bytes::<R>();
        // A face, with its share of the finish, costs about twice as much as a cell of a span.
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
                        .map(|axis| 2 * tiling.threads + cells(axis))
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
