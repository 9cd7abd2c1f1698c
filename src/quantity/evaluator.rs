//! Computes any quantity, a row at a time, from whatever a snapshot or a simulation holds.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Arc;

use super::differences::{Difference, Method};
use super::expression::{Expression, Input};
use super::registry::{Quantity, Registry};
use crate::error::{Error, Result};
use crate::formula::{did_you_mean, is_name};
use crate::problem::{BX, PRESSURE, Problem, RHO, VX};

/// Where rows come from.
pub(crate) trait QuantityRows {
    /// Whether it has this one ready made.
    fn holds(&self, quantity: Quantity) -> bool;
    fn row(&mut self, quantity: Quantity, row: usize) -> Result<Vec<f64>>;
}

/// For one state: it remembers what it has integrated.
pub(crate) struct Evaluator {
    problem: Problem,
    registry: Registry,
    time: f64,
    /// Those that have been used so far.
    definitions: HashMap<usize, Arc<Expression>>,
    /// The means of Bx and of Az along each row so far.
    row_means: Vec<[f64; 2]>,
}

fn combined(first: Vec<f64>, second: Vec<f64>, combine: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    first
        .into_iter()
        .zip(second)
        .map(|(first, second)| combine(first, second))
        .collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

impl Evaluator {
    pub fn new(problem: &Problem, time: f64) -> Self {
        Self {
            problem: problem.clone(),
            registry: Registry::new(problem),
            time,
            definitions: HashMap::new(),
            row_means: Vec::new(),
        }
    }

    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    /// What is asked for by a name or a formula. An error offers the `known` names.
    pub fn parse(&self, text: &str, known: impl Fn() -> Vec<String>) -> Result<Expression> {
        if is_name(text) && self.registry.named(text).is_none() {
            let names = known();
            return Err(Error::input(format!(
                "there is no field `{text}` among {}{}",
                names.join(", "),
                did_you_mean(text, &names)
            )));
        }
        Expression::parse(text, &self.problem)
            .map_err(|error| Error::input(format!("there is no field `{text}`: {error}")))
    }

    fn definition(&self, number: usize) -> Result<Expression> {
        Expression::of_definition(number, &self.registry, &self.problem).map_err(Error::input)
    }

    /// What a definition is made from, or else the quantity itself.
    pub fn parts_of(&self, quantity: Quantity) -> Result<Vec<Quantity>> {
        match quantity {
            Quantity::Defined(number) => Ok(self.definition(number)?.quantities().collect()),
            _ => Ok(vec![quantity]),
        }
    }

    /// Whether `source` holds the quantity, or all that it is made from.
    pub fn can_find(&self, source: &dyn QuantityRows, quantity: Quantity) -> bool {
        let follows = |part: Quantity| {
            let inputs = part.inputs(self.problem.grid.dimensions);
            let is_held = |&field: &usize| source.holds(Quantity::Field(field));
            source.holds(part) || (!inputs.is_empty() && inputs.iter().all(is_held))
        };
        source.holds(quantity)
            || self
                .parts_of(quantity)
                .is_ok_and(|parts| parts.into_iter().all(follows))
    }

    /// As [`Quantity::size`], for a definition too.
    pub fn size(&self, quantity: Quantity, fields: &[f64; 8], spacing: f64) -> f64 {
        let size_of = |part: Quantity| part.size(fields, spacing);
        if let Quantity::Defined(number) = quantity
            && let Ok(expression) = self.definition(number)
        {
            let (_, node) = self.problem.definitions.named[number];
            return expression.size(&self.problem, node, size_of);
        }
        size_of(quantity)
    }

    pub fn expression_row(
        &mut self,
        source: &mut dyn QuantityRows,
        expression: &Expression,
        row: usize,
    ) -> Result<Vec<f64>> {
        let grid = self.problem.grid;
        let cell = grid.cell_in_row(0, row);
        let mut columns = Vec::new();
        for &(variable, input) in &expression.inputs {
            columns.resize(columns.len().max(variable + 1), Vec::new());
            columns[variable] = match input {
                Input::Position(0) => (0..grid.cells[0])
                    .map(|i| grid.centre(0, i as isize))
                    .collect(),
                Input::Position(axis) => vec![grid.centre(axis, cell[axis] as isize)],
                Input::Time => vec![self.time],
                Input::Constant(value) => vec![value],
                Input::Quantity(quantity) => self.row(source, quantity, row)?,
            };
        }
        let columns = Vec::from_iter(columns.iter().map(Vec::as_slice));
        let mut values = Vec::with_capacity(grid.cells[0]);
        expression
            .program
            .run(&columns, grid.cells[0], |_, _, found| {
                values.extend_from_slice(found)
            });
        Ok(values)
    }

    /// The rows outside `rows` that `quantities` take differences with, from a source that holds
    /// the carried derivatives.
    pub fn rows_outside(&self, rows: &Range<usize>, quantities: &[Quantity]) -> Vec<Range<usize>> {
        let method_of = |quantity: Quantity| match quantity {
            Quantity::Divergence => Some(Method::SecondOrder),
            Quantity::Curl { .. } | Quantity::CurlSize { .. } => Some(Method::Hermite),
            _ => None,
        };
        let mut outside = BTreeSet::new();
        let parts = quantities
            .iter()
            .flat_map(|&quantity| self.parts_of(quantity))
            .flatten();
        for method in parts.filter_map(method_of) {
            for axis in 0..self.problem.grid.dimensions {
                // Every field reaches the same rows.
                let difference = self.difference(BX, axis, method);
                let reached = rows.clone().flat_map(|row| difference.rows_reached(row));
                outside.extend(reached.filter(|row| !rows.contains(row)));
            }
        }
        Vec::from_iter(outside)
            .chunk_by(|below, above| below + 1 == *above)
            .map(|span| span[0]..span[0] + span.len())
            .collect()
    }

    pub fn row(
        &mut self,
        source: &mut dyn QuantityRows,
        quantity: Quantity,
        row: usize,
    ) -> Result<Vec<f64>> {
        use Quantity::*;
        if quantity.is_carried() || source.holds(quantity) {
            return source.row(quantity, row);
        }
        Ok(match quantity {
            Speed => self
                .squared(source, [0, 1, 2].map(|axis| Field(VX + axis)), row)?
                .into_iter()
                .map(f64::sqrt)
                .collect(),
            MagneticPressure => self
                .squared(source, [0, 1, 2].map(|axis| Field(BX + axis)), row)?
                .iter()
                .map(|squared| 0.5 * squared)
                .collect(),
            CurlSize { of } => self
                .squared(source, [0, 1, 2].map(|axis| Curl { of, axis }), row)?
                .into_iter()
                .map(f64::sqrt)
                .collect(),
            Beta => combined(
                source.row(Field(PRESSURE), row)?,
                self.row(source, MagneticPressure, row)?,
                |gas, magnetic| gas / magnetic,
            ),
            Mach => {
                let gamma = self.problem.adiabatic_index();
                // |p|, as in the solver's own wave speeds.
                let sound = |p: f64, rho: f64| (gamma * p.abs() / rho).sqrt();
                let sound = combined(
                    source.row(Field(PRESSURE), row)?,
                    source.row(Field(RHO), row)?,
                    sound,
                );
                combined(self.row(source, Speed, row)?, sound, |speed, sound| {
                    speed / sound
                })
            }
            Curl { of, axis } => {
                let [next, last] = [1, 2].map(|step| (axis + step) % 3);
                combined(
                    self.curl_term(source, of + last, next, row)?,
                    self.curl_term(source, of + next, last, row)?,
                    |a, b| a - b,
                )
            }
            Temperature => combined(
                source.row(Field(PRESSURE), row)?,
                source.row(Field(RHO), row)?,
                |pressure, density| pressure / density,
            ),
            Defined(number) => {
                let expression = match self.definitions.get(&number) {
                    Some(known) => known.clone(),
                    None => Arc::new(self.definition(number)?),
                };
                self.definitions.insert(number, expression.clone());
                self.expression_row(source, &expression, row)?
            }
            Divergence => self.divergence(source, row)?,
            Potential => self.potential(source, row)?,
            Field(_) | Tracer(_) | Derivative { .. } | HermiteDivergence => {
                unreachable!("they are carried")
            }
        })
    }

    fn squared(
        &mut self,
        source: &mut dyn QuantityRows,
        components: [Quantity; 3],
        row: usize,
    ) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; self.problem.grid.cells[0]];
        for component in components {
            sums = combined(sums, self.row(source, component, row)?, |sum, part| {
                sum + part * part
            });
        }
        Ok(sums)
    }

    fn difference(&self, field: usize, axis: usize, method: Method) -> Difference<'_> {
        Difference {
            problem: &self.problem,
            field,
            axis,
            method,
        }
    }

    /// The best derivative that `source` allows.
    fn curl_term(
        &self,
        source: &mut dyn QuantityRows,
        field: usize,
        axis: usize,
        row: usize,
    ) -> Result<Vec<f64>> {
        let grid = self.problem.grid;
        if axis >= grid.dimensions {
            return Ok(vec![0.0; grid.cells[0]]);
        }
        let method = if source.holds(Quantity::Derivative { axis, field }) {
            Method::Hermite
        } else {
            Method::FourthOrder
        };
        self.difference(field, axis, method)
            .row(row, |quantity, row| source.row(quantity, row))
    }

    fn divergence(&self, source: &mut dyn QuantityRows, row: usize) -> Result<Vec<f64>> {
        let grid = self.problem.grid;
        let mut sums = vec![0.0; grid.cells[0]];
        for axis in 0..grid.dimensions {
            let part = self
                .difference(BX + axis, axis, Method::SecondOrder)
                .row(row, |quantity, row| source.row(quantity, row))?;
            sums = combined(sums, part, |sum, part| sum + part);
        }
        Ok(sums)
    }

    /// Az, by the trapezoidal rule: −By along the row, and the rows' mean Bx from row to row. So a
    /// local divergence of B stays in its row. The first row's mean is zero.
    fn potential(&mut self, source: &mut dyn QuantityRows, row: usize) -> Result<Vec<f64>> {
        let grid = self.problem.grid;
        for next in self.row_means.len()..=row {
            let field = mean(&source.row(Quantity::Field(BX), next)?);
            let risen =
                |[below, potential]: &[f64; 2]| potential + 0.5 * (below + field) * grid.spacing(1);
            self.row_means
                .push([field, self.row_means.last().map_or(0.0, risen)]);
        }
        let mut along = vec![0.0];
        for pair in source.row(Quantity::Field(BX + 1), row)?.windows(2) {
            along.push(along[along.len() - 1] - 0.5 * (pair[0] + pair[1]) * grid.spacing(0));
        }
        let offset = self.row_means[row][1] - mean(&along);
        Ok(along.into_iter().map(|value| value + offset).collect())
    }
}
