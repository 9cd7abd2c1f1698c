//! Writes one new value into a case's document.

use toml_edit::{DocumentMut, InlineTable, Item, Key, Table, TableLike, Value};

use super::schema::{KeyPath, STATE, abridged};
use super::syntax;
use crate::error::{Error, Result};
use crate::message::{Hint, Message, message};
use crate::problem::{AXIS_NAMES, SIDE_NAMES};

const LONGEST_KEY: usize = 8;

/// One new value for one key.
#[derive(Clone, Debug)]
pub(crate) struct Override {
    /// What messages call it.
    pub label: Message,
    pub path: KeyPath,
    pub value: Value,
}

impl Override {
    pub fn set(key: &str, value: &str) -> Result<Self> {
        let label = Message::from(Hint::set(&abridged(key), abridged(value)));
        let fail = |message| Error::input(message!("{}: {message}", &label));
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
        Ok(Self { label, path, value })
    }

    pub fn error(&self, message: impl Into<Message>) -> Error {
        Error::input(message!("{}: {}", &self.label, message))
    }

    /// Whether it sets `table.key`: itself, a part of it, or the whole table.
    pub fn touches(&self, table: &str, key: &str) -> bool {
        let mut steps = self.path.iter().zip([table, key]);
        steps.all(|(own, step)| own.eq_ignore_ascii_case(step))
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
        self.drop_hidden_axis(document);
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
            "boundary.x" => &SIDE_NAMES[0],
            "boundary.y" => &SIDE_NAMES[1],
            "boundary.z" => &SIDE_NAMES[2],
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

    /// Removes `boundary.x` once a new side leaves it no effect. A file may not have such a key,
    /// and a run's stored case is one.
    fn drop_hidden_axis(&self, document: &mut DocumentMut) {
        for (axis, sides) in AXIS_NAMES.into_iter().zip(SIDE_NAMES) {
            if sides.iter().any(|side| self.touches("boundary", side))
                && self.path.len() > 1
                && let Some(table) = document[&self.path[0]].as_table_like_mut()
                && sides.iter().all(|side| spelling(table, side).is_some())
                && let Some(key) = spelling(table, axis)
            {
                table.remove(&key);
            }
        }
    }
}

/// How `table` spells `key`, in whatever case.
pub(super) fn spelling(table: &dyn TableLike, key: &str) -> Option<String> {
    let mut keys = table.iter().map(|(present, _)| present);
    keys.find(|present| present.eq_ignore_ascii_case(key))
        .map(str::to_owned)
}
