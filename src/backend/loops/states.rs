//! Loads and stores the slopes and the guard bits of a row of a state, however they are stored.

use super::registers::{equal_lines, load_along, store};
use crate::kernels::compact::{
    PackedSlopes, pack_remainders, pack_slopes, unpack_remainders, unpack_slope,
};
use crate::kernels::constants::Constants;
use crate::kernels::lanes::Lanes;
use crate::kernels::mhd::{Gas, PrimitiveState, conserved_slope, primitive_slope, primitives};
use crate::kernels::vector::{TURN, TURNED_AXES, Vector, each};
use crate::problem::{CellLayout, Compaction, Slopes, StateShape};

/// A slope of the primitives, and the same of U.
#[derive(Clone, Copy)]
pub(crate) struct Slope<L> {
    pub primitive: Vector<L>,
    pub conserved: Vector<L>,
}

/// The slopes of a strip in one kind of storage, for a loop that is compiled for that kind.
pub(crate) trait SlopeLines<L: Lanes> {
    /// Along `direction` as it is seen, in the register at `column`, which has these primitives.
    fn slope(&self, column: usize, at: &PrimitiveState<L>, direction: usize) -> Slope<L>;
}

#[derive(Clone, Copy)]
pub(crate) struct CompactLines<'a, L: Lanes, const AXES: usize> {
    gas: Gas,
    compaction: Compaction,
    words: [[&'a [L::Real]; 4]; 3],
    scales: &'a [L::Real],
}

impl<L: Lanes, const AXES: usize> SlopeLines<L> for CompactLines<'_, L, AXES> {
    #[inline(always)]
    fn slope(&self, column: usize, at: &PrimitiveState<L>, direction: usize) -> Slope<L> {
        let token = at.density.token();
        let packed = PackedSlopes {
            words: each!(3, axis => each!(4, word => L::load(token, &self.words[axis][word][column..]))),
            scales: L::load(token, &self.scales[column..]),
        };
        let primitive = unpack_slope(&packed, direction, AXES, self.compaction);
        Slope {
            primitive,
            conserved: conserved_slope(at, primitive, self.gas),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct FullLines<'a, L: Lanes> {
    gas: Gas,
    slopes: [[&'a [L::Real]; 8]; 3],
}

impl<L: Lanes> SlopeLines<L> for FullLines<'_, L> {
    #[inline(always)]
    fn slope(&self, column: usize, at: &PrimitiveState<L>, direction: usize) -> Slope<L> {
        let token = at.density.token();
        let conserved = Vector(each!(8, k => L::load(token, &self.slopes[direction][k][column..])));
        Slope {
            primitive: primitive_slope(at, conserved, self.gas),
            conserved,
        }
    }
}

/// Runs `$body` within [`Lanes::specialised`], with `$slopes` as the [`SlopeLines`] of `$len` columns
/// of `$row`, and with `$axes` as a constant. Each kind has a function of its own, as unoptimised they
/// would overflow a stack together.
macro_rules! with_slope_lines {
    ($token:expr, $lines:expr, $row:expr, $len:expr, |$slopes:ident, $axes:ident| $body:expr) => {
        match ($lines.is_compact(), $lines.axes()) {
            (true, 2) => with_slope_lines!(@ $token, $lines.compact::<2>($row, $len), 2, $slopes, $axes, $body),
            (true, _) => with_slope_lines!(@ $token, $lines.compact::<3>($row, $len), 3, $slopes, $axes, $body),
            (false, 2) => with_slope_lines!(@ $token, $lines.full($row, $len), 2, $slopes, $axes, $body),
            (false, _) => with_slope_lines!(@ $token, $lines.full($row, $len), 3, $slopes, $axes, $body),
        }
    };
    (@ $token:expr, $source:expr, $count:literal, $slopes:ident, $axes:ident, $body:expr) => {
        L::specialised(
            $token,
            #[inline(always)]
            move || {
                let $slopes = $source;
                let $axes: usize = $count;
                $body
            },
        )
    };
}
pub(crate) use with_slope_lines;

/// How to take the rows of the current state, as seen along one axis. Each function is given a row
/// from its first cell on.
#[derive(Clone, Copy)]
pub(crate) struct StateLines<L: Lanes> {
    token: L::Token,
    pitch: usize,
    gas: Gas,
    layout: CellLayout,
    axis: usize,
}

impl<L: Lanes> StateLines<L> {
    #[inline(always)]
    pub fn new(token: L::Token, pitch: usize, constants: &Constants, axis: usize) -> Self {
        Self {
            token,
            pitch,
            gas: constants.gas,
            layout: constants.layout,
            axis,
        }
    }

    #[inline(always)]
    pub fn is_compact(&self) -> bool {
        L::IS_SINGLE && self.layout.is_compact()
    }

    #[inline(always)]
    pub fn axes(&self) -> usize {
        self.layout.shape.axes
    }

    #[inline(always)]
    pub fn state(&self, row: &[L::Real]) -> Vector<L> {
        load_along(self.token, row, self.pitch, 0, self.axis)
    }

    /// Of vector `part`, if it is held in full.
    #[inline(always)]
    pub fn vector_lines<'a>(
        &self,
        row: &'a [L::Real],
        part: usize,
        len: usize,
    ) -> [&'a [L::Real]; 8] {
        let numbers = each!(8, k => StateShape::in_vector(part, TURN[self.axis][k]));
        equal_lines(row, self.pitch, numbers, len)
    }

    /// A plane has no slopes along z, and gives those along y.
    #[inline(always)]
    pub fn full<'a>(&self, row: &'a [L::Real], len: usize) -> FullLines<'a, L> {
        let parts = each!(3, k => self.axes().min(1 + TURNED_AXES[self.axis][k]));
        FullLines {
            gas: self.gas,
            slopes: each!(3, k => self.vector_lines(row, parts[k], len)),
        }
    }

    #[inline(always)]
    pub fn compact<'a, const AXES: usize>(
        &self,
        row: &'a [L::Real],
        len: usize,
    ) -> CompactLines<'a, L, AXES> {
        let Slopes::Compact(own) = self.layout.slopes else {
            unreachable!("the slopes are compact");
        };
        let axes = TURNED_AXES[self.axis];
        let words = [0, 1 + axes[0], 1 + axes[1], 1 + axes[2]];
        CompactLines {
            gas: self.gas,
            compaction: Compaction {
                derived_axis: axes[own.derived_axis],
                weights: each!(3, k => own.weights[axes[k]]),
            },
            words: each!(3, k => equal_lines(row, self.pitch, each!(4, word => self.layout.packed_line(axes[k], words[word])), len)),
            scales: &row[self.layout.scales_line() * self.pitch..][..len],
        }
    }

    /// Of one register, along a `direction` that need not be a constant.
    #[inline(always)]
    pub fn conserved_slope(&self, row: &[L::Real], direction: usize) -> Vector<L> {
        if !self.is_compact() {
            let part = 1 + TURNED_AXES[self.axis][direction];
            return load_along(self.token, row, self.pitch, part, self.axis);
        }
        let at = primitives(self.state(row), self.gas);
        let lines = self.compact::<3>(row, L::WIDTH);
        match direction {
            0 => lines.slope(0, &at, 0).conserved,
            1 => lines.slope(0, &at, 1).conserved,
            _ => lines.slope(0, &at, 2).conserved,
        }
    }

    /// The same of the primitives, which are those `at` the cell if the slopes are full.
    #[inline(always)]
    pub fn primitive_slope(
        &self,
        row: &[L::Real],
        at: &PrimitiveState<L>,
        direction: usize,
    ) -> Vector<L> {
        if self.is_compact() {
            self.compact::<3>(row, L::WIDTH)
                .slope(0, at, direction)
                .primitive
        } else {
            primitive_slope(at, self.conserved_slope(row, direction), self.gas)
        }
    }

    /// The `slopes` of U, in one register that holds `state`. It must be seen along x.
    #[inline(always)]
    pub fn store_slopes(&self, row: &mut [L::Real], state: Vector<L>, slopes: [Vector<L>; 3]) {
        let axes = self.layout.shape.axes;
        let Slopes::Compact(compaction) = self.layout.slopes else {
            each!(3, axis => if axis < axes {
                store(slopes[axis], row, self.pitch, 1 + axis);
            });
            return;
        };
        let at = primitives(state, self.gas);
        let packed = pack_slopes(
            each!(3, axis => primitive_slope(&at, slopes[axis], self.gas)),
            axes,
            compaction,
        );
        each!(3, axis => each!(4, word => if axis < axes {
            packed.words[axis][word].store(&mut row[self.layout.packed_line(axis, word) * self.pitch..]);
        }));
        packed
            .scales
            .store(&mut row[self.layout.scales_line() * self.pitch..]);
    }

    /// What its guard bits add to `state`. They follow the `scalars` of its row, whichever its layout.
    #[inline(always)]
    pub fn remainders(&self, scalars: &[L::Real], state: Vector<L>) -> Vector<L> {
        let halves = each!(2, half => {
            let word = L::load(self.token, &scalars[self.guard_word(half)..]);
            unpack_remainders(each!(4, k => state.0[4 * half + k]), word)
        });
        Vector(each!(8, k => halves[k / 4][k % 4]))
    }

    /// U, and in its guard bits what rounding has left out of it. It must be seen along x.
    #[inline(always)]
    pub fn store_state(&self, row: &mut [L::Real], vectors: [Vector<L>; 2]) {
        store(vectors[0], row, self.pitch, 0);
        if L::IS_SINGLE && self.layout.guard_bits {
            let scalars = &mut row[self.layout.first_scalar() * self.pitch..];
            each!(2, half => {
                let [values, lost] = each!(2, which => each!(4, k => vectors[which].0[4 * half + k]));
                pack_remainders(values, lost).store(&mut scalars[self.guard_word(half)..]);
            });
        }
    }

    #[inline(always)]
    fn guard_word(&self, half: usize) -> usize {
        (self.layout.guard_line() - self.layout.first_scalar() + half) * self.pitch
    }
}
