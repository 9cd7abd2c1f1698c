//! Typed access to the values of a case file, each of which knows where it was written.

use std::sync::LazyLock;

use toml_edit::{InlineTable, Value};

use super::schema::{KeyPath, Keys, abridged, home_of};
use super::source::{CaseText, Part};
use super::syntax::with_decimal_points;
use crate::formula::did_you_mean;
use crate::{Error, Result};

/// One value.
#[derive(Clone)]
pub(crate) struct Entry<'a> {
    pub source: &'a CaseText,
    pub path: KeyPath,
    pub value: &'a Value,
}

/// A table with no unknown keys. They may be written in any case: `bx` is `Bx`.
pub(crate) struct Table<'a> {
    pub entry: Entry<'a>,
    members: Vec<(String, Entry<'a>)>,
}

impl<'a> Entry<'a> {
    pub fn root(source: &'a CaseText, value: &'a Value) -> Self {
        Self {
            source,
            path: Vec::new(),
            value,
        }
    }

    /// The dotted name, as an override gives it.
    pub fn name(&self) -> String {
        abridged(&self.path.join("."))
    }

    /// An error that says of this entry that it `complaint`, such as "must be positive".
    pub fn error(&self, complaint: &str) -> Error {
        self.error_in(Part::Value, &format!("{} {complaint}", self.name()))
    }

    pub fn error_in(&self, part: Part, message: &str) -> Error {
        self.source.error(&self.path, part, message)
    }

    pub fn is_overridden(&self) -> bool {
        self.source.override_of(&self.path).is_some()
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.value {
            Value::Array(list) => format!("a list of {}", list.len()),
            Value::InlineTable(_) => "a table".to_owned(),
            other => abridged(&other.clone().decorated("", "").to_string()),
        };
        self.error(&format!("must be {what}, not {found}"))
    }

    pub fn text(&self) -> Result<&'a str> {
        self.value
            .as_str()
            .ok_or_else(|| self.expected("text in quotes"))
    }

    pub fn flag(&self) -> Result<bool> {
        let quoted = || self.value.as_str()?.trim().to_lowercase().parse().ok();
        self.value
            .as_bool()
            .or_else(quoted)
            .ok_or_else(|| self.expected("true or false"))
    }

    /// The value that goes with the word written here.
    pub fn choice<T: Clone>(&self, options: &[(&str, T)]) -> Result<T> {
        let word = self.value.as_str().unwrap_or_default().trim();
        if let Some((_, value)) = options
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(word))
        {
            return Ok(value.clone());
        }
        let names: Vec<_> = options.iter().map(|(name, _)| *name).collect();
        let wanted = format!("one of {}", names.join(", "));
        if word.is_empty() {
            return Err(self.expected(&wanted));
        }
        let hint = did_you_mean(word, names);
        Err(self.error(&format!("must be {wanted}, not `{}`{hint}", abridged(word))))
    }

    /// The elements of a list. A single value is a list of one.
    pub fn list(&self) -> Result<Vec<Self>> {
        let Value::Array(list) = self.value else {
            return Ok(vec![self.clone()]);
        };
        // `[0,5, 1,5]` is good TOML, but whoever spaced it so meant two numbers.
        let spaced: Vec<bool> = list
            .iter()
            .map(|item| item.decor().prefix().and_then(|text| text.as_str()) != Some(""))
            .collect();
        let split = |index: usize| {
            !spaced[index]
                && list.get(index - 1).is_some_and(Value::is_integer)
                && list
                    .get(index)
                    .is_some_and(|item| item.is_integer() || item.is_float())
        };
        if (1..list.len()).any(split) && (1..list.len()).any(|index| spaced[index]) {
            let fixed = with_decimal_points(&self.value.clone().decorated("", "").to_string());
            return Err(self.error(&format!(
                "seems to have decimal commas; write {}, or put a space after every comma",
                abridged(&fixed)
            )));
        }
        Ok(list
            .iter()
            .enumerate()
            .map(|(index, value)| self.child(&index.to_string(), value))
            .collect())
    }

    /// The elements of a list that must have `N`, as in `example`.
    pub fn tuple<const N: usize>(&self, example: &str) -> Result<[Self; N]> {
        self.list()?
            .try_into()
            .map_err(|_| self.expected(&format!("a list of {N}, as in {example}")))
    }

    /// The keys and values of a table whose keys are the user's own.
    pub fn members(&self) -> Result<Vec<(&'a str, Self)>> {
        let table = self
            .value
            .as_inline_table()
            .ok_or_else(|| self.expected("a table"))?;
        Ok(table
            .iter()
            .map(|(key, value)| (key, self.child(key, value)))
            .collect())
    }

    pub fn table(&self, keys: &[&str]) -> Result<Table<'a>> {
        let mut members: Vec<(String, Self)> = Vec::new();
        for (written, member) in self.members()? {
            let Some(&key) = keys.iter().find(|key| key.eq_ignore_ascii_case(written)) else {
                return Err(member.unknown_key(written, keys));
            };
            if let Some((_, first)) = members.iter().find(|(taken, _)| *taken == key) {
                let message = format!(
                    "{} and {} are the same key; remove one",
                    first.name(),
                    member.name()
                );
                return Err(member.error_in(Part::Key, &message));
            }
            members.push((key.to_owned(), member));
        }
        Ok(Table {
            entry: self.clone(),
            members,
        })
    }

    fn unknown_key(&self, key: &str, keys: &[&str]) -> Error {
        let hint = match (home_of(key), did_you_mean(key, keys)) {
            (Some(home), _) => format!("; `{key}` belongs {home}"),
            (None, nearest) if nearest.is_empty() => {
                format!("; the keys here are {}", keys.join(", "))
            }
            (None, nearest) => nearest,
        };
        self.error_in(Part::Key, &format!("unknown key `{}`{hint}", self.name()))
    }

    fn child(&self, key: &str, value: &'a Value) -> Self {
        let path = [&self.path[..], &[key.to_owned()]].concat();
        Self {
            source: self.source,
            path,
            value,
        }
    }
}

impl<'a> Table<'a> {
    pub fn get(&self, key: &str) -> Option<&Entry<'a>> {
        self.members
            .iter()
            .find(|(name, _)| *name == key)
            .map(|(_, entry)| entry)
    }

    /// The entry `key`, or an error that shows it with the value `example`.
    pub fn require(&self, key: &str, example: &str) -> Result<&Entry<'a>> {
        self.get(key).ok_or_else(|| self.missing(key, example))
    }

    pub fn missing(&self, key: &str, example: &str) -> Error {
        let table = self.entry.name();
        let message =
            format!("{table}.{key} is missing; add `{key} = {example}`, or the like, to [{table}]");
        self.entry.error_in(Part::Key, &message)
    }

    /// What `read` makes of the entry `key`, if there is one.
    pub fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Entry<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The table `key`, which is empty if it is left out.
    pub fn section(&self, key: &str, keys: Keys) -> Result<Table<'a>> {
        static EMPTY: LazyLock<Value> = LazyLock::new(|| InlineTable::new().into());
        self.get(key)
            .unwrap_or(&self.entry.child(key, &EMPTY))
            .table(keys)
    }
}
