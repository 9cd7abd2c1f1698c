//! Whole rows of the solution on the host: the unit in which it is read, stored and restored.

use std::ops::Range;

use super::options::Precision;
use super::units::{CellValues, Converter, MOST_VALUES, Units};
use crate::problem::{Grid, Primitives, Problem, StateShape};

const BAND_CELLS: usize = 1 << 15;

// Bands are stored as they lie in memory.
const _: () = assert!(cfg!(target_endian = "little"));

/// What the bytes of a band mean.
#[derive(Clone, Copy)]
pub(crate) struct BandFormat {
    pub(super) converter: Converter,
    units: Units,
    precision: Precision,
    width: usize,
}

impl BandFormat {
    pub fn new(problem: &Problem, units: &Units, precision: Precision, shape: StateShape) -> Self {
        Self {
            converter: Converter::new(problem, units, shape),
            units: *units,
            precision,
            width: problem.grid.cells[0],
        }
    }

    pub fn row_bytes(&self) -> usize {
        self.converter.shape.values() * self.width * self.precision.bytes()
    }

    /// A row of `cells`, which may be a part of one of the grid's, as it travels.
    pub(super) fn encode_row(&self, cells: &[Primitives], active: [bool; 3]) -> Vec<u8> {
        let cells: Vec<CellValues> = cells
            .iter()
            .map(|cell| self.converter.conserved(cell, active))
            .collect();
        let lines = (0..self.converter.shape.values())
            .flat_map(|value| cells.iter().map(move |cell| cell[value]));
        encode(self.precision, lines)
    }
}

/// The solver's own variables, as `[row][value][column]`.
pub(crate) struct Band {
    format: BandFormat,
    rows: Range<usize>,
    bytes: Vec<u8>,
}

/// Consecutive bands of a few megabytes that cover the grid.
pub(crate) fn bands(grid: &Grid) -> Vec<Range<usize>> {
    chunks(0..grid.row_count(), BAND_CELLS.div_ceil(grid.cells[0])).collect()
}

pub(super) fn chunks(rows: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    rows.clone()
        .step_by(size)
        .map(move |first| first..(first + size).min(rows.end))
}

pub(super) fn encode(precision: Precision, values: impl Iterator<Item = f64>) -> Vec<u8> {
    match precision {
        Precision::F32 => {
            bytemuck::pod_collect_to_vec(&values.map(|value| value as f32).collect::<Vec<_>>())
        }
        Precision::F64 => bytemuck::pod_collect_to_vec(&values.collect::<Vec<_>>()),
    }
}

/// Number `index` of `bytes`.
pub(super) fn decode(precision: Precision, bytes: &[u8], index: usize) -> f64 {
    match precision {
        Precision::F32 => f32::from_le_bytes(bytes.as_chunks().0[index]).into(),
        Precision::F64 => f64::from_le_bytes(bytes.as_chunks().0[index]),
    }
}

impl Band {
    pub fn new(format: BandFormat, rows: Range<usize>, bytes: Vec<u8>) -> Self {
        assert_eq!(bytes.len(), rows.len() * format.row_bytes());
        Self {
            format,
            rows,
            bytes,
        }
    }

    pub fn rows(&self) -> Range<usize> {
        self.rows.clone()
    }

    pub fn width(&self) -> usize {
        self.format.width
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// In another precision, shape and units. A value that this band lacks is zero.
    pub(super) fn into_bytes(self, format: &BandFormat) -> Vec<u8> {
        let (own, shape) = (self.format, format.converter.shape);
        let own_shape = own.converter.shape;
        if (format.precision, shape, format.units) == (own.precision, own_shape, own.units) {
            return self.bytes;
        }
        let (own_names, own_units) = (own_shape.names(), own.units.of_values(own_shape));
        // Where each value is in this band, and what to multiply it by.
        let source_of = |(name, unit): (&String, f64)| {
            let value = own_names.iter().position(|own| own == name)?;
            Some((value, own_units[value] / unit))
        };
        let names = shape.names();
        let sources = Vec::from_iter(
            names
                .iter()
                .zip(format.units.of_values(shape))
                .map(source_of),
        );
        let lines = self
            .rows()
            .flat_map(|row| sources.iter().map(move |source| (row, *source)));
        let band = &self;
        let numbers = lines.flat_map(|(row, source)| {
            (0..band.width()).map(move |i| {
                source.map_or(0.0, |(value, factor)| band.number(i, row, value) * factor)
            })
        });
        encode(format.precision, numbers)
    }

    /// One of the solver's own values in cell `i` of the grid's `row`.
    pub(super) fn number(&self, i: usize, row: usize, value: usize) -> f64 {
        let line = (row - self.rows.start) * self.format.converter.shape.values() + value;
        decode(
            self.format.precision,
            &self.bytes,
            line * self.format.width + i,
        )
    }

    /// The primitives in cell `i` of the grid's `row`, in the user's units.
    pub fn value(&self, i: usize, row: usize) -> [f64; 8] {
        self.format
            .converter
            .value(&std::array::from_fn::<_, 8, _>(|value| {
                self.number(i, row, value)
            }))
    }

    /// With their derivatives, and the tracers.
    pub fn primitives(&self, i: usize, row: usize) -> Primitives {
        let mut values = [0.0; MOST_VALUES];
        for (value, number) in values[..self.format.converter.shape.values()]
            .iter_mut()
            .enumerate()
        {
            *number = self.number(i, row, value);
        }
        self.format.converter.primitives(&values)
    }
}
