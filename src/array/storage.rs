//! An array that is read by rows, wherever it lies.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::npy::NpyFile;
use crate::error::{Error, Result};

#[derive(Debug)]
enum Numbers {
    File(NpyFile),
    Memory(Arc<[f64]>),
}

#[derive(Debug)]
pub(crate) struct Array {
    /// What messages call it.
    pub name: String,
    /// Its values along x, y and z, which is the reverse of NumPy's order.
    pub counts: [usize; 3],
    numbers: Numbers,
}

/// As NumPy prints a shape.
pub(crate) fn shape_text(shape: &[usize]) -> String {
    format!(
        "({})",
        Vec::from_iter(shape.iter().map(usize::to_string)).join(", ")
    )
}

impl Array {
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = NpyFile::open(path)?;
        let counts = file.counts();
        let numbers = if file.has_scattered_rows() {
            Numbers::Memory(file.read_rows(0..counts[1] * counts[2])?.into())
        } else {
            Numbers::File(file)
        };
        Ok(Self {
            name: path.display().to_string(),
            counts,
            numbers,
        })
    }

    /// `values` are in C order.
    pub fn in_memory(name: &str, shape: &[usize], values: Arc<[f64]>) -> Result<Self> {
        let count = shape
            .iter()
            .try_fold(1_usize, |count, &length| count.checked_mul(length));
        if !(1..=3).contains(&shape.len()) || values.is_empty() || count != Some(values.len()) {
            return Err(Error::input(format!(
                "{name} has shape {} and {} values; give a full array of one, two or three dimensions",
                shape_text(shape),
                values.len()
            )));
        }
        let mut counts = [1; 3];
        counts
            .iter_mut()
            .zip(shape.iter().rev())
            .for_each(|(count, &length)| *count = length);
        Ok(Self {
            name: name.to_owned(),
            counts,
            numbers: Numbers::Memory(values),
        })
    }

    /// As NumPy has it, with no fewer than two dimensions.
    pub fn shape(&self) -> Vec<usize> {
        let [nx, ny, nz] = self.counts;
        if nz > 1 {
            vec![nz, ny, nx]
        } else {
            vec![ny, nx]
        }
    }

    /// Refuses values that are not finite.
    pub fn read_rows(&mut self, rows: Range<usize>) -> Result<Vec<f64>> {
        let [width, height, depth] = self.counts;
        let values = match &mut self.numbers {
            Numbers::File(file) => file.read_rows(rows.clone())?,
            Numbers::Memory(values) => values[rows.start * width..rows.end * width].to_vec(),
        };
        let Some(bad) = values.iter().position(|value| !value.is_finite()) else {
            return Ok(values);
        };
        let i = bad % width;
        let row = rows.start + bad / width;
        let layer = if depth > 1 {
            format!("{}, ", row / height)
        } else {
            String::new()
        };
        Err(Error::input(format!(
            "{} has {} at [{layer}{}, {i}]; every value must be finite",
            self.name,
            values[bad],
            row % height
        )))
    }
}
