//! How the grid is cut into blocks, and who owns each.

use super::region::{Region, padded_size};
use crate::error::{Error, Result};
use crate::kernels::totals::SEGMENT_LENGTH;
use crate::message::{Setting, message};
use crate::problem::Grid;

/// The largest block that a device can hold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BlockLimits {
    /// Ghost cells included.
    pub cells: usize,
    /// Along any axis.
    pub extent: usize,
}

/// Blocks are numbered as cells are, and each owner (a device, or an MPI rank) has a range of them.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// The edges of the blocks along each axis, both ends included.
    cuts: [Vec<usize>; 3],
    owners: usize,
}

/// Cuts fall on multiples of this.
const GRAIN: [usize; 3] = [SEGMENT_LENGTH, 1, 1];

/// The ways to write `total` as a product of three counts.
fn factorisations(total: usize) -> impl Iterator<Item = [usize; 3]> {
    let divisors = |number: usize| (1..=number).filter(move |&count| number.is_multiple_of(count));
    divisors(total).flat_map(move |x| divisors(total / x).map(move |y| [x, y, total / x / y]))
}

impl Layout {
    /// The fewest blocks that fit `limits` and share evenly among `owners`, with the smallest
    /// cuts; or `wanted` blocks along each axis.
    pub fn new(
        grid: &Grid,
        active: [bool; 3],
        owners: usize,
        limits: BlockLimits,
        wanted: Option<[usize; 3]>,
    ) -> Result<Self> {
        let cells = grid.cells;
        let most = [0, 1, 2].map(|axis| cells[axis].div_ceil(GRAIN[axis]));
        let possible =
            |counts: &[usize; 3]| (0..3).all(|axis| (1..=most[axis]).contains(&counts[axis]));
        let fits = |counts: &[usize; 3]| {
            let size = [0, 1, 2]
                .map(|axis| (most[axis].div_ceil(counts[axis]) * GRAIN[axis]).min(cells[axis]));
            size.iter().all(|&side| side <= limits.extent)
                && padded_size(size, active).iter().product::<usize>() <= limits.cells
        };
        let cut_area = |counts: &[usize; 3]| -> usize {
            (0..3)
                .map(|axis| counts[axis] * (grid.cell_count() / cells[axis]))
                .sum()
        };
        let name = grid.counts_text("x");
        let counts = match wanted {
            Some(counts) if !possible(&counts) => Err(message!("a grid of {name} cells can be cut into at most {} blocks; change {}", Grid { cells: most, ..*grid }.counts_text("x"), Setting::Blocks
            )),
            Some(counts) if counts.iter().product::<usize>() < owners => Err(message!(
                "{} gives fewer blocks than the {owners} devices or ranks; ask for more, or leave it out",
                Setting::Blocks
            )),
            Some(counts) if !fits(&counts) => Err(message!(
                "{} gives blocks too large for the device; ask for more, or leave it out",
                Setting::Blocks
            )),
            Some(counts) => Ok(counts),
            None => (1..=most.iter().product::<usize>() / owners)
                .find_map(|each| factorisations(each * owners).filter(possible).filter(fits).min_by_key(cut_area))
                .ok_or_else(|| message!(
                    "a grid of {name} cells is too small to share among {owners} devices or ranks; use fewer, or more cells"
                )),
        }
        .map_err(Error::input)?;
        let cuts = [0, 1, 2].map(|axis| {
            let edge =
                |index: usize| (index * most[axis] / counts[axis] * GRAIN[axis]).min(cells[axis]);
            (0..=counts[axis]).map(edge).collect()
        });
        Ok(Self { cuts, owners })
    }

    fn counts(&self) -> [usize; 3] {
        self.cuts.each_ref().map(|cuts| cuts.len() - 1)
    }

    pub fn block_count(&self) -> usize {
        self.counts().iter().product()
    }

    pub fn region(&self, block: usize) -> Region {
        let [across, up, _] = self.counts();
        let place = [block % across, block / across % up, block / across / up];
        let start = [0, 1, 2].map(|axis| self.cuts[axis][place[axis]]);
        let size = [0, 1, 2].map(|axis| self.cuts[axis][place[axis] + 1] - start[axis]);
        Region { start, size }
    }

    pub fn owner(&self, block: usize) -> usize {
        block * self.owners / self.block_count()
    }

    pub fn blocks_of(&self, owner: usize) -> std::ops::Range<usize> {
        let first = |owner: usize| (owner * self.block_count()).div_ceil(self.owners);
        first(owner)..first(owner + 1)
    }

    /// The block's number among its owner's.
    pub fn local_number(&self, block: usize) -> usize {
        block - self.blocks_of(self.owner(block)).start
    }

    pub fn block_at(&self, cell: [usize; 3]) -> usize {
        let [i, j, k] =
            [0, 1, 2].map(|axis| self.cuts[axis].partition_point(|&cut| cut <= cell[axis]) - 1);
        let [across, up, _] = self.counts();
        (k * up + j) * across + i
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
        fn blocks_tile_the_grid_within_the_limits(nx in 1..3000usize, ny in 4..100usize, nz in 1..9usize, owners in 1..5usize, cells in 9000..90_000usize) {
            let grid = Grid { lower: [0.0; 3], upper: [1.0; 3], cells: [nx, ny, nz], dimensions: 3 };
            let active = [true, true, nz > 1];
            let layout = Layout::new(&grid, active, owners, BlockLimits { cells, extent: 1000 }, None).unwrap();
            let mut covered = 0;
            let mut in_band = 0;
            let band = ny * nz / 3..ny * nz / 2;
            for owner in 0..owners {
                prop_assert_eq!(layout.blocks_of(owner).len() * owners, layout.block_count());
                for block in layout.blocks_of(owner) {
                    let region = layout.region(block);
                    prop_assert_eq!(layout.owner(block), owner);
                    prop_assert_eq!(layout.block_at(region.start), block);
                    prop_assert_eq!(layout.block_at([0, 1, 2].map(|axis| region.range(axis).end - 1)), block);
                    prop_assert!(padded_size(region.size, active).iter().product::<usize>() <= cells && region.size[0] <= 1000);
                    covered += region.cell_count();
                    let own = region.own_rows(&band, ny);
                    in_band += own.len() * region.size[0];
                    prop_assert!(own.into_iter().all(|row| band.contains(&grid.row_of(region.row_start(row)))));
                }
            }
            prop_assert_eq!((covered, in_band), (nx * ny * nz, nx * band.len()));
        }
    }
}
