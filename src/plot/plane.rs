//! A formula in a snapshot's quantities, on the plane that a picture shows. It is evaluated one row
//! at a time, so that no grid is held whole.

use std::ops::Range;

use crate::case::Section;
use crate::formula::Formula;
use crate::output::{RunFolder, SavedSnapshot};
use crate::problem::{AXIS_NAMES, Grid};
use crate::quantity::Registry;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Snapshot<'a> {
    pub folder: &'a RunFolder,
    pub index: usize,
    pub time: f64,
    /// How a box becomes a plane.
    pub section: Option<Section>,
}

pub(super) fn parse_formula(text: &str, names: &[&str]) -> Result<Formula> {
    Formula::parse(text, names).map_err(|error| {
        Error::input(format!(
            "cannot plot `{text}`: {error}\nThe names are {}",
            names.join(", ")
        ))
    })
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

    /// The formula, and the name of each variable that it uses.
    fn parse(&self, text: &str) -> Result<(Formula, Vec<Option<String>>)> {
        let registry = Registry::new(&self.folder.case.problem);
        let names = registry.plot_variables(self.whole_grid().dimensions);
        let formula = parse_formula(text, &names)?;
        let used =
            |(variable, name): (usize, &str)| formula.uses(variable).then(|| name.to_owned());
        let used = names.into_iter().enumerate().map(used).collect();
        Ok((formula, used))
    }

    /// Whether the run saved all that the formula needs.
    pub fn holds(&self, text: &str) -> Result<bool> {
        let available = self.folder.field_names(self.index)?;
        let registry = Registry::new(&self.folder.case.problem);
        Ok(self
            .parse(text)?
            .1
            .iter()
            .flatten()
            .all(|name| available.contains(name) || registry.named(name).is_none()))
    }

    pub fn plane(&self, text: &str) -> Result<Plane<'_>> {
        let (formula, names) = self.parse(text)?;
        Ok(Plane {
            snapshot: self,
            saved: self.folder.snapshot(self.index)?,
            layers: self.layers()?,
            formula,
            names,
        })
    }
}

pub(super) struct Plane<'a> {
    snapshot: &'a Snapshot<'a>,
    saved: SavedSnapshot,
    layers: Range<usize>,
    formula: Formula,
    names: Vec<Option<String>>,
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
        let grid = self.snapshot.whole_grid();
        let snapshot = self.snapshot;
        let mut inputs = Vec::new();
        for name in &self.names {
            inputs.push(match name.as_deref() {
                None => Vec::new(),
                Some("x") => columns
                    .clone()
                    .map(|i| grid.centre(0, i as isize))
                    .collect(),
                Some("y") => vec![grid.centre(1, j as isize)],
                Some("z") if grid.dimensions == 3 => vec![grid.centre(2, k as isize)],
                Some("t") => vec![snapshot.time],
                Some("gamma") => vec![snapshot.folder.case.problem.gamma],
                Some(name) => {
                    self.saved.row(name, grid.row_of([0, j, k]))?[columns.clone()].to_vec()
                }
            });
        }
        let mut values = vec![0.0; columns.len()];
        self.formula.evaluate_row(
            &Vec::from_iter(inputs.iter().map(Vec::as_slice)),
            &mut values,
        );
        Ok(values)
    }
}
