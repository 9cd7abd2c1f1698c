//! The one description of how a cell is stored. Buffers, halos, rows, shaders and checkpoints all
//! take their sizes and their order from it.

use serde::{Deserialize, Serialize};

use super::shape::{StateShape, VECTOR};
use super::state::MOST_TRACERS;

/// The size of a cell's words, each of which holds a number or packed bits, little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    F32,
    F64,
}

impl Width {
    pub const fn bytes(self) -> usize {
        match self {
            Self::F32 => size_of::<f32>(),
            Self::F64 => size_of::<f64>(),
        }
    }

    /// The gap between 1 and the next number.
    pub fn round_off(self) -> f64 {
        match self {
            Self::F32 => f32::EPSILON.into(),
            Self::F64 => f64::EPSILON,
        }
    }

    pub fn encode(self, numbers: impl IntoIterator<Item = f64>, bytes: &mut Vec<u8>) {
        for number in numbers {
            match self {
                Self::F32 => bytes.extend((number as f32).to_le_bytes()),
                Self::F64 => bytes.extend(number.to_le_bytes()),
            }
        }
    }

    /// Number `index` of `bytes`.
    #[inline]
    pub fn decode(self, bytes: &[u8], index: usize) -> f64 {
        match self {
            Self::F32 => f32::from_le_bytes(bytes.as_chunks().0[index]).into(),
            Self::F64 => f64::from_le_bytes(bytes.as_chunks().0[index]),
        }
    }
}

/// Compact slopes hold Σ weight·(the slope of each axis's own component of B), which is the
/// divergence, in place of its term along `derived_axis`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Compaction {
    pub derived_axis: usize,
    pub weights: [f64; 3],
}

impl Compaction {
    /// It derives the term along the shortest side of a cell, so that no weight magnifies a rounding.
    pub fn new(per_cell: [f64; 3]) -> Self {
        let shorter = |best: usize, axis| {
            if per_cell[axis] > per_cell[best] {
                axis
            } else {
                best
            }
        };
        let derived_axis = (0..3).fold(0, shorter);
        Self {
            derived_axis,
            weights: per_cell.map(|each| each / per_cell[derived_axis]),
        }
    }
}

/// How a copy of the state holds the slopes of U. Those of tracers are always numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Slopes {
    #[default]
    Full,
    /// In 16 bits each, as `kernels/compact.rs` packs them.
    Compact(Compaction),
    #[serde(skip)]
    Absent,
}

/// What a stored state's header says of its words. The formats that lack it have the default.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Packing {
    slopes: Slopes,
    guard_bits: bool,
}

impl Packing {
    pub fn layout(self, shape: StateShape, width: Width) -> CellLayout {
        CellLayout {
            shape,
            width,
            slopes: self.slopes,
            guard_bits: self.guard_bits,
        }
    }
}

/// One copy of the state. A row is stored as one *line* of each word, along x: U, its slopes, the
/// scalars, two words of guard bits, and the scales of compact slopes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CellLayout {
    pub shape: StateShape,
    pub width: Width,
    pub slopes: Slopes,
    pub guard_bits: bool,
}

impl CellLayout {
    /// With full slopes and guard bits.
    pub const MOST_LINES: usize = StateShape::MOST_VALUES + 2;

    pub fn packing(self) -> Packing {
        Packing {
            slopes: self.slopes,
            guard_bits: self.guard_bits,
        }
    }

    /// For an earlier state, of which a lean stage needs no slopes.
    pub fn without_slopes(self) -> Self {
        Self {
            slopes: Slopes::Absent,
            ..self
        }
    }

    /// Whether a run could have written it. Only an f32 is ever packed.
    pub fn is_possible(self) -> bool {
        let is_sound = match self.slopes {
            Slopes::Compact(Compaction {
                derived_axis,
                weights,
            }) => {
                derived_axis < self.shape.axes
                    && weights.iter().all(|each| (0.0..=1.0).contains(each))
            }
            Slopes::Full | Slopes::Absent => true,
        };
        let has_shape = (2..=3).contains(&self.shape.axes) && self.shape.tracers <= MOST_TRACERS;
        has_shape
            && is_sound
            && (self.width == Width::F32 || !(self.guard_bits || self.is_compact()))
    }

    #[inline(always)]
    pub fn is_compact(self) -> bool {
        matches!(self.slopes, Slopes::Compact(_))
    }

    /// The line of the first scalar.
    #[inline(always)]
    pub fn first_scalar(self) -> usize {
        let per_slope = match self.slopes {
            Slopes::Full => VECTOR,
            Slopes::Compact(_) => VECTOR / 2,
            Slopes::Absent => 0,
        };
        VECTOR + per_slope * self.shape.axes
    }

    /// Of the value at `place`, which is no slope of U unless they are full.
    #[inline(always)]
    pub fn line_of(self, place: usize) -> usize {
        match place.checked_sub(self.shape.first_scalar()) {
            Some(scalar) => self.first_scalar() + scalar,
            None => place,
        }
    }

    /// Of a word of the compact slope along `axis`. A plane has none along z, and gives those along y.
    #[inline(always)]
    pub fn packed_line(self, axis: usize, word: usize) -> usize {
        VECTOR + VECTOR / 2 * axis.min(self.shape.axes - 1) + word
    }

    /// The first of the two.
    #[inline(always)]
    pub fn guard_line(self) -> usize {
        self.line_of(self.shape.values())
    }

    #[inline(always)]
    pub fn scales_line(self) -> usize {
        self.guard_line() + 2 * usize::from(self.guard_bits)
    }

    pub fn lines(self) -> usize {
        self.scales_line() + usize::from(self.is_compact())
    }

    /// Of a cell.
    pub fn bytes(self) -> usize {
        self.lines() * self.width.bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::super::shape::{Value, Variable};
    use super::*;

    const SHAPE: StateShape = StateShape {
        axes: 3,
        cleaning: true,
        source_energy: true,
        wall_energy: false,
        tracers: 2,
    };

    #[test]
    fn each_place_holds_the_value_that_it_is_named_for() {
        let slope = |variable, axis| Value {
            variable,
            slope: Some(axis),
        };
        for (place, expected, value) in [
            (
                StateShape::slope(2, 5),
                29,
                slope(Variable::Conserved(5), 2),
            ),
            (SHAPE.psi().unwrap(), 32, Variable::Psi.itself()),
            (
                SHAPE.added_energy().unwrap(),
                33,
                Variable::AddedEnergy.itself(),
            ),
            (SHAPE.tracer(1), 38, Variable::Tracer(1).itself()),
            (SHAPE.tracer_slope(1, 2), 41, slope(Variable::Tracer(1), 2)),
        ] {
            assert_eq!((place, SHAPE.value(place)), (expected, value));
        }
    }

    #[test]
    fn a_compact_cell_of_a_box_takes_96_bytes_and_an_earlier_one_44() {
        let compact = CellLayout {
            shape: StateShape {
                source_energy: false,
                tracers: 0,
                ..SHAPE
            },
            width: Width::F32,
            slopes: Slopes::Compact(Compaction::new([1.0; 3])),
            guard_bits: true,
        };
        assert_eq!(
            [compact.bytes(), compact.without_slopes().bytes()],
            [96, 44]
        );
    }
}
