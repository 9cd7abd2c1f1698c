//! Each cell's share of the quantities in the history.

use super::Constants;
use super::lanes::{Lanes, fma};
use super::mhd::fluid;
use super::update::hermite_divergence;
use super::vector::{Cell, dot};

/// Devices sum runs of this many cells along x, and blocks are cut only between such runs, so the
/// sums do not depend on the blocks.
pub(crate) const RUN_LENGTH: usize = 32;

/// The eight conserved variables; the kinetic, magnetic and thermal energies; and the sizes of
/// the Hermite and the central-difference divergence, times Δx.
pub(crate) const TOTALS: usize = 13;

/// `field_steps` holds the change of Bx between the x neighbours and of By between the y ones.
#[inline(always)]
pub(crate) fn cell_totals<L: Lanes>(
    cell: &Cell<L>,
    field_steps: [L; 2],
    constants: &Constants,
) -> [L; TOTALS] {
    let state = cell[0];
    let at = fluid(state, constants.gamma);
    let mut totals = [at.density; TOTALS];
    totals[..8].copy_from_slice(&state.0);
    totals[8] = dot(state.momentum(), at.velocity) * 0.5;
    totals[9] = dot(at.field, at.field) * 0.5;
    totals[10] = at.pressure * (1.0 / (constants.gamma - 1.0));
    totals[11] = hermite_divergence(cell, constants.per_cell).abs();
    totals[12] = fma(field_steps[1], constants.per_cell[1], field_steps[0]).abs() * 0.5;
    totals
}
