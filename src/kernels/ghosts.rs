//! How a ghost cell differs from the cell that it copies.

use std::mem::offset_of;

use super::constants::Constants;
use super::lanes::Real;
use super::shared::{WgslType, shared};
use super::vector::{DENSITY, ENERGY, NORMAL_MOMENTUM};
use crate::problem::{Side, StateShape, VECTOR, Value, Variable};

/// Sets of bits, each in a byte of its own.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct GhostRule {
    /// The variables of U that change sign.
    pub odd: u8,
    /// The axes across which the cell is mirrored, and [`ODD_PSI`].
    pub mirrored: u8,
    /// The axes along which it has no slope.
    pub flattened: u8,
    /// The sides, as 2·axis + upper, through which it must not flow in.
    pub one_way: u8,
}

impl WgslType for GhostRule {
    fn wgsl_type() -> String {
        u32::wgsl_type()
    }
}

/// One of the problem's amendments, as a ghost takes it.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct GhostAmendment {
    /// Counted from 1; 0 for none.
    pub number: u8,
    /// Beyond an edge, the variables of U whose signs the other side changes. The amendment comes
    /// before that change.
    pub odd: u8,
}

/// A ghost beyond an edge may take two, in turn. A shader reads them as one word.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct GhostAmendments(pub [GhostAmendment; 2]);

impl WgslType for GhostAmendments {
    fn wgsl_type() -> String {
        u32::wgsl_type()
    }
}

shared! {
    // A shader reads a rule as one word. These are the first bit of each set in it.
    const MIRRORED: usize = 8 * offset_of!(GhostRule, mirrored);
    const FLATTENED: usize = 8 * offset_of!(GhostRule, flattened);
    const ONE_WAY: usize = 8 * offset_of!(GhostRule, one_way);

    // The same for an amendment.
    const AMENDMENT_BITS: usize = 8 * size_of::<GhostAmendment>();
    const ODD_IN_AMENDMENT: usize = 8 * offset_of!(GhostAmendment, odd);

    /// This bit of [`GhostRule::mirrored`]: ψ changes sign, as it does where the normal field does not.
    pub(crate) const ODD_PSI: usize = 3;
}

impl GhostRule {
    /// The factor, 1, −1 or 0, on a value (`part` 0) or its slope along axis `part` − 1. A slope
    /// across a mirror has the opposite parity to its value.
    pub fn parity(self, is_odd: bool, part: usize) -> f64 {
        let along = |axes: u8| part > 0 && axes >> (part - 1) & 1 == 1;
        match (along(self.flattened), is_odd != along(self.mirrored)) {
            (true, _) => 0.0,
            (false, true) => -1.0,
            (false, false) => 1.0,
        }
    }

    /// The factor on each of a cell's values.
    pub fn factors(self, shape: StateShape) -> Vec<f64> {
        let factor = |value: Value| {
            let is_odd = match value.variable {
                Variable::Conserved(component) => self.odd >> component & 1 == 1,
                Variable::Psi => self.mirrored >> ODD_PSI & 1 == 1,
                Variable::AddedEnergy | Variable::WallEnergy | Variable::Tracer(_) => false,
            };
            self.parity(is_odd, value.slope.map_or(0, |axis| 1 + axis))
        };
        shape.each_value().map(factor).collect()
    }
}

/// Removes the motion into the grid, and its energy, from a ghost's U and slopes.
pub(crate) fn stop_inflow<R: Real>(rule: GhostRule, values: &mut [R], constants: &Constants) {
    for side in (0..3).flat_map(Side::both) {
        let index = NORMAL_MOMENTUM + side.axis;
        let momentum = values[index];
        let inwards = if side.upper {
            momentum < R::zeroed()
        } else {
            momentum > R::zeroed()
        };
        if rule.one_way >> (2 * side.axis + usize::from(side.upper)) & 1 == 0 || !inwards {
            continue;
        }
        let velocity = momentum / values[DENSITY];
        let half = R::round_from(0.5);
        for vector in values[..constants.shape.first_scalar()].chunks_exact_mut(VECTOR) {
            if constants.gas.isothermal.is_none() {
                let kinetic = velocity * (vector[index] - half * velocity * vector[DENSITY]);
                vector[ENERGY] -= kinetic;
            }
            vector[index] = R::zeroed();
        }
    }
}
