//! A case that has passed its checks.

use std::sync::Arc;

use super::tables::{OutputPlan, Picture};
use super::text::CaseText;
use super::values::State;
use crate::error::{Error, Result};
use crate::problem::{Primitives, Problem};

/// A checked problem: its grid, boundaries, initial state, physics, scheme and output.
///
/// ```
/// let case = dfhweno::Case::load("orszag-tang")?.set("grid.cells", "[64, 32]")?;
/// assert_eq!(case.shape(), [32, 64]);
/// assert!(case.set("time.end", "-1").is_err());
/// # Ok::<(), dfhweno::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Case {
    pub(crate) title: String,
    pub(crate) problem: Problem,
    pub(crate) end_time: f64,
    pub(crate) output: OutputPlan,
    pub(crate) pictures: Vec<Picture>,
    pub(super) source: Arc<CaseText>,
    pub(super) exact: Option<Arc<State>>,
    pub(super) warnings: Vec<String>,
}

impl Case {
    /// What is allowed but probably not meant, such as a definition that nothing uses.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The built-in name, or the file's stem.
    pub fn name(&self) -> &str {
        &self.source.name
    }

    /// What pictures and summaries call it.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The time at which a run ends.
    pub fn end_time(&self) -> f64 {
        self.end_time
    }

    /// The shape of a field as NumPy has it: (ny, nx), or (nz, ny, nx).
    pub fn shape(&self) -> Vec<usize> {
        self.problem.grid.array_shape()
    }

    /// The lower and upper end of the box along x, y and, in three dimensions, z.
    pub fn bounds(&self) -> Vec<[f64; 2]> {
        let grid = &self.problem.grid;
        (0..grid.dimensions)
            .map(|axis| [grid.lower[axis], grid.upper[axis]])
            .collect()
    }

    /// The centres of the cells along x, y and, in three dimensions, z.
    pub fn centres(&self) -> Vec<Vec<f64>> {
        let grid = &self.problem.grid;
        let along = |axis: usize| {
            (0..grid.cells[axis])
                .map(|index| grid.centre(axis, index as isize))
                .collect()
        };
        (0..grid.dimensions).map(along).collect()
    }

    pub(crate) fn has_exact(&self) -> bool {
        self.exact.is_some()
    }

    /// Fills `out` with the exact solution at time `t`, from the cell `first` on along x.
    pub(crate) fn exact_row(
        &self,
        t: f64,
        first: [usize; 3],
        out: &mut [Primitives],
    ) -> Result<()> {
        let missing = || Error::input(format!("{} has no [exact] table", self.name()));
        let exact = self.exact.as_ref().ok_or_else(missing)?;
        exact.fill(&self.source, t, first.map(|index| index as isize), out)
    }
}
