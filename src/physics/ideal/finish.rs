//! Turns the Euler step that a strip's output holds into the stage's result.

use bytemuck::Zeroable;

use crate::backend::loops::registers::{load, store};
use crate::backend::loops::tile::{StageSetting, Strip, Targets};
use crate::kernels::cleaning::cleaning_decay;
use crate::kernels::lanes::{Lanes, Real, fma};
use crate::kernels::positivity::{UNSAFE, positives, safety_mark};
use crate::kernels::update::{StageWeights, correct_divergence, stage_sum};
use crate::kernels::vector::{ENERGY, NORMAL_FIELD, Vector, each};
use crate::kernels::work::MARKS;
use crate::problem::{StateShape, VECTOR};

/// The output holds the change of U and of the scalars, and the stepped slopes. Gives whether a
/// cell was marked unsafe.
#[inline(never)]
pub(super) fn finish_strip<L: Lanes>(
    strip: &Strip<L>,
    targets: &mut Targets<L::Real>,
    marks: &mut [L::Real],
) -> bool {
    let StageSetting {
        constants,
        stage,
        control,
        ..
    } = strip.setting;
    let token = strip.token;
    let count = strip.count;
    let pitch = strip.pitch();
    let gas = constants.gas;
    let shape = constants.shape;
    let weights = stage.weights;
    let input = strip.input(0, 0);
    let saved = strip.saved();
    let kept_psi = 1.0 - strip.setting.dt() * cleaning_decay(control.cleaning_speed, constants);
    let output = &mut *targets.output;
    let start = &mut *targets.start;
    let clear = |lines: &mut [L::Real], value: usize| {
        lines[value * pitch..][..count].fill(L::Real::zeroed())
    };
    if stage.index == 0 {
        for value in (0..VECTOR).chain(shape.auxiliaries()) {
            start[value * pitch..][..count].copy_from_slice(&input[value * pitch..][..count]);
        }
        for axis in (0..shape.axes).filter(|&axis| !constants.active[axis]) {
            (0..VECTOR).for_each(|k| clear(start, StateShape::slope(axis, k)));
        }
    }
    if gas.isothermal.is_some() {
        for value in (0..shape.vectors()).map(|part| StateShape::in_vector(part, ENERGY)) {
            clear(output, value);
            if stage.index == 0 {
                clear(start, value);
            }
        }
    }
    L::specialised(
        token,
        #[inline(always)]
        || {
            for column in (0..count).step_by(L::WIDTH) {
                let old = load::<L>(token, &input[column..], pitch, 0);
                let euler = old + load(token, &output[column..], pitch, 0);
                let mut result = euler;
                if weights.euler != 1.0 {
                    let start = load::<L>(token, &start[column..], pitch, 0);
                    let saved = load::<L>(token, &saved[column..], pitch, 0);
                    result = Vector(
                        each!(8, k => stage_sum(weights, euler.0[k], start.0[k], saved.0[k])),
                    );
                }
                store(result, &mut output[column..], pitch, 0);
                if constants.scheme.positivity {
                    safety_mark(positives(old, gas), euler, result, gas)
                        .store(&mut marks[column..]);
                }
            }
            for value in shape.auxiliaries() {
                let kept = if Some(value) == shape.psi() {
                    kept_psi
                } else {
                    1.0
                };
                for at in (value * pitch..value * pitch + count).step_by(L::WIDTH) {
                    fma(
                        L::load(token, &input[at..]),
                        kept,
                        L::load(token, &output[at..]),
                    )
                    .store(&mut output[at..]);
                }
            }
            for value in shape.slopes().chain(shape.auxiliaries()) {
                sum_line::<L>(
                    token,
                    weights,
                    value * pitch..value * pitch + count,
                    [start, saved],
                    output,
                );
            }
            if constants.scheme.divergence_correction {
                let lines = each!(3, axis => StateShape::slope(axis, NORMAL_FIELD + axis) * pitch);
                for column in (0..count).step_by(L::WIDTH) {
                    let slopes = each!(3, axis => if axis < shape.axes { L::load(token, &output[lines[axis] + column..]) } else { L::splat(token, 0.0) });
                    let slopes = correct_divergence(slopes, constants);
                    each!(3, axis => if axis < shape.axes { slopes[axis].store(&mut output[lines[axis] + column..]) });
                }
            }
        },
    );
    if !constants.scheme.positivity {
        return false;
    }
    targets.work.write(&MARKS, 0, marks);
    let flagged = L::Real::round_from(UNSAFE);
    marks[..count]
        .iter()
        .fold(false, |found, &mark| found | (mark == flagged))
}

/// Replaces the Euler step in `span` of `output` with the stage's result.
#[inline(always)]
pub(crate) fn sum_line<L: Lanes>(
    token: L::Token,
    weights: StageWeights,
    span: std::ops::Range<usize>,
    [start, saved]: [&[L::Real]; 2],
    output: &mut [L::Real],
) {
    if weights.euler == 1.0 {
        return;
    }
    for at in span.step_by(L::WIDTH) {
        let terms = each!(3, k => L::load(token, &[&*output, start, saved][k][at..]));
        stage_sum(weights, terms[0], terms[1], terms[2]).store(&mut output[at..]);
    }
}
