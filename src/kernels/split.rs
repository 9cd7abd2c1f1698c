//! What the split terms share. They change U alone, and then its slopes follow.

use super::lanes::Lanes;
use super::vector::{ENERGY, Vector, each, monotonised_central};

#[inline(always)]
fn limited_difference<L: Lanes>([below, own, above]: [Vector<L>; 3]) -> Vector<L> {
    Vector(each!(8, k => monotonised_central(own.0[k] - below.0[k], above.0[k] - own.0[k])))
}

/// A cell's slope of the primitives, given its `old` one, and those of three cells `before` and `after`.
///
/// It keeps what it had beyond their limited difference. A plain difference of the change would leave
/// a false slope where a jump has diffused away. That remainder shrinks with the pressure of gas that cools.
#[inline(always)]
pub(crate) fn following_slope<L: Lanes>(
    old: Vector<L>,
    before: [Vector<L>; 3],
    after: [Vector<L>; 3],
) -> Vector<L> {
    let mut remainder = old - limited_difference(before);
    let was = before[1].energy().abs();
    let is = after[1].energy().abs();
    let share = is.if_below(was, is / was, is.constant(1.0));
    remainder.0[ENERGY] = remainder.energy() * share;
    remainder + limited_difference(after)
}
