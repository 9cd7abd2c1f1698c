//! Each operation of the [`Device`] trait, as dispatches and transfers.

use std::mem::offset_of;
use std::ops::Range;

use super::kernel::{Binding, Kernel};
use super::launcher::{Direction, Job, from_reals, to_reals};
use super::peak;
use super::resources::{Gpu, GpuLink, bytes_of, reduction_groups, run_count};
use crate::backend::device::{BatchReport, Device, Halo, Peaks, Slot, Stage, Storage};
use crate::backend::subdomain::LinkSource;
use crate::blocks::{Region, Zone};
use crate::error::Result;
use crate::kernels::control::{RUNNING, StepControl};
use crate::kernels::counts::RepairCounts;
use crate::kernels::extrema::Extrema;
use crate::kernels::lanes::Real;
use crate::kernels::update::StageWeights;

impl<R: Real> Gpu<R> {
    /// Launches a kernel that reads `slot` of every block, and fills a list with `entries` for each.
    /// Gives the length of the list.
    fn launch_listing(
        &mut self,
        kernel: Kernel,
        slot: Slot,
        time: f64,
        entries: impl Fn(Region) -> usize,
        per_group: usize,
    ) -> usize {
        let mut first = 0;
        for block in 0..self.blocks.len() {
            let block = &self.blocks[block];
            let count = entries(block.shape.region);
            let job = Job {
                first: first as i32,
                count: count as i32,
                ..block.job([slot; 4])
            };
            let buffers = [
                (Binding::Input, block.slots[slot].vectors),
                (Binding::Scalars, block.scalars),
            ];
            self.launch(
                kernel,
                job,
                StageWeights {
                    time,
                    ..Default::default()
                },
                &buffers,
                [count.div_ceil(per_group), 1, 1],
            );
            first += count;
        }
        first
    }

    /// Adds the extrema of the states that sides give to `slot` to a list of `length` entries, and
    /// gives its new length.
    fn reduce_sides(&mut self, slot: Slot, time: f64, mut length: usize) -> usize {
        for link in 0..self.links.len() {
            let Some(target) = self.links[link].ends.given_to() else {
                continue;
            };
            self.launch_link(link, target, Halo::Cells { slot, time }, Direction::Unpack);
            let (link, block) = (&self.links[link], &self.blocks[target]);
            let job = Job {
                first: length as i32,
                count: link.count as i32,
                ..block.job([slot; 4])
            };
            let buffers = [
                (Binding::Input, block.slots[slot].vectors),
                (Binding::Scalars, block.scalars),
                (Binding::Ghosts, link.ghosts),
            ];
            let weights = StageWeights {
                time,
                ..Default::default()
            };
            let groups = link.count.div_ceil(self.tiling.group);
            self.launch(Kernel::ReduceSide, job, weights, &buffers, [groups, 1, 1]);
            length += groups;
        }
        length
    }

    fn launch_alone(&mut self, kernel: Kernel, job: Job) {
        self.launch(kernel, job, StageWeights::default(), &[], [1; 3]);
    }

    /// Writes `values` to the step control, from the member at this offset in the host's struct on.
    fn write_control(&mut self, offset: usize, values: &[f64]) {
        let offset = offset / size_of::<f64>() * size_of::<R>();
        self.launcher
            .context
            .write(self.control, offset, &to_reals::<R>(values));
    }
}

impl<R: Real> Device for Gpu<R> {
    fn write_rows(&mut self, block: usize, storage: Storage, rows: Range<usize>, values: &[u8]) {
        self.blocks[block].write_rows::<R>(&mut self.launcher.context, storage, rows, values);
    }

    fn read_rows(&mut self, block: usize, storage: Storage, rows: Range<usize>) -> Vec<u8> {
        self.blocks[block].read_rows::<R>(&mut self.launcher.context, storage, rows)
    }

    fn pack(&mut self, halo: Halo) {
        for link in 0..self.links.len() {
            let ends = &self.links[link].ends;
            if let (LinkSource::Block(source), false) = (ends.source, GpuLink::stays_within(ends)) {
                self.launch_link(link, source, halo, Direction::Pack);
            }
        }
    }

    fn unpack(&mut self, halo: Halo, zone: Zone) {
        for link in 0..self.links.len() {
            let ends = &self.links[link].ends;
            if let Some(target) = ends.fills(halo, zone) {
                let direction = if GpuLink::stays_within(ends) {
                    Direction::Copy
                } else {
                    Direction::Unpack
                };
                self.launch_link(link, target, halo, direction);
            }
        }
    }

    fn read_halo_buffer(&mut self, link: usize, halo: Halo) -> Vec<u8> {
        let link = &self.links[link];
        let bytes = link.count * halo.values_per_ghost(self.constants.shape) * size_of::<R>();
        self.launcher.context.read(&[(link.halo_buffer, 0..bytes)])
    }

    fn write_halo_buffer(&mut self, link: usize, values: &[u8]) {
        self.launcher
            .context
            .write(self.links[link].halo_buffer, 0, values);
    }

    fn drive(&mut self, _: &Stage, amplitudes: &[[f64; 6]], mean: [f64; 3]) {
        let mut triples = vec![mean];
        for (&waves, &[a, b, c, d, e, f]) in self.waves_per_cell.iter().zip(amplitudes) {
            triples.extend([waves, [a, b, c], [d, e, f]]);
        }
        let padded: Vec<f64> = triples
            .into_iter()
            .flat_map(|[x, y, z]| [x, y, z, 0.0])
            .collect();
        self.launcher
            .context
            .write(self.modes, 0, &to_reals::<R>(&padded));
        for block in 0..self.blocks.len() {
            let (region, scalars) = (self.blocks[block].shape.region, self.blocks[block].scalars);
            let job = Job {
                count: amplitudes.len() as i32,
                ..Job::on(region)
            };
            let buffers = [(Binding::Scalars, scalars)];
            self.launch_over(
                Kernel::Drive,
                (job, StageWeights::default()),
                &buffers,
                Region::whole(region.size),
                self.tiling.cell_group,
            );
        }
    }

    fn diffuse(&mut self, stage: &Stage) {
        self.launch_on_blocks(Kernel::Diffuse, stage, 0, self.tiling.cell_group);
    }

    fn sweep(&mut self, stage: &Stage, zone: Zone) {
        let [width, height, depth] = self.tiling.tile;
        for block in 0..self.blocks.len() {
            let shape = self.blocks[block].shape;
            for region in Region::of_zone(shape.region.size, shape.waiting, zone, self.tiling.tile)
            {
                self.launch_stage(
                    Kernel::Sweep,
                    block,
                    stage,
                    0,
                    region,
                    [width, height, depth * self.tiling.layers],
                );
            }
        }
    }

    fn needs_another_pass(&mut self, stage: &Stage, pass: usize, wait: bool) -> Option<bool> {
        wait.then(|| {
            let first = offset_of!(RepairCounts, rounds_needed) + stage.index * size_of::<u32>();
            let needed = self
                .launcher
                .context
                .read(&[(self.counts, first..first + size_of::<u32>())]);
            bytemuck::pod_read_unaligned::<u32>(&needed) as usize > pass
        })
    }

    fn repair(&mut self, stage: &Stage, pass: usize) {
        self.launch_on_blocks(Kernel::Repair, stage, pass, self.tiling.patch);
    }

    fn apply_floor(&mut self, stage: &Stage) {
        self.launch_on_blocks(Kernel::ApplyFloor, stage, 0, self.tiling.patch);
    }

    fn guard_tracers(&mut self, stage: &Stage) {
        self.launch_on_blocks(Kernel::GuardTracers, stage, 0, self.tiling.cell_group);
    }

    fn carry_tracers(&mut self, stage: &Stage) {
        self.launch_on_blocks(Kernel::CarryTracers, stage, 0, self.tiling.cell_group);
    }

    fn reduce(&mut self, slot: Slot, time: f64) {
        let tiling = self.tiling;
        let groups = |region: Region| reduction_groups(region.cell_count(), tiling);
        let of_blocks = self.launch_listing(Kernel::ReduceBlock, slot, time, groups, 1);
        let count = self.reduce_sides(slot, time, of_blocks) as i32;
        self.launch_alone(
            Kernel::ReduceDevice,
            Job {
                count,
                ..Job::default()
            },
        );
    }

    fn write_extrema(&mut self, extrema: &Extrema) {
        self.write_control(
            offset_of!(StepControl, extrema),
            bytemuck::cast_slice(&[*extrema]),
        );
    }

    fn begin_batch(&mut self, control: &StepControl) {
        self.write_control(0, bytemuck::cast_slice(&[*control]));
        self.launcher
            .context
            .write(self.counts, 0, &[0; size_of::<RepairCounts>()]);
    }

    fn resume_batch(&mut self) {
        self.write_control(offset_of!(StepControl, status), &[RUNNING]);
        self.write_control(offset_of!(StepControl, stops_for_repair), &[0.0]);
    }

    fn begin_step(&mut self) {
        self.launch_alone(Kernel::BeginStep, Job::default());
    }

    fn end_stage(&mut self, stage: usize) {
        self.launch_alone(
            Kernel::EndStage,
            Job {
                stage: stage as i32,
                ..Job::default()
            },
        );
    }

    fn report(&mut self, totals_of: Option<Slot>) -> BatchReport {
        let control_bytes = bytes_of::<StepControl, R>();
        let mut spans = vec![
            (self.control, 0..control_bytes),
            (self.counts, 0..size_of::<RepairCounts>()),
        ];
        if let Some(slot) = totals_of {
            let runs = self.launch_listing(Kernel::Totals, slot, 0.0, run_count, self.tiling.group);
            spans.push((self.runs, 0..runs * self.total_count * size_of::<R>()));
        }
        let bytes = self.launcher.context.read(&spans);
        let (control, rest) = bytes.split_at(control_bytes);
        let (counts, totals) = rest.split_at(size_of::<RepairCounts>());
        let counts: RepairCounts = bytemuck::pod_read_unaligned(counts);
        BatchReport {
            control: bytemuck::cast_slice(&from_reals::<R>(control))[0],
            repairs: counts.repairs.to_vec(),
            marked: counts.needed_any_round(),
            totals: from_reals::<R>(totals),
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

    #[cfg(test)]
    fn traffic(&self) -> [u64; 2] {
        self.launcher.context.traffic
    }

    fn bytes(&self) -> u64 {
        self.launcher.context.bytes()
    }

    fn kernel_seconds(&mut self) -> Vec<(&'static str, f64)> {
        self.launcher.context.kernel_seconds()
    }
}
