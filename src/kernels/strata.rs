//! Carries the gas on hydrostatically beyond a side. Under gravity a plain mirror has a kink in ρ
//! and p, and a plain copy leaves the last cell without support.

use super::constants::Constants;
use super::ghosts::GhostRule;
use super::lanes::{Real, Scalar};
use super::mhd::primitives;
use super::shared::shared;
use super::vector::{ENERGY, NORMAL_FIELD, Vector, dot};
use super::work::STEADY_RATE;
use crate::problem::{StateShape, VECTOR};

shared! {
    /// The most by which ln ρ may change over a cell. Colder gas has no atmosphere that the grid can hold.
    const STEEPEST_STRATA: f64 = 0.5;
}

/// Where a ghost lies, beyond a wall or beyond an open side of a held equilibrium.
pub(crate) struct Beyond {
    pub axis: usize,
    /// Twice the indices of the point of the side that is nearest, where gravity counts.
    pub doubled_face: [isize; 3],
    /// From the cell that it copies, in cells along `axis`.
    distance: f64,
    /// The change of that from one ghost to the next.
    stride: f64,
}

impl Beyond {
    /// Of the ghost at `cell` of the grid, if its gas is to be carried on.
    pub fn new(cell: [isize; 3], rule: GhostRule, constants: &Constants) -> Option<Self> {
        let last = constants.cells.map(|count| count as isize - 1);
        // Both ends of a periodic axis must see the same ghosts along a wall, or its seam would leak.
        let cell = [0, 1, 2].map(|axis| match (rule.mirrored | rule.flattened) >> axis & 1 {
            0 => cell[axis].rem_euclid(last[axis] + 1),
            _ => cell[axis],
        });
        let mut outside = (0..3).filter(|&axis| !(0..=last[axis]).contains(&cell[axis]));
        // Beyond two such sides, only the velocity and the temperature are ever read.
        let axis = outside.next().filter(|_| outside.next().is_none())?;
        let nearest = cell[axis].clamp(0, last[axis]);
        let depth = cell[axis] - nearest;
        let mut doubled_face = cell.map(|index| 2 * index);
        doubled_face[axis] = 2 * nearest + depth.signum();
        let is_held = constants.work.has(&STEADY_RATE);
        let (distance, stride) = if rule.mirrored >> axis & 1 == 1 {
            (2 * depth - depth.signum(), 2.0)
        } else if rule.flattened >> axis & 1 == 1 && is_held {
            (depth, 1.0)
        } else {
            return None;
        };
        Some(Self {
            axis,
            doubled_face,
            distance: distance as f64,
            stride,
        })
    }
}

/// The part of U (`part` 0) or of a slope that is the gas's own: all but the field and its energy.
fn gas_part<R: Real>(
    vector: Vector<Scalar<R>>,
    part: usize,
    field: [Scalar<R>; 3],
    constants: &Constants,
) -> Vector<Scalar<R>> {
    let mut gas = vector;
    let share = if part == 0 { 0.5 } else { 1.0 };
    gas.0[NORMAL_FIELD..ENERGY].fill(Scalar::new(0.0));
    if constants.gas.isothermal.is_none() {
        gas.0[ENERGY] = vector.energy() - dot(field, vector.field()) * share;
    }
    gas
}

/// Multiplies the gas in a ghost's `values` by exp(g·distance·ρ/p), given `gravity` along the axis.
pub(crate) fn stratify<R: Real>(
    values: &mut [R],
    beyond: &Beyond,
    gravity: f64,
    constants: &Constants,
) {
    let vector = |values: &[R], part: usize| {
        Vector(std::array::from_fn(|k| {
            Scalar(values[StateShape::in_vector(part, k)])
        }))
    };
    let state = vector(values, 0);
    let shape = constants.shape;
    let at = primitives(state, constants.gas);
    let steepness = gravity / constants.per_cell[beyond.axis] * (at.density / at.pressure).get();
    if !(at.pressure.get() > 0.0 && steepness.is_finite()) {
        return;
    }
    let steepness = steepness.clamp(-STEEPEST_STRATA, STEEPEST_STRATA);
    let factor = (steepness * beyond.distance).exp();
    for part in 0..shape.vectors() {
        let old = vector(values, part);
        let mut new = old + gas_part(old, part, at.field, constants) * (factor - 1.0);
        if part == 1 + beyond.axis {
            let gas = gas_part(state, 0, at.field, constants);
            new = new + gas * (factor * steepness * beyond.stride);
        }
        values[StateShape::in_vector(part, 0)..][..VECTOR]
            .copy_from_slice(&new.0.map(|value| value.0));
    }
    for tracer in 0..shape.tracers {
        values[shape.tracer(tracer)] *= R::round_from(factor);
    }
}
