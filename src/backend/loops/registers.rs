//! Loads and stores of the cells' lines, where a check on each would cost too much.

use crate::kernels::lanes::Lanes;
use crate::kernels::vector::{TURN, Vector, each};
use crate::problem::VECTOR;

/// The span of a register's worth of eight lines. Checking it once is much faster than checking
/// each line, which the compiler cannot skip unless the pitch is a constant.
#[inline(always)]
fn span<L: Lanes>(pitch: usize) -> usize {
    pitch.saturating_mul(VECTOR - 1).saturating_add(L::WIDTH)
}

/// Vector number `part` of the cells whose first value starts `values`, as seen along `axis`.
#[inline(always)]
pub(crate) fn load_along<L: Lanes>(
    token: L::Token,
    values: &[L::Real],
    pitch: usize,
    part: usize,
    axis: usize,
) -> Vector<L> {
    let lines = &values[VECTOR * part * pitch..][..span::<L>(pitch)];
    let turn = &TURN[axis];
    // SAFETY: `TURN` names no line past the eighth, so each register lies within the span.
    Vector(
        each!(8, k => L::load(token, unsafe { lines.get_unchecked(turn[k] * pitch..turn[k] * pitch + L::WIDTH) })),
    )
}

#[inline(always)]
pub(crate) fn load<L: Lanes>(
    token: L::Token,
    values: &[L::Real],
    pitch: usize,
    part: usize,
) -> Vector<L> {
    load_along(token, values, pitch, part, 0)
}

#[inline(always)]
pub(crate) fn store_along<L: Lanes>(
    vector: Vector<L>,
    values: &mut [L::Real],
    pitch: usize,
    part: usize,
    axis: usize,
) {
    let lines = &mut values[VECTOR * part * pitch..][..span::<L>(pitch)];
    let turn = &TURN[axis];
    // SAFETY: as in `load_along`.
    each!(8, k => vector.0[k].store(unsafe { lines.get_unchecked_mut(turn[k] * pitch..turn[k] * pitch + L::WIDTH) }));
}

#[inline(always)]
pub(crate) fn store<L: Lanes>(
    vector: Vector<L>,
    values: &mut [L::Real],
    pitch: usize,
    part: usize,
) {
    store_along(vector, values, pitch, part, 0);
}

/// The `N` lines of a row with these `numbers`, each cut to `len`. One check then serves them all.
#[inline(always)]
pub(crate) fn equal_lines<R, const N: usize>(
    row: &[R],
    pitch: usize,
    numbers: [usize; N],
    len: usize,
) -> [&[R]; N] {
    let mut lines = [&row[..len]; N];
    for (line, number) in lines.iter_mut().zip(numbers) {
        *line = &row[number * pitch..][..len];
    }
    lines
}

/// The same for the first four lines of `row`, to write to.
#[inline(always)]
pub(crate) fn four_lines_mut<R>(row: &mut [R], pitch: usize, len: usize) -> [&mut [R]; 4] {
    let (first, rest) = row.split_at_mut(pitch);
    let (second, rest) = rest.split_at_mut(pitch);
    let (third, fourth) = rest.split_at_mut(pitch);
    [
        &mut first[..len],
        &mut second[..len],
        &mut third[..len],
        &mut fourth[..len],
    ]
}
