//! A subdomain's buffers on a GPU, and the launches of kernels on its blocks and links.

use std::sync::Arc;

use super::block::Block;
use super::context::{BufferId, Context};
use super::kernel::{Binding, Kernel};
use super::launcher::{Direction, Job, Launch, Launcher};
use super::pipelines::Pipelines;
use super::tile::Tiling;
use crate::backend::device::{Device, Halo, Stage};
use crate::backend::subdomain::{LinkSource, LocalLink, Subdomain};
use crate::blocks::Region;
use crate::error::Result;
use crate::kernels::constants::Constants;
use crate::kernels::control::StepControl;
use crate::kernels::counts::RepairCounts;
use crate::kernels::extrema::Extrema;
use crate::kernels::lanes::Real;
use crate::kernels::totals::RUN_LENGTH;
use crate::kernels::update::StageWeights;

/// Desktop drivers reset a device that is busy with one dispatch or submission for more than a
/// second or two. So neither has more cells than this in f32, which a slow GPU does in a tenth of
/// one. Consumer GPUs are far slower still in f64.
const WATCHDOG_CELLS: [usize; 2] = [1 << 21, 1 << 18];

/// `pipelines` must have been compiled for the subdomain's constants and formulas.
pub(crate) fn open<R: Real>(
    pipelines: Arc<Pipelines>,
    subdomain: Subdomain,
) -> Result<Box<dyn Device>> {
    Ok(Box::new(Gpu::<R>::new(pipelines, subdomain)?))
}

pub(super) struct GpuLink {
    /// With no ghosts of its own: they are in the buffer.
    pub ends: LocalLink,
    pub count: usize,
    pub ghosts: BufferId,
    pub halo_buffer: BufferId,
}

pub(crate) struct Gpu<R> {
    pub(super) launcher: Launcher<R>,
    pub(super) constants: Constants,
    pub(super) tiling: Tiling,
    pub(super) blocks: Vec<Block>,
    pub(super) links: Vec<GpuLink>,
    pub(super) control: BufferId,
    pub(super) counts: BufferId,
    partial_extrema: BufferId,
    pub(super) runs: BufferId,
    pub(super) total_count: usize,
    pub(super) modes: BufferId,
    /// Of each driving mode.
    pub(super) waves_per_cell: Vec<[f64; 3]>,
    /// Bound in place of a saved state that the stage does not read.
    unused: BufferId,
    pub(super) software: bool,
    pub(super) unsubmitted_cells: usize,
}

/// Enough workgroups to fill a GPU, each with enough cells to outweigh its reduction.
pub(super) fn reduction_groups(cells: usize, tiling: Tiling) -> usize {
    cells.div_ceil(8 * tiling.group).min(1024)
}

pub(super) fn run_count(region: Region) -> usize {
    region.size[0].div_ceil(RUN_LENGTH) * region.row_count()
}

/// The size on the device of a struct of `f64`s.
pub(super) fn bytes_of<T, R>() -> usize {
    size_of::<T>() / size_of::<f64>() * size_of::<R>()
}

impl GpuLink {
    fn new<R>(context: &mut Context, mut ends: LocalLink, constants: &Constants) -> Self {
        let ghosts = std::mem::take(&mut ends.ghosts);
        let buffered = if Self::stays_within(&ends) {
            0
        } else {
            ghosts.len()
        };
        Self {
            ends,
            count: ghosts.len(),
            ghosts: context.buffer_with(bytemuck::cast_slice(&ghosts)),
            halo_buffer: context.buffer(buffered * constants.shape.values() * size_of::<R>()),
        }
    }

    /// Such a link copies without a halo buffer.
    pub fn stays_within(ends: &LocalLink) -> bool {
        ends.target
            .is_some_and(|target| ends.source == LinkSource::Block(target))
    }
}

impl<R: Real> Gpu<R> {
    fn new(pipelines: Arc<Pipelines>, mut subdomain: Subdomain) -> Result<Self> {
        let links = std::mem::take(&mut subdomain.links);
        let Subdomain {
            constants,
            formulas,
            slots,
            blocks,
            ..
        } = &subdomain;
        let tiling = pipelines.tiling;
        let mut context = Context::new(pipelines.connection.clone())?;
        let sides = links.iter().filter(|link| link.given_to().is_some());
        let groups: usize = blocks
            .iter()
            .map(|block| reduction_groups(block.region.cell_count(), tiling))
            .chain(sides.map(|link| link.ghosts.len().div_ceil(tiling.group)))
            .sum();
        let runs: usize = blocks.iter().map(|block| run_count(block.region)).sum();
        let grid_cells = subdomain.grid_cells;
        let per_cell =
            |mode: &[i32; 3]| [0, 1, 2].map(|axis| f64::from(mode[axis]) / grid_cells[axis] as f64);
        let gpu = Self {
            constants: constants.clone(),
            tiling,
            blocks: blocks
                .iter()
                .map(|&shape| Block::new::<R>(&mut context, shape, slots, constants))
                .collect(),
            waves_per_cell: subdomain.driving_modes.iter().map(per_cell).collect(),
            links: links
                .into_iter()
                .map(|ends| GpuLink::new::<R>(&mut context, ends, constants))
                .collect(),
            control: context.buffer(bytes_of::<StepControl, R>()),
            counts: context.buffer(size_of::<RepairCounts>()),
            partial_extrema: context.buffer(groups * bytes_of::<Extrema, R>()),
            runs: context.buffer(runs * formulas.total_count() * size_of::<R>()),
            total_count: formulas.total_count(),
            modes: context.buffer((1 + 3 * subdomain.driving_modes.len()) * 4 * size_of::<R>()),
            unused: context.buffer(0),
            software: pipelines.software,
            unsubmitted_cells: 0,
            launcher: Launcher::new(context, pipelines),
        };
        gpu.launcher.context.check()?;
        Ok(gpu)
    }

    /// Launches a kernel that has no block of its own, or adds `buffers` to the device's.
    pub(super) fn launch(
        &mut self,
        kernel: Kernel,
        job: Job,
        weights: StageWeights,
        buffers: &[(Binding, BufferId)],
        groups: [usize; 3],
    ) {
        let own = [
            (Binding::Control, self.control),
            (Binding::Counts, self.counts),
            (Binding::PartialExtrema, self.partial_extrema),
            (Binding::Runs, self.runs),
            (Binding::Modes, self.modes),
        ];
        self.launcher.launch(Launch {
            kernel,
            job,
            weights,
            buffers: &[buffers, &own].concat(),
            groups,
        });
    }

    /// Launches a kernel over `region` of a block, in workgroups of `per_group` cells.
    pub(super) fn launch_over(
        &mut self,
        kernel: Kernel,
        (job, weights): (Job, StageWeights),
        buffers: &[(Binding, BufferId)],
        region: Region,
        per_group: [usize; 3],
    ) {
        let most = WATCHDOG_CELLS[usize::from(!R::SINGLE)];
        let length =
            |across: usize, axis: usize| (most / across / per_group[axis]).max(1) * per_group[axis];
        for slab in region.slices(2, length(region.size[0] * region.size[1], 2)) {
            for piece in slab.slices(1, length(slab.size[0] * slab.size[2], 1)) {
                if self.unsubmitted_cells + piece.cell_count() > most {
                    self.launcher.context.flush();
                    self.unsubmitted_cells = 0;
                }
                self.unsubmitted_cells += piece.cell_count();
                let groups = [0, 1, 2].map(|axis| piece.size[axis].div_ceil(per_group[axis]));
                self.launch(kernel, job.within(piece), weights, buffers, groups);
            }
        }
    }

    /// Launches a kernel of a stage over `region` of a block.
    pub(super) fn launch_stage(
        &mut self,
        kernel: Kernel,
        block: usize,
        stage: &Stage,
        pass: usize,
        region: Region,
        per_group: [usize; 3],
    ) {
        let block = &self.blocks[block];
        let slots = Vec::from_iter(block.slots.iter().map(|slot| slot.vectors));
        let buffers = [
            (Binding::Input, slots[stage.input]),
            (Binding::Output, slots[stage.output]),
            (Binding::Scalars, block.scalars),
            (Binding::Start, slots[stage.start]),
            (
                Binding::Saved,
                stage.saved.map_or(self.unused, |slot| slots[slot]),
            ),
        ];
        let roles = [
            stage.input,
            stage.output,
            stage.start,
            stage.saved.unwrap_or(stage.input),
        ];
        let job = Job {
            stage: stage.index as i32,
            round: pass as i32,
            ..block.job(roles)
        };
        self.launch_over(kernel, (job, stage.weights), &buffers, region, per_group);
    }

    /// Launches a kernel of a stage over the whole of every block.
    pub(super) fn launch_on_blocks(
        &mut self,
        kernel: Kernel,
        stage: &Stage,
        pass: usize,
        per_group: [usize; 3],
    ) {
        for block in 0..self.blocks.len() {
            let whole = Region::whole(self.blocks[block].shape.region.size);
            self.launch_stage(kernel, block, stage, pass, whole, per_group);
        }
    }

    /// Moves the link's ghost cells out of `block`, into it, or both.
    pub(super) fn launch_link(
        &mut self,
        link: usize,
        block: usize,
        halo: Halo,
        direction: Direction,
    ) {
        let link = &self.links[link];
        let block = &self.blocks[block];
        let groups = [link.count.div_ceil(self.tiling.group), 1, 1];
        let mut job = Job {
            count: link.count as i32,
            direction: direction as i32,
            ..Job::on(block.shape.region)
        };
        let mut buffers = vec![
            (Binding::Scalars, block.scalars),
            (Binding::Ghosts, link.ghosts),
            (Binding::HaloBuffer, link.halo_buffer),
        ];
        let (mut kernel, mut weights) = (Kernel::ExchangeWork, StageWeights::default());
        match halo {
            Halo::Cells { slot, time } => {
                kernel = Kernel::ExchangeCells;
                job.first_scalars = block.job([slot; 4]).first_scalars;
                weights.time = time;
                buffers.push((Binding::Output, block.slots[slot].vectors));
                if let LinkSource::Moving(side) = link.ends.source {
                    let job = Job {
                        first: side as i32,
                        count: job.count,
                        ..Job::default()
                    };
                    self.launch(Kernel::EvaluateSide, job, weights, &buffers, groups);
                }
            }
            Halo::Work {
                array,
                stage,
                round,
            } => {
                let sheets = block.sheets_of(array);
                job.first = sheets.start as i32;
                job.lines = sheets.len() as i32;
                job.is_vector = array.is_vector.into();
                job.stage = stage as i32;
                job.round = round as i32;
            }
        }
        self.launch(kernel, job, weights, &buffers, groups);
    }
}
