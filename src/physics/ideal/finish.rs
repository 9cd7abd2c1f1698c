//! Turns the sums of a strip's Euler step into the stage's result, and writes that once.

use bytemuck::Zeroable;

use crate::backend::loops::lines::{
    columns, line, line_mut, pitch, whole, whole_mut, window, window_mut,
};
use crate::backend::loops::registers::{equal_lines, four_lines_mut, load, store};
use crate::backend::loops::states::StateLines;
use crate::backend::loops::tile::{StageSetting, Strip, Targets};
use crate::kernels::cleaning::cleaning_decay;
use crate::kernels::compact::{pack_remainders, pack_slopes, unpack_remainders};
use crate::kernels::constants::Constants;
use crate::kernels::lanes::{Lanes, Real, fma};
use crate::kernels::mhd::{as_stored, primitive_slope, primitives};
use crate::kernels::positivity::{SAFE, UNSAFE, positives, safety_mark};
use crate::kernels::update::{StageWeights, correct_divergence, mixed_in, stage_sum};
use crate::kernels::vector::{ENERGY, NORMAL_FIELD, Vector, each};
use crate::kernels::work::MARKS;
use crate::problem::{Compaction, Slopes, StateShape, VECTOR};

/// The states that a stage adds up, along one strip.
pub(super) struct Summands<'a, L: Lanes> {
    token: L::Token,
    pitch: usize,
    constants: &'a Constants,
    weights: StageWeights,
    lines: StateLines<L>,
    /// The input, the start of the step and the saved state; and the scalars of each.
    rows: [&'a [L::Real]; 3],
    scalars: [&'a [L::Real]; 3],
}

impl<'a, L: Lanes> Summands<'a, L> {
    pub fn new(strip: &Strip<'a, L>) -> Self {
        let constants = strip.setting.constants;
        Self {
            token: strip.token,
            pitch: strip.pitch(),
            constants,
            weights: strip.setting.stage.weights,
            lines: strip.state_lines(0),
            rows: strip.summands(0, 0),
            scalars: strip.summands_scalars(),
        }
    }

    #[inline(always)]
    fn state(&self, role: usize, column: usize) -> Vector<L> {
        load(self.token, &self.rows[role][column..], self.pitch, 0)
    }

    /// The stage's U from its `change` in the Euler step, and what rounding has left out of it.
    #[inline(always)]
    pub fn finish_state(&self, column: usize, change: Vector<L>) -> [Vector<L>; 2] {
        let Constants { gas, layout, .. } = *self.constants;
        let weights = self.weights;
        let old = self.state(0, column);
        if !self.constants.scheme.is_lean() {
            let mut result = old + change;
            if weights.euler != 1.0 {
                let [start, saved] = each!(2, k => self.state(1 + k, column));
                result =
                    Vector(each!(8, k => stage_sum(weights, result.0[k], start.0[k], saved.0[k])));
            }
            return [as_stored(result, gas), change * 0.0];
        }
        let has_guard_bits = L::IS_SINGLE && layout.guard_bits;
        let mut gain = change;
        if has_guard_bits {
            gain = gain + self.lines.remainders(&self.scalars[0][column..], old);
        }
        if weights.euler != 1.0 {
            let states = each!(3, role => self.state(role, column));
            gain = gain.fma(weights.euler, mixed_in(weights, states));
            if has_guard_bits {
                let shares = [1.0 - weights.euler - weights.saved, weights.saved];
                for (role, share) in (1..3).zip(shares) {
                    let kept = self
                        .lines
                        .remainders(&self.scalars[role][column..], states[role]);
                    gain = kept.fma(share, gain);
                }
            }
        }
        let gain = as_stored(gain, gas);
        let result = old + gain;
        [result, gain - (result - old)]
    }
}

/// `sums` holds the change of U and of the scalars, and the stepped slopes. Gives whether a cell was
/// marked unsafe.
pub(super) fn finish_strip<L: Lanes>(
    strip: &Strip<L>,
    targets: &mut Targets<L::Real>,
    sums: &mut [L::Real],
    spare: &mut [L::Real],
) -> bool {
    let StageSetting {
        constants, stage, ..
    } = strip.setting;
    let count = strip.count;
    if stage.index == 0 && !constants.scheme.is_lean() {
        keep_as_start(strip, targets.start);
    }
    if constants.gas.isothermal.is_some() {
        for part in 0..constants.shape.vectors() {
            line_mut::<L>(sums, StateShape::in_vector(part, ENERGY))[..count]
                .fill(L::Real::zeroed());
        }
    }
    if constants.scheme.is_lean() && stage.weights.euler == 1.0 {
        step_states(strip, sums, spare, targets.output);
    } else {
        mix_states(strip, sums, spare, targets.output);
    }
    finish_scalars(strip, sums, targets.output);
    let mut is_unsafe = false;
    if constants.scheme.positivity {
        is_unsafe = mark_cells(strip, sums, spare);
        targets.work.write(&MARKS, 0, line::<L>(spare, MARK));
    }
    finish_slopes(strip, sums, targets.output);
    if let Slopes::Compact(compaction) = constants.layout.slopes
        && L::IS_SINGLE
    {
        let pack = [pack_strip::<L, 2>, pack_strip::<L, 3>][constants.shape.axes - 2];
        pack(strip, compaction, sums, spare, targets.output);
    }
    is_unsafe
}

/// The line of the marks, after those of the stage's U.
const MARK: usize = VECTOR;

/// Writes the stage's U to `output`, and a copy to `results`.
#[inline(never)]
fn mix_states<L: Lanes>(
    strip: &Strip<L>,
    sums: &[L::Real],
    results: &mut [L::Real],
    output: &mut [L::Real],
) {
    let token = strip.token;
    let count = strip.count;
    let summands = Summands::new(strip);
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let pitch = pitch::<L::Real>();
            for column in columns::<L>(count) {
                let finished =
                    summands.finish_state(column, load(token, window::<L>(sums, column), pitch, 0));
                summands.lines.store_state(&mut output[column..], finished);
                store(finished[0], window_mut::<L>(results, column), pitch, 0);
            }
        },
    );
}

/// The same where a lean stage is a plain Euler step, as most are. Four values at a time share a
/// word of guard bits, and fit the processor's registers.
#[inline(never)]
fn step_states<L: Lanes>(
    strip: &Strip<L>,
    sums: &[L::Real],
    results: &mut [L::Real],
    output: &mut [L::Real],
) {
    let token = strip.token;
    let count = strip.count;
    let cell_pitch = strip.pitch();
    let layout = strip.setting.constants.layout;
    let input = strip.input(0, 0);
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let len = count.next_multiple_of(L::WIDTH);
            let has_guard_bits = L::IS_SINGLE && layout.guard_bits;
            let (vectors, guard_words) =
                output.split_at_mut(output.len().min(layout.guard_line() * cell_pitch));
            for half in 0..2 {
                let olds = equal_lines(input, cell_pitch, each!(4, k => 4 * half + k), len);
                let changes = each!(4, k => line::<L>(sums, 4 * half + k));
                let news = four_lines_mut(&mut vectors[4 * half * cell_pitch..], cell_pitch, len);
                let copies = four_lines_mut(
                    &mut results[4 * half * pitch::<L::Real>()..],
                    pitch::<L::Real>(),
                    pitch::<L::Real>(),
                );
                let (old_bits, new_bits): (&[_], &mut [_]) = if has_guard_bits {
                    (
                        &input[(layout.guard_line() + half) * cell_pitch..][..len],
                        &mut guard_words[half * cell_pitch..][..len],
                    )
                } else {
                    (&[], &mut [])
                };
                for column in columns::<L>(count) {
                    let old = each!(4, k => L::load(token, &olds[k][column..]));
                    let mut gain = each!(4, k => L::load(token, &changes[k][column..]));
                    if has_guard_bits {
                        let kept = unpack_remainders(old, L::load(token, &old_bits[column..]));
                        gain = each!(4, k => gain[k] + kept[k]);
                    }
                    let result = each!(4, k => old[k] + gain[k]);
                    each!(4, k => result[k].store(&mut news[k][column..]));
                    each!(4, k => result[k].store(&mut copies[k][column..]));
                    if has_guard_bits {
                        let lost = each!(4, k => gain[k] - (result[k] - old[k]));
                        pack_remainders(result, lost).store(&mut new_bits[column..]);
                    }
                }
            }
        },
    );
}

#[inline(never)]
fn finish_scalars<L: Lanes>(strip: &Strip<L>, sums: &[L::Real], output: &mut [L::Real]) {
    let StageSetting {
        constants,
        control,
        stage,
        ..
    } = strip.setting;
    let Constants { shape, layout, .. } = *constants;
    let token = strip.token;
    let count = strip.count;
    let cell_pitch = strip.pitch();
    let weights = stage.weights;
    let scalars = strip.summands_scalars();
    let kept_psi = 1.0 - strip.setting.dt() * cleaning_decay(control.cleaning_speed, constants);
    L::specialised(
        token,
        #[inline(always)]
        move || {
            for (number, place) in shape.swept_auxiliaries().enumerate() {
                let kept = if Some(place) == shape.psi() {
                    kept_psi
                } else {
                    1.0
                };
                let [old, start, saved] = each!(3, role => &scalars[role][number * cell_pitch..]);
                let changes = line::<L>(sums, place);
                let output = &mut output[layout.line_of(place) * cell_pitch..];
                for column in columns::<L>(count) {
                    let euler = fma(
                        L::load(token, &old[column..]),
                        kept,
                        L::load(token, &changes[column..]),
                    );
                    summed(weights, euler, [start, saved], column).store(&mut output[column..]);
                }
            }
        },
    );
}

/// The stage's result at `column` of one value, given its Euler step and its earlier lines.
#[inline(always)]
pub(crate) fn summed<L: Lanes>(
    weights: StageWeights,
    euler: L,
    earlier: [&[L::Real]; 2],
    column: usize,
) -> L {
    if weights.euler == 1.0 {
        return euler;
    }
    let [start, saved] = each!(2, k => L::load(euler.token(), &earlier[k][column..]));
    stage_sum(weights, euler, start, saved)
}

/// Puts the marks after the `results`. In an unsafe cell the old U takes the result's place there:
/// that may be far from the repaired one, and its primitives would mean nothing to the slopes.
#[inline(never)]
fn mark_cells<L: Lanes>(strip: &Strip<L>, sums: &[L::Real], results: &mut [L::Real]) -> bool {
    let token = strip.token;
    let count = strip.count;
    let gas = strip.setting.constants.gas;
    let is_euler_step = strip.setting.stage.weights.euler == 1.0;
    let olds =
        strip
            .state_lines(0)
            .vector_lines(strip.input(0, 0), 0, count.next_multiple_of(L::WIDTH));
    let lines = &mut *results;
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let pitch = pitch::<L::Real>();
            let len = count.next_multiple_of(L::WIDTH);
            let olds = each!(8, k => &olds[k][..len]);
            let lines = whole_mut(lines);
            for column in columns::<L>(count) {
                let lines = window_mut::<L>(lines, column);
                let old = Vector(each!(8, k => L::load(token, &olds[k][column..])));
                let least = positives(old, gas);
                let result = load::<L>(token, lines, pitch, 0);
                let mark = if is_euler_step {
                    safety_mark(least, result, result, gas)
                } else {
                    safety_mark(
                        least,
                        old + load(token, window::<L>(sums, column), pitch, 0),
                        result,
                        gas,
                    )
                };
                mark.store(&mut lines[MARK * pitch..]);
                if !mark.is_zero() {
                    for (k, old) in olds.iter().enumerate() {
                        let [old, result] = [
                            L::load(token, &old[column..]),
                            L::load(token, &lines[k * pitch..]),
                        ];
                        mark.if_below(mark.constant(SAFE), old, result)
                            .store(&mut lines[k * pitch..]);
                    }
                }
            }
        },
    );
    let flagged = L::Real::round_from(UNSAFE);
    line::<L>(results, MARK)[..count]
        .iter()
        .fold(false, |found, &mark| found | (mark == flagged))
}

/// Takes the slopes in `sums` through the stage's sum and the divergence correction. Full ones are
/// then written to `output`.
#[inline(never)]
fn finish_slopes<L: Lanes>(strip: &Strip<L>, sums: &mut [L::Real], output: &mut [L::Real]) {
    let StageSetting {
        constants, stage, ..
    } = strip.setting;
    let Constants {
        shape,
        layout,
        scheme,
        per_cell,
        ..
    } = *constants;
    let token = strip.token;
    let count = strip.count;
    let cell_pitch = strip.pitch();
    let weights = stage.weights;
    let [_, start, saved] = strip.summands(0, 0);
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let pitch = pitch::<L::Real>();
            let is_compact = layout.is_compact();
            let weights = if scheme.is_lean() {
                StageWeights {
                    euler: 1.0,
                    ..weights
                }
            } else {
                weights
            };
            let terms = each!(3, axis => StateShape::slope(axis, NORMAL_FIELD + axis));
            for place in shape.slopes().filter(|_| !is_compact) {
                let earlier =
                    each!(2, k => [start, saved][k].get(place * cell_pitch..).unwrap_or_default());
                let slopes = line_mut::<L>(sums, place);
                let output = &mut output[place * cell_pitch..];
                let waits = scheme.divergence_correction && terms.contains(&place);
                for column in columns::<L>(count) {
                    let sum = summed(weights, L::load(token, &slopes[column..]), earlier, column);
                    sum.store(if waits {
                        &mut slopes[column..]
                    } else {
                        &mut output[column..]
                    });
                }
            }
            for column in columns::<L>(if scheme.divergence_correction {
                count
            } else {
                0
            }) {
                let sums = window_mut::<L>(sums, column);
                let slopes = each!(3, axis => L::load(token, &sums[terms[axis] * pitch..]));
                let slopes = correct_divergence(slopes, shape.axes, per_cell);
                each!(3, axis => if is_compact {
                    slopes[axis].store(&mut sums[terms[axis] * pitch..]);
                } else if axis < shape.axes {
                    slopes[axis].store(&mut output[terms[axis] * cell_pitch + column..]);
                });
            }
        },
    );
}

/// Writes the slopes in `sums` to `output`, as those of the primitives that `states` have.
#[inline(never)]
fn pack_strip<L: Lanes, const AXES: usize>(
    strip: &Strip<L>,
    compaction: Compaction,
    sums: &[L::Real],
    states: &[L::Real],
    output: &mut [L::Real],
) {
    let Constants { gas, layout, .. } = *strip.setting.constants;
    let token = strip.token;
    let count = strip.count;
    let cell_pitch = strip.pitch();
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let pitch = pitch::<L::Real>();
            let len = count.next_multiple_of(L::WIDTH);
            let [sums, states] = [whole(sums), whole(states)];
            let (words, scales) = output.split_at_mut(layout.scales_line() * cell_pitch);
            let scales = &mut scales[..len];
            let (along_x, rest) = words[VECTOR * cell_pitch..].split_at_mut(4 * cell_pitch);
            let (along_y, along_z) = rest.split_at_mut(4 * cell_pitch);
            let along_x = four_lines_mut(along_x, cell_pitch, len);
            let along_y = four_lines_mut(along_y, cell_pitch, len);
            let mut along_z = if AXES == 3 {
                Some(four_lines_mut(along_z, cell_pitch, len))
            } else {
                None
            };
            for column in columns::<L>(count) {
                let at = primitives(load::<L>(token, window::<L>(states, column), pitch, 0), gas);
                let sums = window::<L>(sums, column);
                let slopes =
                    each!(3, axis => primitive_slope(&at, load(token, sums, pitch, 1 + axis), gas));
                let packed = pack_slopes(slopes, AXES, compaction);
                each!(4, word => {
                    packed.words[0][word].store(&mut along_x[word][column..]);
                    packed.words[1][word].store(&mut along_y[word][column..]);
                    if let Some(along_z) = &mut along_z {
                        packed.words[2][word].store(&mut along_z[word][column..]);
                    }
                });
                packed.scales.store(&mut scales[column..]);
            }
        },
    );
}

/// Copies all to the start of the step but the limited slopes, which each axis has left there.
fn keep_as_start<L: Lanes>(strip: &Strip<L>, start: &mut [L::Real]) {
    let constants = strip.setting.constants;
    let shape = constants.shape;
    let count = strip.count;
    let pitch = strip.pitch();
    for line in (0..VECTOR).chain(shape.auxiliaries()) {
        start[line * pitch..][..count].copy_from_slice(&strip.input(0, 0)[line * pitch..][..count]);
    }
    clear_skipped_slopes(constants, count, start, pitch);
}

/// Sets the first `count` slopes along each skipped axis to zero.
pub(super) fn clear_skipped_slopes<R: Real>(
    constants: &Constants,
    count: usize,
    lines: &mut [R],
    pitch: usize,
) {
    for axis in (0..constants.shape.axes).filter(|&axis| !constants.active[axis]) {
        for line in VECTOR * (1 + axis)..VECTOR * (2 + axis) {
            lines[line * pitch..][..count].fill(R::zeroed());
        }
    }
}
