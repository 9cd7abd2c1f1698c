//! Viscosity, resistivity and conduction, at fourth order. The slopes give each cell's own flux:
//!
//! ```text
//! momentum: −ρν (∇v + ∇vᵀ − ⅔ ∇·v I)      B: −η (∇B − ∇Bᵀ)
//! energy:   v·(momentum flux) + B·(B flux) − κρ ∇(p/ρ)
//! ```

use super::constants::Constants;
use super::lanes::{Lanes, fma};
use super::linear::transverse_flux;
use super::mhd::{heat_change, primitives, velocity_change};
use super::stencil::Stencil;
use super::vector::{ENERGY, Vector, dot, each};

// The parts of a cell as seen along an axis. The diffusing quantities q are (0, v, B, p/ρ).
const FLUX: usize = 0;
const QUANTITIES: usize = 1;
const SLOPES: usize = 2;
/// The diffusivity of each quantity along the axis, over the cell size.
const CONDUCTANCES: usize = 3;
pub(crate) const DIFFUSIVE_PARTS: usize = 4;

/// A cell's parts along x. `slopes` are along x, y and z, `per_cell` the inverse sizes of the cell
/// along them, and `diffusivities` are ν, η and κ.
#[inline(always)]
pub(crate) fn diffusive_parts<L: Lanes>(
    state: Vector<L>,
    slopes: [Vector<L>; 3],
    per_cell: [f64; 3],
    diffusivities: [L; 3],
    constants: &Constants,
) -> [Vector<L>; DIFFUSIVE_PARTS] {
    let (gas, [viscosity, resistivity, conduction]) = (constants.gas, diffusivities);
    let at = primitives(state, gas);
    let (zero, volume) = (at.density.constant(0.0), at.density.reciprocal());
    let dv = each!(3, axis => velocity_change(&at, slopes[axis]));
    let temperature = at.pressure * volume;
    let kinetic = dot(at.velocity, at.velocity) * 0.5;
    let dp = heat_change(at.velocity, at.field, kinetic, slopes[0], gas) * gas.pressure_per_heat();
    let d_temperature = fma(-temperature, slopes[0].density(), dp) * volume;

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
    let (friction, conductivity) = (at.density * viscosity, at.density * conduction);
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
        Vector::new(zero, at.velocity, at.field, temperature),
        Vector::new(zero, dv[0], slopes[0].field(), d_temperature),
        Vector::new(
            zero,
            [friction * (4.0 / 3.0), friction, friction],
            [zero, resistivity, resistivity],
            conductivity,
        ) * per_cell[0],
    ]
}

/// The flux through a face: (−1, 7, 7, −1)/12 of the four cells' own. That leaves odd-even modes
/// alone, so it adds the diffusion of q₂ − q₁ − (13(s₁ + s₂) − s₀ − s₃)/24, which is of fifth order.
#[inline(always)]
pub(crate) fn diffusive_flux<L: Lanes>(stencil: &impl Stencil<L>) -> Vector<L> {
    let q = each!(2, k => stencil.part(1 + k, QUANTITIES));
    let s = each!(4, cell => stencil.part(cell, SLOPES));
    let residual = (s[1] + s[2]).fma(-13.0 / 24.0, (s[0] + s[3]).fma(1.0 / 24.0, q[1] - q[0]));
    let conductance = (stencil.part(1, CONDUCTANCES) + stencil.part(2, CONDUCTANCES)) * -0.5;
    let mut damping = Vector(each!(8, k => conductance.0[k] * residual.0[k]));
    let sum = q[0] + q[1];
    let work = dot(sum.momentum(), damping.momentum()) + dot(sum.field(), damping.field());
    damping.0[ENERGY] = fma(work, 0.5, damping.energy());
    transverse_flux(each!(4, cell => stencil.part(cell, FLUX))) + damping
}

/// The slope of the diffusive rate, from the rates of the five cells around one.
#[inline(always)]
pub(crate) fn rate_slope<L: Lanes>(before: [Vector<L>; 2], after: [Vector<L>; 2]) -> Vector<L> {
    (after[0] - before[0]).fma(8.0 / 12.0, (after[1] - before[1]) * (-1.0 / 12.0))
}
