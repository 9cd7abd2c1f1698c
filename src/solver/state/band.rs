//! Whole rows of the solution on the host: the unit in which it is read, stored and restored.

use std::ops::Range;

use super::converter::{CellValues, Converter};
use crate::blocks::chunks;
use crate::problem::{CellLayout, Grid, Line, Primitives, Problem, Units};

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
        let cells = self.conserved(cells, active);
        self.layout
            .encode_row(cells.len(), |place, column| cells[column][place], bytes);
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
    /// By the place of each value.
    lines: Vec<Option<Line>>,
}

/// Consecutive bands of a few megabytes that cover the grid.
pub(crate) fn bands(grid: &Grid) -> Vec<Range<usize>> {
    chunks(0..grid.row_count(), BAND_CELLS.div_ceil(grid.cells[0])).collect()
}

impl Band {
    pub fn new(format: BandFormat, rows: Range<usize>, bytes: Vec<u8>) -> Self {
        let row_bytes = format.row_bytes();
        assert_eq!(bytes.len(), rows.len() * row_bytes);
        let mut lines = vec![None; format.layout.shape.values()];
        for line in format.layout.lines() {
            lines[line.place] = Some(line);
        }
        Self {
            format,
            rows,
            bytes,
            row_bytes,
            lines,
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
            let number = |place: usize, i: usize| {
                sources[place].map_or(0.0, |(own_place, factor)| {
                    self.number(i, row, own_place) * factor
                })
            };
            format.layout.encode_row(self.width(), number, &mut bytes);
        }
        bytes
    }

    /// The value at `place` in cell `i` of the grid's `row`; zero if the band does not hold it.
    #[inline]
    pub(crate) fn number(&self, i: usize, row: usize, place: usize) -> f64 {
        let Some(line) = self.lines[place] else {
            return 0.0;
        };
        let start = (row - self.rows.start) * self.row_bytes + line.offset * self.width();
        line.width.decode(&self.bytes[start..], i)
    }

    /// The first `N` values of a cell; zero for those that the band does not hold.
    fn numbers<const N: usize>(&self, i: usize, row: usize) -> [f64; N] {
        let bytes = &self.bytes[(row - self.rows.start) * self.row_bytes..];
        let columns = self.width();
        let mut numbers = [0.0; N];
        for (number, line) in numbers.iter_mut().zip(&self.lines) {
            if let Some(line) = line {
                *number = line.width.decode(&bytes[line.offset * columns..], i);
            }
        }
        numbers
    }

    /// The primitives in cell `i` of the grid's `row`, in the user's units.
    pub fn value(&self, i: usize, row: usize) -> [f64; 8] {
        self.format.converter.value(&self.numbers(i, row))
    }

    /// With their derivatives, and the tracers.
    pub fn primitives(&self, i: usize, row: usize) -> Primitives {
        self.format.converter.primitives(&self.numbers(i, row))
    }
}
