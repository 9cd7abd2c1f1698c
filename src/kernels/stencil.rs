//! What is worked out once for each cell and axis, and then shared by the faces around it.

use super::lanes::Lanes;
use super::mhd::{
    Gas, PrimitiveState, fastest_speed, flux, flux_derivative, primitive_slope, primitives,
};
use super::shared::shared;
use super::vector::{Vector, each};

// The parts of a cell as seen along an axis: U, its slope s, F(U), F'(U)s, and the summary.
pub(crate) const STATE: usize = 0;
shared! {
    /// The shaders also take this as an order of derivative, so it must be 1.
    pub(crate) const SLOPE: usize = 1;
}
pub(crate) const FLUX: usize = 2;
pub(crate) const SLOPE_FLUX: usize = 3;
pub(crate) const SUMMARY: usize = 4;

// The entries of the summary.
/// |vx| + cf.
pub(crate) const SPEED: usize = 0;
pub(crate) const VELOCITY: usize = 1;
pub(crate) const PRESSURE: usize = 4;
pub(crate) const PSI: usize = 5;
/// The nonlinear path's share between this cell and the next.
pub(crate) const ROUGHNESS: usize = 6;

/// Consecutive cells, turned so that they lie along x. A face lies between cells 1 and 2 of four.
pub(crate) trait Stencil<L: Lanes> {
    fn part(&self, cell: usize, part: usize) -> Vector<L>;

    #[inline(always)]
    fn entry(&self, cell: usize, part: usize, k: usize) -> L {
        self.part(cell, part).0[k]
    }

    #[inline(always)]
    fn summary(&self, cell: usize, entry: usize) -> L {
        self.entry(cell, SUMMARY, entry)
    }

    #[inline(always)]
    fn primitives(&self, cell: usize) -> PrimitiveState<L> {
        let state = self.part(cell, STATE);
        let summary = self.part(cell, SUMMARY).0;
        PrimitiveState {
            density: state.density(),
            velocity: [
                summary[VELOCITY],
                summary[VELOCITY + 1],
                summary[VELOCITY + 2],
            ],
            field: state.field(),
            pressure: summary[PRESSURE],
        }
    }
}

/// A cell's summary, with no roughness yet.
#[inline(always)]
pub(crate) fn summarize<L: Lanes>(at: &PrimitiveState<L>, psi: L, gas: Gas) -> Vector<L> {
    let [vx, vy, vz] = at.velocity;
    let zero = psi.constant(0.0);
    let speed = fastest_speed(at, gas);
    Vector([speed, vx, vy, vz, at.pressure, psi, zero, zero])
}

/// A cell's five parts, and its primitives.
#[inline(always)]
pub(crate) fn cell_parts<L: Lanes>(
    state: Vector<L>,
    slope: Vector<L>,
    psi: L,
    gas: Gas,
) -> ([Vector<L>; 5], PrimitiveState<L>) {
    let at = primitives(state, gas);
    let summary = summarize(&at, psi, gas);
    let slope_flux = flux_derivative(state, &at, primitive_slope(&at, slope, gas), slope);
    ([state, slope, flux(state, &at), slope_flux, summary], at)
}

/// Of variable `k` of U in the face's two cells.
#[inline(always)]
pub(crate) fn inner_sum<L: Lanes>(stencil: &impl Stencil<L>, k: usize) -> L {
    stencil.entry(1, STATE, k) + stencil.entry(2, STATE, k)
}

/// The arithmetic mean of two cells' primitives.
#[inline(always)]
pub(crate) fn mean_primitives<L: Lanes>(
    left: &PrimitiveState<L>,
    right: &PrimitiveState<L>,
) -> PrimitiveState<L> {
    PrimitiveState {
        density: (left.density + right.density) * 0.5,
        velocity: each!(3, k => (left.velocity[k] + right.velocity[k]) * 0.5),
        field: each!(3, k => (left.field[k] + right.field[k]) * 0.5),
        pressure: (left.pressure + right.pressure) * 0.5,
    }
}

/// The harmonic mean of ρ and the mass-weighted mean of v. At the arithmetic ones, a dense cell's
/// inertia would set the dissipation that its thin neighbour receives.
#[inline(always)]
pub(crate) fn contact_mean<L: Lanes>(
    left: &PrimitiveState<L>,
    right: &PrimitiveState<L>,
) -> PrimitiveState<L> {
    let per_mass = (left.density + right.density).reciprocal();
    PrimitiveState {
        density: left.density * right.density * per_mass * 2.0,
        velocity: each!(3, k => (left.density * left.velocity[k] + right.density * right.velocity[k]) * per_mass),
        ..mean_primitives(left, right)
    }
}
