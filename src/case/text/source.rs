//! The text of a case with its overrides, and errors that point into either.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use toml_edit::{Document, DocumentMut, Item, Value};

use super::built_in::built_in;
use super::edit::Override;
use super::schema::{self, is_file_name};
use super::{encoding, snapshot_tracers, syntax};
use crate::formula::did_you_mean;
use crate::message::{Message, message};
use crate::{Error, Result};

const MAX_FILE_BYTES: usize = 1 << 20;

/// The tables whose values may name files.
const TABLES_WITH_PATHS: [&str; 4] = ["initial", "equilibrium", "tracers", "define"];

/// A key whose value names a file or a snapshot.
pub(crate) struct PathKey {
    /// In lower case.
    pub table: String,
    pub key: String,
    pub kind: PathKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PathKind {
    Array,
    Snapshot,
    Table,
}

#[derive(Clone, Debug)]
pub(crate) struct MemoryArray {
    pub shape: Vec<usize>,
    pub values: Arc<[f64]>,
}

/// The part of a `key = value` that an error is about.
#[derive(Clone, Debug)]
pub(crate) enum Part {
    Key,
    Value,
    /// These bytes of a string.
    Text(Range<usize>),
}

#[derive(Clone, Debug)]
pub(crate) struct CaseText {
    pub name: String,
    /// What messages call the file.
    label: String,
    /// As written: it keeps the line numbers that overrides would move.
    original: Document<String>,
    document: DocumentMut,
    pub overrides: Vec<Override>,
    /// The arrays that some of the document's paths stand for.
    pub memory: BTreeMap<String, MemoryArray>,
}

impl CaseText {
    pub fn open(path: &Path) -> Result<Self> {
        let label = path.display().to_string();
        let built_in = built_in().iter().find(|(name, _)| *name == label);
        if let Some((name, text)) = built_in.filter(|_| !path.is_file()) {
            return Self::parse(name, &format!("built-in case {name}"), text, Path::new(""));
        }
        let text = read_text(path)
            .map_err(|cause| Error::input(format!("cannot read the case `{label}`: {cause}")))?;
        Self::as_if_at(&text, path)
    }

    pub fn from_text(text: &str) -> Result<Self> {
        if text.len() > MAX_FILE_BYTES {
            return Err(Error::input(format!(
                "cannot read the case: {}",
                too_large()
            )));
        }
        Self::parse("case", "case", text, Path::new(""))
    }

    /// Takes `text` for that of the file at `path`.
    pub fn as_if_at(text: &str, path: &Path) -> Result<Self> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let label = path.display().to_string();
        Self::parse(&name, &label, text, path.parent().unwrap_or(path))
    }

    fn parse(name: &str, label: &str, text: &str, folder: &Path) -> Result<Self> {
        let text = encoding::normalise(text);
        let original = Document::parse(text.clone()).map_err(|error| {
            let span = error.span().unwrap_or(0..0);
            let before = &text[..text.floor_char_boundary(span.start)];
            let line = text[before.rfind('\n').map_or(0, |end| end + 1)..]
                .lines()
                .next();
            let cause = line
                .and_then(syntax::advice)
                .unwrap_or_else(|| error.message().to_owned());
            Error::input(snippet(
                label,
                &text,
                span,
                &format!("not valid TOML: {cause}"),
            ))
        })?;
        if original.is_empty() {
            return Err(Error::input(format!(
                "{label} is empty; `dfhweno cases orszag-tang` prints a case to start from"
            )));
        }
        let mut source = Self {
            name: name.to_owned(),
            label: label.to_owned(),
            document: original.clone().into_mut(),
            original,
            overrides: Vec::new(),
            memory: BTreeMap::new(),
        };
        source.anchor_paths(folder)?;
        Ok(source)
    }

    pub fn apply(&mut self, mut change: Override) -> Result<()> {
        change.edit(&mut self.document, &self.overrides)?;
        self.anchor_paths(Path::new(""))?;
        self.forget_tables_of(&change);
        if change.path.len() == 2 && change.touches("initial", "snapshot") {
            snapshot_tracers::carry_over(&mut self.document, &self.overrides);
        }
        self.overrides.push(change);
        Ok(())
    }

    /// A text file that is named anew is read anew.
    fn forget_tables_of(&mut self, change: &Override) {
        let mut memory = std::mem::take(&mut self.memory);
        self.map_paths(|key, path| {
            if change.touches(&key.table, &key.key) && !is_file_name(path) {
                memory.remove(path);
            }
            path.to_owned()
        });
        self.memory = memory;
    }

    /// The whole case as one value, in which all ways of writing a table look alike.
    pub fn root(&self) -> Value {
        self.document.as_table().clone().into_inline_table().into()
    }

    /// The text with overrides applied. It states its version and its title, which it would
    /// otherwise take from the name of the file that it is saved in.
    pub fn to_toml(&self, title: &str) -> String {
        let mut document = self.document.clone();
        for (key, value) in [
            ("format", Value::from(schema::FORMAT)),
            ("title", title.into()),
        ] {
            if !document
                .iter()
                .any(|(present, _)| present.eq_ignore_ascii_case(key))
            {
                document.insert(key, value.into());
            }
        }
        document.to_string()
    }

    /// The last override that gave the value at `path`.
    pub fn override_of(&self, path: &[String]) -> Option<&Override> {
        let created = self.span(path, &Part::Key).is_none() && !path.is_empty();
        let gave = |change: &&Override| {
            path.starts_with(&change.path) || (created && change.path.starts_with(path))
        };
        self.overrides.iter().rev().find(gave)
    }

    pub fn error(&self, path: &[String], part: Part, message: &str) -> Error {
        if let Some(change) = self.override_of(path) {
            return change.error(message);
        }
        let text = match self.span(path, &part) {
            Some(span) => snippet(&self.label, self.original.raw(), span, message),
            None => format!("{}: {message}", self.label),
        };
        let error = Error::input(text);
        if self.overrides.is_empty() {
            return error;
        }
        let labels = self.overrides.iter().map(|change| change.label.clone());
        error.with_notes([message!(
            "the case was changed by {}",
            Message::join(labels, " ")
        )])
    }

    fn span(&self, path: &[String], part: &Part) -> Option<Range<usize>> {
        let mut item: &Item = self.original.as_item();
        let mut key = None;
        for step in path {
            (item, key) = match item.as_table_like() {
                Some(table) => (table.get(step)?, table.key(step)?.span()),
                None => (item.get(step.parse::<usize>().ok()?)?, None),
            };
        }
        let value = item.span().filter(|_| !path.is_empty());
        match part {
            Part::Key => key.or(value),
            Part::Value => value.or(key),
            Part::Text(inner) => {
                let value = value?;
                // A string with escapes is not found as it is, and is marked whole.
                let offset = self.original.raw()[value.clone()].find(item.as_str()?);
                let start = offset.map(|offset| value.start + offset);
                Some(start.map_or(value, |start| start + inner.start..start + inner.end))
            }
        }
    }

    /// Keeps an array, and gives the path that stands for it.
    pub fn hold(&mut self, key: &str, array: MemoryArray) -> String {
        let path = format!("<memory>/{key}.npy");
        self.memory.insert(path.clone(), array);
        path
    }

    /// Makes the paths absolute, so that the case means the same from any folder.
    fn anchor_paths(&mut self, folder: &Path) -> Result<()> {
        let held = self.memory.clone();
        let mut outcome = Ok(());
        self.map_paths(|_, path| match absolute(folder, path) {
            Ok(full) if !held.contains_key(path) => full,
            Ok(_) => path.to_owned(),
            Err(error) => {
                outcome = Err(error);
                path.to_owned()
            }
        });
        outcome
    }

    /// Replaces each path with what `replace` makes of it.
    pub fn map_paths(&mut self, mut replace: impl FnMut(&PathKey, &str) -> String) {
        for (name, item) in self.document.iter_mut() {
            let table = name.to_lowercase();
            let Some(members) = item
                .as_table_like_mut()
                .filter(|_| TABLES_WITH_PATHS.contains(&table.as_str()))
            else {
                continue;
            };
            for (key, item) in members.iter_mut() {
                let is_snapshot = key.eq_ignore_ascii_case("snapshot")
                    && TABLES_WITH_PATHS[..2].contains(&table.as_str());
                let found = if is_snapshot {
                    Some((PathKind::Snapshot, item))
                } else {
                    path_within(item)
                };
                if let Some((kind, item)) = found
                    && let Some(value) = item.as_value_mut()
                    && let Some(path) = value.as_str()
                {
                    let key = PathKey {
                        table: table.clone(),
                        key: key.to_string(),
                        kind,
                    };
                    let decor = value.decor().clone();
                    *value = replace(&key, path).into();
                    *value.decor_mut() = decor;
                }
            }
        }
    }
}

/// The part of `item` that may name a file.
fn path_within(item: &mut Item) -> Option<(PathKind, &mut Item)> {
    if item.as_str().is_some_and(is_file_name) {
        return Some((PathKind::Array, item));
    }
    let mut keys = item.as_table_like_mut()?.iter_mut();
    keys.find_map(|(key, item)| match key.to_lowercase().as_str() {
        "file" => Some((PathKind::Array, item)),
        "table" => Some((PathKind::Table, item)),
        _ => None,
    })
}

fn absolute(folder: &Path, path: &str) -> Result<String> {
    let home = path
        .strip_prefix("~/")
        .and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    let joined: PathBuf = Path::new(".")
        .join(folder)
        .join(home.unwrap_or_else(|| path.into()));
    let fail = |cause| Error::input(format!("cannot locate `{path}`: {cause}"));
    let full = std::path::absolute(joined).map_err(|error| fail(error.to_string()))?;
    full.into_os_string()
        .into_string()
        .map_err(|_| fail("its folder's name is not UTF-8".to_owned()))
}

fn read_text(path: &Path) -> std::result::Result<String, String> {
    if path.is_dir() {
        return Err("it is a folder; name a .toml file, such as the case.toml of a run".to_owned());
    }
    let mut bytes = Vec::new();
    let limit = MAX_FILE_BYTES as u64 + 1;
    match File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes)) {
        Ok(length) if length > MAX_FILE_BYTES => Err(too_large()),
        Ok(_) => encoding::decode(&bytes),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            let names: Vec<_> = built_in().iter().map(|(name, _)| *name).collect();
            let sibling = Some(path.with_extension("toml")).filter(|sibling| sibling.is_file());
            let hint = match sibling {
                Some(sibling) => format!("; did you mean `{}`?", sibling.display()),
                None => did_you_mean(&path.to_string_lossy(), &names),
            };
            let names = names.join(", ");
            Err(format!(
                "it is neither a file nor a built-in case{hint}\nThe built-in cases are {names}."
            ))
        }
        Err(error) => Err(error.to_string()),
    }
}

fn too_large() -> String {
    format!(
        "it is larger than the limit of {} MiB; put data in .npy files",
        MAX_FILE_BYTES >> 20
    )
}

/// `message`, then the line that holds the start of `span`, marked.
fn snippet(label: &str, text: &str, span: Range<usize>, message: &str) -> String {
    let start = text.floor_char_boundary(span.start);
    let line_end = text[start..]
        .find('\n')
        .map_or(text.len(), |length| start + length);
    let end = text.ceil_char_boundary(span.end.clamp(start, line_end));
    let mark = AnnotationKind::Primary.span(start..end);
    let title = Level::ERROR.no_name().primary_title(message);
    Renderer::plain().render(&[title.element(Snippet::source(text).path(label).annotation(mark))])
}
