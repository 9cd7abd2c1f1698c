//! Whole rows of the solution on the host: the unit in which it is read, stored and restored.

use std::ops::Range;

use super::converter::{CellValues, Converter};
use crate::blocks::chunks;
use crate::kernels::cell_words::{decode_cell, encode_cell};
use crate::kernels::lanes::Real;
use crate::problem::{CellLayout, Grid, Primitives, Problem, StateShape, Units, VECTOR, Width};

const BAND_CELLS: usize = 1 << 15;

// Devices take the bytes of a band as they are.
const _: () = assert!(cfg!(target_endian = "little"));

/// What the bytes of a band mean.
#[derive(Clone, Copy)]
pub(crate) struct BandFormat {
    converter: Converter,
    units: Units,
    layout: CellLayout,
    columns: usize,
}

impl BandFormat {
    pub fn new(problem: &Problem, units: &Units, layout: CellLayout) -> Self {
        Self {
            converter: Converter::new(problem, units, layout.shape),
            units: *units,
            layout,
            columns: problem.grid.cells[0],
        }
    }

    pub fn row_bytes(&self) -> usize {
        self.layout.bytes() * self.columns
    }

    /// Appends a row of `cells`, which may be a part of one of the grid's.
    pub(crate) fn encode_row(&self, cells: &[Primitives], active: [bool; 3], bytes: &mut Vec<u8>) {
        self.encode_values(&self.conserved(cells, active), bytes);
    }

    /// The same from the solver's own variables. Guard bits start at zero.
    pub(crate) fn encode_values(&self, cells: &[CellValues], bytes: &mut Vec<u8>) {
        match self.layout.width {
            Width::F32 => self.encode_in::<f32>(cells, bytes),
            Width::F64 => self.encode_in::<f64>(cells, bytes),
        }
    }

    fn encode_in<R: Real>(&self, cells: &[CellValues], bytes: &mut Vec<u8>) {
        let mut words = vec![R::zeroed(); self.layout.lines()];
        let mut values = vec![R::zeroed(); self.layout.shape.values()];
        let mut row = vec![R::zeroed(); words.len() * cells.len()];
        for (column, cell) in cells.iter().enumerate() {
            values
                .iter_mut()
                .zip(cell)
                .for_each(|(value, &given)| *value = R::round_from(given));
            encode_cell(&values, self.layout, self.converter.gas, &mut words);
            for (line, &word) in words.iter().enumerate() {
                row[line * cells.len() + column] = word;
            }
        }
        bytes.extend_from_slice(bytemuck::cast_slice(&row));
    }

    pub(crate) fn conserved(&self, cells: &[Primitives], active: [bool; 3]) -> Vec<CellValues> {
        let conserved = |cell| self.converter.conserved(cell, active);
        cells.iter().map(conserved).collect()
    }
}

/// The solver's own variables, as `[row][line][column]`.
pub(crate) struct Band {
    format: BandFormat,
    rows: Range<usize>,
    bytes: Vec<u8>,
    row_bytes: usize,
}

/// Consecutive bands of a few megabytes that cover the grid.
pub(crate) fn bands(grid: &Grid) -> Vec<Range<usize>> {
    chunks(0..grid.row_count(), BAND_CELLS.div_ceil(grid.cells[0])).collect()
}

impl Band {
    pub fn new(format: BandFormat, rows: Range<usize>, bytes: Vec<u8>) -> Self {
        let row_bytes = format.row_bytes();
        assert_eq!(bytes.len(), rows.len() * row_bytes);
        Self {
            format,
            rows,
            bytes,
            row_bytes,
        }
    }

    pub fn rows(&self) -> Range<usize> {
        self.rows.clone()
    }

    pub fn width(&self) -> usize {
        self.format.columns
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// In another layout and other units. A value that this band lacks is zero.
    pub(crate) fn into_bytes(self, format: &BandFormat) -> Vec<u8> {
        let own = self.format;
        if format.layout == own.layout && format.units == own.units {
            return self.bytes;
        }
        // Where each value is in this band, and what to multiply it by.
        let sources = Vec::from_iter(format.layout.shape.each_value().map(|value| {
            let place = own.layout.shape.place_of(value)?;
            Some((place, own.units.of(value) / format.units.of(value)))
        }));
        let mut bytes = Vec::new();
        for row in self.rows() {
            let convert = |i: usize| {
                let given = self.values(i, row);
                let mut values = [0.0; StateShape::MOST_VALUES];
                for (value, source) in values.iter_mut().zip(&sources) {
                    *value = source.map_or(0.0, |(place, factor)| given[place] * factor);
                }
                values
            };
            format.encode_values(&Vec::from_iter((0..self.width()).map(convert)), &mut bytes);
        }
        bytes
    }

    fn row(&self, row: usize) -> &[u8] {
        &self.bytes[(row - self.rows.start) * self.row_bytes..][..self.row_bytes]
    }

    /// The value at `place`, which is no slope of U, in cell `i` of the grid's `row`.
    #[inline]
    pub(crate) fn number(&self, i: usize, row: usize, place: usize) -> f64 {
        let layout = self.format.layout;
        layout
            .width
            .decode(self.row(row), layout.line_of(place) * self.width() + i)
    }

    /// The solver's own variables in cell `i` of the grid's `row`.
    pub(crate) fn values(&self, i: usize, row: usize) -> CellValues {
        match self.format.layout.width {
            Width::F32 => self.values_in::<f32>(i, row),
            Width::F64 => self.values_in::<f64>(i, row),
        }
    }

    fn values_in<R: Real>(&self, i: usize, row: usize) -> CellValues {
        let mut words = [R::zeroed(); CellLayout::MOST_LINES];
        let lines = self.row(row).chunks_exact(self.width() * size_of::<R>());
        for (word, line) in words.iter_mut().zip(lines) {
            *word = bytemuck::pod_read_unaligned(&line[i * size_of::<R>()..][..size_of::<R>()]);
        }
        let mut values = [R::zeroed(); StateShape::MOST_VALUES];
        decode_cell(
            &words,
            self.format.layout,
            self.format.converter.gas,
            &mut values,
        );
        values.map(Into::into)
    }

    /// Puts the bits of cell `i` of the grid's `row` into `bytes`, which are a row of this format.
    pub(crate) fn copy_cell(&self, i: usize, row: usize, bytes: &mut [u8]) {
        let word = self.format.layout.width.bytes();
        for first in (i * word..self.row_bytes).step_by(self.width() * word) {
            bytes[first..][..word].copy_from_slice(&self.row(row)[first..][..word]);
        }
    }

    /// The primitives in cell `i` of the grid's `row`, in the user's units.
    pub fn value(&self, i: usize, row: usize) -> [f64; 8] {
        let state: [f64; VECTOR] = std::array::from_fn(|place| self.number(i, row, place));
        self.format.converter.value(&state)
    }

    /// With their derivatives, and the tracers.
    pub fn primitives(&self, i: usize, row: usize) -> Primitives {
        self.format.converter.primitives(&self.values(i, row))
    }
}
