//! Fills ghost cells: straight from a block of this device, or by way of a link's halo buffer.

use std::collections::HashMap;

use super::amending::AmendedGhosts;
use super::ghost_spans::{GhostSpan, GhostSpans};
use crate::backend::loops::Workers;
use crate::backend::loops::block::{Block, CellArray, Place, place_of, shifted};
use crate::backend::loops::formulas::evaluate_row;
use crate::backend::stage::{Halo, Slot};
use crate::backend::subdomain::{CellFormulas, LinkSource, LocalLink};
use crate::formula::Program;
use crate::kernels::cell_words::{decode_cell, encode_cell};
use crate::kernels::constants::Constants;
use crate::kernels::ghosts::{GhostAmendments, GhostRule, stop_inflow};
use crate::kernels::lanes::Real;
use crate::kernels::strata::{Beyond, stratify};

pub(super) struct HaloLink<R> {
    /// With no ghosts of its own: they are in `spans`.
    pub ends: LocalLink,
    pub ghost_count: usize,
    pub buffer: Vec<R>,
    spans: GhostSpans,
    /// Each with its factor on each of a cell's values, and then a one for each further line.
    rules: Vec<(GhostRule, Vec<R>)>,
    /// Those that go with each rule.
    amendments: Vec<GhostAmendments>,
    /// Whether a rule's factors wait until the slopes are unpacked.
    is_compact: bool,
}

impl<R: Real> HaloLink<R> {
    pub fn new(mut ends: LocalLink, constants: &Constants) -> Self {
        let ghosts = std::mem::take(&mut ends.ghosts);
        let mut spans = Vec::<GhostSpan>::new();
        let mut rules = Vec::new();
        let mut amendments = Vec::new();
        let mut numbers = HashMap::new();
        for (first, ghost) in ghosts.iter().enumerate() {
            let rule = *numbers
                .entry((ghost.rule, ghost.amendments))
                .or_insert_with(|| {
                    let factors = ghost
                        .rule
                        .factors(constants.shape)
                        .into_iter()
                        .chain([1.0; 2])
                        .map(R::round_from);
                    rules.push((ghost.rule, factors.collect()));
                    amendments.push(ghost.amendments);
                    rules.len() - 1
                });
            let [source, place] =
                [ghost.source, ghost.place].map(|cell| cell.map(|index| index as isize));
            let follows = |span: &&mut GhostSpan| {
                let next =
                    [span.source, span.place].map(|cell| shifted(cell, 0, span.len as isize));
                span.rule == rule && next == [source, place]
            };
            match spans.last_mut().filter(follows) {
                Some(span) => span.len += 1,
                None => spans.push(GhostSpan {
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
            buffer: bytemuck::zeroed_vec(buffered * constants.layout.lines()),
            is_compact: constants.layout.is_compact(),
            spans: GhostSpans::new(spans),
            rules,
            amendments,
        }
    }

    /// The first ghost and the length of each span along x.
    pub fn spans(&self) -> impl Iterator<Item = (Place, usize)> {
        self.spans.all().iter().map(|span| (span.place, span.len))
    }

    fn takes_factors(&self, halo: Halo) -> bool {
        halo.has_parity() && !(self.is_compact && matches!(halo, Halo::Cells { .. }))
    }

    /// Copies real cells of `source`, or without one of `target` itself, to ghost cells of `target`.
    pub fn copy(
        &self,
        source: Option<&CellArray<R>>,
        target: &mut CellArray<R>,
        halo: Halo,
        workers: &Workers,
    ) {
        let ones = vec![R::round_from(1.0); target.addressing.lines];
        let factors = |span: &GhostSpan| match self.takes_factors(halo) {
            true => &self.rules[span.rule].1[..],
            false => &ones[..],
        };
        self.spans.copy(source, target, factors, workers);
    }

    pub fn pack(&mut self, source: &CellArray<R>) {
        let values = source.addressing.lines;
        for span in self.spans.all() {
            let packed = &mut self.buffer[span.first * values..][..span.len * values];
            for value in 0..values {
                let line = source.at(span.source, value);
                packed[value..]
                    .iter_mut()
                    .step_by(values)
                    .zip(line)
                    .for_each(|(to, &from)| *to = from);
            }
        }
    }

    pub fn unpack(&self, target: &mut CellArray<R>, halo: Halo) {
        let values = target.addressing.lines;
        for span in self.spans.all() {
            let packed = &self.buffer[span.first * values..][..span.len * values];
            for value in 0..values {
                let line = &mut target.at_mut(span.place, value)[..span.len];
                let given = packed[value..].iter().step_by(values);
                line.iter_mut()
                    .zip(given)
                    .for_each(|(to, &from)| *to = from);
                let factor = self
                    .takes_factors(halo)
                    .then(|| self.rules[span.rule].1[value]);
                if let Some(factor) = factor.filter(|&factor| factor != R::round_from(1.0)) {
                    line.iter_mut().for_each(|ghost| *ghost *= factor);
                }
            }
        }
    }

    /// Fills the buffer with the states that a moving side has at `time`.
    pub fn evaluate(&mut self, program: &Program, time: f64, constants: &Constants) {
        let values = program.result_count();
        let words = constants.layout.lines();
        let mut cell = Vec::new();
        let mut lines = Vec::new();
        for span in self.spans.all() {
            lines.resize(values * span.len, R::zeroed());
            evaluate_row(
                program,
                span.source,
                time,
                span.len,
                &|_| &[],
                &mut lines,
                span.len,
            );
            let buffered = self.buffer[span.first * words..].chunks_exact_mut(words);
            for (column, words) in buffered.take(span.len).enumerate() {
                cell.clear();
                cell.extend(lines[column..].iter().step_by(span.len));
                encode_cell(&cell, constants.layout, constants.gas, words);
            }
        }
    }

    /// Applies the rules of compact slopes, of one-way sides and of gravity to a block's ghost cells,
    /// and then their amendments, once they have been filled for `time`.
    pub fn adjust_ghosts(
        &self,
        (block, slot): (&mut Block<R>, Slot),
        time: f64,
        constants: &Constants,
        formulas: &CellFormulas,
    ) {
        let has_gravity = formulas.has_gravity(constants);
        let needs_adjusting = |number: usize| {
            let (rule, _) = self.rules[number];
            let awaits_factors = self.is_compact && rule != GhostRule::default();
            awaits_factors
                || self.amendments[number] != GhostAmendments::default()
                || rule.one_way != 0
                || (has_gravity && rule.mirrored | rule.flattened != 0)
        };
        if !(0..self.rules.len()).any(needs_adjusting) {
            return;
        }
        let corner = place_of(block.shape.region.start);
        let target = &mut block.slots[slot];
        let pitch = target.addressing.pitch;
        let Constants { layout, gas, .. } = *constants;
        let mut words = vec![R::zeroed(); layout.lines()];
        let mut values = vec![R::zeroed(); layout.shape.values()];
        let mut amended = AmendedGhosts::new(values.len());
        for span in self.spans.all() {
            let (rule, ref factors) = self.rules[span.rule];
            for column in (0..span.len as isize).filter(|_| needs_adjusting(span.rule)) {
                let place = shifted(span.place, 0, column);
                let lines = target.at_mut(place, 0);
                (0..words.len()).for_each(|line| words[line] = lines[line * pitch]);
                decode_cell(&words, layout, gas, &mut values);
                if self.is_compact {
                    values
                        .iter_mut()
                        .zip(factors)
                        .for_each(|(value, &factor)| *value *= factor);
                }
                stop_inflow(rule, &mut values, constants);
                let cell = [0, 1, 2].map(|axis| corner[axis] + place[axis]);
                if let Some(beyond) = Beyond::new(cell, rule, constants).filter(|_| has_gravity) {
                    let gravity = gravity_at_side::<R>(&beyond, time, constants, formulas);
                    stratify(&mut values, &beyond, gravity, constants);
                }
                if self.amendments[span.rule] == GhostAmendments::default() {
                    encode_cell(&values, layout, gas, &mut words);
                    (0..words.len()).for_each(|line| lines[line * pitch] = words[line]);
                } else {
                    amended.push(place, self.amendments[span.rule], &values);
                }
            }
        }
        amended.amend(&formulas.amendments, corner, time);
        for (place, values) in amended.each() {
            let lines = target.at_mut(place, 0);
            (0..words.len()).for_each(|line| words[line] = lines[line * pitch]);
            encode_cell(values, layout, gas, &mut words);
            (0..words.len()).for_each(|line| lines[line * pitch] = words[line]);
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
