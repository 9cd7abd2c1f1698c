//! One cell's values to and from the words of its layout, for the host and for ghost cells.

use std::array::from_fn;

use super::compact::{PackedSlopes, pack_slopes, unpack_slope};
use super::lanes::{Real, Scalar};
use super::mhd::{Gas, conserved_slope, primitive_slope, primitives};
use super::vector::{Vector, each};
use crate::problem::{CellLayout, Slopes, StateShape, VECTOR};

fn vector<R: Real>(values: &[R], part: usize) -> Vector<Scalar<R>> {
    Vector(from_fn(|k| Scalar(values[StateShape::in_vector(part, k)])))
}

/// Slopes that the layout lacks are left as they are, and guard bits are left out.
pub(crate) fn decode_cell<R: Real>(words: &[R], layout: CellLayout, gas: Gas, values: &mut [R]) {
    let shape = layout.shape;
    let scalars = shape.first_scalar()..shape.values();
    values[scalars.clone()].copy_from_slice(&words[layout.first_scalar()..][..scalars.len()]);
    let Slopes::Compact(compaction) = layout.slopes else {
        return values[..layout.first_scalar()].copy_from_slice(&words[..layout.first_scalar()]);
    };
    values[..VECTOR].copy_from_slice(&words[..VECTOR]);
    let at = primitives(vector(words, 0), gas);
    let packed = PackedSlopes {
        words: from_fn(|axis| from_fn(|word| Scalar(words[layout.packed_line(axis, word)]))),
        scales: Scalar(words[layout.scales_line()]),
    };
    each!(3, axis => if axis < shape.axes {
        let slope = conserved_slope(&at, unpack_slope(&packed, axis, shape.axes, compaction), gas);
        values[StateShape::slope(axis, 0)..][..VECTOR].copy_from_slice(&slope.0.map(|value| value.0));
    });
}

/// Guard bits are left as they are.
pub(crate) fn encode_cell<R: Real>(values: &[R], layout: CellLayout, gas: Gas, words: &mut [R]) {
    let shape = layout.shape;
    let scalars = shape.first_scalar()..shape.values();
    words[layout.first_scalar()..][..scalars.len()].copy_from_slice(&values[scalars]);
    let Slopes::Compact(compaction) = layout.slopes else {
        return words[..layout.first_scalar()].copy_from_slice(&values[..layout.first_scalar()]);
    };
    words[..VECTOR].copy_from_slice(&values[..VECTOR]);
    let at = primitives(vector(values, 0), gas);
    let slopes =
        from_fn(|axis| primitive_slope(&at, vector(values, shape.axes.min(1 + axis)), gas));
    let packed = pack_slopes(slopes, shape.axes, compaction);
    for axis in 0..shape.axes {
        for word in 0..4 {
            words[layout.packed_line(axis, word)] = packed.words[axis][word].0;
        }
    }
    words[layout.scales_line()] = packed.scales.0;
}
