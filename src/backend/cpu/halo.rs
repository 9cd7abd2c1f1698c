//! Fills ghost cells: straight from a block of this device, or by way of a link's halo buffer.

use std::collections::HashMap;

use super::block::{Block, CellArray, Place, SharedArray, place_of, shifted};
use super::formulas::evaluate_row;
use super::workers::Workers;
use crate::backend::device::{Halo, Slot};
use crate::backend::subdomain::{CellFormulas, LinkSource, LocalLink};
use crate::formula::Program;
use crate::kernels::constants::Constants;
use crate::kernels::ghosts::{GhostRule, stop_inflow};
use crate::kernels::lanes::Real;
use crate::kernels::strata::{Beyond, stratify};

/// The runs that a thread takes at a time.
const RUNS_PER_TASK: usize = 512;

/// Ghosts that follow one another along x, as do their sources.
#[derive(Clone, Copy)]
struct GhostRun {
    source: Place,
    place: Place,
    len: usize,
    /// The number of its first ghost in the link.
    first: usize,
    /// Its entry in [`HaloLink::rules`].
    rule: usize,
}

pub(super) struct HaloLink<R> {
    /// With no ghosts of its own: they are in `runs`.
    pub ends: LocalLink,
    pub ghost_count: usize,
    pub buffer: Vec<R>,
    runs: Vec<GhostRun>,
    /// Each with its factor on each of a cell's values.
    rules: Vec<(GhostRule, Vec<R>)>,
}

/// The array that holds a halo's values, and the first of them.
pub(super) fn array_of<'a, R>(
    block: &'a mut Block<R>,
    halo: Halo,
    constants: &Constants,
) -> (&'a mut CellArray<R>, usize) {
    let plane = |first: Option<usize>| first.expect("a halo is only sent where it is kept");
    match halo {
        Halo::Cells { slot, .. } => (&mut block.slots[slot], 0),
        Halo::Marks { .. } => (&mut block.planes, plane(constants.planes.marks)),
        Halo::DiffusiveRates => (&mut block.planes, plane(constants.planes.diffusion)),
        Halo::TracerGuards => (&mut block.planes, plane(constants.planes.tracer_guards)),
    }
}

impl<R: Real> HaloLink<R> {
    pub fn new(mut ends: LocalLink, constants: &Constants) -> Self {
        let ghosts = std::mem::take(&mut ends.ghosts);
        let (mut runs, mut rules, mut numbers) =
            (Vec::<GhostRun>::new(), Vec::new(), HashMap::new());
        for (first, ghost) in ghosts.iter().enumerate() {
            let rule = *numbers.entry(ghost.rule).or_insert_with(|| {
                let factors = ghost
                    .rule
                    .factors(constants.shape)
                    .into_iter()
                    .map(R::round_from);
                rules.push((ghost.rule, factors.collect()));
                rules.len() - 1
            });
            let [source, place] =
                [ghost.source, ghost.place].map(|cell| cell.map(|index| index as isize));
            let follows = |run: &&mut GhostRun| {
                let next = [run.source, run.place].map(|cell| shifted(cell, 0, run.len as isize));
                run.rule == rule && next == [source, place]
            };
            match runs.last_mut().filter(follows) {
                Some(run) => run.len += 1,
                None => runs.push(GhostRun {
                    source,
                    place,
                    len: 1,
                    first,
                    rule,
                }),
            }
        }
        let direct = matches!(ends.source, LinkSource::Block(_)) && ends.target.is_some();
        let buffered = if direct { 0 } else { ghosts.len() };
        Self {
            ends,
            ghost_count: ghosts.len(),
            buffer: bytemuck::zeroed_vec(buffered * constants.shape.values()),
            runs,
            rules,
        }
    }

    /// The first ghost and the length of each run along x.
    pub fn spans(&self) -> impl Iterator<Item = (Place, usize)> {
        self.runs.iter().map(|run| (run.place, run.len))
    }

    /// Copies values `first`.. of real cells of `source` to ghost cells of `target`.
    pub fn copy(
        &self,
        [source, target]: [SharedArray<R>; 2],
        first: usize,
        halo: Halo,
        constants: &Constants,
        workers: &Workers,
    ) {
        let values = halo.values_per_ghost(constants.shape);
        workers.collect(self.runs.chunks(RUNS_PER_TASK).collect(), |runs| {
            for run in runs {
                let factors = &self.rules[run.rule].1;
                let plain = !halo.has_parity();
                for (value, &factor) in factors.iter().enumerate().take(values) {
                    // SAFETY: real cells are only read, and each ghost cell is in one run.
                    let (from, to) = unsafe {
                        (
                            source.lines(run.source, first + value, 1, run.len),
                            target.lines_mut(run.place, first + value, 1, run.len),
                        )
                    };
                    let factor = if plain { R::round_from(1.0) } else { factor };
                    match (to, from) {
                        // Most runs are the two ghosts at one end of a row.
                        ([a, b], &[c, d]) => (*a, *b) = (c * factor, d * factor),
                        (to, from) => to
                            .iter_mut()
                            .zip(from)
                            .for_each(|(to, &from)| *to = from * factor),
                    }
                }
            }
        });
    }

    pub fn pack(&mut self, source: &CellArray<R>, first: usize, values: usize) {
        for run in &self.runs {
            let packed = &mut self.buffer[run.first * values..][..run.len * values];
            for value in 0..values {
                let line = source.at(run.source, first + value);
                packed[value..]
                    .iter_mut()
                    .step_by(values)
                    .zip(line)
                    .for_each(|(to, &from)| *to = from);
            }
        }
    }

    pub fn unpack(
        &self,
        target: &mut CellArray<R>,
        first: usize,
        halo: Halo,
        constants: &Constants,
    ) {
        let values = halo.values_per_ghost(constants.shape);
        for run in &self.runs {
            let packed = &self.buffer[run.first * values..][..run.len * values];
            for (value, &factor) in self.rules[run.rule].1[..values].iter().enumerate() {
                let factor = if halo.has_parity() {
                    factor
                } else {
                    R::round_from(1.0)
                };
                let line = target.at_mut(run.place, first + value);
                line.iter_mut()
                    .zip(packed[value..].iter().step_by(values))
                    .for_each(|(to, &from)| *to = from * factor);
            }
        }
    }

    /// Fills the buffer with the states that a moving side has at `time`.
    pub fn evaluate(&mut self, program: &Program, time: f64) {
        let (values, mut lines) = (program.result_count(), Vec::new());
        for run in &self.runs {
            lines.resize(values * run.len, R::zeroed());
            evaluate_row(
                program,
                run.source,
                time,
                run.len,
                &|_| &[],
                &mut lines,
                run.len,
            );
            for (index, value) in self.buffer[run.first * values..][..run.len * values]
                .iter_mut()
                .enumerate()
            {
                *value = lines[index % values * run.len + index / values];
            }
        }
    }

    /// Applies the rules of one-way sides and of gravity to a block's ghost cells, once they have
    /// been filled for `time`.
    pub fn adjust_ghosts(
        &self,
        (block, slot): (&mut Block<R>, Slot),
        time: f64,
        constants: &Constants,
        formulas: &CellFormulas,
    ) {
        let has_gravity = formulas.has_gravity(constants);
        let needs_adjusting = |rule: GhostRule| {
            rule.one_way != 0 || (has_gravity && rule.mirrored | rule.flattened != 0)
        };
        if !self.rules.iter().any(|&(rule, _)| needs_adjusting(rule)) {
            return;
        }
        let (corner, target) = (place_of(block.shape.region.start), &mut block.slots[slot]);
        let (pitch, count) = (target.addressing.pitch, constants.shape.values());
        let mut values = vec![R::zeroed(); count];
        for run in &self.runs {
            let rule = self.rules[run.rule].0;
            for column in (0..run.len as isize).filter(|_| needs_adjusting(rule)) {
                let place = shifted(run.place, 0, column);
                let lines = target.at_mut(place, 0);
                (0..count).for_each(|value| values[value] = lines[value * pitch]);
                stop_inflow(rule, &mut values, constants);
                let cell = [0, 1, 2].map(|axis| corner[axis] + place[axis]);
                if let Some(beyond) = Beyond::new(cell, rule, constants).filter(|_| has_gravity) {
                    let gravity = gravity_at_side::<R>(&beyond, time, constants, formulas);
                    stratify(&mut values, &beyond, gravity, constants);
                }
                (0..count).for_each(|value| lines[value * pitch] = values[value]);
            }
        }
    }
}

fn gravity_at_side<R: Real>(
    beyond: &Beyond,
    time: f64,
    constants: &Constants,
    formulas: &CellFormulas,
) -> f64 {
    let mut varying = [R::zeroed(); 3];
    if let Some(program) = &formulas.side_gravity {
        evaluate_row(
            program,
            beyond.doubled_face,
            time,
            1,
            &|_| &[],
            &mut varying,
            1,
        );
    }
    constants.gravity[beyond.axis] + varying[beyond.axis].into()
}
