//! A case's initial and boundary conditions, as the solver asks for them.

use std::sync::Arc;

use super::tables::Boundaries;
use super::text::CaseText;
use super::values::State;
use crate::error::Result;
use crate::problem::{Boundary, Conditions, Grid, Primitives, Side};

#[derive(Debug)]
pub(super) struct CaseConditions {
    /// For errors to point into.
    pub source: Arc<CaseText>,
    pub grid: Grid,
    pub initial: State,
    pub equilibrium: Option<State>,
    pub boundaries: Boundaries,
}

impl Conditions for CaseConditions {
    fn boundary(&self, side: Side, cell: [usize; 3]) -> Boundary {
        self.boundaries.rule(side, cell)
    }

    fn is_covered(&self, side: Side, cell: [usize; 3]) -> bool {
        self.boundaries.exception(side, cell).is_none()
    }

    fn has_own_state(&self, side: Side, cell: [usize; 3]) -> bool {
        self.boundaries.state(side, cell).is_some()
    }

    fn fixed_state(&self, side: Side, ghost: [isize; 3]) -> Result<Primitives> {
        let state = self
            .boundaries
            .state(side, self.grid.nearest(ghost))
            .unwrap_or(&self.initial);
        let mut cell = [Primitives::default()];
        state.fill(&self.source, 0.0, ghost, &mut cell)?;
        Ok(cell[0])
    }

    fn initial_row(&self, first: [usize; 3], out: &mut [Primitives]) -> Result<()> {
        self.initial
            .fill(&self.source, 0.0, first.map(|index| index as isize), out)
    }

    fn has_equilibrium(&self) -> bool {
        self.equilibrium.is_some()
    }

    fn equilibrium_row(&self, first: [usize; 3], out: &mut [Primitives]) -> Result<()> {
        let state = self.equilibrium.as_ref().unwrap_or(&self.initial);
        state.fill(&self.source, 0.0, first.map(|index| index as isize), out)
    }

    fn field_is_a_snapshot(&self) -> bool {
        self.initial.field_is_a_snapshot()
    }
}
