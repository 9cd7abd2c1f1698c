//! The initial and boundary conditions, wherever they come from.

use super::grid::{Boundary, Side};
use super::state::Primitives;
use crate::error::Result;

/// Fills a slice with the cells from some cell on along x.
pub(crate) type StateRow<'a> = &'a (dyn Fn([usize; 3], &mut [Primitives]) -> Result<()> + Sync);

pub(crate) trait Conditions: std::fmt::Debug + Send + Sync {
    /// The rule beyond `cell`, which touches `side`.
    fn boundary(&self, side: Side, cell: [usize; 3]) -> Boundary;

    /// Whether the side's `type` holds beyond `cell`, and not the one for elsewhere.
    fn is_covered(&self, side: Side, cell: [usize; 3]) -> bool;

    /// Whether a fixed side's own state, and not the initial one, holds beyond `cell`.
    fn has_own_state(&self, side: Side, cell: [usize; 3]) -> bool;

    /// The state at t = 0 of a ghost cell beyond a fixed side. It may be a corner.
    fn fixed_state(&self, side: Side, ghost: [isize; 3]) -> Result<Primitives>;

    /// Fills `out` with the initial state of the cells from `first` on along x.
    fn initial_row(&self, first: [usize; 3], out: &mut [Primitives]) -> Result<()>;

    fn has_equilibrium(&self) -> bool;

    /// As [`Self::initial_row`], for the steady state that the scheme is to hold.
    fn equilibrium_row(&self, first: [usize; 3], out: &mut [Primitives]) -> Result<()>;

    /// Whether the initial field is one that this solver made, shocks and all.
    fn field_is_a_snapshot(&self) -> bool;
}
