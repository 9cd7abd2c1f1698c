//! `history.csv`: a row of totals every few steps.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::files::{self, Context};
use super::layout;
use crate::case::HISTORY_COLUMNS;
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::solver::{Progress, Totals, further_columns};

/// The names of the columns. New ones go after the old.
pub(super) fn column_names(problem: &Problem) -> Vec<String> {
    HISTORY_COLUMNS
        .map(str::to_owned)
        .into_iter()
        .chain(further_columns(problem))
        .collect()
}

/// One line of the file. Its numbers read back exactly.
pub(super) fn row(progress: &Progress, totals: &Totals) -> String {
    let reals = [progress.time, progress.dt, totals.mass]
        .into_iter()
        .chain(totals.momentum)
        .chain(totals.field)
        .chain([
            totals.energy,
            totals.kinetic_energy,
            totals.magnetic_energy,
            totals.thermal_energy,
            totals.min_density,
            totals.min_pressure,
            totals.hermite_divergence,
            totals.difference_divergence,
            progress.floor_energy,
        ]);
    let reals: Vec<_> = reals.map(|value| format!("{value:?}")).collect();
    let further: String = totals
        .further
        .iter()
        .map(|value| format!(",{value:?}"))
        .collect();
    format!(
        "{},{},{},{},{},{}{further}\n",
        progress.step,
        reals.join(","),
        progress.floored_cells,
        progress.limited_cells,
        progress.negative_pressure_steps,
        progress.retried_steps
    )
}

/// The whole lines of a run's history. A last line that a kill cut short is left out.
pub(super) struct History {
    path: PathBuf,
    text: String,
}

impl History {
    pub fn read(dir: &Path) -> Result<Self> {
        let path = dir.join(layout::HISTORY);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            outcome => outcome.doing("read", &path)?,
        };
        let text = match bytes.iter().rposition(|&byte| byte == b'\n') {
            Some(end) => String::from_utf8_lossy(&bytes[..=end]).into_owned(),
            None => HISTORY_COLUMNS.join(",") + "\n",
        };
        let history = Self { path, text };
        match history.names().starts_with(&HISTORY_COLUMNS[..2]) {
            true => Ok(history),
            false => Err(history.damaged(1)),
        }
    }

    /// Whether it is `earlier`, with or without more rows.
    pub fn continues(&self, earlier: &Self) -> bool {
        self.text.starts_with(&earlier.text)
    }

    fn names(&self) -> Vec<&str> {
        self.text
            .lines()
            .next()
            .unwrap_or_default()
            .split(',')
            .collect()
    }

    fn damaged(&self, line: usize) -> Error {
        Error::input(format!(
            "line {line} of {} is not as a run writes it: mend the line, or move the file away",
            self.path.display()
        ))
    }

    fn rows(&self) -> impl Iterator<Item = Result<Vec<f64>>> {
        let width = self.names().len();
        self.text.lines().zip(1..).skip(1).map(move |(line, at)| {
            let row: Option<Vec<f64>> = line.split(',').map(|cell| cell.parse().ok()).collect();
            row.filter(|row| row.len() == width)
                .ok_or_else(|| self.damaged(at))
        })
    }

    pub fn columns(&self) -> Result<Vec<(String, Vec<f64>)>> {
        let names = self.names().into_iter();
        let mut columns: Vec<_> = names.map(|name| (name.to_owned(), Vec::new())).collect();
        for row in self.rows() {
            for ((_, column), value) in columns.iter_mut().zip(row?) {
                column.push(value);
            }
        }
        Ok(columns)
    }

    /// The step and the time of each row.
    pub fn moments(&self) -> Result<Vec<(u64, f64)>> {
        let moment = |row: Vec<f64>| (row[0] as u64, row[1]);
        self.rows().map(|row| row.map(moment)).collect()
    }

    /// Writes the file as it is into `dir`.
    pub fn copy_to(&self, dir: &Path) -> Result<()> {
        files::write_whole(&dir.join(layout::HISTORY), self.text.as_bytes())
    }

    /// Whether it has a column that is not among `names`.
    pub fn has_other_columns(&self, names: &[String]) -> bool {
        self.names()
            .iter()
            .any(|own| names.iter().all(|name| name != own))
    }

    /// Keeps the first `rows` rows, in the columns `names`. A column that is new is `nan` in them.
    pub fn rewrite(&self, rows: usize, names: &[String]) -> Result<()> {
        let own = self.names();
        let sources: Vec<_> = names
            .iter()
            .map(|name| own.iter().position(|own| own == name))
            .collect();
        let mut text = names.join(",") + "\n";
        for line in self.text.lines().skip(1).take(rows) {
            let cells: Vec<&str> = line.split(',').collect();
            let cell = |source: &Option<usize>| source.map_or("nan", |column| cells[column]);
            text += &(Vec::from_iter(sources.iter().map(cell)).join(",") + "\n");
        }
        files::write_whole(&self.path, text.as_bytes())
    }
}

/// The history, open for more rows.
pub(super) struct HistoryWriter {
    file: File,
    path: PathBuf,
}

impl HistoryWriter {
    pub fn open(dir: &Path, problem: &Problem) -> Result<Self> {
        let path = dir.join(layout::HISTORY);
        if !path.exists() {
            files::write_whole(&path, (column_names(problem).join(",") + "\n").as_bytes())?;
        }
        let file = File::options().append(true).open(&path);
        let file = file.doing("write", &path)?;
        Ok(Self { file, path })
    }

    pub fn append(&mut self, row: &str) -> Result<()> {
        let outcome = self.file.write_all(row.as_bytes());
        outcome.doing("write", &self.path)
    }

    pub fn sync(&self) -> Result<()> {
        files::sync(&self.file).doing("write", &self.path)
    }
}
