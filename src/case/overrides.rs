//! Changes to a case from the command line: `--set`, `--cells` and `--end-time`.

use toml_edit::{DocumentMut, InlineTable, Item, Key, Table, TableLike, Value};

use super::schema::{SIDES, STATE};
use super::source::{KeyPath, Source, abridged};
use super::{reading, syntax};
use crate::{Error, Result};

/// A direction of this many cells or fewer stands for no direction, and is not refined.
const THIN: usize = 4;
const LONGEST_KEY: usize = 8;

/// The flags that change a case, as typed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overrides {
    /// `N` or `NXxNY`.
    pub cells: Option<String>,
    pub end_time: Option<String>,
    /// Each is `KEY=VALUE`.
    pub set: Vec<String>,
}

/// One new value for one key.
#[derive(Clone, Debug)]
pub(super) struct Override {
    /// The flag as typed.
    pub flag: String,
    pub path: KeyPath,
    value: Value,
}

impl Overrides {
    pub(super) fn apply_to(&self, source: &mut Source) -> Result<()> {
        for assignment in &self.set {
            let (key, value) = assignment.split_once('=').ok_or_else(|| {
                Error::input(format!(
                    "--set {assignment}: write KEY=VALUE, as in --set time.cfl=0.4"
                ))
            })?;
            source.apply(Override::set(key, value)?)?;
        }
        if let Some(end) = &self.end_time {
            let flag = format!("--end-time {end}");
            apply_alone(source, flag, ["time", "end"], syntax::lenient_value(end))?;
        }
        if let Some(text) = &self.cells {
            let flag = format!("--cells {text}");
            let cells = requested_cells(text, &flag, source)?;
            apply_alone(source, flag, ["grid", "cells"], cells.into_iter().collect())?;
        }
        Ok(())
    }
}

/// Applies a flag that stands for one key, unless a `--set` of that key would be lost.
fn apply_alone(source: &mut Source, flag: String, path: [&str; 2], value: Value) -> Result<()> {
    let path = path.map(str::to_owned).to_vec();
    let change = Override { flag, path, value };
    let same = |earlier: &&Override| {
        earlier.path.len() >= 2
            && earlier
                .path
                .iter()
                .zip(&change.path)
                .all(|(a, b)| a.eq_ignore_ascii_case(b))
    };
    match source.overrides.iter().find(same) {
        Some(earlier) => {
            Err(change.error(&format!("{} sets this too; give one of them", earlier.flag)))
        }
        None => source.apply(change),
    }
}

fn requested_cells(text: &str, flag: &str, source: &Source) -> Result<[i64; 2]> {
    let fail = |message| Error::input(format!("{flag}: {message}"));
    // Counts that are too large become the largest, for the grid's own check to refuse.
    let count = |part: &str| {
        let digits =
            Some(part.trim()).filter(|part| part.bytes().all(|byte| byte.is_ascii_digit()));
        digits?.parse::<f64>().ok()
    };
    let cells = match text.split(['x', 'X', '×']).map(count).collect::<Vec<_>>()[..] {
        [Some(nx), Some(ny)] => [nx, ny],
        [Some(count)] => {
            let old = reading::cells(source)?;
            let lead = old.iter().position(|&cells| cells > THIN);
            let lead = lead.ok_or_else(|| fail("both directions have four cells or fewer, which one number leaves alone; write NXxNY"))?;
            let scaled = |cells: usize| {
                (cells as f64 * count / old[lead] as f64)
                    .round()
                    .max(count.min(1.0))
            };
            old.map(|cells| {
                if cells > THIN {
                    scaled(cells)
                } else {
                    cells as f64
                }
            })
        }
        _ => return Err(fail("write one whole number or two, as in 200 or 200x100")),
    };
    Ok(cells.map(|count| count as i64))
}

impl Override {
    pub fn set(key: &str, value: &str) -> Result<Self> {
        let flag = format!("--set {key}={value}");
        let fail = |message| Error::input(format!("{}: {message}", abridged(&flag)));
        let keys = Key::parse(&key.replace('[', ".").replace(']', ""))
            .ok()
            .filter(|keys| keys.len() <= LONGEST_KEY);
        let keys = keys.ok_or_else(|| fail("a key is names joined by points, as in time.cfl"))?;
        let path: KeyPath = keys.iter().map(|key| key.get().to_owned()).collect();
        // These are text even when they look like a number or a list.
        let is_text = matches!(&path[..], [key] if key == "title")
            || matches!(&path[..], [_, key] if key == "snapshot");
        let value = match syntax::lenient_value(value) {
            parsed if is_text && !parsed.is_str() => value.into(),
            parsed => parsed,
        };
        Ok(Self { flag, path, value })
    }

    pub fn error(&self, message: &str) -> Error {
        Error::input(format!("{}: {message}", abridged(&self.flag)))
    }

    /// Writes the value into `document`, and respells the path as the document has it.
    pub fn edit(&mut self, document: &mut DocumentMut, earlier: &[Self]) -> Result<()> {
        let mut item = document.as_item_mut();
        for depth in 0..self.path.len() {
            item = self.descend(item, depth)?;
        }
        let mut value = self.value.clone();
        *value.decor_mut() = item
            .as_value()
            .map(|old| old.decor().clone())
            .unwrap_or_default();
        match value {
            // The elements of a [[list]] have to stay tables.
            Value::InlineTable(table) if item.is_table() => *item = table.into_table().into(),
            _ if item.is_table()
                && self.path.len() > 1
                && self.path[0].eq_ignore_ascii_case("plot") =>
            {
                return Err(self.error("a picture is a table; set one key, as in plot.0.field=p"));
            }
            value => *item = value.into(),
        }
        self.drop_hiding_keys(document, earlier);
        Ok(())
    }

    /// The child of `item` that step `depth` of the path names; it is created if need be.
    fn descend<'a>(&mut self, item: &'a mut Item, depth: usize) -> Result<&'a mut Item> {
        let parent = self.path[..depth].join(".");
        if item.is_array() || item.is_array_of_tables() {
            let child = self.path[depth]
                .parse::<usize>()
                .ok()
                .and_then(|index| item.get_mut(index));
            let message = format!(
                "{parent} is a list with no such entry; entries count from 0, as in {parent}.0"
            );
            return child.ok_or_else(|| self.error(&message));
        }
        // `y = "periodic"` is short for `y = { type = "periodic" }`.
        if depth == 2
            && self.path[0].eq_ignore_ascii_case("boundary")
            && let Some(kind) = item.as_str()
        {
            *item = InlineTable::from_iter([("type", kind)]).into();
        }
        let empty: Item = if depth == 0 {
            Table::new().into()
        } else {
            InlineTable::new().into()
        };
        let message = format!("{parent} is one value, and has no keys");
        let table = item
            .as_table_like_mut()
            .ok_or_else(|| self.error(&message))?;
        let is_definition = depth == 1 && self.path[0].eq_ignore_ascii_case("define");
        let key = &mut self.path[depth];
        if !is_definition && let Some(present) = spelling(table, key) {
            *key = present;
        }
        if !table.contains_key(key) {
            table.insert(key, empty);
        }
        Ok(table
            .get_mut(key)
            .expect("the key is present or was just inserted"))
    }

    /// Removes what would hide the new value: the file's `left` and `right` for `boundary.x`, and
    /// its fields for `initial.snapshot`.
    fn drop_hiding_keys(&self, document: &mut DocumentMut, earlier: &[Self]) {
        let [name, _] = &self.path[..] else { return };
        let hiding: &[&str] = match self.path.join(".").to_lowercase().as_str() {
            "boundary.x" => &SIDES[0],
            "boundary.y" => &SIDES[1],
            "initial.snapshot" => STATE,
            _ => return,
        };
        let Some(table) = document[name].as_table_like_mut() else {
            return;
        };
        for key in hiding {
            let Some(key) = spelling(table, key) else {
                continue;
            };
            let path = [name.clone(), key];
            if !earlier.iter().any(|change| change.path.starts_with(&path)) {
                table.remove(&path[1]);
            }
        }
    }
}

/// How `table` spells `key`, in whatever case.
fn spelling(table: &dyn TableLike, key: &str) -> Option<String> {
    let mut keys = table.iter().map(|(present, _)| present);
    keys.find(|present| present.eq_ignore_ascii_case(key))
        .map(str::to_owned)
}
