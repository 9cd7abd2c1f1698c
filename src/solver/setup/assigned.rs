//! A simulation's state with some of its fields replaced, before any of it reaches a device.

use std::sync::Arc;

use crate::array::{Array, Samples};
use crate::error::Result;
use crate::problem::{
    Boundary, Conditions, FractionSearch, Fractions, PRESSURE, Primitives, Problem, RHO, Side,
};
use crate::quantity::Quantity;
use crate::solver::state::band::Band;

/// The values of a field or a tracer, in the order of [`Simulation::field`](crate::Simulation::field).
pub(crate) type NewValues = (Quantity, Vec<f64>);

struct Replacement {
    quantity: Quantity,
    old: Samples,
    new: Samples,
}

/// It poses as the initial state of its problem, so that the same checks serve for both.
pub(crate) struct AssignedState {
    problem: Problem,
    /// The whole of the old state.
    pub bands: Vec<Band>,
    replacements: Vec<Replacement>,
    fractions: Fractions,
}

fn cells_of(bands: &[Band]) -> impl Iterator<Item = Primitives> {
    bands.iter().flat_map(|band| {
        let row_of = move |row| (0..band.width()).map(move |i| band.primitives(i, row));
        band.rows().flat_map(row_of)
    })
}

/// The tracers that will have a uniform sum.
fn fractions_after(bands: &[Band], fields: &[NewValues], tracers: usize) -> Fractions {
    let sets_a_tracer = fields
        .iter()
        .any(|(quantity, _)| matches!(quantity, Quantity::Tracer(_)));
    if tracers < 2 || !sets_a_tracer {
        return Fractions::default();
    }
    let mut search = FractionSearch::new(tracers);
    for (index, cell) in cells_of(bands).enumerate() {
        let mut concentrations = cell.tracers.map(|[value, ..]| value);
        for (quantity, values) in fields {
            if let Quantity::Tracer(tracer) = *quantity {
                concentrations[tracer] = values[index];
            }
        }
        search.include(&concentrations);
    }
    search.finish()
}

/// Puts a value and its three derivatives in place of those of a field or a tracer.
fn set_sample(cell: &mut Primitives, quantity: Quantity, sample: [f64; 4]) {
    match quantity {
        Quantity::Tracer(tracer) => cell.tracers[tracer] = sample,
        Quantity::Field(field) => {
            cell.value[field] = sample[0];
            (0..3).for_each(|axis| cell.gradient[axis][field] = sample[1 + axis]);
        }
        _ => unreachable!("only fields and tracers can be set"),
    }
}

impl AssignedState {
    /// `old` has the present values of each of `fields`.
    pub fn new(
        problem: &Problem,
        bands: Vec<Band>,
        fields: Vec<NewValues>,
        old: Vec<Vec<f64>>,
    ) -> Result<Arc<Self>> {
        let fractions = fractions_after(&bands, &fields, problem.physics.tracers.len());
        let grid = problem.grid;
        let samples = |values: Vec<f64>| -> Result<Samples> {
            let array = Array::in_memory("the field", &grid.array_shape(), values.into())?;
            Ok(Samples::new(array, grid, None))
        };
        let mut replacements = Vec::new();
        for ((quantity, new), old) in fields.into_iter().zip(old) {
            replacements.push(Replacement {
                quantity,
                old: samples(old)?,
                new: samples(new)?,
            });
        }
        Ok(Arc::new(Self {
            problem: problem.clone(),
            bands,
            replacements,
            fractions,
        }))
    }

    /// The problem that begins with this state.
    pub fn as_problem(self: &Arc<Self>) -> Problem {
        Problem {
            conditions: self.clone(),
            ..self.problem.clone()
        }
    }

    pub fn replaces(&self, quantity: Quantity) -> bool {
        self.replacements
            .iter()
            .any(|each| each.quantity == quantity)
    }

    /// Fills `out` with the cells from `first` on along x, and tells which of them have changed.
    ///
    /// Where neither a cell nor the neighbours that give its derivatives have, it keeps the
    /// derivatives that the scheme carried, which are better.
    pub fn fill(&self, first: [usize; 3], out: &mut [Primitives]) -> Result<Vec<bool>> {
        let row = self.problem.grid.row_of(first);
        let band = &self.bands[self.bands.partition_point(|band| band.rows().end <= row)];
        for (column, cell) in out.iter_mut().enumerate() {
            *cell = band.primitives(first[0] + column, row);
        }
        let wraps = self.problem.periodic_shifts().map(|shift| shift == Some(0));
        let first = first.map(|index| index as isize);
        let count = out.len();
        let mut changed = vec![false; count];
        for Replacement { quantity, old, new } in &self.replacements {
            let old = old.row(first, count, wraps, false)?;
            let new = new.row(first, count, wraps, false)?;
            for column in (0..count).filter(|&column| new[column] != old[column]) {
                set_sample(&mut out[column], *quantity, new[column]);
                changed[column] = true;
            }
        }
        for (cell, _) in out
            .iter_mut()
            .zip(&changed)
            .filter(|(_, changed)| **changed)
        {
            let concentrations = cell.tracers.map(|[value, ..]| value);
            self.fractions.balance(cell, &concentrations);
            if let Some(speed) = self.problem.physics.sound_speed {
                cell.value[PRESSURE] = cell.value[RHO] * speed * speed;
            }
        }
        Ok(changed)
    }
}

impl std::fmt::Debug for AssignedState {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("AssignedState")
    }
}

impl Conditions for AssignedState {
    fn boundary(&self, side: Side, cell: [usize; 3]) -> Boundary {
        self.problem.conditions.boundary(side, cell)
    }

    fn is_covered(&self, side: Side, cell: [usize; 3]) -> bool {
        self.problem.conditions.is_covered(side, cell)
    }

    fn has_own_state(&self, side: Side, cell: [usize; 3]) -> bool {
        self.problem.conditions.has_own_state(side, cell)
    }

    fn fixed_state(&self, side: Side, ghost: [isize; 3]) -> Result<Primitives> {
        self.problem.conditions.fixed_state(side, ghost)
    }

    fn initial_row(&self, first: [usize; 3], out: &mut [Primitives]) -> Result<()> {
        self.fill(first, out).map(drop)
    }

    fn has_equilibrium(&self) -> bool {
        self.problem.conditions.has_equilibrium()
    }

    fn equilibrium_row(&self, first: [usize; 3], out: &mut [Primitives]) -> Result<()> {
        self.problem.conditions.equilibrium_row(first, out)
    }

    fn field_is_a_snapshot(&self) -> bool {
        false
    }
}
