//! The names that a case's formulas may use: coordinates, the grid's numbers and `[define]`.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use toml_edit::Value;

use super::entry::Entry;
use super::source::{Part, abridged};
use crate::Result;
use crate::formula::{Graph, Node, Program, did_you_mean, is_name, names_in};
use crate::problem::FIELD_NAMES;

const VARIABLES: [&str; 8] = ["x", "y", "t", "gamma", "nx", "ny", "dx", "dy"];
/// Variables 0 and 1 are the coordinates along axes 0 and 1.
pub(super) const POSITION: u64 = 0b11;
pub(super) const TIME: u64 = 0b100;
const FIRST_CONSTANT: usize = 3;

/// The values of the variables that are the same everywhere and always.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Constants([f64; VARIABLES.len() - FIRST_CONSTANT]);

impl Constants {
    /// The columns that a [`Program`] of this scope runs on.
    pub fn columns<'a>(&'a self, [x, y, t]: [&'a [f64]; 3]) -> [&'a [f64]; VARIABLES.len()] {
        let [gamma, nx, ny, dx, dy] = self.0.each_ref().map(std::slice::from_ref);
        [x, y, t, gamma, nx, ny, dx, dy]
    }
}

pub(super) struct Scope<'a> {
    pub graph: Graph,
    pub constants: Constants,
    /// A bit for each variable whose constant value is known by now.
    known: u64,
    definitions: BTreeMap<&'a str, Entry<'a>>,
    /// The names in formulas outside `[define]`.
    mentioned: Vec<&'a str>,
}

impl<'a> Scope<'a> {
    pub fn new(define: Option<&Entry<'a>>) -> Result<Self> {
        let definitions = define.map(Entry::members).transpose()?.unwrap_or_default();
        for (name, entry) in &definitions {
            let shown = abridged(name);
            if VARIABLES.contains(name) || name.eq_ignore_ascii_case("pi") {
                return Err(entry.error_in(
                    Part::Key,
                    &format!("`{shown}` is built in; choose another name"),
                ));
            }
            if !is_name(name) {
                let message = format!(
                    "`{shown}` cannot be a name in formulas; use letters, digits and _, with a letter first"
                );
                return Err(entry.error_in(Part::Key, &message));
            }
        }
        let mut scope = Self {
            graph: Graph::new(&VARIABLES),
            constants: Constants::default(),
            known: 0,
            definitions: definitions.into_iter().collect(),
            mentioned: Vec::new(),
        };
        // Every name is known from the start, so that a misspelt one gets the right suggestion.
        let placeholder = scope.graph.constant(f64::NAN);
        scope
            .definitions
            .keys()
            .for_each(|name| scope.graph.define(name, placeholder));
        for name in scope.dependency_order()? {
            let node = scope.parse(&scope.definitions[name].clone())?;
            scope.graph.define(name, node);
        }
        Ok(scope)
    }

    /// Gives the variable `name` its value, and lets later formulas use it.
    pub fn learn(&mut self, name: &str, value: f64) {
        let index = VARIABLES
            .iter()
            .position(|variable| *variable == name)
            .expect("a variable's name");
        self.constants.0[index - FIRST_CONSTANT] = value;
        self.known |= 1 << index;
    }

    /// A number or a formula, which may depend on the known constants and on `allowed`.
    pub fn formula(&mut self, entry: &Entry<'a>, allowed: u64) -> Result<Node> {
        let node = self.parse(entry)?;
        self.mentioned.extend(names_of(entry));
        let forbidden = self.graph.variables(node) & !(allowed | self.known);
        match VARIABLES.get(forbidden.trailing_zeros() as usize) {
            Some(name) => Err(entry.error(&format!("cannot depend on `{name}`"))),
            None => Ok(node),
        }
    }

    /// A finite number, written plainly or as a constant formula.
    pub fn number(&mut self, entry: &Entry<'a>) -> Result<f64> {
        let mut value = f64::NAN;
        if let Some(plain) = plain_number(entry.value) {
            value = plain;
        } else {
            let node = self.formula(entry, 0)?;
            let columns = self.constants.columns([&[]; 3]);
            Program::new(&self.graph, &[node]).run(&columns, 1, |_, _, values| value = values[0]);
        }
        if value.is_finite() {
            Ok(value)
        } else {
            Err(entry.error(&format!("must be finite, not {value}")))
        }
    }

    pub fn above(&mut self, entry: &Entry<'a>, bound: f64) -> Result<f64> {
        match self.number(entry)? {
            value if value > bound => Ok(value),
            value => Err(entry.error(&format!("must be greater than {bound}, not {value:?}"))),
        }
    }

    pub fn whole(&mut self, entry: &Entry<'a>, range: RangeInclusive<i64>) -> Result<i64> {
        let value = self.number(entry)?;
        // A formula such as 0.1*30 misses by round-off.
        let whole = value.round();
        if (value - whole).abs() <= 1e-14 * whole.abs() && range.contains(&(whole as i64)) {
            return Ok(whole as i64);
        }
        let (least, most) = range.into_inner();
        let shown = if value.abs() < 1e15 && value == whole {
            format!("{value}")
        } else {
            format!("{value:?}")
        };
        Err(entry.error(&format!(
            "must be a whole number from {least} to {most}, not {shown}"
        )))
    }

    /// A pair of numbers in rising order, as in `example`.
    pub fn interval(&mut self, entry: &Entry<'a>, example: &str) -> Result<[f64; 2]> {
        let [lower, upper] = entry.tuple(example)?;
        let [lower, upper] = [self.number(&lower)?, self.number(&upper)?];
        if lower < upper {
            return Ok([lower, upper]);
        }
        Err(entry.error(&format!(
            "must rise from its first number to its second, not go from {lower:?} to {upper:?}"
        )))
    }

    /// Warns of definitions that nothing uses. Overriding one would do nothing, and is an error.
    pub fn unused_definitions(mut self) -> Result<Vec<String>> {
        let mut used = BTreeSet::new();
        while let Some(name) = self.mentioned.pop() {
            if let Some(entry) = self.definitions.remove(name) {
                used.insert(name);
                self.mentioned.extend(names_of(&entry));
            }
        }
        if let Some((name, entry)) = self
            .definitions
            .iter()
            .find(|(_, entry)| entry.is_overridden())
        {
            return Err(entry.error(&format!(
                "is not used by any formula{}",
                did_you_mean(name, used)
            )));
        }
        let names = abridged(&self.definitions.into_keys().collect::<Vec<_>>().join(", "));
        Ok(Vec::from_iter((!names.is_empty()).then(|| {
            format!("no formula uses these definitions: {names}")
        })))
    }

    fn parse(&mut self, entry: &Entry<'a>) -> Result<Node> {
        if let Some(value) = plain_number(entry.value) {
            return Ok(self.graph.constant(value));
        }
        let text = entry
            .value
            .as_str()
            .ok_or_else(|| entry.expected("a number, or a formula in quotes"))?;
        self.graph.parse(text).map_err(|error| {
            let culprit = &text[error.span.clone()];
            let message = if FIELD_NAMES.contains(&culprit) && error.message.starts_with("unknown name") {
                format!("a formula cannot use the field `{culprit}`; put its formula in [define], and use that name in both")
            } else {
                error.message
            };
            entry.error_in(Part::Text(error.span), &format!("in {}: {}", entry.name(), abridged(&message)))
        })
    }

    /// The definitions, each after those that it uses. Chains may be too long for recursion.
    fn dependency_order(&self) -> Result<Vec<&'a str>> {
        let mut order = Vec::new();
        let mut finished = BTreeMap::new();
        let mut trail = vec![(
            "",
            self.definitions.keys().rev().copied().collect::<Vec<_>>(),
        )];
        while let Some((name, pending)) = trail.last_mut() {
            let Some(next) = pending.pop() else {
                finished.insert(*name, true);
                order.push(*name);
                trail.pop();
                continue;
            };
            match (self.definitions.get(next), finished.get(next)) {
                (Some(entry), None) => {
                    finished.insert(next, false);
                    trail.push((next, names_of(entry)));
                }
                (Some(entry), Some(false)) => {
                    let circle = trail
                        .iter()
                        .map(|(name, _)| *name)
                        .skip_while(|name| *name != next);
                    let circle = abridged(&circle.chain([next]).collect::<Vec<_>>().join(" -> "));
                    return Err(entry.error(&format!("is defined in a circle: {circle}")));
                }
                _ => {}
            }
        }
        // The last is the trail's nameless start.
        order.pop();
        Ok(order)
    }
}

fn plain_number(value: &Value) -> Option<f64> {
    value
        .as_float()
        .or(value.as_integer().map(|integer| integer as f64))
}

fn names_of<'a>(entry: &Entry<'a>) -> Vec<&'a str> {
    entry.value.as_str().map(names_in).unwrap_or_default()
}
