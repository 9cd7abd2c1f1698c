//! Viscosity, resistivity and conduction, at fourth order. The slopes give each cell's own flux:
//!
//! ```text
//! momentum: −ρν (∇v + ∇vᵀ − ⅔ ∇·v I)      B: −η (∇B − ∇Bᵀ)
//! energy:   v·(momentum flux) + B·(B flux) − κρ ∇(p/ρ)
//! ```

use super::lanes::{Lanes, fma};
use super::linear::{mix_paths, transverse_inflow};
use super::mhd::{Gas, PrimitiveState, quantities_of};
use super::shared::shared;
use super::stencil::Stencil;
use super::vector::{ENERGY, Vector, dot, each, ratio_of_extremes, saturated};

shared! {
    /// The fourth-order flux is not monotone. It gives way to the two-point one where ρ or p/ρ varies
    /// over the four cells by this factor, and wholly at twice it.
    const JUMP_RATIO: f64 = 3.0;

    /// So it does where the third differences of v and B hold this many times the pressure as energy,
    /// since its error in their heating could then be more than the gas has.
    const JUMP_ENERGY: f64 = 2.0;
}

// The parts of a cell as seen along an axis. The quantities q are (ρ, v, B, p/ρ), of which all but
// ρ diffuse.
const FLUX: usize = 0;
const QUANTITIES: usize = 1;
const SLOPES: usize = 2;
/// The diffusivity of each quantity along the axis, over the cell size.
const CONDUCTANCES: usize = 3;
pub(crate) const DIFFUSIVE_PARTS: usize = 4;

/// The slope of two components of the velocity in the middle of five cells, from ρ and those of the
/// momentum in the four others: (8(v₊₁ − v₋₁) − (v₊₂ − v₋₂))/12.
///
/// The carried slopes would not do across an axis. They are those of the momentum, so a thin cell's
/// would hold its dense neighbour's motion many times over, and viscosity would amplify that.
#[inline(always)]
pub(crate) fn velocity_slope<L: Lanes>(gas: [[L; 3]; 4]) -> [L; 2] {
    let volumes = each!(4, cell => gas[cell][0].reciprocal());
    each!(2, k => transverse_inflow(each!(4, cell => gas[cell][1 + k] * volumes[cell])) * (-1.0 / 12.0))
}

/// A cell's parts along x. `slopes` are those of the primitives along x, y and z, `shears` are the [`velocity_slope`]s of
/// vx and vy along y and of vx and vz along z, `per_cell` the inverse sizes of the cell along the axes, and `diffusivities` are ν, η and κ.
#[inline(always)]
pub(crate) fn diffusive_parts<L: Lanes>(
    at: &PrimitiveState<L>,
    slopes: [Vector<L>; 3],
    shears: [[L; 2]; 2],
    per_cell: [f64; 3],
    diffusivities: [L; 3],
) -> [Vector<L>; DIFFUSIVE_PARTS] {
    let [viscosity, resistivity, conduction] = diffusivities;
    let zero = at.density.constant(0.0);
    let volume = at.density.reciprocal();
    let dv = [
        slopes[0].momentum(),
        [shears[0][0], shears[0][1], zero],
        [shears[1][0], zero, shears[1][1]],
    ];
    let quantities = quantities_of(at);
    let temperature = quantities.energy();
    let d_temperature = fma(-temperature, slopes[0].density(), slopes[0].energy()) * volume;

    let stretch = each!(3, axis => dv[axis][axis] * per_cell[axis]);
    let strain = [
        fma(
            stretch[0],
            4.0 / 3.0,
            (stretch[1] + stretch[2]) * (-2.0 / 3.0),
        ),
        fma(dv[0][1], per_cell[0], dv[1][0] * per_cell[1]),
        fma(dv[0][2], per_cell[0], dv[2][0] * per_cell[2]),
    ];
    let friction = at.density * viscosity;
    let conductivity = at.density * conduction;
    let stress = each!(3, k => -friction * strain[k]);
    let field = each!(3, k => if k == 0 { zero } else {
        resistivity * fma(slopes[0].field()[k], -per_cell[0], slopes[k].field()[0] * per_cell[k])
    });
    let energy = fma(
        conductivity * d_temperature,
        -per_cell[0],
        dot(at.velocity, stress) + dot(at.field, field),
    );
    [
        Vector::new(zero, stress, field, energy),
        quantities,
        Vector::new(zero, dv[0], slopes[0].field(), d_temperature),
        Vector::new(
            zero,
            [friction * (4.0 / 3.0), friction, friction],
            [zero, resistivity, resistivity],
            conductivity,
        ) * per_cell[0],
    ]
}

#[inline(always)]
fn product<L: Lanes>(a: Vector<L>, b: Vector<L>) -> Vector<L> {
    Vector(each!(8, k => a.0[k] * b.0[k]))
}

/// The two-point flux's share at a face, from 0 to 1.
#[inline(always)]
fn jump_share<L: Lanes>(stencil: &impl Stencil<L>, gas: Gas) -> L {
    let q = each!(4, cell => stencil.part(cell, QUANTITIES));
    let densities = each!(4, cell => q[cell].density());
    let temperatures = each!(4, cell => q[cell].energy().abs());
    let ratio = ratio_of_extremes(densities).larger(ratio_of_extremes(temperatures));
    let mut share = ratio * (1.0 / JUMP_RATIO);
    if gas.isothermal.is_none() {
        let third = (q[1] - q[2]).fma(3.0, q[3] - q[0]);
        let kinetic = dot(third.momentum(), third.momentum());
        let magnetic = dot(third.field(), third.field());
        let temperature = temperatures[1].smaller(temperatures[2]);
        let energy = kinetic + magnetic / densities[1].smaller(densities[2]);
        share = share.larger(energy / (temperature * JUMP_ENERGY));
    }
    saturated(share + -1.0)
}

/// `flux`, with the work of its stress and of its field added to its energy.
#[inline(always)]
fn with_work<L: Lanes>(mut flux: Vector<L>, q: [Vector<L>; 2]) -> Vector<L> {
    let sum = q[0] + q[1];
    let of_field = fma(
        sum.field()[1],
        flux.field()[1],
        sum.field()[2] * flux.field()[2],
    );
    let work = dot(sum.momentum(), flux.momentum()) + of_field;
    flux.0[ENERGY] = fma(work, 0.5, flux.energy());
    flux
}

/// The mean of the two cells' own fluxes, with the step between them in place of their slopes. The
/// face's density is at most twice the lesser one, or the thin cell would outrun the time step.
#[inline(always)]
fn two_point_flux<L: Lanes>(stencil: &impl Stencil<L>) -> Vector<L> {
    let q = each!(2, k => stencil.part(1 + k, QUANTITIES));
    let left = q[0].density();
    let right = q[1].density();
    let density = ((left + right) * 0.5).smaller(left.smaller(right) * 2.0);
    let [left, right] = each!(2, k => {
        let conductance = stencil.part(1 + k, CONDUCTANCES);
        let step = q[1] - q[0];
        let excess = stencil.part(1 + k, SLOPES) - step;
        let own = stencil.part(1 + k, FLUX);
        let flux = Vector(each!(8, value => fma(conductance.0[value], excess.0[value], own.0[value])));
        let share = density / q[k].density();
        let heat = -conductance.energy() * step.energy() * share;
        Vector::new(flux.density(), each!(3, axis => flux.momentum()[axis] * share), flux.field(), heat)
    });
    with_work((left + right) * 0.5, q)
}

/// (−1, 7, 7, −1)/12 of the four cells' own fluxes. That leaves odd-even modes alone, so it adds the
/// diffusion of q₂ − q₁ − (13(s₁ + s₂) − s₀ − s₃)/24, which is of fifth order.
#[inline(always)]
fn fourth_order_flux<L: Lanes>(stencil: &impl Stencil<L>) -> Vector<L> {
    let q = each!(2, k => stencil.part(1 + k, QUANTITIES));
    let s = each!(4, cell => stencil.part(cell, SLOPES));
    let residual = (s[1] + s[2]).fma(-13.0 / 24.0, (s[0] + s[3]).fma(1.0 / 24.0, q[1] - q[0]));
    let conductance = (stencil.part(1, CONDUCTANCES) + stencil.part(2, CONDUCTANCES)) * -0.5;
    let damping = with_work(product(conductance, residual), q);
    let own = each!(4, cell => stencil.part(cell, FLUX));
    (own[1] + own[2]).fma(7.0 / 12.0, (own[0] + own[3]) * (-1.0 / 12.0)) + damping
}

/// The flux through a face.
#[inline(always)]
pub(crate) fn diffusive_flux<L: Lanes>(stencil: &impl Stencil<L>, gas: Gas) -> Vector<L> {
    let smooth = fourth_order_flux(stencil);
    let share = jump_share(stencil, gas);
    if share.is_zero() {
        return smooth;
    }
    mix_paths(smooth, two_point_flux(stencil), share)
}

/// The slope of the diffusive rate r, from the nearer and the further cell on either side:
/// (8(r₊₁ − r₋₁) − (r₊₂ − r₋₂))/12.
#[inline(always)]
pub(crate) fn rate_slope<L: Lanes>(before: [Vector<L>; 2], after: [Vector<L>; 2]) -> Vector<L> {
    (after[0] - before[0]).fma(8.0 / 12.0, (after[1] - before[1]) * (-1.0 / 12.0))
}
