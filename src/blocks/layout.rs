//! How the grid is cut into blocks, and who owns each.

use super::{Rect, ghost_depths};
use crate::error::{Error, Result};
use crate::kernels::totals::RUN_LENGTH;

/// The largest block that a device can hold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BlockLimits {
    /// Ghost cells included.
    pub cells: usize,
    /// Along either axis.
    pub extent: usize,
}

/// Blocks are numbered row by row, and each owner (a device, or an MPI rank) has a run of them.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// The edges of the blocks along each axis, both ends included.
    cuts: [Vec<usize>; 2],
    owners: usize,
}

/// Cuts fall on multiples of this.
const GRAIN: [usize; 2] = [RUN_LENGTH, 1];

impl Layout {
    /// The fewest blocks that fit `limits` and share evenly among `owners`, with the shortest
    /// cuts; or `wanted` blocks along each axis.
    pub fn new(
        cells: [usize; 2],
        active: [bool; 2],
        owners: usize,
        limits: BlockLimits,
        wanted: Option<[usize; 2]>,
    ) -> Result<Self> {
        let most = [0, 1].map(|axis| cells[axis].div_ceil(GRAIN[axis]));
        let possible =
            |counts: &[usize; 2]| (0..2).all(|axis| (1..=most[axis]).contains(&counts[axis]));
        let fits = |counts: &[usize; 2]| {
            let size = [0, 1]
                .map(|axis| (most[axis].div_ceil(counts[axis]) * GRAIN[axis]).min(cells[axis]));
            let ghosts = ghost_depths(active);
            size[0].max(size[1]) <= limits.extent
                && (size[0] + 2 * ghosts[0]) * (size[1] + 2 * ghosts[1]) <= limits.cells
        };
        let [nx, ny] = cells;
        let counts: [usize; 2] = match wanted {
            Some(counts) if !possible(&counts) => Err(format!(
                "a grid of {nx}x{ny} cells can be cut into 1x1 to {}x{} blocks; change --blocks",
                most[0], most[1]
            )),
            Some(counts) if counts[0] * counts[1] < owners => Err(format!(
                "--blocks gives fewer blocks than the {owners} devices or ranks; ask for more, or leave it out"
            )),
            Some(counts) if !fits(&counts) => Err("--blocks gives blocks too large for the device; ask for more, or leave it out".into()),
            Some(counts) => Ok(counts),
            None => (1..=most[0] * most[1] / owners)
                .find_map(|each| {
                    let total = each * owners;
                    let shapes = (1..=total).filter(|&across| total.is_multiple_of(across)).map(|across| [across, total / across]);
                    shapes.filter(possible).filter(fits).min_by_key(|counts: &[usize; 2]| counts[0] * ny + counts[1] * nx)
                })
                .ok_or_else(|| format!(
                    "a grid of {nx}x{ny} cells is too small to share among {owners} devices or ranks; use fewer, or more cells"
                )),
        }
        .map_err(Error::input)?;
        let cuts = [0, 1].map(|axis| {
            let edge =
                |index: usize| (index * most[axis] / counts[axis] * GRAIN[axis]).min(cells[axis]);
            (0..=counts[axis]).map(edge).collect()
        });
        Ok(Self { cuts, owners })
    }

    fn across(&self) -> usize {
        self.cuts[0].len() - 1
    }

    pub fn block_count(&self) -> usize {
        self.across() * (self.cuts[1].len() - 1)
    }

    pub fn rect(&self, block: usize) -> Rect {
        let place = [block % self.across(), block / self.across()];
        let start = [0, 1].map(|axis| self.cuts[axis][place[axis]]);
        let size = [0, 1].map(|axis| self.cuts[axis][place[axis] + 1] - start[axis]);
        Rect { start, size }
    }

    pub fn owner(&self, block: usize) -> usize {
        block * self.owners / self.block_count()
    }

    pub fn blocks_of(&self, owner: usize) -> std::ops::Range<usize> {
        let first = |owner: usize| (owner * self.block_count()).div_ceil(self.owners);
        first(owner)..first(owner + 1)
    }

    pub fn block_at(&self, cell: [usize; 2]) -> usize {
        let [i, j] =
            [0, 1].map(|axis| self.cuts[axis].partition_point(|&cut| cut <= cell[axis]) - 1);
        j * self.across() + i
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn blocks_tile_the_grid_within_the_limits(nx in 1..5000usize, ny in 4..300usize, owners in 1..5usize, cells in 2000..90_000usize) {
            let layout = Layout::new([nx, ny], [true; 2], owners, BlockLimits { cells, extent: 1000 }, None).unwrap();
            let mut covered = 0;
            for owner in 0..owners {
                prop_assert_eq!(layout.blocks_of(owner).len() * owners, layout.block_count());
                for block in layout.blocks_of(owner) {
                    let Rect { start, size } = layout.rect(block);
                    prop_assert_eq!(layout.owner(block), owner);
                    prop_assert_eq!(layout.block_at(start), block);
                    prop_assert_eq!(layout.block_at([start[0] + size[0] - 1, start[1] + size[1] - 1]), block);
                    prop_assert!((size[0] + 4) * (size[1] + 4) <= cells && size[0] <= 1000);
                    covered += size[0] * size[1];
                }
            }
            prop_assert_eq!(covered, nx * ny);
        }
    }
}
