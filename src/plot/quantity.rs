//! A formula in a snapshot's fields, evaluated one row at a time so that no grid is held whole.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::case::fields::plot_variables;
use crate::formula::Formula;
use crate::npy::NpyFile;
use crate::output::{RunFolder, open_field};
use crate::problem::{Derived, Differences, FIELD_NAMES, Grid, Primitives};
use crate::{Error, Result};

pub(super) struct Snapshot<'a> {
    pub folder: &'a RunFolder,
    pub index: usize,
    pub time: f64,
}

/// One saved array, and those of its rows that are in use.
struct Saved {
    file: NpyFile,
    rows: Vec<(usize, Vec<f64>)>,
}

impl Saved {
    fn open(snapshot: &Snapshot, name: &str) -> Result<Self> {
        let dir = snapshot.folder.snapshot_dir(snapshot.index);
        Ok(Self {
            file: open_field(&dir, name, snapshot.grid().cells)?,
            rows: Vec::new(),
        })
    }

    fn read(&mut self, j: usize) -> Result<Vec<f64>> {
        self.file.read_rows(j..j + 1)
    }

    fn hold(&mut self, wanted: &[usize]) -> Result<()> {
        self.rows.retain(|(row, _)| wanted.contains(row));
        for &row in wanted {
            if self.rows.iter().all(|(held, _)| *held != row) {
                let values = self.read(row)?;
                self.rows.push((row, values));
            }
        }
        Ok(())
    }

    fn row(&self, j: usize) -> &[f64] {
        let held = self.rows.iter().find(|(row, _)| *row == j);
        &held.expect("the row was asked for beforehand").1
    }
}

/// A derived quantity, with the fields that it is computed from.
struct Computed {
    quantity: Derived,
    fields: BTreeMap<usize, Saved>,
    differences: Differences,
    gamma: f64,
}

impl Computed {
    fn open(snapshot: &Snapshot, quantity: Derived) -> Result<Self> {
        let fields =
            inputs(quantity).map(|field| Ok((field, Saved::open(snapshot, FIELD_NAMES[field])?)));
        Ok(Self {
            quantity,
            fields: fields.collect::<Result<_>>()?,
            differences: snapshot.folder.case.differences(),
            gamma: snapshot.folder.case.gamma,
        })
    }

    /// Row `j`, and every row that its differences reach.
    fn rows_near(&self, j: usize) -> Vec<usize> {
        let mut rows = vec![j];
        if !self.quantity.differences_used().is_empty() {
            let [nx, ny] = self.differences.grid.cells;
            // Away from the bottom and top, only the row's two ends can wrap around.
            let stride = if j == 0 || j + 1 == ny {
                1
            } else {
                (nx - 1).max(1)
            };
            for i in (0..nx).step_by(stride) {
                let near = [(0, -1), (0, 1), (1, -1), (1, 1)]
                    .map(|(axis, step)| self.differences.neighbour([i, j], axis, step));
                rows.extend(near.into_iter().flatten().map(|[_, row]| row));
            }
            rows.sort_unstable();
            rows.dedup();
        }
        rows
    }

    fn row(&mut self, j: usize, columns: Range<usize>, out: &mut Vec<f64>) -> Result<()> {
        let near = self.rows_near(j);
        self.fields
            .values_mut()
            .try_for_each(|saved| saved.hold(&near))?;
        let values = self.quantity.values_used().iter();
        let values: Vec<_> = values
            .map(|&field| (field, self.fields[&field].row(j)))
            .collect();
        let differenced = self.quantity.differences_used().iter();
        let differenced: Vec<_> = differenced
            .map(|&(axis, field)| (axis, field, &self.fields[&field]))
            .collect();
        let mut cell = Primitives::default();
        out.extend(columns.map(|i| {
            for &(field, row) in &values {
                cell.value[field] = row[i];
            }
            for &(axis, field, saved) in &differenced {
                cell.gradient[axis][field] =
                    self.differences.at([i, j], axis, |[i, j]| saved.row(j)[i]);
            }
            self.quantity.at(self.gamma, &cell)
        }));
        Ok(())
    }
}

/// Where one variable of the formula comes from.
enum Source {
    Unused,
    Constant(f64),
    X,
    Y,
    Saved(Saved),
    Computed(Computed),
}

pub(super) struct Quantity {
    grid: Grid,
    formula: Formula,
    sources: Vec<Source>,
}

impl Snapshot<'_> {
    pub fn grid(&self) -> Grid {
        self.folder.case.grid
    }

    pub fn saved_names(&self) -> Result<Vec<String>> {
        self.folder.field_names(self.index)
    }

    fn source(&self, name: &str) -> Result<Source> {
        Ok(match (name, Derived::named(name)) {
            ("x", _) => Source::X,
            ("y", _) => Source::Y,
            ("t", _) => Source::Constant(self.time),
            ("gamma", _) => Source::Constant(self.folder.case.gamma),
            (_, Some(quantity)) if !self.saved_names()?.iter().any(|saved| saved == name) => {
                Source::Computed(Computed::open(self, quantity)?)
            }
            _ => Source::Saved(Saved::open(self, name)?),
        })
    }

    /// The formula, and the name of each variable that it uses.
    fn parse(&self, text: &str) -> Result<(Formula, Vec<Option<String>>)> {
        let saved = self.saved_names()?;
        let mut names = plot_variables();
        for name in &saved {
            if !names.contains(&name.as_str()) {
                names.push(name);
            }
        }
        let formula = parse_formula(text, &names)?;
        let used =
            |(variable, name): (usize, &str)| formula.uses(variable).then(|| name.to_owned());
        let used = names.into_iter().enumerate().map(used).collect();
        Ok((formula, used))
    }

    /// Whether the run saved all that the formula needs.
    pub fn holds(&self, text: &str) -> Result<bool> {
        let saved = self.saved_names()?;
        let is_saved = |name: &str| saved.iter().any(|each| each == name);
        let available = |name: String| match Derived::named(&name) {
            _ if is_saved(&name) => true,
            Some(quantity) => inputs(quantity).all(|field| is_saved(FIELD_NAMES[field])),
            None => !FIELD_NAMES.contains(&name.as_str()),
        };
        Ok(self.parse(text)?.1.into_iter().flatten().all(available))
    }

    /// Parses `text` and opens the files that it needs.
    pub fn quantity(&self, text: &str) -> Result<Quantity> {
        let (formula, names) = self.parse(text)?;
        let source =
            |name: Option<String>| name.map_or(Ok(Source::Unused), |name| self.source(&name));
        let sources = names.into_iter().map(source).collect::<Result<_>>()?;
        Ok(Quantity {
            grid: self.grid(),
            formula,
            sources,
        })
    }
}

pub(super) fn parse_formula(text: &str, names: &[&str]) -> Result<Formula> {
    Formula::parse(text, names).map_err(|error| {
        Error::input(format!(
            "cannot plot `{text}`: {error}\nThe names are {}",
            names.join(", ")
        ))
    })
}

/// The fields that a derived quantity is computed from.
fn inputs(quantity: Derived) -> impl Iterator<Item = usize> {
    let differenced = quantity.differences_used().iter().map(|(_, field)| field);
    quantity.values_used().iter().chain(differenced).copied()
}

impl Quantity {
    /// The values in `columns` of row `j`.
    pub fn row(&mut self, j: usize, columns: Range<usize>) -> Result<Vec<f64>> {
        let grid = self.grid;
        let column = |source: &mut Source| {
            let mut values = Vec::new();
            match source {
                Source::Unused => {}
                Source::Constant(value) => values.push(*value),
                Source::X => values.extend(columns.clone().map(|i| grid.centre(0, i as isize))),
                Source::Y => values.push(grid.centre(1, j as isize)),
                Source::Saved(saved) => values.extend(&saved.read(j)?[columns.clone()]),
                Source::Computed(computed) => computed.row(j, columns.clone(), &mut values)?,
            }
            Ok(values)
        };
        let inputs: Vec<Vec<f64>> = self.sources.iter_mut().map(column).collect::<Result<_>>()?;
        let inputs: Vec<&[f64]> = inputs.iter().map(Vec::as_slice).collect();
        let mut out = vec![0.0; columns.len()];
        self.formula.evaluate_row(&inputs, &mut out);
        Ok(out)
    }
}
