//! How an f32 state is packed: its slopes in 16 bits each, and 8 guard bits for each value of U.
//!
//! Here a lane may hold packed bits rather than a number. It must then only be loaded and stored.

use super::lanes::{Lanes, fma};
use super::shared::shared;
use super::vector::{DENSITY, ENERGY, NORMAL_FIELD, NORMAL_MOMENTUM, Vector, each};
use crate::problem::Compaction;

shared! {
    pub(crate) const EXPONENT_BITS: u32 = 0x7f80_0000;

    /// 1.5·2²³. A small number that is added to it is rounded to an integer.
    const ROUNDER: f32 = 12_582_912.0;

    /// A group's quantum is the power of two under this share of its largest slope. It is a little
    /// over 2⁻¹⁴, so that no slope rounds to 2¹⁵ quanta.
    const QUANTUM_SHARE: f64 = (1.0 + 1.0 / 16_384.0) / 16_384.0;
    const LEAST_QUANTUM: f64 = 1e-37;

    /// A remainder counts in 1/254 of its value's last bit, so half of that bit fits a signed byte.
    const GUARD_STEPS: f32 = 254.0 * 8_388_608.0;
}

/// The slopes of the primitives. Each axis has four words of two integers: the slopes of ρ and p, and
/// then of each component of v and B. Those of ρ, of v, of B and of p each count in one power of
/// two, whose exponent is a byte of `scales`.
#[derive(Clone, Copy)]
pub(crate) struct PackedSlopes<L> {
    pub words: [[L; 4]; 3],
    pub scales: L,
}

/// The largest power of two that is no larger in size.
#[inline(always)]
fn power_of_two<L: Lanes>(value: L) -> L {
    value.with_bits(value.bits() & value.word(EXPONENT_BITS))
}

/// Twice the inverse of that, by flipping its exponent.
#[inline(always)]
pub(crate) fn inverse_power<L: Lanes>(value: L) -> L {
    value.with_bits(!value.bits() & value.word(EXPONENT_BITS))
}

/// Its low bits are those of the integer that is nearest to the product.
#[inline(always)]
fn rounded<L: Lanes>(value: L, factor: L) -> L::Words {
    fma(value, factor, f64::from(ROUNDER)).bits()
}

/// The divergence takes the place of one of its terms. Once corrected it rounds to zero, and that
/// term then follows from the others.
#[inline(always)]
pub(crate) fn pack_slopes<L: Lanes>(
    mut slopes: [Vector<L>; 3],
    axes: usize,
    compaction: Compaction,
) -> PackedSlopes<L> {
    let zero = slopes[0].density().constant(0.0);
    let mut divergence = zero;
    each!(3, axis => if axis < axes {
        divergence = fma(slopes[axis].field()[axis], compaction.weights[axis], divergence);
    });
    let mut sizes = [zero; 4];
    each!(3, axis => if axis < axes {
        let own = &mut slopes[axis].0[NORMAL_FIELD + axis];
        *own = zero.if_below(zero.constant(f64::from(axis == compaction.derived_axis)), divergence, *own);
        each!(8, k => sizes[GROUPS[k]] = slopes[axis].0[k].abs().larger(sizes[GROUPS[k]]));
    });
    let quanta = each!(4, group => power_of_two(fma(sizes[group], QUANTUM_SHARE, LEAST_QUANTUM)));
    let per_quantum = each!(4, group => inverse_power(quanta[group]) * 0.5);
    let mut words = [[zero; 4]; 3];
    each!(3, axis => if axis < axes {
        words[axis] = each!(4, word => {
            let [low, high] = each!(2, half => {
                let k = HALVES[word][half];
                rounded(slopes[axis].0[k], per_quantum[GROUPS[k]])
            });
            zero.with_bits(low & zero.word(0xffff) | high << 16)
        });
    });
    PackedSlopes {
        words,
        scales: joined_bytes(zero, each!(4, group => quanta[group].bits() >> 23)),
    }
}

/// Which of the four scales each primitive has.
const GROUPS: [usize; 8] = [0, 1, 1, 1, 2, 2, 2, 3];

/// The primitives in the low and the high half of each word.
const HALVES: [[usize; 2]; 4] = [
    [DENSITY, ENERGY],
    [NORMAL_MOMENTUM, NORMAL_FIELD],
    [NORMAL_MOMENTUM + 1, NORMAL_FIELD + 1],
    [NORMAL_MOMENTUM + 2, NORMAL_FIELD + 2],
];

/// Along `axis`, with the divergence still in its place.
#[inline(always)]
fn stored_slope<L: Lanes>(packed: &PackedSlopes<L>, axis: usize) -> Vector<L> {
    let scales = packed.scales;
    let exponents = scales.bits();
    let exponents = [
        exponents << 23,
        exponents << 15,
        exponents << 7,
        exponents >> 1,
    ];
    let quanta = each!(4, group => power_of_two(scales.with_bits(exponents[group])));
    let mut slope = [scales; 8];
    each!(4, word => {
        let bits = packed.words[axis][word].bits();
        let integers = [bits << 16 >> 16, bits >> 16];
        each!(2, half => {
            let k = HALVES[word][half];
            slope[k] = scales.with_integers(integers[half]) * quanta[GROUPS[k]];
        });
    });
    Vector(slope)
}

#[inline(always)]
pub(crate) fn unpack_slope<L: Lanes>(
    packed: &PackedSlopes<L>,
    axis: usize,
    axes: usize,
    compaction: Compaction,
) -> Vector<L> {
    let mut slope = stored_slope(packed, axis);
    let derived = &mut slope.0[NORMAL_FIELD + axis];
    each!(3, other => if other != axis && other < axes {
        // A factor of zero costs less than a branch.
        let factor = -compaction.weights[other] * f64::from(axis == compaction.derived_axis);
        *derived = fma(stored_slope(packed, other).field()[other], factor, *derived);
    });
    slope
}

/// What rounding has left out of four `values`, as a signed byte for each.
#[inline(always)]
pub(crate) fn pack_remainders<L: Lanes>(values: [L; 4], remainders: [L; 4]) -> L {
    let steps = values[0].constant(0.5 * f64::from(GUARD_STEPS));
    let bytes =
        each!(4, k => rounded(remainders[k] * inverse_power(values[k]), steps) & steps.word(0xff));
    joined_bytes(steps, bytes)
}

#[inline(always)]
pub(crate) fn unpack_remainders<L: Lanes>(values: [L; 4], word: L) -> [L; 4] {
    each!(4, k => {
        let steps = word.with_integers(word.bits() << (24 - 8 * k as u32) >> 24);
        steps * power_of_two(values[k]) * (1.0 / f64::from(GUARD_STEPS))
    })
}

#[inline(always)]
fn joined_bytes<L: Lanes>(any: L, bytes: [L::Words; 4]) -> L {
    any.with_bits(bytes[0] | bytes[1] << 8 | bytes[2] << 16 | bytes[3] << 24)
}
