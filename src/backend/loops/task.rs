//! One pass over a device's blocks, and how it is shared out among the threads.

use std::any::Any;

use super::block::Block;
use super::instructions::Instructions;
use super::lines::{Scratch, strip_width};
use super::subnormals::flushing_subnormals;
use super::tile::{StageSetting, Tile};
use super::workers::Workers;
use crate::blocks::{Region, Zone};
use crate::kernels::counts::Repairs;
use crate::kernels::lanes::{MOST_LANES, Real};
use crate::kernels::work::WorkArray;

/// A tile costs about one extra row, so thinner ones are not worth a thread.
const LEAST_TILE_ROWS: usize = 6;

/// A tile of a 3D block is swept along z and then along y, so its input and its output should
/// stay in the last cache in between. This is the most that a strip of one of them takes.
const TILE_BYTES: usize = 4 << 20;

/// All that the CPU twin of a pass is given.
pub(crate) struct Task<'a, R> {
    pub instructions: Instructions,
    pub workers: &'a Workers,
    /// One for each thread.
    pub scratch: &'a mut [Scratch<R>],
    pub setting: StageSetting<'a>,
    pub blocks: &'a mut [Block<R>],
    pub written: &'a [&'static WorkArray],
    /// `None` for all the cells.
    pub zone: Option<Zone>,
    /// Of the repair; 0 outside it.
    pub round: usize,
    /// This step's.
    pub repairs: &'a mut Repairs,
    /// Set by a pass that leaves work for the next round of the repair.
    pub needs_repair: &'a mut bool,
}

/// The CPU twin of a pass: one generic function, in each precision.
pub(crate) struct CpuKernel(pub fn(Task<f32>), pub fn(Task<f64>));

impl CpuKernel {
    pub fn run<R: Real>(&self, task: Task<R>) {
        let both: [&dyn Any; 2] = [&self.0, &self.1];
        let own = both
            .iter()
            .find_map(|kernel| kernel.downcast_ref::<fn(Task<R>)>());
        own.expect("a real is f32 or f64")(task);
    }
}

/// The [`CpuKernel`] that calls `$function::<L>(token, tile, scratch)` on every tile.
macro_rules! on_tiles {
    ($function:ident) => {{
        fn run<R: $crate::kernels::lanes::Real>(task: $crate::backend::loops::Task<R>) {
            let instructions = task.instructions;
            task.on_tiles(&|tile, scratch| {
                $crate::backend::loops::with_lanes!(instructions, R, $function(tile, scratch))
            });
        }
        $crate::backend::loops::CpuKernel(run, run)
    }};
}
pub(crate) use on_tiles;

/// Cuts `region` into pieces that threads can write to at once.
fn tiles<R>(region: Region, values: usize, workers: &Workers) -> Vec<Region> {
    let [width, height, depth] = region.size;
    if depth == 1 {
        let shares = workers.shares_of(region.range(1), LEAST_TILE_ROWS);
        return shares
            .into_iter()
            .map(|rows| region.with_range(1, rows))
            .collect();
    }
    let fitting = TILE_BYTES / (width.min(strip_width::<R>()) * values * size_of::<R>());
    let threads = workers.threads();
    let shared = if threads == 1 {
        usize::MAX
    } else {
        height * depth / (2 * threads)
    };
    let side = fitting.min(shared).isqrt().max(LEAST_TILE_ROWS);
    let [along_y, along_z] = [height, depth].map(|count| count.div_ceil(count.div_ceil(side)));
    region
        .slices(2, along_z)
        .flat_map(|slab| slab.slices(1, along_y))
        .collect()
}

impl<R: Real> Task<'_, R> {
    pub fn on_tiles(self, work: &(dyn Fn(&mut Tile<R>, &mut Scratch<R>) + Sync)) {
        let values = self.setting.constants.shape.values();
        // A block's regions can share rows, so they take turns.
        for turn in 0.. {
            let mut all_tiles = Vec::new();
            for block in self.blocks.iter_mut() {
                let regions = block.shape.regions(self.zone, [MOST_LANES, 1, 1]);
                if let Some(&region) = regions.get(turn) {
                    let pieces = tiles::<R>(region, values, self.workers);
                    all_tiles.extend(Tile::deal(block, self.setting, self.written, &pieces));
                }
            }
            if all_tiles.is_empty() {
                break;
            }
            self.workers
                .run(self.scratch, all_tiles, |scratch, mut tile| {
                    flushing_subnormals(|| work(&mut tile, scratch))
                });
        }
        for scratch in self.scratch {
            *self.needs_repair |= std::mem::take(&mut scratch.found_unsafe);
        }
    }
}
