//! Carries the gas on hydrostatically beyond a side. Under gravity a plain mirror has a kink in ρ
//! and p, and a plain copy leaves the last cell without support.

use super::constants::Constants;
use super::ghosts::GhostRule;
use super::lanes::{Real, Scalar};
use super::mhd::{Gas, PrimitiveState, heat_change, primitives};
use super::vector::{Vector, dot};

/// The most by which ln p may change over a cell. Colder gas has no atmosphere that the grid can hold.
const STEEPEST_STRATA: f64 = 0.5;

/// ρ may be up to this many times as steep as p. Any more is a contact, and no atmosphere.
const STEEPEST_DENSITY: f64 = 2.0;

/// Where a ghost lies, beyond a wall or beyond an open side of a held equilibrium.
pub(crate) struct Beyond {
    pub axis: usize,
    /// Twice the indices of the point of the side that is nearest, where gravity counts.
    pub doubled_face: [isize; 3],
    /// From the cell that it copies, in cells along `axis`.
    distance: f64,
    is_wall: bool,
}

impl Beyond {
    /// Of the ghost at `cell` of the grid, if its gas is to be carried on.
    pub fn new(cell: [isize; 3], rule: GhostRule, constants: &Constants) -> Option<Self> {
        let last = constants.cells.map(|count| count as isize - 1);
        let mut outside = (0..3).filter(|&axis| !(0..=last[axis]).contains(&cell[axis]));
        // Beyond an edge of the grid, only the velocity is ever read.
        let axis = outside.next().filter(|_| outside.next().is_none())?;
        let nearest = cell[axis].clamp(0, last[axis]);
        let (depth, mut doubled_face) = (cell[axis] - nearest, cell.map(|index| 2 * index));
        doubled_face[axis] = 2 * nearest + depth.signum();
        let is_held = constants.planes.steady_rate.is_some();
        let is_wall = rule.mirrored >> axis & 1 == 1;
        let distance = if is_wall {
            2 * depth - depth.signum()
        } else if rule.flattened >> axis & 1 == 1 && is_held {
            depth
        } else {
            return None;
        };
        Some(Self {
            axis,
            doubled_face,
            distance: distance as f64,
            is_wall,
        })
    }
}

/// The gas's own part of U (`part` 0) or of a slope, with its mass and motion times the first of
/// the `factors`, and its heat times the second.
fn scaled_gas<R: Real>(
    vector: Vector<Scalar<R>>,
    part: usize,
    at: &PrimitiveState<Scalar<R>>,
    factors: [f64; 2],
    gas: Gas,
) -> Vector<Scalar<R>> {
    let (zero, kinetic) = (Scalar::new(0.0), dot(at.velocity, at.velocity) * 0.5);
    let motion = dot(at.velocity, vector.momentum()) - kinetic * vector.density();
    let heat = match part {
        0 => at.pressure * (1.0 / gas.pressure_per_heat()),
        _ => heat_change(at.velocity, at.field, kinetic, vector, gas),
    };
    let energy = match gas.isothermal {
        Some(_) => zero,
        None => motion * factors[0] + heat * factors[1],
    };
    let momentum = vector.momentum().map(|part| part * factors[0]);
    Vector::new(vector.density() * factors[0], momentum, [zero; 3], energy)
}

/// Carries on the gas in a ghost's `values` so that dp = ρg, given `gravity` along the axis.
pub(crate) fn stratify<R: Real>(
    values: &mut [R],
    beyond: &Beyond,
    gravity: f64,
    constants: &Constants,
) {
    let vector =
        |values: &[R], part: usize| Vector(std::array::from_fn(|k| Scalar(values[8 * part + k])));
    let (state, shape, gas) = (vector(values, 0), constants.shape, constants.gas);
    let at = primitives(state, gas);
    let unbounded = gravity / constants.per_cell[beyond.axis] * (at.density / at.pressure).get();
    if !(at.pressure.get() > 0.0 && unbounded.is_finite()) {
        return;
    }
    // Of ln ρ and of ln p, over a cell. Beyond a wall, ρ keeps the temperature's own gradient.
    let mut steepness = [unbounded.clamp(-STEEPEST_STRATA, STEEPEST_STRATA); 2];
    if beyond.is_wall && gas.isothermal.is_none() {
        let own = -(vector(values, 1 + beyond.axis).density() / at.density).get();
        let most = STEEPEST_DENSITY * steepness[1];
        steepness[0] = own.max(most.min(0.0)).min(most.max(0.0));
    }
    // Both go as 1/T, which has changed by this factor halfway there.
    let chill = (0.5 * beyond.distance * (steepness[0] - steepness[1])).exp();
    let factors = steepness.map(|steepness| (steepness * chill * beyond.distance).exp());
    let slopes =
        [0, 1].map(|k| factors[k] * steepness[k] * (chill * chill + f64::from(beyond.is_wall)));
    for part in 0..shape.vectors() {
        let old = vector(values, part);
        let mut new = old + scaled_gas(old, part, &at, factors.map(|factor| factor - 1.0), gas);
        if part == 1 + beyond.axis {
            new = new + scaled_gas(state, 0, &at, slopes, gas);
        }
        values[8 * part..][..8].copy_from_slice(&new.0.map(|value| value.0));
    }
    for tracer in 0..shape.tracers {
        values[shape.tracer(tracer)] *= R::round_from(factors[0]);
    }
}
