//! Fills ghost cells: straight from a block of this device, or by way of a link's halo buffer.

use std::collections::HashMap;

use super::ghost_spans::{GhostSpan, GhostSpans};
use crate::backend::loops::Workers;
use crate::backend::loops::block::{Block, CellArray, Place, place_of, shifted};
use crate::backend::loops::formulas::evaluate_row;
use crate::backend::stage::{Halo, Slot};
use crate::backend::subdomain::{CellFormulas, LinkSource, LocalLink};
use crate::formula::Program;
use crate::kernels::constants::Constants;
use crate::kernels::ghosts::{GhostRule, stop_inflow};
use crate::kernels::lanes::Real;
use crate::kernels::strata::{Beyond, stratify};

pub(super) struct HaloLink<R> {
    /// With no ghosts of its own: they are in `spans`.
    pub ends: LocalLink,
    pub ghost_count: usize,
    pub buffer: Vec<R>,
    spans: GhostSpans,
    /// Each with its factor on each of a cell's values.
    rules: Vec<(GhostRule, Vec<R>)>,
}

impl<R: Real> HaloLink<R> {
    pub fn new(mut ends: LocalLink, constants: &Constants) -> Self {
        let ghosts = std::mem::take(&mut ends.ghosts);
        let mut spans = Vec::<GhostSpan>::new();
        let mut rules = Vec::new();
        let mut numbers = HashMap::new();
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
            buffer: bytemuck::zeroed_vec(buffered * constants.shape.values()),
            spans: GhostSpans::new(spans),
            rules,
        }
    }

    /// The first ghost and the length of each span along x.
    pub fn spans(&self) -> impl Iterator<Item = (Place, usize)> {
        self.spans.all().iter().map(|span| (span.place, span.len))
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
        let factors = |span: &GhostSpan| match halo.has_parity() {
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
            for (value, &factor) in self.rules[span.rule].1[..values].iter().enumerate() {
                let factor = if halo.has_parity() {
                    factor
                } else {
                    R::round_from(1.0)
                };
                let line = target.at_mut(span.place, value);
                line.iter_mut()
                    .zip(packed[value..].iter().step_by(values))
                    .for_each(|(to, &from)| *to = from * factor);
            }
        }
    }

    /// Fills the buffer with the states that a moving side has at `time`.
    pub fn evaluate(&mut self, program: &Program, time: f64) {
        let values = program.result_count();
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
            for (index, value) in self.buffer[span.first * values..][..span.len * values]
                .iter_mut()
                .enumerate()
            {
                *value = lines[index % values * span.len + index / values];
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
        let corner = place_of(block.shape.region.start);
        let target = &mut block.slots[slot];
        let pitch = target.addressing.pitch;
        let count = constants.shape.values();
        let mut values = vec![R::zeroed(); count];
        for span in self.spans.all() {
            let rule = self.rules[span.rule].0;
            for column in (0..span.len as isize).filter(|_| needs_adjusting(rule)) {
                let place = shifted(span.place, 0, column);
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
