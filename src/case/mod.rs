//! Case files: from text to a checked problem, and from there to initial and boundary values.

mod arrays;
mod boundaries;
mod built_in;
mod colors;
mod encoding;
mod entry;
pub(crate) mod fields;
mod interpolation;
mod output;
mod overrides;
mod pictures;
mod reading;
mod samples;
mod schema;
mod scope;
mod settings;
mod source;
mod state;
mod syntax;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use crate::problem::{Boundary, Differences, Grid, Primitives, Scheme, Side};
use crate::{Error, Result};
use boundaries::Boundaries;
pub(crate) use built_in::built_in;
pub(crate) use colors::Colors;
pub(crate) use output::OutputPlan;
use overrides::Override;
pub(crate) use overrides::Overrides;
pub(crate) use pictures::{Picture, Style, parse_cut};
use source::Source;
use state::State;

/// A checked problem: its grid, boundaries, initial state, scheme and output.
///
/// ```
/// let case = dfhweno::Case::load("orszag-tang")?.set("grid.cells", "[64, 64]")?;
/// assert!(case.set("time.end", "-1").is_err());
/// # Ok::<(), dfhweno::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Case {
    pub(crate) title: String,
    pub(crate) gamma: f64,
    pub(crate) grid: Grid,
    pub(crate) scheme: Scheme,
    pub(crate) end_time: f64,
    pub(crate) cfl: f64,
    pub(crate) step_exponent: f64,
    pub(crate) output: OutputPlan,
    pub(crate) pictures: Vec<Picture>,
    source: Arc<Source>,
    initial: Arc<State>,
    exact: Option<Arc<State>>,
    boundaries: Arc<Boundaries>,
    warnings: Vec<String>,
}

impl Case {
    /// Loads a case file, or the built-in case of that name.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(name_or_path, &Overrides::default())
    }

    /// Reads the text of a case file. Paths in it are relative to the working directory.
    pub fn from_toml(text: &str) -> Result<Self> {
        reading::read(Source::from_text(text)?)
    }

    /// This case with one key changed, as `--set KEY=VALUE` does.
    pub fn set(&self, key: &str, value: &str) -> Result<Self> {
        let mut source = Source::clone(&self.source);
        source.apply(Override::set(key, value)?)?;
        reading::read(source)
    }

    /// What is allowed but probably not meant, such as a definition that nothing uses.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn load_with(name_or_path: impl AsRef<Path>, overrides: &Overrides) -> Result<Self> {
        let mut source = Source::open(name_or_path.as_ref())?;
        overrides.apply_to(&mut source)?;
        reading::read(source)
    }

    /// The built-in name, or the file's stem.
    pub(crate) fn name(&self) -> &str {
        &self.source.name
    }

    /// The case as run: overrides applied, paths absolute, comments kept.
    pub(crate) fn to_toml(&self) -> String {
        self.source.to_toml(&self.title)
    }

    /// The rule at boundary cell number `along` of `side`.
    pub(crate) fn boundary(&self, side: Side, along: usize) -> Boundary {
        self.boundaries.rule(side, along)
    }

    /// Finite differences that follow this case's periodic sides.
    pub(crate) fn differences(&self) -> Differences {
        let shifts = [0, 1].map(|axis| match self.boundary(Side { axis, upper: false }, 0) {
            Boundary::Periodic { shift } => Some(shift),
            _ => None,
        });
        let grid = self.grid;
        Differences { grid, shifts }
    }

    /// The state of the ghost cell (i, j) beyond a fixed side. It may be a corner.
    pub(crate) fn fixed_state(&self, side: Side, i: isize, j: isize) -> Result<Primitives> {
        let along = [j, i][side.axis].max(0) as usize;
        let state = self.boundaries.state(side, along).unwrap_or(&self.initial);
        let mut cell = [Primitives::default()];
        state.fill(&self.source, 0.0, [i, j], &mut cell)?;
        Ok(cell[0])
    }

    /// Fills `out` with the initial state of `columns` in row `j`.
    pub(crate) fn initial_row(
        &self,
        j: usize,
        columns: Range<usize>,
        out: &mut [Primitives],
    ) -> Result<()> {
        let first = [columns.start as isize, j as isize];
        self.initial
            .fill(&self.source, 0.0, first, &mut out[..columns.len()])
    }

    pub(crate) fn has_exact(&self) -> bool {
        self.exact.is_some()
    }

    /// Fills `out` with the exact solution at time `t`.
    pub(crate) fn exact_row(
        &self,
        t: f64,
        j: usize,
        columns: Range<usize>,
        out: &mut [Primitives],
    ) -> Result<()> {
        let missing = || Error::input(format!("{} has no [exact] table", self.name()));
        let exact = self.exact.as_ref().ok_or_else(missing)?;
        let first = [columns.start as isize, j as isize];
        exact.fill(&self.source, t, first, &mut out[..columns.len()])
    }
}
