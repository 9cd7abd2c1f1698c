//! The names that a case's formulas may use: coordinates, quantities, the grid's numbers and `[define]`.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use toml_edit::Value;

use super::arrays::{ArrayFile, is_array};
use super::curves::{is_table, read_table};
use crate::Result;
use crate::case::text::schema::{KeyPath, abridged};
use crate::case::text::{Entry, Part};
use crate::formula::{
    CELL_NUMBER, Graph, Node, Program, VariableSet, did_you_mean, is_built_in_function, is_name,
    names_in, variable_bit,
};
use crate::problem::{AXIS_NAMES, Definitions, FIELD_NAMES, variables};
use crate::quantity::{CellView, Quantity, Reach, Registry, TEMPERATURE};

/// The variables that are the same everywhere and always. They follow the problem's own.
const NUMBERS: [&str; 7] = ["gamma", "nx", "ny", "nz", "dx", "dy", "dz"];
/// A definition cannot take these names. It hides any other that is built in.
const RESERVED: [&str; 8] = ["x", "y", "t", "gamma", "nx", "ny", "dx", "dy"];

/// The quantities that follow from those variables. Each has one of its own until a formula is
/// compiled, as its meaning depends on the grid and on the table.
const DERIVED: [&str; 16] = [
    TEMPERATURE,
    "mach",
    "magnetic_pressure",
    "speed",
    "beta",
    "current",
    "current_x",
    "current_y",
    "current_z",
    "vorticity",
    "vorticity_x",
    "vorticity_y",
    "vorticity_z",
    "div_B",
    "div_B_hermite",
    "Az",
];
const FIRST_DERIVED: usize = variables::COUNT + NUMBERS.len();

/// The number of the cell, for `noise`.
pub(super) const CELL: usize = FIRST_DERIVED + DERIVED.len();
/// Each array that `[define]` names has four variables: its value and its derivatives.
pub(super) const FIRST_ARRAY: usize = CELL + 1;
const MOST_ARRAYS: usize = 24;
const MOST_TABLES: usize = 24;

pub(crate) const TIME: VariableSet = 1 << variables::TIME;

/// The variables whose constant values are known by now.
#[derive(Clone, Debug, Default)]
pub(crate) struct KnownValues(Vec<(usize, f64)>);

impl KnownValues {
    /// The columns that a [`Program`] of this scope runs on, but for those that vary.
    pub fn columns(&self) -> Vec<Vec<f64>> {
        let mut columns = vec![Vec::new(); FIRST_ARRAY];
        self.0
            .iter()
            .for_each(|&(variable, value)| columns[variable] = vec![value]);
        columns
    }
}

pub(crate) struct Scope<'a> {
    pub graph: Graph,
    pub known: KnownValues,
    /// The coordinates that the grid has.
    pub position: VariableSet,
    pub tracers: Vec<&'a str>,
    /// γ, or 1 in an isothermal gas.
    pub adiabatic_index: f64,
    pub arrays: Vec<(ArrayFile, KeyPath)>,
    /// Of the variables before [`CELL`].
    names: Vec<String>,
    /// The definitions that are no tables.
    defined: Vec<(String, Node)>,
    definitions: BTreeMap<&'a str, Entry<'a>>,
    /// The names in formulas outside `[define]`.
    mentioned: Vec<&'a str>,
}

impl<'a> Scope<'a> {
    pub fn new(define: Option<&Entry<'a>>, tracers: Vec<&'a str>) -> Result<Self> {
        let definitions = define.map(Entry::members).transpose()?.unwrap_or_default();
        for (name, entry) in &definitions {
            let shown = abridged(name);
            if tracers.contains(name) {
                return Err(entry.error_in(
                    Part::Key,
                    &format!("`{shown}` is a tracer too; choose another name"),
                ));
            }
            if RESERVED.contains(name) || name.eq_ignore_ascii_case("pi") {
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
        let names = variable_names(&tracers);
        let spelt = names.iter().map(String::as_str).chain([CELL_NUMBER]);
        let mut scope = Self {
            graph: Graph::new(&Vec::from_iter(spelt)),
            adiabatic_index: 1.0,
            defined: Vec::new(),
            known: KnownValues::default(),
            position: 0b11,
            tracers,
            arrays: Vec::new(),
            names,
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
            let entry = scope.definitions[name].clone();
            if is_table(&entry) {
                scope.add_table(name, &entry)?;
                continue;
            }
            let node = if is_array(&entry) {
                scope.add_array(&entry)?
            } else {
                scope.parse(&entry)?
            };
            scope.graph.define(name, node);
            scope.defined.push((name.to_owned(), node));
        }
        Ok(scope)
    }

    fn add_table(&mut self, name: &str, entry: &Entry) -> Result<()> {
        if is_built_in_function(name) {
            let message = format!("`{name}` is a built-in function; choose another name");
            return Err(entry.error_in(Part::Key, &message));
        }
        if self
            .definitions
            .values()
            .filter(|each| is_table(each))
            .count()
            > MOST_TABLES
        {
            return Err(entry.error(&format!(
                "is among too many tables; [define] may have {MOST_TABLES}"
            )));
        }
        self.graph.define_table(name, read_table(entry)?);
        Ok(())
    }

    fn add_array(&mut self, entry: &Entry) -> Result<Node> {
        if self.arrays.len() == MOST_ARRAYS {
            return Err(entry.error(&format!(
                "is one array too many; [define] may name {MOST_ARRAYS}"
            )));
        }
        self.arrays
            .push((ArrayFile::read(entry)?, entry.path.clone()));
        Ok(self
            .graph
            .variable(FIRST_ARRAY + 4 * (self.arrays.len() - 1)))
    }

    /// Gives the variable `name` its value, and lets later formulas use it.
    pub fn learn(&mut self, name: &str, value: f64) {
        let index = NUMBERS
            .iter()
            .position(|number| *number == name)
            .expect("a number's name");
        self.known.0.push((variables::COUNT + index, value));
    }

    /// The fields and the tracers.
    fn fields(&self) -> VariableSet {
        (variables::FIRST_FIELD..variables::FIRST_DERIVATIVE)
            .map(variable_bit)
            .sum()
    }

    fn dimensions(&self) -> usize {
        self.position.count_ones() as usize
    }

    /// Each variable that stands for one of this grid's quantities.
    fn variables_of_quantities(&self) -> Vec<(usize, Quantity)> {
        let tracers = Vec::from_iter(self.tracers.iter().map(|name| name.to_string()));
        let registry = Registry::of(self.dimensions(), &tracers);
        let quantity = |(variable, name): (usize, &String)| {
            let temperature = (name == TEMPERATURE).then_some(Quantity::Temperature);
            Some((variable, registry.named(name).or(temperature)?))
        };
        self.names.iter().enumerate().filter_map(quantity).collect()
    }

    /// All that a formula can know of the gas.
    pub fn quantities(&self) -> VariableSet {
        let all = self.variables_of_quantities().into_iter();
        all.map(|(variable, _)| variable_bit(variable)).sum()
    }

    /// Those of them that need no derivative.
    pub fn local_quantities(&self) -> VariableSet {
        let all = self.variables_of_quantities().into_iter();
        let local = all.filter(|(_, quantity)| quantity.is_local());
        local.map(|(variable, _)| variable_bit(variable)).sum()
    }

    /// A formula that cannot be read does not, and fails where it is read in earnest.
    pub fn uses_the_gas(&mut self, entry: &Entry<'a>) -> bool {
        let node = self.parse(entry);
        node.is_ok_and(|node| self.graph.variables(node) & self.quantities() != 0)
    }

    /// Counts the names in `text` as used.
    pub fn mention(&mut self, text: &'a str) {
        self.mentioned.extend(names_in(text));
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.definitions.contains_key(name)
    }

    pub fn all_definitions(&self) -> Definitions {
        Definitions {
            graph: self.graph.clone(),
            named: self.defined.clone(),
            variable_names: self.names.clone(),
            constants: self.known.0.clone(),
        }
    }

    /// Noise and the arrays, which only the host can evaluate.
    pub fn sampled(&self) -> VariableSet {
        VariableSet::MAX << CELL
    }

    /// `node`, with the known values in place of their variables.
    pub fn resolved(&mut self, node: Node) -> Node {
        self.graph.substitute(node, &self.known.0)
    }

    /// A number or a formula, which may depend on the known constants and on `allowed`.
    pub fn formula(&mut self, entry: &Entry<'a>, allowed: VariableSet) -> Result<Node> {
        let node = self.parse(entry)?;
        self.mentioned.extend(names_of(entry));
        let allowed = self
            .known
            .0
            .iter()
            .fold(allowed, |allowed, &(variable, _)| {
                allowed | variable_bit(variable)
            });
        let forbidden = self.graph.variables(node) & !allowed;
        let variable = forbidden.trailing_zeros() as usize;
        Err(entry.error(&match self.names.get(variable) {
        _ if forbidden == 0 => return Ok(node),
        Some(name) if forbidden & self.fields() & variable_bit(variable) != 0 => {
            format!("cannot use the field `{name}`; put its formula in [define], and use that name in both")
        }
        Some(name) if variable >= FIRST_DERIVED => {
            format!("cannot use the quantity `{name}`; to give that name a value of your own, put it in [define]")
        }
        Some(name) => format!("cannot depend on `{name}`"),
        None => "cannot use noise or an array; only a state that does not change can".to_owned(),
    }))
    }

    /// A formula for the devices to evaluate.
    pub fn compiled(&mut self, entry: &Entry<'a>, allowed: VariableSet) -> Result<Node> {
        self.compiled_within(Reach::OwnCell, entry, allowed)
    }

    pub fn compiled_within(
        &mut self,
        reach: Reach,
        entry: &Entry<'a>,
        allowed: VariableSet,
    ) -> Result<Node> {
        let node = self.formula(entry, allowed)?;
        let view = CellView {
            dimensions: self.dimensions(),
            adiabatic_index: self.adiabatic_index,
            reach,
        };
        let mut meanings = Vec::new();
        for (variable, quantity) in self.variables_of_quantities() {
            if self.graph.depends_on(node, variable) {
                let meaning = view.formula(quantity, &mut self.graph).ok_or_else(|| {
                    entry.error(&format!(
                        "cannot use `{}`, which needs cells further off than its formulas see; [output] and plots can",
                        self.names[variable]
                    ))
                })?;
                meanings.push((self.graph.variable(variable), meaning));
            }
        }
        let node = self.graph.replace(node, &meanings);
        let node = self.resolved(node);
        match self.graph.value(node) {
            Some(value) if !value.is_finite() => {
                Err(entry.error(&format!("must be finite, not {value}")))
            }
            _ => Ok(node),
        }
    }

    /// A finite number, written plainly or as a constant formula.
    pub fn number(&mut self, entry: &Entry<'a>) -> Result<f64> {
        let mut value = f64::NAN;
        if let Some(plain) = plain_number(entry.value) {
            value = plain;
        } else {
            let node = self.formula(entry, 0)?;
            let columns = self.known.columns();
            let columns: Vec<&[f64]> = columns.iter().map(Vec::as_slice).collect();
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
            entry.error_in(
                Part::Text(error.span),
                &format!("in {}: {}", entry.name(), abridged(&error.message)),
            )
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

/// A variable that no formula can spell has the name of the cell's number.
fn variable_names(tracers: &[&str]) -> Vec<String> {
    let spelt = [&AXIS_NAMES[..], &["t"], &FIELD_NAMES, tracers].concat();
    let mut names = Vec::from_iter(spelt.into_iter().map(str::to_owned));
    names.resize(variables::FIRST_DERIVATIVE, CELL_NUMBER.to_owned());
    for axis in AXIS_NAMES {
        names.extend(FIELD_NAMES.map(|field| format!("d{field}_d{axis}")));
    }
    names.resize(variables::COUNT, CELL_NUMBER.to_owned());
    for name in NUMBERS.into_iter().chain(DERIVED) {
        let is_hidden = tracers.iter().any(|own| own.eq_ignore_ascii_case(name));
        names.push(if is_hidden { CELL_NUMBER } else { name }.to_owned());
    }
    names
}

fn plain_number(value: &Value) -> Option<f64> {
    value
        .as_float()
        .or(value.as_integer().map(|integer| integer as f64))
}

fn names_of<'a>(entry: &Entry<'a>) -> Vec<&'a str> {
    entry
        .value
        .as_str()
        .filter(|_| !is_array(entry))
        .map(names_in)
        .unwrap_or_default()
}
