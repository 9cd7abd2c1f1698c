//! States as functions of position: `[initial]`, `[exact]` and those of fixed boundaries.

use std::sync::Arc;

use super::arrays::{self, ArrayField};
use super::entry::{Entry, Table};
use super::samples::Samples;
use super::schema;
use super::scope::{Constants, POSITION, Scope, TIME};
use super::source::{KeyPath, Part, Source};
use crate::formula::{Binary, Node, Program};
use crate::problem::{FIELD_NAMES, Grid, Primitives};
use crate::{Error, Result};

const FIELDS: usize = FIELD_NAMES.len();
/// Density and pressure, which must be given and positive.
const POSITIVE: [usize; 2] = [0, 7];
const BX: usize = 4;

#[derive(Clone, Debug)]
enum Term {
    Formula(Node),
    Array(Arc<ArrayField>),
}

/// A term and the key that gave it, if any did.
type Given = Option<(Term, KeyPath)>;

fn given_array(array: ArrayField, entry: &Entry) -> Given {
    Some((Term::Array(Arc::new(array)), entry.path.clone()))
}

/// A state as it was written.
#[derive(Clone, Debug, Default)]
pub(super) struct Recipe {
    fields: [Given; FIELDS],
    /// Az, for Bx and for By: a boundary's state may replace only one of them.
    potentials: [Given; 2],
}

impl Recipe {
    /// `t` is 0 here, so that `[initial]` and `[exact]` can share definitions.
    pub fn initial<'a>(
        table: &Table<'a>,
        grid: &Grid,
        scope: &mut Scope<'a>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        // Whoever adds a snapshot to a copy of a case may have meant to delete its formulas.
        let is_written = |key: &&str| table.get(key).is_some_and(|entry| !entry.is_overridden());
        let own: Vec<_> = schema::STATE.iter().copied().filter(is_written).collect();
        if table.get("snapshot").is_some() && !own.is_empty() {
            let own = own.join(", ");
            warnings.push(format!(
                "[initial] changes the snapshot's state with its own {own}"
            ));
        }
        let mut recipe = Self::default();
        for (field, name) in FIELD_NAMES.into_iter().enumerate() {
            let (array, entry) = match (table.get(name), table.get("snapshot")) {
                (Some(entry), _) if arrays::is_array(entry) => {
                    (ArrayField::file(entry, grid)?, entry)
                }
                (None, Some(entry)) => (ArrayField::snapshot(entry, name, grid)?, entry),
                _ => continue,
            };
            recipe.fields[field] = given_array(array, entry);
        }
        if let Some(entry) = table.get("Az").filter(|entry| arrays::is_array(entry)) {
            for axis in 0..2 {
                let curl = ArrayField::file(entry, grid)?.curl(axis);
                recipe.potentials[axis] = given_array(curl, entry);
            }
        }
        recipe.add_formulas(table, POSITION | TIME, scope)?;
        recipe.complete(table)
    }

    pub fn exact<'a>(entry: &Entry<'a>, scope: &mut Scope<'a>) -> Result<Self> {
        let table = entry.table(schema::STATE)?;
        let mut recipe = Self::default();
        recipe.add_formulas(&table, POSITION | TIME, scope)?;
        recipe.complete(&table)
    }

    /// This state with the fields of a boundary's `state` in place of its own.
    pub fn amended<'a>(&self, entry: &Entry<'a>, scope: &mut Scope<'a>) -> Result<Self> {
        let mut own = Self::default();
        own.add_formulas(&entry.table(schema::STATE)?, POSITION, scope)?;
        for field in 0..FIELDS {
            let potential = field.checked_sub(BX).filter(|&axis| axis < 2);
            if own.fields[field].is_none()
                && potential.is_none_or(|axis| own.potentials[axis].is_none())
            {
                own.fields[field] = self.fields[field].clone();
                if let Some(axis) = potential {
                    own.potentials[axis] = self.potentials[axis].clone();
                }
            }
        }
        Ok(own)
    }

    /// Reads the fields that `table` gives and that this state lacks.
    fn add_formulas<'a>(
        &mut self,
        table: &Table<'a>,
        allowed: u64,
        scope: &mut Scope<'a>,
    ) -> Result<()> {
        let fields = self.fields.iter_mut().zip(FIELD_NAMES);
        for (slot, name) in fields.chain(self.potentials.iter_mut().zip(["Az"; 2])) {
            let Some(entry) = table.get(name).filter(|_| slot.is_none()) else {
                continue;
            };
            if arrays::is_array(entry) {
                return Err(entry.error("must be a formula; only [initial] can read files"));
            }
            let node = scope.formula(entry, allowed)?;
            *slot = Some((Term::Formula(node), entry.path.clone()));
        }
        Ok(())
    }

    fn complete(self, table: &Table) -> Result<Self> {
        match POSITIVE
            .into_iter()
            .find(|&field| self.fields[field].is_none())
        {
            Some(field) => Err(table.missing(FIELD_NAMES[field], "1")),
            None => Ok(self),
        }
    }
}

/// A state that is ready to be evaluated.
#[derive(Debug)]
pub(super) struct State {
    /// Its results are the values, the x derivatives, the y derivatives, and last the potentials.
    program: Program,
    recipe: Recipe,
    constants: Constants,
    grid: Grid,
    wraps: [bool; 2],
}

impl State {
    pub fn new(recipe: Recipe, grid: &Grid, wraps: [bool; 2], scope: &mut Scope) -> Self {
        let graph = &mut scope.graph;
        let zero = graph.constant(0.0);
        let formula = |given: &Given| match given {
            Some((Term::Formula(node), _)) => *node,
            _ => zero,
        };
        let mut values = recipe.fields.each_ref().map(formula);
        let potentials = recipe.potentials.each_ref().map(formula);
        // (Bx, By) = (∂Az/∂y, −∂Az/∂x).
        let curl = [
            graph.derivative(potentials[0], 1),
            graph.derivative(potentials[1], 0),
        ];
        values[BX] = graph.binary(Binary::Add, values[BX], curl[0]);
        values[BX + 1] = graph.binary(Binary::Subtract, values[BX + 1], curl[1]);
        let [by_x, by_y] = [0, 1].map(|axis| values.map(|value| graph.derivative(value, axis)));
        Self {
            program: Program::new(graph, &[&values[..], &by_x, &by_y, &potentials].concat()),
            recipe,
            constants: scope.constants,
            grid: *grid,
            wraps,
        }
    }

    /// Fills `out` with the cells from `first` on along x, and checks that they are physical.
    pub fn fill(
        &self,
        source: &Source,
        time: f64,
        first: [isize; 2],
        out: &mut [Primitives],
    ) -> Result<()> {
        let x: Vec<f64> = (first[0]..)
            .take(out.len())
            .map(|i| self.grid.centre(0, i))
            .collect();
        let (y, time) = ([self.grid.centre(1, first[1])], [time]);
        let mut bad_potential = None;
        self.program.run(
            &self.constants.columns([&x, &y, &time]),
            out.len(),
            |result, start, values| {
                let cells = out[start..].iter_mut().zip(values);
                match (result / FIELDS, result % FIELDS) {
                    (0, field) => cells.for_each(|(cell, &value)| cell.value[field] = value),
                    (order @ (1 | 2), field) => {
                        cells.for_each(|(cell, &value)| cell.gradient[order - 1][field] = value)
                    }
                    (_, axis) => {
                        let bad = values.iter().position(|value| !value.is_finite());
                        bad_potential =
                            bad_potential.or(bad.map(|index| (axis, start + index, values[index])));
                    }
                }
            },
        );
        let fail = |path: &KeyPath, name: &str, index: usize, value: f64| -> Error {
            let fix = if value.is_finite() {
                "it must be positive everywhere"
            } else {
                "it must be finite everywhere; guard the formula with if(condition, a, b)"
            };
            let (i, j) = (first[0] + index as isize, first[1]);
            let place = format!(
                "x = {:?}, y = {:?} (cell {i}, {j})",
                x[index] as f32, y[0] as f32
            );
            source.error(
                path,
                Part::Value,
                &format!("{name} is {value:?} at {place}; {fix}"),
            )
        };
        if let Some((axis, index, value)) = bad_potential
            && let Some((_, path)) = &self.recipe.potentials[axis]
        {
            return Err(fail(path, "Az", index, value));
        }
        let fields = (0..).zip(&self.recipe.fields);
        for (field, given) in fields.chain((BX..).zip(&self.recipe.potentials)) {
            let Some((term, path)) = given else { continue };
            let positive = POSITIVE.contains(&field);
            if let Term::Array(array) = term {
                let add =
                    |samples: &Samples| samples.add_to(field, positive, self.wraps, first, out);
                let added = array.samples().and_then(add);
                added.map_err(|error| source.error(path, Part::Value, &error.to_string()))?;
            }
            let least = if positive { 0.0 } else { f64::NEG_INFINITY };
            for (index, cell) in out.iter().enumerate() {
                let value = cell.value[field];
                if !(least < value && value < f64::INFINITY) {
                    return Err(fail(path, FIELD_NAMES[field], index, value));
                }
            }
        }
        Ok(())
    }
}
