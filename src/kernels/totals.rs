//! Each cell's share of the quantities in the history.

use super::constants::Constants;
use super::lanes::Lanes;
use super::mhd::primitives;
use super::shared::shared;
use super::update::divergence;
use super::vector::{ENERGY, Vector};

shared! {
    /// Devices sum *segments* of this many cells along x, and blocks are cut only between segments, so
    /// the sums do not depend on the blocks.
    pub(crate) const SEGMENT_LENGTH: usize = 32;

    // After the eight conserved variables come these sums, and then those of the case's formulas.
    /// One for each component.
    pub(crate) const KINETIC: usize = 8;
    /// One for each component.
    pub(crate) const MAGNETIC: usize = 11;
    pub(crate) const THERMAL: usize = 14;
    /// The sizes of the two divergences, times Δx.
    pub(crate) const HERMITE_DIVERGENCE: usize = 15;
    pub(crate) const DIFFERENCE_DIVERGENCE: usize = 16;
    pub(crate) const TOTALS: usize = 17;
}

/// `field_slopes` and `field_steps` hold each axis's own component of B: its slope, and its
/// change between the two neighbours.
#[inline(always)]
pub(crate) fn cell_totals<L: Lanes>(
    state: Vector<L>,
    field_slopes: [L; 3],
    field_steps: [L; 3],
    constants: &Constants,
) -> [L; TOTALS] {
    let at = primitives(state, constants.gas);
    let mut totals = [at.density.constant(0.0); TOTALS];
    totals[..8].copy_from_slice(&state.0);
    for axis in 0..3 {
        totals[KINETIC + axis] = state.momentum()[axis] * at.velocity[axis] * 0.5;
        totals[MAGNETIC + axis] = at.field[axis] * at.field[axis] * 0.5;
    }
    if constants.gas.isothermal.is_some() {
        totals[ENERGY] = totals[KINETIC..THERMAL]
            .iter()
            .fold(totals[THERMAL], |sum, &part| sum + part);
    } else {
        totals[THERMAL] = at.pressure * (1.0 / (constants.gas.gamma - 1.0));
    }
    totals[HERMITE_DIVERGENCE] = divergence(field_slopes, constants.per_cell).abs();
    totals[DIFFERENCE_DIVERGENCE] = divergence(field_steps, constants.per_cell).abs() * 0.5;
    totals
}
