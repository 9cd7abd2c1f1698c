//! Each operation of the [`Device`] trait, as dispatches and transfers.

use std::ops::Range;

use super::block::Block;
use super::launcher::{Job, from_reals, to_reals};
use super::source::Kernel;
use super::{Gpu, Link, NO_WEIGHTS, TALLY_BYTES, TALLY_HEADER, peak, run_count, survey_groups};
use crate::backend::{Cargo, Device, Peaks, Slot, Stage};
use crate::blocks::{Part, Rect};
use crate::error::Result;
use crate::kernels::clock::Clock;
use crate::kernels::lanes::Real;
use crate::kernels::positivity::Repairs;
use crate::kernels::survey::Survey;
use crate::kernels::totals::TOTALS;

/// The cells swept in one submission, past which the next begins: desktop drivers reset a device
/// that is busy with one for more than a second or two.
const CELLS_PER_SUBMISSION: usize = 1 << 21;

impl<R: Real> Device for Gpu<R> {
    fn write_rows(&mut self, block: usize, slot: Slot, rows: Range<usize>, values: &[u8]) {
        self.blocks[block].write_rows::<R>(&mut self.launcher.context, slot, rows, values);
    }

    fn read_rows(&mut self, block: usize, slot: Slot, rows: Range<usize>) -> Vec<u8> {
        self.blocks[block].read_rows::<R>(&mut self.launcher.context, slot, rows)
    }

    fn pack(&mut self, cargo: Cargo) {
        for link in 0..self.links.len() {
            if let Some(source) = self.links[link].ends.source {
                self.launch_link(link, source, cargo, true);
            }
        }
    }

    fn unpack(&mut self, cargo: Cargo, part: Part) {
        for link in 0..self.links.len() {
            if let Some(target) = self.links[link].ends.fills(cargo, part) {
                self.launch_link(link, target, cargo, false);
            }
        }
    }

    fn read_mailbox(&mut self, link: usize, cargo: Cargo) -> Vec<u8> {
        let Link { count, mailbox, .. } = self.links[link];
        self.read(
            mailbox,
            0..count * cargo.values_per_ghost() * size_of::<R>(),
        )
    }

    fn write_mailbox(&mut self, link: usize, values: &[u8]) {
        self.launcher
            .context
            .write(self.links[link].mailbox, 0, values);
    }

    fn sweep(&mut self, stage: &Stage, part: Part) {
        for block in 0..self.blocks.len() {
            let shape = self.blocks[block].shape;
            for region in Rect::regions(shape.size, shape.waiting, part, self.tiling.tile) {
                self.launch_stage(Kernel::Sweep, block, stage, 0, region, self.tiling.tile);
                self.unsubmitted_cells += region.size[0] * region.size[1];
            }
            if self.unsubmitted_cells >= CELLS_PER_SUBMISSION {
                self.flush();
            }
        }
    }

    fn needs_another_pass(&mut self, stage: &Stage, pass: usize, wait: bool) -> Option<bool> {
        // As in shaders/tally.wgsl.
        let moment = ((self.steps_begun - 1) * 16 + stage.index) * 16 + pass + 1;
        wait.then(|| {
            bytemuck::pod_read_unaligned::<u32>(&self.read(self.tally, 0..4)) as usize >= moment
        })
    }

    fn repair(&mut self, stage: &Stage, pass: usize) {
        self.launch_patches(Kernel::Repair, stage, pass);
    }

    fn settle(&mut self, stage: &Stage) {
        self.launch_patches(Kernel::Settle, stage, 0);
    }

    fn survey(&mut self, slot: Slot) {
        let mut first = 0;
        for block in &self.blocks {
            let groups = survey_groups(block.shape.size, self.tiling);
            let job = Job {
                first,
                count: groups as u32,
                ..Job::on(block.shape.size)
            };
            self.launcher.launch(
                Kernel::SurveyBlock,
                job,
                NO_WEIGHTS,
                &[block.slots[slot], self.partial_surveys],
                [groups, 1],
            );
            first += job.count;
        }
        let job = Job {
            count: first,
            ..Job::default()
        };
        self.launcher.launch(
            Kernel::SurveyDevice,
            job,
            NO_WEIGHTS,
            &[self.clock, self.partial_surveys],
            [1, 1],
        );
    }

    fn write_survey(&mut self, survey: &Survey) {
        self.launcher.context.write(
            self.clock,
            0,
            &to_reals::<R>(bytemuck::cast_slice(&[*survey])),
        );
    }

    fn begin_batch(&mut self, clock: &Clock) {
        self.launcher.context.write(
            self.clock,
            0,
            &to_reals::<R>(bytemuck::cast_slice(&[*clock])),
        );
        self.launcher
            .context
            .write(self.tally, 0, &[0; TALLY_BYTES]);
        self.steps_begun = 0;
    }

    fn begin_step(&mut self) {
        self.launcher.launch(
            Kernel::BeginStep,
            Job::default(),
            NO_WEIGHTS,
            &[self.clock],
            [1, 1],
        );
        self.steps_begun += 1;
    }

    fn end_stage(&mut self, stage: usize) {
        let job = Job {
            stage: stage as u32,
            ..Job::default()
        };
        self.launcher
            .launch(Kernel::EndStage, job, NO_WEIGHTS, &[self.clock], [1, 1]);
    }

    fn read_clock(&mut self) -> Clock {
        bytemuck::cast_slice(&from_reals::<R>(
            &self.read(self.clock, 0..Self::bytes_of::<Clock>()),
        ))[0]
    }

    fn read_repairs(&mut self) -> Vec<Repairs> {
        bytemuck::pod_collect_to_vec(&self.read(self.tally, TALLY_HEADER..TALLY_BYTES))
    }

    fn totals(&mut self, slot: Slot, add: &mut dyn FnMut([f64; TOTALS])) {
        for block in 0..self.blocks.len() {
            let Block { shape, slots, .. } = &self.blocks[block];
            let count = run_count(shape.size);
            let job = Job {
                count: count as u32,
                ..Job::on(shape.size)
            };
            self.launcher.launch(
                Kernel::Totals,
                job,
                NO_WEIGHTS,
                &[slots[slot], self.runs],
                [count.div_ceil(self.tiling.group), 1],
            );
            let runs = from_reals::<R>(&self.read(self.runs, 0..count * TOTALS * size_of::<R>()));
            runs.as_chunks().0.iter().for_each(|&run| add(run));
        }
    }

    fn flush(&mut self) {
        self.launcher.context.flush();
        self.unsubmitted_cells = 0;
    }

    fn check(&mut self) -> Result<()> {
        self.launcher.context.check()
    }

    fn peaks(&mut self) -> Peaks {
        peak::peaks::<R>(&mut self.launcher.context, self.software)
    }

    fn seconds_waited(&self) -> Option<f64> {
        Some(self.launcher.context.waited.as_secs_f64())
    }

    fn bytes(&self) -> u64 {
        self.launcher.context.bytes()
    }

    fn kernel_seconds(&mut self) -> Vec<(&'static str, f64)> {
        self.launcher.context.kernel_seconds()
    }
}
