//! The CPU device: `reference` with scalar lanes, and `cpu` with the widest SIMD lanes at hand.

mod block;
mod instructions;
mod lines;
mod mailbox;
mod measure;
mod memory;
mod peak;
mod repair;
mod sweep;
mod workers;

use std::ops::Range;

use bytemuck::Zeroable;

use self::block::{Addressing, Block};
pub(crate) use self::instructions::{instruction_set, open_scalar, open_simd};
use self::memory::Aligned;
use self::sweep::{Band, Scratch, Sweep, sweep_band};
pub(crate) use self::workers::Workers;
use self::workers::flushing_subnormals;
use super::{Cargo, Device, LocalLink, Peaks, Share, Slot, Stage};
use crate::blocks::{BlockLimits, Part, Rect};
use crate::error::Result;
use crate::kernels::Constants;
use crate::kernels::clock::{BATCH_STEPS, Clock, RUNNING};
use crate::kernels::lanes::{Lanes, MOST_LANES, Real};
use crate::kernels::positivity::Repairs;
use crate::kernels::survey::Survey;
use crate::kernels::totals::TOTALS;
use crate::kernels::vector::CELL_VALUES;
use crate::problem::Weights;

/// Threads share out rows, so a very long, thin grid needs blocks to keep them all busy.
pub(crate) const LIMITS: BlockLimits = BlockLimits {
    cells: usize::MAX,
    extent: 1 << 14,
};

/// A band costs about one extra row, so thinner ones are not worth a thread.
const LEAST_BAND_ROWS: usize = 6;

/// The memory that a block of `size` takes.
pub(crate) fn block_bytes<R>(size: [usize; 2], slots: usize, active: [bool; 2]) -> u64 {
    (Addressing::new::<R>(size, active).len(slots * CELL_VALUES + 1) * size_of::<R>()) as u64
}

/// Some rows of one of a block's slots.
type Rows<'a, R> = (Addressing, &'a [R], Range<usize>);

struct Cpu<L: Lanes> {
    token: L::Token,
    constants: Constants,
    blocks: Vec<Block<L::Real>>,
    links: Vec<(LocalLink, Vec<L::Real>)>,
    workers: Workers,
    scratch: Vec<Scratch<L::Real>>,
    clock: Clock,
    repairs: Vec<Repairs>,
    /// Whether the last sweep or pass left work for another pass.
    pending: bool,
}

impl<L: Lanes> Cpu<L> {
    fn new(token: L::Token, share: Share, workers: Workers) -> Result<Self> {
        let Share {
            constants,
            slots,
            blocks,
            links,
        } = share;
        let with_mailbox = |link: LocalLink| {
            let mailbox = bytemuck::zeroed_vec(link.ghosts.len() * CELL_VALUES);
            (link, mailbox)
        };
        Ok(Self {
            token,
            constants,
            blocks: blocks
                .into_iter()
                .map(|shape| Block::new(shape, slots, constants.active))
                .collect::<Result<_>>()?,
            links: links.into_iter().map(with_mailbox).collect(),
            scratch: (0..workers.threads())
                .map(|_| Scratch::new())
                .collect::<Result<_>>()?,
            workers,
            clock: Clock::zeroed(),
            repairs: vec![Repairs::zeroed(); BATCH_STEPS],
            pending: false,
        })
    }

    /// The lines of `rows` in a slot, in the order in which they travel.
    fn lines(addressing: Addressing, rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let first = addressing.cell([0, rows.start as isize]);
        let starts = (0..rows.len() * CELL_VALUES).map(move |line| first + line * addressing.pitch);
        starts.map(move |start| start..start + addressing.size[0])
    }

    /// Every block's rows, as tasks that only read.
    fn reading_tasks(&self, slot: Slot) -> Vec<Rows<'_, L::Real>> {
        let tasks = self.blocks.iter().flat_map(|block| {
            let [width, height] = block.addressing.size;
            let bands = self.workers.bands(0..height, 4096_usize.div_ceil(width));
            bands
                .into_iter()
                .map(move |rows| (block.addressing, &block.slots[slot][..], rows))
        });
        tasks.collect()
    }
}

/// Cuts `region` of a block into bands that threads can write to at once.
fn bands<'a, R: Real>(
    block: &'a mut Block<R>,
    region: Rect,
    stage: &Stage,
    workers: &Workers,
) -> Vec<Band<'a, R>> {
    let (addressing, corner) = (block.addressing, [0, region.start[1] as isize]);
    let mut slots: Vec<Option<&mut Aligned<R>>> = block.slots.iter_mut().map(Some).collect();
    let mut take = |slot: Slot| &mut slots[slot].take().expect("a stage's slots are distinct")[..];
    let (input, saved): (&[R], _) = (take(stage.input), stage.saved.map(|slot| &*take(slot)));
    let [mut output, mut start] =
        [stage.output, stage.start].map(|slot| &mut take(slot)[addressing.cell(corner)..]);
    let mut marks = &mut block.marks[addressing.mark(corner)..];
    let cut = |rest: &mut &'a mut [R], len: usize| {
        rest.split_off_mut(..len)
            .expect("the rows lie in the block")
    };
    let band = |rows: Range<usize>| Band {
        addressing,
        columns: region.range(0),
        input,
        saved,
        output: cut(&mut output, rows.len() * addressing.row_len()),
        start: cut(&mut start, rows.len() * addressing.row_len()),
        marks: cut(&mut marks, rows.len() * addressing.pitch),
        rows,
    };
    workers
        .bands(region.range(1), LEAST_BAND_ROWS)
        .into_iter()
        .map(band)
        .collect()
}

impl<L: Lanes> Device for Cpu<L> {
    fn write_rows(&mut self, block: usize, slot: Slot, rows: Range<usize>, values: &[u8]) {
        let block = &mut self.blocks[block];
        let given = values.chunks_exact(block.addressing.size[0] * size_of::<L::Real>());
        for (line, values) in Self::lines(block.addressing, rows).zip(given) {
            bytemuck::cast_slice_mut(&mut block.slots[slot][line]).copy_from_slice(values);
        }
    }

    fn read_rows(&mut self, block: usize, slot: Slot, rows: Range<usize>) -> Vec<u8> {
        let block = &self.blocks[block];
        let lines = Self::lines(block.addressing, rows)
            .map(|line| bytemuck::cast_slice(&block.slots[slot][line]));
        lines.collect::<Vec<&[u8]>>().concat()
    }

    fn pack(&mut self, cargo: Cargo) {
        for (link, mailbox) in &mut self.links {
            if let Some(source) = link.source {
                mailbox::pack(&self.blocks[source], cargo, &link.ghosts, mailbox);
            }
        }
    }

    fn unpack(&mut self, cargo: Cargo, part: Part) {
        for (link, mailbox) in &self.links {
            if let Some(target) = link.fills(cargo, part) {
                mailbox::unpack(&mut self.blocks[target], cargo, &link.ghosts, mailbox);
            }
        }
    }

    fn read_mailbox(&mut self, link: usize, cargo: Cargo) -> Vec<u8> {
        let (link, mailbox) = &self.links[link];
        bytemuck::cast_slice(&mailbox[..link.ghosts.len() * cargo.values_per_ghost()]).to_vec()
    }

    fn write_mailbox(&mut self, link: usize, values: &[u8]) {
        bytemuck::cast_slice_mut(&mut self.links[link].1)[..values.len()].copy_from_slice(values);
    }

    fn sweep(&mut self, stage: &Stage, part: Part) {
        if part == Part::Interior {
            self.scratch
                .iter_mut()
                .for_each(|scratch| scratch.found_unsafe = false);
        }
        let (token, workers) = (self.token, &self.workers);
        let sweep = Sweep {
            constants: &self.constants,
            stage,
            dt: self.clock.dt,
            speeds: self.clock.survey.speeds,
        };
        let kernel = match self.constants.scheme.weights {
            Weights::Classic => sweep_band::<L, false>,
            Weights::Z => sweep_band::<L, true>,
        };
        // A block's regions can share rows, so they take turns.
        for turn in (0..4).filter(|_| self.clock.status == RUNNING) {
            let tasks = self.blocks.iter_mut().flat_map(|block| {
                let regions =
                    Rect::regions(block.addressing.size, block.waiting, part, [MOST_LANES, 1]);
                regions
                    .get(turn)
                    .map_or(Vec::new(), |&region| bands(block, region, stage, workers))
            });
            let tasks: Vec<_> = tasks.collect();
            if tasks.is_empty() {
                break;
            }
            workers.run(&mut self.scratch, tasks, |scratch, band| {
                flushing_subnormals(|| kernel(token, &sweep, scratch, band))
            });
        }
        self.pending = self.scratch.iter().any(|scratch| scratch.found_unsafe);
    }

    fn needs_another_pass(&mut self, _: &Stage, _: usize, _: bool) -> Option<bool> {
        Some(self.pending)
    }

    fn repair(&mut self, stage: &Stage, pass: usize) {
        let sweep = Sweep {
            constants: &self.constants,
            stage,
            dt: self.clock.dt,
            speeds: self.clock.survey.speeds,
        };
        self.pending = false;
        for block in &mut self.blocks {
            self.pending |= repair::repair_block(block, pass, &sweep, &self.workers);
        }
    }

    fn settle(&mut self, stage: &Stage) {
        for block in &mut self.blocks {
            repair::settle_block(
                block,
                stage,
                &self.constants,
                &mut self.repairs[self.clock.steps as usize],
            );
        }
    }

    fn survey(&mut self, slot: Slot) {
        if self.clock.status != RUNNING {
            return;
        }
        let (token, gamma) = (self.token, self.constants.gamma);
        let surveys =
            self.workers
                .collect(self.reading_tasks(slot), |(addressing, cells, rows)| {
                    flushing_subnormals(|| {
                        measure::survey_rows::<L>(token, addressing, cells, rows, gamma)
                    })
                });
        let inflow = Survey {
            speeds: self.constants.inflow_speeds,
            ..Survey::EMPTY
        };
        self.clock.survey = surveys.into_iter().fold(inflow, Survey::merge);
    }

    fn write_survey(&mut self, survey: &Survey) {
        self.clock.survey = *survey;
    }

    fn begin_batch(&mut self, clock: &Clock) {
        self.clock = *clock;
        self.repairs.fill(Repairs::zeroed());
    }

    fn begin_step(&mut self) {
        self.clock.begin_step::<L::Real>(&self.constants);
    }

    fn end_stage(&mut self, stage: usize) {
        self.clock.end_stage(stage, &self.constants);
    }

    fn read_clock(&mut self) -> Clock {
        self.clock
    }

    fn read_repairs(&mut self) -> Vec<Repairs> {
        self.repairs.clone()
    }

    fn totals(&mut self, slot: Slot, add: &mut dyn FnMut([f64; TOTALS])) {
        let constants = &self.constants;
        let runs = self
            .workers
            .collect(self.reading_tasks(slot), |(addressing, cells, rows)| {
                measure::total_rows(addressing, cells, rows, constants)
            });
        runs.into_iter().flatten().for_each(add);
    }

    fn peaks(&mut self) -> Peaks {
        peak::peaks::<L>(self.token, &self.workers)
    }

    fn bytes(&self) -> u64 {
        let cells = self
            .blocks
            .iter()
            .flat_map(|block| block.slots.iter().chain([&block.marks]));
        let mailboxes = self.links.iter().map(|(_, mailbox)| mailbox.len());
        ((cells.map(|values| values.len()).sum::<usize>() + mailboxes.sum::<usize>())
            * size_of::<L::Real>()) as u64
    }
}
