//! The one description of how a cell is stored. Buffers, halos, rows, shaders and checkpoints all
//! take their sizes and their order from it.

use super::shape::{StateShape, Value};

/// How one number is stored, little-endian.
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

/// One copy of the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CellLayout {
    pub shape: StateShape,
    /// Of all that is no slope.
    pub variables: Width,
    /// `None` in a copy that holds no slopes.
    pub slopes: Option<Width>,
}

/// A value that a layout holds. A row is stored as one *line* of each, along x.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Line {
    /// Among the values of the shape.
    pub place: usize,
    pub width: Width,
    /// The bytes that a cell has in the lines before.
    pub offset: usize,
}

impl CellLayout {
    /// Every value, at one width.
    pub fn full(shape: StateShape, width: Width) -> Self {
        Self {
            shape,
            variables: width,
            slopes: Some(width),
        }
    }

    fn width_of(self, value: Value) -> Option<Width> {
        match value.slope {
            Some(_) => self.slopes,
            None => Some(self.variables),
        }
    }

    pub fn lines(self) -> Vec<Line> {
        let mut lines = Vec::new();
        let mut offset = 0;
        for (place, value) in self.shape.each_value().enumerate() {
            if let Some(width) = self.width_of(value) {
                lines.push(Line {
                    place,
                    width,
                    offset,
                });
                offset += width.bytes();
            }
        }
        lines
    }

    /// Of a cell.
    pub fn bytes(self) -> usize {
        let widths = self
            .shape
            .each_value()
            .filter_map(|value| self.width_of(value));
        widths.map(Width::bytes).sum()
    }

    /// Appends a row of `columns` cells, given the number at each place and column.
    pub fn encode_row(
        self,
        columns: usize,
        number: impl Fn(usize, usize) -> f64,
        bytes: &mut Vec<u8>,
    ) {
        for line in self.lines() {
            let numbers = (0..columns).map(|column| number(line.place, column));
            line.width.encode(numbers, bytes);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::shape::Variable;
    use super::*;

    const SHAPE: StateShape = StateShape {
        axes: 3,
        cleaning: true,
        source_energy: true,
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
    fn narrow_or_absent_slopes_take_less_room() {
        let with_slopes = |slopes| CellLayout {
            slopes,
            ..CellLayout::full(SHAPE, Width::F64)
        };
        let bytes =
            [Some(Width::F64), Some(Width::F32), None].map(|slopes| with_slopes(slopes).bytes());
        assert_eq!(bytes, [42 * 8, 12 * 8 + 30 * 4, 12 * 8]);
        let psi = with_slopes(Some(Width::F32)).lines()[32];
        assert_eq!((psi.width, psi.offset), (Width::F64, 8 * 8 + 24 * 4));
    }
}
