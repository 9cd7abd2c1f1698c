//! Any quantity of a snapshot on disk, a row at a time, so that no grid is held whole.

use std::collections::HashMap;
use std::path::PathBuf;

use super::checkpoint::CheckpointRows;
use super::meta::Meta;
use super::{layout, vtk};
use crate::array::npy::NpyFile;
use crate::array::shape_text;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::problem::{Grid, Problem};
use crate::quantity::{Evaluator, Expression, Quantity, QuantityRows, Registry};

pub(crate) struct SavedSnapshot {
    rows: Box<dyn QuantityRows>,
    /// Those that the run saves.
    names: Vec<String>,
    evaluator: Evaluator,
}

struct SavedFiles {
    dir: PathBuf,
    grid: Grid,
    registry: Registry,
    names: Vec<String>,
    open: HashMap<Quantity, NpyFile>,
}

impl SavedSnapshot {
    pub(super) fn in_folder(dir: PathBuf, meta: Meta, problem: &Problem, time: f64) -> Self {
        let files = SavedFiles {
            names: meta.fields.clone(),
            dir,
            grid: problem.grid,
            registry: Registry::new(problem),
            open: HashMap::new(),
        };
        Self::new(Box::new(files), meta.fields, problem, time)
    }

    pub(super) fn in_checkpoint(rows: CheckpointRows, case: &Case, time: f64) -> Self {
        Self::new(
            Box::new(rows),
            case.output.fields.clone(),
            &case.problem,
            time,
        )
    }

    fn new(rows: Box<dyn QuantityRows>, names: Vec<String>, problem: &Problem, time: f64) -> Self {
        Self {
            rows,
            names,
            evaluator: Evaluator::new(problem, time),
        }
    }

    pub fn saved_names(&self) -> &[String] {
        &self.names
    }

    /// The quantities that were saved, or that follow from those.
    pub fn available_names(&self) -> Vec<String> {
        let registry = self.evaluator.registry();
        let mut names = registry.names();
        names.retain(|name| registry.named(name).is_some_and(|each| self.can_find(each)));
        names
    }

    pub fn can_find(&self, quantity: Quantity) -> bool {
        self.evaluator.can_find(self.rows.as_ref(), quantity)
    }

    /// A name or a formula.
    pub fn parse(&self, text: &str) -> Result<Expression> {
        self.evaluator.parse(text, || self.available_names())
    }

    pub fn expression_row(&mut self, expression: &Expression, row: usize) -> Result<Vec<f64>> {
        self.evaluator
            .expression_row(self.rows.as_mut(), expression, row)
    }

    pub fn row(&mut self, name: &str, row: usize) -> Result<Vec<f64>> {
        match self.evaluator.registry().named(name) {
            Some(quantity) => self.evaluator.row(self.rows.as_mut(), quantity, row),
            None => self.expression_row(&self.parse(name)?, row),
        }
    }
}

impl SavedFiles {
    fn saved_name(&self, quantity: Quantity) -> Option<&String> {
        self.names
            .iter()
            .find(|name| self.registry.named(name) == Some(quantity))
    }

    /// Opens a field in whichever format the snapshot has.
    fn open_field(&self, quantity: Quantity) -> Result<NpyFile> {
        let name = self
            .saved_name(quantity)
            .map_or(self.registry.name_of(quantity), String::as_str);
        let path = self.dir.join(layout::array(name));
        let image = self.dir.join(layout::VTK_IMAGE);
        if !path.exists() {
            let array = image
                .exists()
                .then(|| vtk::open_array(&image, name, &self.grid));
            return array.transpose()?.flatten().ok_or_else(|| {
                Error::input(format!(
                    "{} has no `{name}`: a run saves only the `fields` of its [output] table",
                    self.dir.display()
                ))
            });
        }
        let file = NpyFile::open(&path)?;
        if file.counts() == self.grid.cells {
            return Ok(file);
        }
        let dimensions = if file.counts()[2] > 1 {
            3
        } else {
            self.grid.dimensions
        };
        let shape: Vec<usize> = file.counts()[..dimensions].iter().rev().copied().collect();
        Err(Error::input(format!(
            "{} has shape {}, but the run's case.toml has {} cells",
            path.display(),
            shape_text(&shape),
            self.grid.counts_text(" × ")
        )))
    }
}

impl QuantityRows for SavedFiles {
    fn holds(&self, quantity: Quantity) -> bool {
        self.saved_name(quantity).is_some()
    }

    fn row(&mut self, quantity: Quantity, row: usize) -> Result<Vec<f64>> {
        let mut file = self
            .open
            .remove(&quantity)
            .map_or_else(|| self.open_field(quantity), Ok)?;
        let values = file.read_rows(row..row + 1);
        self.open.insert(quantity, file);
        values
    }
}
