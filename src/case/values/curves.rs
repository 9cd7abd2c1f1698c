//! The tables of `[define]`, which are functions of one argument.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::array::{Array, shape_text};
use crate::case::text::schema::{self, is_file_name};
use crate::case::text::{CaseText, Entry, MemoryArray, PathKind, encoding, read_columns};
use crate::error::Result;
use crate::formula::{Formula, Tabulated};

const MOST_ROWS: usize = 100_000;
const MOST_FILE_BYTES: usize = 16 << 20;

/// The points of a table as they are given, each with the words that say where.
type Points = Vec<(String, [f64; 2])>;

/// A complaint about a table.
type Checked<T> = std::result::Result<T, String>;

pub(super) fn is_table(entry: &Entry) -> bool {
    let keys = entry.value.as_inline_table().into_iter().flatten();
    keys.map(|(key, _)| key)
        .any(|key| key.eq_ignore_ascii_case("table"))
}

/// Reads `{ table = "cooling.csv", log = true }` or `{ table = [[0, 1], [1, 0.5]] }`.
pub(super) fn read_table(entry: &Entry) -> Result<Tabulated> {
    let keys = entry.table(schema::TABLE)?;
    let is_logarithmic = keys.read("log", Entry::flag)?.unwrap_or(false);
    let given = keys.require("table", "\"cooling.csv\"")?;
    let (origin, points) = match given.value.as_str() {
        None => (String::new(), Ok(written_points(given)?)),
        Some(path) => (format!(" in {path}"), points_at(given.source, path)),
    };
    let checked = points.and_then(|points| {
        if is_logarithmic {
            check_positive(&points)?;
        }
        in_rising_order(points)
    });
    match checked {
        Ok(points) => Ok(Tabulated::new(&points, is_logarithmic)),
        Err(complaint) => Err(given.error(&format!("cannot use the table{origin}: {complaint}"))),
    }
}

/// Keeps the numbers of each text file, so that they are what the run copies, and the file may go.
pub(crate) fn hold_tables(source: &mut CaseText) {
    let mut paths = Vec::new();
    source.map_paths(|key, path| {
        if key.kind == PathKind::Table && !is_file_name(path) {
            paths.push(path.to_owned());
        }
        path.to_owned()
    });
    paths.retain(|path| !source.memory.contains_key(path));
    for path in paths {
        // A file that fails here has failed the reading of the case.
        if let Ok(points) = text_points(&path) {
            let array = MemoryArray {
                shape: vec![points.len(), 2],
                values: points.iter().flat_map(|(_, point)| *point).collect(),
            };
            source.memory.insert(path, array);
        }
    }
}

fn written_points(entry: &Entry) -> Result<Points> {
    let number = |entry: &Entry| {
        let text = entry.value.clone().decorated("", "").to_string();
        let mut value = [f64::NAN];
        if let Ok(formula) = Formula::parse(entry.value.as_str().unwrap_or(&text), &[]) {
            formula.evaluate_row(&[], &mut value);
        }
        let value = entry.value.as_float().unwrap_or(value[0]);
        value
            .is_finite()
            .then_some(value)
            .ok_or_else(|| entry.expected("a finite number"))
    };
    let point = |(index, item): (usize, &Entry)| {
        let [argument, value] = item.tuple("[0, 1.5]")?;
        Ok((
            format!("point {}", index + 1),
            [number(&argument)?, number(&value)?],
        ))
    };
    entry.list()?.iter().enumerate().map(point).collect()
}

fn points_at(source: &CaseText, path: &str) -> Checked<Points> {
    let array = match source.memory.get(path) {
        Some(memory) => Array::in_memory("the array", &memory.shape, memory.values.clone()),
        None if is_file_name(path) => Array::open(Path::new(path)),
        None => return text_points(path),
    };
    let mut array = array.map_err(|error| error.to_string())?;
    let [2, rows, 1] = array.counts else {
        return Err(format!(
            "it has shape {}, and must have (n, 2); save np.column_stack([arguments, values])",
            shape_text(&array.shape())
        ));
    };
    // One row too many is enough to be refused for.
    let values = array.read_rows(0..rows.min(MOST_ROWS + 1));
    let values = values.map_err(|error| error.to_string())?;
    let points = values.as_chunks().0.iter().enumerate();
    Ok(points
        .map(|(row, &point)| (format!("row {row}"), point))
        .collect())
}

fn text_points(path: &str) -> Checked<Points> {
    let mut bytes = Vec::new();
    let limit = MOST_FILE_BYTES as u64 + 1;
    File::open(path)
        .and_then(|file| file.take(limit).read_to_end(&mut bytes))
        .map_err(|error| error.to_string())?;
    if bytes.len() > MOST_FILE_BYTES {
        return Err(format!(
            "it is larger than the limit of {} MiB; thin it out",
            MOST_FILE_BYTES >> 20
        ));
    }
    let text = encoding::decode_loosely(&bytes)
        .ok_or("it is not text; save it as two columns of text, or as a .npy of shape (n, 2)")?;
    let rows = read_columns(&text)?.into_iter();
    Ok(rows
        .map(|(line, point)| (format!("line {line}"), point))
        .collect())
}

fn check_positive(points: &Points) -> Checked<()> {
    match points
        .iter()
        .find(|(_, [argument, value])| argument.min(*value) <= 0.0)
    {
        Some((place, [argument, value])) => Err(format!(
            "{place} has {argument:?} and {value:?}, but log = true needs positive numbers; for a table that holds logarithms, leave log out and write 10^f(log10(T))"
        )),
        None => Ok(()),
    }
}

fn in_rising_order(mut points: Points) -> Checked<Vec<[f64; 2]>> {
    if points.len() > MOST_ROWS {
        return Err(format!(
            "it has more than the limit of {MOST_ROWS} rows; thin it out"
        ));
    }
    points.dedup_by_key(|(_, point)| *point);
    let [(_, first), .., (_, last)] = &points[..] else {
        return Err("it needs two rows or more".to_owned());
    };
    let falls = last[0] < first[0];
    for pair in points.windows(2) {
        let (place, [argument, _]) = &pair[1];
        let before = pair[0].1[0];
        if *argument == before {
            return Err(format!(
                "{place} gives {argument:?} a second value; remove one, or for a jump move one of them a little"
            ));
        }
        if (*argument < before) != falls {
            return Err(format!(
                "{place} is out of order, with {argument:?} after {before:?}; sort the rows by their first column"
            ));
        }
    }
    if falls {
        points.reverse();
    }
    Ok(points.into_iter().map(|(_, point)| point).collect())
}
