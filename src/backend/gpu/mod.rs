//! The GPU device: the buffers of its blocks and links, and how the shaders in `shaders/` bind them.

mod adapter;
mod block;
mod context;
mod launcher;
mod operations;
mod peak;
#[cfg(test)]
mod report;
mod source;
mod tile;
mod timer;

use std::ops::Range;

pub(crate) use self::adapter::{
    Adapter, AdapterReport, INSTALL_HINT, adapters, find_adapter, try_memory,
};
use self::block::Block;
pub(crate) use self::block::block_bytes;
use self::context::{BufferId, Context};
use self::launcher::{Job, Launcher};
use self::source::{Kernel, PATCH, prelude};
pub(crate) use self::tile::Tiling;
use super::{Cargo, Device, LocalLink, Share, Stage};
use crate::blocks::Rect;
use crate::error::Result;
use crate::kernels::clock::{BATCH_STEPS, Clock};
use crate::kernels::lanes::Real;
use crate::kernels::positivity::Repairs;
use crate::kernels::survey::Survey;
use crate::kernels::totals::{RUN_LENGTH, TOTALS};
use crate::kernels::vector::CELL_VALUES;

/// The shaders' `Tally`: two words, then each step's repairs.
const TALLY_HEADER: usize = 8;
const TALLY_BYTES: usize = TALLY_HEADER + BATCH_STEPS * size_of::<Repairs>();

/// For the kernels that read no stage weights.
const NO_WEIGHTS: [f64; 4] = [0.0; 4];

pub(crate) fn open<R: Real>(
    adapter: &Adapter,
    share: Share,
    tiling: Tiling,
    checked: bool,
) -> Result<Box<dyn Device>> {
    Ok(Box::new(Gpu::<R>::new(adapter, share, tiling, checked)?))
}

struct Link {
    ends: LocalLink,
    count: usize,
    ghosts: BufferId,
    mailbox: BufferId,
}

struct Gpu<R> {
    launcher: Launcher<R>,
    tiling: Tiling,
    blocks: Vec<Block>,
    links: Vec<Link>,
    clock: BufferId,
    tally: BufferId,
    partial_surveys: BufferId,
    runs: BufferId,
    /// Bound in place of a saved state that the stage does not read.
    unused: BufferId,
    software: bool,
    steps_begun: usize,
    unsubmitted_cells: usize,
}

/// Enough workgroups to fill a GPU, each with enough cells to outweigh its reduction.
fn survey_groups(size: [usize; 2], tiling: Tiling) -> usize {
    (size[0] * size[1]).div_ceil(8 * tiling.group).min(1024)
}

fn run_count(size: [usize; 2]) -> usize {
    size[0].div_ceil(RUN_LENGTH) * size[1]
}

impl<R: Real> Gpu<R> {
    fn new(adapter: &Adapter, share: Share, tiling: Tiling, checked: bool) -> Result<Self> {
        let Share {
            constants,
            slots,
            blocks,
            links,
        } = share;
        // Checked shaders take the hardware's form, so that tests on a software adapter run both.
        let tiling = Tiling {
            save_registers: adapter.report.hardware || checked,
            ..tiling
        };
        let mut context = Context::open(adapter)?;
        let groups: usize = blocks
            .iter()
            .map(|block| survey_groups(block.size, tiling))
            .sum();
        let runs = blocks
            .iter()
            .map(|block| run_count(block.size))
            .max()
            .unwrap_or(0);
        let blocks = blocks
            .into_iter()
            .map(|shape| Block::new::<R>(&mut context, shape, slots, &constants))
            .collect();
        let link = |mut ends: LocalLink| {
            let ghosts = std::mem::take(&mut ends.ghosts);
            let mailbox = context.buffer(ghosts.len() * CELL_VALUES * size_of::<R>());
            Link {
                ends,
                count: ghosts.len(),
                ghosts: context.buffer_with(bytemuck::cast_slice(&ghosts)),
                mailbox,
            }
        };
        let links = links.into_iter().map(link).collect();
        context.check()?;
        let gpu = Self {
            tiling,
            blocks,
            links,
            clock: context.buffer(Self::bytes_of::<Clock>()),
            tally: context.buffer(TALLY_BYTES),
            partial_surveys: context.buffer(groups * Self::bytes_of::<Survey>()),
            runs: context.buffer(runs * TOTALS * size_of::<R>()),
            unused: context.buffer(0),
            software: !adapter.report.hardware,
            steps_begun: 0,
            unsubmitted_cells: 0,
            launcher: Launcher::new(
                context,
                Kernel::needed(&constants),
                &prelude::<R>(&constants, tiling),
                checked,
            ),
        };
        gpu.launcher.context.check().map(|()| gpu)
    }

    /// The size on the device of a struct of `f64`s.
    fn bytes_of<T>() -> usize {
        size_of::<T>() / size_of::<f64>() * size_of::<R>()
    }

    fn read(&mut self, buffer: BufferId, bytes: Range<usize>) -> Vec<u8> {
        self.launcher.context.read(buffer, &[bytes])
    }

    /// Launches a kernel of a stage over `region` of a block, in workgroups of `per_group` cells.
    fn launch_stage(
        &mut self,
        kernel: Kernel,
        block: usize,
        stage: &Stage,
        pass: usize,
        region: Rect,
        per_group: [usize; 2],
    ) {
        let Block {
            shape,
            slots,
            marks,
            ..
        } = &self.blocks[block];
        let saved = stage.saved.map_or(self.unused, |slot| slots[slot]);
        let buffers = [
            slots[stage.input],
            self.clock,
            slots[stage.output],
            *marks,
            self.tally,
            slots[stage.start],
            saved,
        ];
        let job = Job {
            origin: region.start.map(|index| index as u32),
            stage: stage.index as u32,
            repair_pass: pass as u32,
            ..Job::on(shape.size)
        };
        let weights = [
            stage.weights.fraction,
            stage.weights.euler,
            stage.weights.saved,
            0.0,
        ];
        let groups = [0, 1].map(|axis| region.size[axis].div_ceil(per_group[axis]));
        self.launcher.launch(
            kernel,
            job,
            weights,
            &buffers[..kernel.bindings().len()],
            groups,
        );
    }

    fn launch_patches(&mut self, kernel: Kernel, stage: &Stage, pass: usize) {
        for block in 0..self.blocks.len() {
            let whole = Rect {
                start: [0; 2],
                size: self.blocks[block].shape.size,
            };
            self.launch_stage(kernel, block, stage, pass, whole, [PATCH; 2]);
        }
    }

    /// Packs the link's mailbox from `block`, or unpacks it into `block`.
    fn launch_link(&mut self, link: usize, block: usize, cargo: Cargo, packing: bool) {
        let (
            Link {
                count,
                ghosts,
                mailbox,
                ..
            },
            block,
        ) = (&self.links[link], &self.blocks[block]);
        let mut job = Job {
            count: *count as u32,
            ..Job::on(block.shape.size)
        };
        let (kernel, buffers): (_, &[BufferId]) = match cargo {
            Cargo::Cells(slot) => (
                if packing {
                    Kernel::Pack
                } else {
                    Kernel::Unpack
                },
                &[block.slots[slot], *ghosts, *mailbox],
            ),
            Cargo::Marks { .. } if packing => {
                (Kernel::PackMarks, &[block.marks, *ghosts, *mailbox])
            }
            Cargo::Marks { stage, pass } => {
                (job.stage, job.repair_pass) = (stage as u32, pass as u32);
                (
                    Kernel::UnpackMarks,
                    &[self.clock, block.marks, self.tally, *ghosts, *mailbox],
                )
            }
        };
        self.launcher.launch(
            kernel,
            job,
            NO_WEIGHTS,
            buffers,
            [count.div_ceil(self.tiling.group), 1],
        );
    }
}
