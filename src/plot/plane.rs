//! A formula in a snapshot's quantities, on the plane that a picture shows. It is evaluated one row
//! at a time, so that no grid is held whole.

use std::borrow::Borrow;
use std::ops::Range;

use crate::case::Section;
use crate::formula::FormulaError;
use crate::output::{RunFolder, SavedSnapshot};
use crate::problem::{AXIS_NAMES, Grid};
use crate::quantity::{Expression, Registry};
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Snapshot<'a> {
    pub folder: &'a RunFolder,
    pub index: usize,
    pub time: f64,
    /// How a box becomes a plane.
    pub section: Option<Section>,
}

pub(super) fn unreadable(text: &str, error: &FormulaError, names: &[impl Borrow<str>]) -> Error {
    Error::input(format!(
        "cannot plot `{text}`: {error}\nThe names are {}",
        names.join(", ")
    ))
}

/// The cell that holds `position`, which must lie in the grid. `what` is the thing that is placed.
pub(super) fn cell_holding(
    grid: &Grid,
    axis: usize,
    position: f64,
    (what, name): (&str, &str),
) -> Result<usize> {
    let lower = grid.lower[axis];
    let upper = grid.upper[axis];
    if !(lower..=upper).contains(&position) {
        return Err(Error::input(format!(
            "the {what} at {name} = {position} misses the grid, which has {name} from {lower} to {upper}"
        )));
    }
    Ok((((position - lower) / grid.spacing(axis)) as usize).min(grid.cells[axis] - 1))
}

impl Snapshot<'_> {
    pub fn whole_grid(&self) -> Grid {
        self.folder.case.problem.grid
    }

    /// The grid's axes that run across and up the picture.
    pub fn axes(&self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.section.map_or(2, Section::axis)]
    }

    /// The grid of the plane.
    pub fn grid(&self) -> Grid {
        let grid = self.whole_grid();
        let axes = self.axes();
        Grid::planar(
            axes.map(|axis| grid.lower[axis]),
            axes.map(|axis| grid.upper[axis]),
            axes.map(|axis| grid.cells[axis]),
        )
    }

    /// The layers that the plane is made from.
    pub fn layers(&self) -> Result<Range<usize>> {
        let grid = self.whole_grid();
        Ok(match self.section {
            None => 0..1,
            Some(Section::Slice(axis, position)) => {
                let layer = cell_holding(&grid, axis, position, ("slice", AXIS_NAMES[axis]))?;
                layer..layer + 1
            }
            Some(section) => 0..grid.cells[section.axis()],
        })
    }

    fn parse(&self, text: &str) -> Result<Expression> {
        let problem = &self.folder.case.problem;
        Expression::parse(text, problem).map_err(|error| {
            let mut names = Registry::new(problem).names();
            let axes = AXIS_NAMES[..problem.grid.dimensions].iter();
            names.extend(axes.chain(&["t", "gamma"]).map(|name| name.to_string()));
            unreadable(text, &error, &names)
        })
    }

    /// Whether the run saved all that the formula needs.
    pub fn holds(&self, text: &str) -> Result<bool> {
        let saved = self.folder.snapshot(self.index)?;
        Ok(self
            .parse(text)?
            .quantities()
            .all(|quantity| saved.can_find(quantity)))
    }

    pub fn plane(&self, text: &str) -> Result<Plane<'_>> {
        Ok(Plane {
            expression: self.parse(text)?,
            snapshot: self,
            saved: self.folder.snapshot(self.index)?,
            layers: self.layers()?,
        })
    }
}

pub(super) struct Plane<'a> {
    snapshot: &'a Snapshot<'a>,
    saved: SavedSnapshot,
    layers: Range<usize>,
    expression: Expression,
}

impl Plane<'_> {
    /// The values in `columns` of the plane's row `up`.
    pub fn row(&mut self, up: usize, columns: Range<usize>) -> Result<Vec<f64>> {
        let section = self.snapshot.section;
        let layers = self.layers.clone();
        let combine = |so_far: f64, value: f64| match section {
            // `max` would drop a NaN.
            Some(Section::Maximum(_)) => {
                if value > so_far || value.is_nan() {
                    value
                } else {
                    so_far
                }
            }
            _ => so_far + value / layers.len() as f64,
        };
        let start = if matches!(section, Some(Section::Maximum(_))) {
            f64::NEG_INFINITY
        } else {
            0.0
        };
        let across = section.map_or(2, Section::axis);
        if across == 0 {
            return columns
                .map(|j| {
                    Ok(self
                        .grid_row([j, up], layers.clone())?
                        .into_iter()
                        .fold(start, combine))
                })
                .collect();
        }
        let mut values = vec![start; columns.len()];
        for layer in layers.clone() {
            let row = self.grid_row(
                if across == 1 {
                    [layer, up]
                } else {
                    [up, layer]
                },
                columns.clone(),
            )?;
            values
                .iter_mut()
                .zip(row)
                .for_each(|(so_far, value)| *so_far = combine(*so_far, value));
        }
        Ok(values)
    }

    fn grid_row(&mut self, [j, k]: [usize; 2], columns: Range<usize>) -> Result<Vec<f64>> {
        let row = self.snapshot.whole_grid().row_of([0, j, k]);
        Ok(self.saved.expression_row(&self.expression, row)?[columns].to_vec())
    }
}
