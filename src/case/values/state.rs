//! States as functions of position, ready to be evaluated.

use std::sync::OnceLock;

use super::arrays::{ArrayField, ArrayFile};
use super::recipe::{Given, Recipe, SLOTS, Term};
use super::scope::{CELL, FIRST_ARRAY, KnownValues, Scope};
use crate::case::text::schema::{KeyPath, POTENTIALS};
use crate::case::text::{CaseText, Part};
use crate::error::{Error, Result};
use crate::formula::{Binary, Node, Program};
use crate::problem::{
    BX, FIELD_NAMES, FractionSearch, Fractions, Grid, MOST_TRACERS, PRESSURE, Primitives, RHO,
    Side, SideFormulas, variables,
};

/// What all of a case's states share.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StateSetting {
    pub grid: Grid,
    /// Whether each axis is periodic with no shift.
    pub wraps: [bool; 3],
    pub sound_speed: Option<f64>,
}

/// An array, the key that names it, and the field or the variable that it gives.
#[derive(Debug)]
struct ArrayUse {
    array: ArrayField,
    path: KeyPath,
    target: usize,
    /// −1 for the negative term of a curl.
    sign: f64,
}

#[derive(Debug)]
pub(crate) struct State {
    /// Its results are the values, then their derivatives along each axis, and last the potentials.
    program: Program,
    values: Vec<Node>,
    /// Of the fields and the tracers.
    names: Vec<String>,
    recipe: Recipe,
    /// Those that are added to a field, and those that formulas use by name.
    added: Vec<ArrayUse>,
    named: Vec<ArrayUse>,
    /// Among the tracers that are arrays.
    fractions: OnceLock<Result<Fractions>>,
    known: KnownValues,
    setting: StateSetting,
}

/// B_c = ∂A_last/∂next − ∂A_next/∂last. Each term is a potential's axis, the axis of its
/// derivative, and its sign.
pub(crate) fn curl_terms(component: usize) -> [(usize, usize, f64); 2] {
    let [next, last] = [1, 2].map(|step| (component + step) % 3);
    [(last, next, 1.0), (next, last, -1.0)]
}

fn entry_of(cell: &mut Primitives, slot: usize, order: usize) -> &mut f64 {
    match (slot.checked_sub(8), order.checked_sub(1)) {
        (Some(tracer), _) => &mut cell.tracers[tracer][order],
        (None, Some(axis)) => &mut cell.gradient[axis][slot],
        (None, None) => &mut cell.value[slot],
    }
}

impl State {
    pub fn new(recipe: Recipe, setting: StateSetting, scope: &mut Scope) -> Self {
        let names: Vec<String> = FIELD_NAMES
            .iter()
            .chain(&scope.tracers)
            .map(|name| name.to_string())
            .collect();
        let graph = &mut scope.graph;
        let zero = graph.constant(0.0);
        let formula = |given: &Given| match given {
            Some((Term::Formula(node), _)) => *node,
            _ => zero,
        };
        let mut values: Vec<Node> = recipe.fields[..names.len()].iter().map(formula).collect();
        for (component, potentials) in recipe.potentials.iter().enumerate() {
            for (potential, along, sign) in curl_terms(component) {
                let term = graph.derivative(formula(&potentials[potential]), along);
                values[BX + component] = graph.binary(
                    if sign > 0.0 {
                        Binary::Add
                    } else {
                        Binary::Subtract
                    },
                    values[BX + component],
                    term,
                );
            }
        }
        let mut results = values.clone();
        for axis in 0..setting.grid.dimensions {
            let mut changing = vec![(axis, graph.constant(1.0))];
            let arrays = (FIRST_ARRAY..).step_by(4).take(scope.arrays.len());
            changing.extend(arrays.map(|variable| (variable, graph.variable(variable + 1 + axis))));
            results.extend(
                values
                    .iter()
                    .map(|&value| graph.total_derivative(value, &changing)),
            );
        }
        results.extend(recipe.potentials.as_flattened().iter().map(formula));
        let program = Program::new(graph, &results);

        let open =
            |file: &ArrayFile, path: &KeyPath, target, sign, along: Option<usize>| ArrayUse {
                array: ArrayField::new(
                    file.clone(),
                    setting.grid,
                    along.map(|axis| (axis, setting.wraps[axis])),
                ),
                path: path.clone(),
                target,
                sign,
            };
        let as_array = |given: &Given, target, sign, along| match given {
            Some((Term::Array(file), path)) => Some(open(file, path, target, sign, along)),
            _ => None,
        };
        let mut added: Vec<_> = (0..SLOTS)
            .filter_map(|slot| as_array(&recipe.fields[slot], slot, 1.0, None))
            .collect();
        for (component, potentials) in recipe.potentials.iter().enumerate() {
            let terms = curl_terms(component)
                .into_iter()
                .filter(|&(_, along, _)| along < setting.grid.dimensions);
            added.extend(terms.filter_map(|(potential, along, sign)| {
                as_array(&potentials[potential], BX + component, sign, Some(along))
            }));
        }
        let arrays = (FIRST_ARRAY..).step_by(4).zip(&scope.arrays);
        let used = arrays.filter(|(variable, _)| program.inputs().any(|input| input == *variable));
        let named = used
            .map(|(variable, (file, path))| open(file, path, variable, 1.0, None))
            .collect();
        Self {
            program,
            values,
            names,
            recipe,
            added,
            named,
            fractions: OnceLock::new(),
            known: scope.known.clone(),
            setting,
        }
    }

    pub fn field_is_a_snapshot(&self) -> bool {
        let from_snapshot =
            |given: &Given| matches!(given, Some((Term::Array(file), _)) if file.is_in_snapshot());
        self.recipe.fields[BX..BX + self.setting.grid.dimensions]
            .iter()
            .all(from_snapshot)
    }

    /// For the state of `side`: its formulas, if they change with time. The error is a complaint.
    pub fn as_moving(
        &self,
        side: Side,
        scope: &mut Scope,
    ) -> Option<std::result::Result<SideFormulas, &'static str>> {
        if !self
            .values
            .iter()
            .any(|&value| scope.graph.depends_on(value, variables::TIME))
        {
            return None;
        }
        if !self.added.is_empty()
            || self
                .values
                .iter()
                .any(|&value| scope.graph.variables(value) & scope.sampled() != 0)
        {
            return Some(Err(
                "changes with time, so each of its fields must be a formula without arrays or noise; give here those that it takes from [initial]",
            ));
        }
        let values: Vec<Node> = self
            .values
            .iter()
            .map(|&value| scope.resolved(value))
            .collect();
        let mut fields: [Node; 8] = std::array::from_fn(|field| values[field]);
        if let Some(speed) = self.setting.sound_speed {
            fields[PRESSURE] = scope.graph.times(fields[RHO], speed * speed);
        }
        Some(Ok(SideFormulas {
            side,
            fields,
            tracers: values[8..].to_vec(),
        }))
    }

    fn samples(
        &self,
        source: &CaseText,
        array: &ArrayUse,
        first: [isize; 3],
        count: usize,
    ) -> Result<Vec<[f64; 4]>> {
        let positive = [RHO, PRESSURE].contains(&array.target);
        let row = array
            .array
            .samples()
            .and_then(|samples| samples.row(first, count, self.setting.wraps, positive));
        row.map_err(|error| source.error(&array.path, Part::Value, &error.to_string()))
    }

    fn tracer_arrays(&self) -> impl Iterator<Item = &ArrayUse> {
        self.added.iter().filter(|array| array.target >= 8)
    }

    /// Each tracer's sample that is nearest to each of `count` cells; zero where it is no array.
    fn nearest_tracers(
        &self,
        source: &CaseText,
        first: [isize; 3],
        count: usize,
    ) -> Result<Vec<[f64; MOST_TRACERS]>> {
        let mut cells = vec![[0.0; MOST_TRACERS]; count];
        for array in self.tracer_arrays() {
            let row = (array.array.samples())
                .and_then(|samples| samples.nearest_row(first, count))
                .map_err(|error| source.error(&array.path, Part::Value, &error.to_string()))?;
            for (cell, value) in cells.iter_mut().zip(row) {
                cell[array.target - 8] = value;
            }
        }
        Ok(cells)
    }

    fn find_fractions(&self, source: &CaseText) -> Result<Fractions> {
        if self.tracer_arrays().count() < 2 {
            return Ok(Fractions::default());
        }
        let grid = &self.setting.grid;
        let mut search = FractionSearch::new(self.names.len() - 8);
        for row in 0..grid.row_count() {
            let first = grid.cell_in_row(0, row).map(|index| index as isize);
            for cell in self.nearest_tracers(source, first, grid.cells[0])? {
                search.include(&cell);
            }
        }
        Ok(search.finish())
    }

    fn balance_fractions(
        &self,
        source: &CaseText,
        first: [isize; 3],
        cells: &mut [Primitives],
    ) -> Result<()> {
        let fractions = self.fractions.get_or_init(|| self.find_fractions(source));
        let fractions = fractions.as_ref().map_err(Error::clone)?;
        if !fractions.is_empty() {
            let nearest = self.nearest_tracers(source, first, cells.len())?;
            for (cell, nearest) in cells.iter_mut().zip(&nearest) {
                fractions.balance(cell, nearest);
            }
        }
        Ok(())
    }

    /// The values of the program's variables in `count` cells.
    fn columns(
        &self,
        source: &CaseText,
        time: f64,
        first: [isize; 3],
        count: usize,
    ) -> Result<Vec<Vec<f64>>> {
        let grid = &self.setting.grid;
        let mut columns = self.known.columns();
        let cells = || (first[0]..).take(count);
        columns[0] = cells().map(|i| grid.centre(0, i)).collect();
        (1..3).for_each(|axis| columns[axis] = vec![grid.centre(axis, first[axis])]);
        columns[variables::TIME] = vec![time];
        // Ghost cells have numbers of their own.
        let [width, height, _] = grid.cells.map(|count| count as f64 + 4.0);
        columns[CELL] = cells()
            .map(|i| (first[2] as f64 * height + first[1] as f64) * width + i as f64)
            .collect();
        for array in &self.named {
            let samples = self.samples(source, array, first, count)?;
            columns.resize(columns.len().max(array.target + 4), Vec::new());
            (0..4).for_each(|order| {
                columns[array.target + order] = samples.iter().map(|sample| sample[order]).collect()
            });
        }
        Ok(columns)
    }

    /// Fills `out` with the cells from `first` on along x, and checks that they are physical.
    pub fn fill(
        &self,
        source: &CaseText,
        time: f64,
        first: [isize; 3],
        out: &mut [Primitives],
    ) -> Result<()> {
        let grid = &self.setting.grid;
        let slots = self.names.len();
        let columns = self.columns(source, time, first, out.len())?;
        let columns: Vec<&[f64]> = columns.iter().map(Vec::as_slice).collect();
        let mut bad_potential = None;
        self.program
            .run(&columns, out.len(), |result, start, values| {
                if let Some(potential) = result.checked_sub(slots * (1 + grid.dimensions)) {
                    let bad = values.iter().position(|value| !value.is_finite());
                    bad_potential = bad_potential
                        .or(bad.map(|index| (potential, start + index, values[index])));
                    return;
                }
                for (cell, &value) in out[start..].iter_mut().zip(values) {
                    *entry_of(cell, result % slots, result / slots) = value;
                }
            });
        let fail = |path: &KeyPath, name: &str, index: usize, value: f64| -> Error {
            let fix = if value.is_finite() {
                "it must be positive everywhere"
            } else {
                "it must be finite everywhere; guard the formula with if(condition, a, b)"
            };
            let cell = [first[0] + index as isize, first[1], first[2]];
            let place = format!(
                "{} (cell {})",
                grid.position_text(cell),
                grid.index_text(cell)
            );
            source.error(
                path,
                Part::Value,
                &format!("{name} is {value:?} at {place}; {fix}"),
            )
        };
        if let Some((potential, index, value)) = bad_potential
            && let Some((_, path)) = &self.recipe.potentials.as_flattened()[potential]
        {
            return Err(fail(path, POTENTIALS[potential % 3], index, value));
        }
        for array in &self.added {
            let samples = self.samples(source, array, first, out.len())?;
            for (cell, sample) in out.iter_mut().zip(samples) {
                (0..=grid.dimensions).for_each(|order| {
                    *entry_of(cell, array.target, order) += array.sign * sample[order]
                });
            }
        }
        self.balance_fractions(source, first, out)?;
        let potentials = (BX..)
            .zip(&self.recipe.potentials)
            .flat_map(|(field, givens)| givens.iter().map(move |given| (field, given)));
        for (slot, given) in (0..).zip(&self.recipe.fields).chain(potentials) {
            let Some((_, path)) = given else { continue };
            let least = if [RHO, PRESSURE].contains(&slot) {
                0.0
            } else {
                f64::NEG_INFINITY
            };
            for (index, cell) in out.iter_mut().enumerate() {
                let value = *entry_of(cell, slot, 0);
                if !(least < value && value < f64::INFINITY) {
                    return Err(fail(path, &self.names[slot], index, value));
                }
            }
        }
        if let Some(speed) = self.setting.sound_speed {
            for cell in out {
                (0..4).for_each(|order| {
                    *entry_of(cell, PRESSURE, order) = speed * speed * *entry_of(cell, RHO, order)
                });
            }
        }
        Ok(())
    }
}
