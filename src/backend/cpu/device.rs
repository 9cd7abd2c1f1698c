//! Each operation of the [`Device`] trait, as tasks for the threads.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Zeroable;

use super::block::{Block, place_of};
use super::diffusion::diffuse_tile;
use super::driving::{Modes, drive_tile};
use super::halo::HaloLink;
use super::lines::strip_width;
use super::measure::{StateRows, side_extrema};
use super::stage::{StageSetting, Tile};
use super::sweep::{Scratch, sweep_tile};
use super::tracers::{carry_tile, guard_tile};
use super::workers::{Workers, flushing_subnormals};
use super::{peak, repair};
use crate::backend::device::{BatchReport, Device, Halo, Peaks, Slot, Stage, Storage};
use crate::backend::subdomain::{CellFormulas, LinkSource, Subdomain};
use crate::blocks::{BlockLimits, Region, Zone};
use crate::error::Result;
use crate::kernels::constants::Constants;
use crate::kernels::control::{BATCH_STEPS, RUNNING, StepControl};
use crate::kernels::counts::Repairs;
use crate::kernels::extrema::Extrema;
use crate::kernels::lanes::{Lanes, MOST_LANES};
use crate::kernels::tracer_bounds::TRACER_GUARDS;
use crate::kernels::work::{ACCELERATION, ADDED_RATE, MARKS, MASS_FLUXES, WorkArray};

/// Threads share out rows, so a very long, thin grid needs blocks to keep them all busy.
pub(crate) const LIMITS: BlockLimits = BlockLimits {
    cells: usize::MAX,
    extent: 1 << 14,
};

/// A band costs about one extra row, so thinner ones are not worth a thread.
const LEAST_BAND_ROWS: usize = 6;

/// A tile of a 3D block is swept along z and then along y, so its input and its output should
/// stay in the last cache in between. This is the most that a strip of one of them takes.
const TILE_BYTES: usize = 4 << 20;

pub(super) struct Cpu<L: Lanes> {
    token: L::Token,
    constants: Constants,
    formulas: Arc<CellFormulas>,
    grid_cells: [usize; 3],
    driving_modes: Vec<[i32; 3]>,
    blocks: Vec<Block<L::Real>>,
    links: Vec<HaloLink<L::Real>>,
    workers: Workers,
    scratch: Vec<Scratch<L::Real>>,
    control: StepControl,
    repairs: Vec<Repairs>,
    /// Whether the last sweep or pass left work for another pass.
    pending: bool,
}

/// Cuts `region` into pieces that threads can write to at once.
fn tiles<R>(region: Region, values: usize, workers: &Workers) -> Vec<Region> {
    let [width, height, depth] = region.size;
    if depth == 1 {
        let bands = workers.bands(region.range(1), LEAST_BAND_ROWS);
        return bands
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
    let side = fitting.min(shared).isqrt().max(LEAST_BAND_ROWS);
    let [along_y, along_z] = [height, depth].map(|count| count.div_ceil(count.div_ceil(side)));
    region
        .slices(2, along_z)
        .flat_map(|slab| slab.slices(1, along_y))
        .collect()
}

impl<L: Lanes> Cpu<L> {
    pub fn new(token: L::Token, subdomain: Subdomain, workers: Workers) -> Result<Self> {
        let constants = subdomain.constants;
        let block = |shape| Block::new(shape, &subdomain.slots, &constants);
        Ok(Self {
            token,
            constants: constants.clone(),
            formulas: subdomain.formulas,
            grid_cells: subdomain.grid_cells,
            driving_modes: subdomain.driving_modes,
            blocks: subdomain
                .blocks
                .into_iter()
                .map(block)
                .collect::<Result<_>>()?,
            links: subdomain
                .links
                .into_iter()
                .map(|link| HaloLink::new(link, &constants))
                .collect(),
            scratch: (0..workers.threads())
                .map(|_| Scratch::new())
                .collect::<Result<_>>()?,
            workers,
            control: StepControl::zeroed(),
            repairs: vec![Repairs::zeroed(); BATCH_STEPS],
            pending: false,
        })
    }

    /// Every block's rows, as tasks that only read.
    fn reading_tasks(&self, slot: Slot, time: f64) -> Vec<StateRows<'_, L::Real>> {
        let tasks = self.blocks.iter().flat_map(|block| {
            let region = block.shape.region;
            let bands = self
                .workers
                .bands(0..region.row_count(), 4096_usize.div_ceil(region.size[0]));
            bands.into_iter().map(move |rows| StateRows {
                block,
                slot,
                rows,
                time,
            })
        });
        tasks.collect()
    }

    fn fill_ghosts(&mut self, link: usize, target: usize, halo: Halo) {
        let (link, constants) = (&mut self.links[link], &self.constants);
        if let (LinkSource::Moving(side), Halo::Cells { time, .. }) = (link.ends.source, halo) {
            link.evaluate(&self.formulas.sides[side], self.control.time_at(time));
        }
        let storage = halo.storage();
        match link.ends.source {
            LinkSource::Block(source) => match self.blocks.get_disjoint_mut([source, target]) {
                Ok([source, target]) => link.copy(
                    Some(source.array(storage)),
                    target.array_mut(storage),
                    halo,
                    &self.workers,
                ),
                Err(_) => link.copy(
                    None,
                    self.blocks[target].array_mut(storage),
                    halo,
                    &self.workers,
                ),
            },
            _ => link.unpack(self.blocks[target].array_mut(storage), halo),
        }
        if let Halo::Cells { slot, time } = halo {
            let (state, time) = ((&mut self.blocks[target], slot), self.control.time_at(time));
            link.adjust_ghosts(state, time, constants, &self.formulas);
        }
    }

    /// Of the states that sides give to `slot`.
    fn reduce_sides(&mut self, slot: Slot, time: f64) -> Extrema {
        let mut found = Extrema::EMPTY;
        for link in 0..self.links.len() {
            let Some(target) = self.links[link].ends.given_to() else {
                continue;
            };
            self.fill_ghosts(link, target, Halo::Cells { slot, time });
            let (state, time) = ((&self.blocks[target], slot), self.control.time_at(time));
            for span in self.links[link].spans() {
                found = found.merge(side_extrema(
                    state,
                    span,
                    time,
                    &self.constants,
                    &self.formulas,
                ));
            }
        }
        found
    }

    /// Does `work` on every tile of `zone`, or of the whole of each block.
    fn on_tiles(
        &mut self,
        stage: &Stage,
        zone: Option<Zone>,
        written: &[&WorkArray],
        work: impl Fn(&mut Tile<L::Real>, &mut Scratch<L::Real>) + Sync,
    ) {
        let setting = StageSetting {
            constants: &self.constants,
            formulas: &self.formulas,
            control: &self.control,
            stage,
        };
        // A block's regions can share rows, so they take turns.
        for turn in (0..6).filter(|_| self.control.status == RUNNING) {
            let mut tasks = Vec::new();
            for block in &mut self.blocks {
                let size = block.shape.region.size;
                let regions = match zone {
                    Some(zone) => {
                        Region::of_zone(size, block.shape.waiting, zone, [MOST_LANES, 1, 1])
                    }
                    None => vec![Region::whole(size)],
                };
                let Some(&region) = regions.get(turn) else {
                    continue;
                };
                let pieces = tiles::<L::Real>(region, self.constants.shape.values(), &self.workers);
                tasks.extend(Tile::deal(block, setting, written, &pieces));
            }
            if tasks.is_empty() {
                break;
            }
            self.workers
                .run(&mut self.scratch, tasks, |scratch, mut tile| {
                    flushing_subnormals(|| work(&mut tile, scratch))
                });
        }
    }
}

impl<L: Lanes> Device for Cpu<L> {
    fn write_rows(&mut self, block: usize, storage: Storage, rows: Range<usize>, values: &[u8]) {
        let block = &mut self.blocks[block];
        let region = Region::whole(block.shape.region.size);
        let array = block.array_mut(storage);
        let count = array.addressing.lines;
        let lines = rows.flat_map(|row| (0..count).map(move |value| (row, value)));
        for ((row, value), given) in
            lines.zip(values.chunks_exact(region.size[0] * size_of::<L::Real>()))
        {
            let line = &mut array.at_mut(place_of(region.row_start(row)), value)[..region.size[0]];
            bytemuck::cast_slice_mut(line).copy_from_slice(given);
        }
    }

    fn read_rows(&mut self, block: usize, storage: Storage, rows: Range<usize>) -> Vec<u8> {
        let block = &self.blocks[block];
        let array = block.array(storage);
        let (region, mut bytes) = (Region::whole(block.shape.region.size), Vec::new());
        for row in rows {
            for value in 0..array.addressing.lines {
                let line = &array.at(place_of(region.row_start(row)), value)[..region.size[0]];
                bytes.extend_from_slice(bytemuck::cast_slice(line));
            }
        }
        bytes
    }

    fn pack(&mut self, halo: Halo) {
        for link in &mut self.links {
            if let (LinkSource::Block(source), None) = (link.ends.source, link.ends.target) {
                link.pack(self.blocks[source].array(halo.storage()));
            }
        }
    }

    fn unpack(&mut self, halo: Halo, zone: Zone) {
        for link in 0..self.links.len() {
            if let Some(target) = self.links[link].ends.fills(halo, zone) {
                self.fill_ghosts(link, target, halo);
            }
        }
    }

    fn read_halo_buffer(&mut self, link: usize, halo: Halo) -> Vec<u8> {
        let link = &self.links[link];
        bytemuck::cast_slice(
            &link.buffer[..link.ghost_count * halo.values_per_ghost(self.constants.shape)],
        )
        .to_vec()
    }

    fn write_halo_buffer(&mut self, link: usize, values: &[u8]) {
        bytemuck::cast_slice_mut(&mut self.links[link].buffer)[..values.len()]
            .copy_from_slice(values);
    }

    fn drive(&mut self, stage: &Stage, amplitudes: &[[f64; 6]], mean: [f64; 3]) {
        let numbers = self.driving_modes.clone();
        let modes = Modes {
            numbers: &numbers,
            amplitudes,
            mean,
            grid_cells: self.grid_cells,
        };
        self.control.status = RUNNING;
        self.on_tiles(stage, None, &[&ACCELERATION], |tile, _| {
            drive_tile(tile, &modes)
        });
    }

    fn diffuse(&mut self, stage: &Stage) {
        let token = self.token;
        self.on_tiles(stage, None, &[&ADDED_RATE], |tile, scratch| {
            diffuse_tile::<L>(token, tile, scratch)
        });
    }

    fn sweep(&mut self, stage: &Stage, zone: Zone) {
        if zone == Zone::Interior {
            self.scratch
                .iter_mut()
                .for_each(|scratch| scratch.found_unsafe = false);
        }
        let token = self.token;
        self.on_tiles(
            stage,
            Some(zone),
            &[&MARKS, &MASS_FLUXES],
            |tile, scratch| sweep_tile::<L>(token, tile, scratch),
        );
        self.pending = self.scratch.iter().any(|scratch| scratch.found_unsafe);
    }

    fn needs_another_pass(&mut self, _: &Stage, _: usize, _: bool) -> Option<bool> {
        Some(self.pending)
    }

    fn repair(&mut self, stage: &Stage, pass: usize) {
        let setting = StageSetting {
            constants: &self.constants,
            formulas: &self.formulas,
            control: &self.control,
            stage,
        };
        self.pending = false;
        for block in &mut self.blocks {
            self.pending |= repair::repair_block(block, pass, setting, &self.workers);
        }
    }

    fn apply_floor(&mut self, stage: &Stage) {
        let setting = StageSetting {
            constants: &self.constants,
            formulas: &self.formulas,
            control: &self.control,
            stage,
        };
        for block in &mut self.blocks {
            repair::floor_block(
                block,
                setting,
                &mut self.repairs[self.control.steps as usize],
            );
        }
    }

    fn guard_tracers(&mut self, stage: &Stage) {
        let token = self.token;
        self.on_tiles(stage, None, &[&TRACER_GUARDS], |tile, scratch| {
            guard_tile::<L>(token, tile, scratch)
        });
    }

    fn carry_tracers(&mut self, stage: &Stage) {
        let token = self.token;
        self.on_tiles(stage, None, &[], |tile, scratch| {
            carry_tile::<L>(token, tile, scratch)
        });
    }

    fn reduce(&mut self, slot: Slot, time: f64) {
        if self.control.status != RUNNING {
            return;
        }
        let of_sides = self.reduce_sides(slot, time);
        let (token, constants, formulas) = (self.token, &self.constants, &*self.formulas);
        let found = self.workers.collect(
            self.reading_tasks(slot, self.control.time_at(time)),
            |rows| flushing_subnormals(|| rows.extrema::<L>(token, constants, formulas)),
        );
        self.control.extrema = found.into_iter().fold(of_sides, Extrema::merge);
    }

    fn write_extrema(&mut self, extrema: &Extrema) {
        self.control.extrema = *extrema;
    }

    fn begin_batch(&mut self, control: &StepControl) {
        self.control = *control;
        self.repairs.fill(Repairs::zeroed());
    }

    fn resume_batch(&mut self) {
        unreachable!("the CPU knows at once whether a stage needs the repair");
    }

    fn begin_step(&mut self) {
        self.control.begin_step::<L::Real>(&self.constants);
    }

    fn end_stage(&mut self, stage: usize) {
        self.control.end_stage(stage, &self.constants);
    }

    fn report(&mut self, totals_of: Option<Slot>) -> BatchReport {
        let (constants, formulas) = (&self.constants, &*self.formulas);
        let tasks = totals_of.map_or(Vec::new(), |slot| {
            self.reading_tasks(slot, self.control.time_at(0.0))
        });
        BatchReport {
            control: self.control,
            repairs: self.repairs.clone(),
            marked: self.pending,
            totals: self
                .workers
                .collect(tasks, |rows| rows.totals(constants, formulas))
                .concat(),
        }
    }

    fn peaks(&mut self) -> Peaks {
        peak::peaks::<L>(self.token, &self.workers)
    }

    fn bytes(&self) -> u64 {
        let arrays = self
            .blocks
            .iter()
            .flat_map(|block| block.slots.iter().chain(&block.work));
        let buffers = self.links.iter().map(|link| link.buffer.len());
        (arrays
            .map(|array| array.numbers.len())
            .chain(buffers)
            .sum::<usize>()
            * size_of::<L::Real>()) as u64
    }
}
