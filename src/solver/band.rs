//! Whole rows of the solution on the host: the unit in which it is read, stored and restored.

use std::ops::Range;

use super::units::Converter;
use super::{Precision, Progress};
use crate::case::Case;
use crate::kernels::vector::CELL_VALUES;
use crate::problem::{Grid, Primitives};

const BAND_CELLS: usize = 1 << 15;

// Bands are stored as they lie in memory.
const _: () = assert!(cfg!(target_endian = "little"));

/// The solver's own variables, as `[row][value][column]`.
pub(crate) struct Band {
    converter: Converter,
    precision: Precision,
    width: usize,
    rows: Range<usize>,
    bytes: Vec<u8>,
}

/// Consecutive bands of a few megabytes that cover the grid.
pub(crate) fn bands(grid: &Grid) -> Vec<Range<usize>> {
    let [width, height] = grid.cells;
    let rows = BAND_CELLS.div_ceil(width);
    (0..height)
        .step_by(rows)
        .map(|first| first..(first + rows).min(height))
        .collect()
}

pub(super) fn encode(precision: Precision, values: impl Iterator<Item = f64>) -> Vec<u8> {
    match precision {
        Precision::F32 => {
            bytemuck::pod_collect_to_vec(&values.map(|value| value as f32).collect::<Vec<_>>())
        }
        Precision::F64 => bytemuck::pod_collect_to_vec(&values.collect::<Vec<_>>()),
    }
}

impl Band {
    pub fn from_bytes(
        case: &Case,
        progress: &Progress,
        precision: Precision,
        rows: Range<usize>,
        bytes: Vec<u8>,
    ) -> Self {
        let width = case.grid.cells[0];
        assert_eq!(bytes.len(), rows.len() * Self::row_bytes(width, precision));
        Self {
            converter: Converter::new(case.gamma, &case.grid, &progress.units),
            precision,
            width,
            rows,
            bytes,
        }
    }

    pub fn row_bytes(width: usize, precision: Precision) -> usize {
        CELL_VALUES * width * precision.bytes()
    }

    pub fn rows(&self) -> Range<usize> {
        self.rows.clone()
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(super) fn into_bytes(self, precision: Precision) -> Vec<u8> {
        if precision == self.precision {
            return self.bytes;
        }
        encode(
            precision,
            (0..self.bytes.len() / self.precision.bytes()).map(|index| self.number(index)),
        )
    }

    fn number(&self, index: usize) -> f64 {
        match self.precision {
            Precision::F32 => f32::from_le_bytes(self.bytes.as_chunks().0[index]).into(),
            Precision::F64 => f64::from_le_bytes(self.bytes.as_chunks().0[index]),
        }
    }

    /// The first `N` of the solver's values in cell (i, j) of the grid.
    pub(super) fn raw<const N: usize>(&self, i: usize, j: usize) -> [f64; N] {
        let first = (j - self.rows.start) * CELL_VALUES * self.width + i;
        std::array::from_fn(|value| self.number(first + value * self.width))
    }

    /// The primitives in cell (i, j) of the grid, in the user's units.
    pub fn value(&self, i: usize, j: usize) -> [f64; 8] {
        self.converter.value(&self.raw(i, j))
    }

    pub fn primitives(&self, i: usize, j: usize) -> Primitives {
        self.converter.primitives(&self.raw(i, j))
    }
}
