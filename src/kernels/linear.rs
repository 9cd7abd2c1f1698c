//! The scheme with its linear weights, and the detector that says where that is enough.
//!
//! With linear weights and one α for all waves, the projections cancel and no eigensystem is needed.

use super::lanes::{Lanes, fma};
use super::mhd::{Gas, PrimitiveState, heat_change};
use super::reconstruct::central_value;
use super::shared::shared;
use super::stencil::{FLUX, ROUGHNESS, SLOPE, SLOPE_FLUX, STATE, Stencil, mean_primitives};
use super::vector::{Vector, dot, each};

shared! {
    /// Below this residual the path is linear, and above twice it nonlinear. Between them the two are
    /// blended, so that round-off cannot flip a face.
    const SMOOTH_RESIDUAL: f64 = 1.5e-3;

    /// A rough cell keeps half of what the earlier states would add to its slope, where its doubt has this size.
    const HALF_TRUSTED_SIZE: f64 = 0.3;
}

/// The square of a `change` of U against the gas that it happens to. As primitive increments, it is
/// (dρ/ρ)² + (dp/p)² + (ρ|dv|² + |dB|²)/p.
#[inline(always)]
fn squared_size<L: Lanes>(at: &PrimitiveState<L>, change: Vector<L>, gas: Gas) -> L {
    // One division serves both, so ρp must be within range. The shader divides twice.
    let per_product = (at.density * at.pressure).reciprocal();
    let per_density = per_product * at.pressure;
    let per_pressure = per_product * at.density;

    let push = each!(3, k => fma(-at.velocity[k], change.density(), change.momentum()[k]));
    let kinetic = dot(at.velocity, at.velocity) * 0.5;
    let heat = heat_change(at.velocity, at.field, kinetic, change, gas);
    let squeeze = change.density() * per_density;
    let heating = heat * per_pressure * gas.pressure_per_heat();
    let waves = fma(
        dot(push, push),
        per_density,
        dot(change.field(), change.field()),
    );
    fma(
        squeeze,
        squeeze,
        fma(heating, heating, waves * per_pressure),
    )
}

/// The nonlinear path's share between `cell` and the next, from 0 to 1.
///
/// The residual U₁ − U₀ − (s₀ + s₁)/2 vanishes on parabolas. It counts against the two cells' least ρ and p.
#[inline(always)]
pub(crate) fn roughness<L: Lanes>(stencil: &impl Stencil<L>, cell: usize, gas: Gas) -> L {
    let step = stencil.part(cell + 1, STATE) - stencil.part(cell, STATE);
    let residual = (stencil.part(cell, SLOPE) + stencil.part(cell + 1, SLOPE)).fma(-0.5, step);
    let left = stencil.primitives(cell);
    let right = stencil.primitives(cell + 1);
    let pressure = left.pressure.smaller(right.pressure);
    let least = PrimitiveState {
        density: left.density.smaller(right.density),
        pressure,
        ..mean_primitives(&left, &right)
    };
    let size = squared_size(&least, residual, gas);

    let zero = size.constant(0.0);
    let one = size.constant(1.0);
    let share = fma(
        size,
        1.0 / (3.0 * SMOOTH_RESIDUAL * SMOOTH_RESIDUAL),
        -1.0 / 3.0,
    );
    // A NaN, or a pressure that is not positive, counts as rough.
    zero.if_below(pressure, share.if_below(one, share.larger(zero), one), one)
}

/// How much a cell of this `roughness` keeps of what the earlier states add to its slope. That is a
/// central difference, so it reaches two cells ahead of a shock, and may dwarf the gas there. Its
/// `doubt` is how far it is from the difference of second order.
#[inline(always)]
pub(crate) fn trusted_share<L: Lanes>(
    at: &PrimitiveState<L>,
    doubt: Vector<L>,
    roughness: L,
    gas: Gas,
) -> L {
    let size = squared_size(at, doubt, gas) * (1.0 / (HALF_TRUSTED_SIZE * HALF_TRUSTED_SIZE));
    let zero = size.constant(0.0);
    let kept = zero.if_below(at.pressure, (size + 1.0).reciprocal(), zero);
    fma(zero.if_below(kept, kept, zero) + -1.0, roughness, 1.0)
}

/// A face is as rough as the roughest of itself and its two neighbours.
#[inline(always)]
pub(crate) fn face_roughness<L: Lanes>(stencil: &impl Stencil<L>) -> L {
    let outer = stencil
        .summary(0, ROUGHNESS)
        .larger(stencil.summary(2, ROUGHNESS));
    outer.larger(stencil.summary(1, ROUGHNESS))
}

/// Cell 1 is as rough as the rougher of its two faces' own pairs.
#[inline(always)]
pub(crate) fn cell_roughness<L: Lanes>(stencil: &impl Stencil<L>) -> L {
    stencil
        .summary(0, ROUGHNESS)
        .larger(stencil.summary(1, ROUGHNESS))
}

/// Exactly `linear` where `share` is 0, and exactly `nonlinear` where it is 1, so that a cell's
/// result does not depend on which others share its register.
#[inline(always)]
pub(crate) fn mix_paths<L: Lanes>(linear: Vector<L>, nonlinear: Vector<L>, share: L) -> Vector<L> {
    let zero = share.constant(0.0);
    let one = share.constant(1.0);
    let mixed = (nonlinear - linear).fma(share, linear);
    Vector(
        each!(8, k => zero.if_below(share, share.if_below(one, mixed.0[k], nonlinear.0[k]), linear.0[k])),
    )
}

/// The fluxes of variable `k` of U and of its normal slope. With g = F'(U)s:
///
/// ```text
/// U: [49(F₁ + F₂) + 11(F₀ + F₃) + 33(g₁ − g₂) + 3(g₀ − g₃)]/120
///    − α [27(U₂ − U₁) + 11(U₃ − U₀) − 27(s₁ + s₂) − 3(s₀ + s₃)]/120
/// s: [45(F₂ − F₁) − 3(F₃ − F₀) − 7(g₁ + g₂) + g₀ + g₃]/24
///    − α [3(U₁ + U₂ − U₀ − U₃) + 3(s₂ − s₁) + s₃ − s₀]/24
/// ```
#[inline(always)]
pub(crate) fn linear_fluxes<L: Lanes>(stencil: &impl Stencil<L>, k: usize, alpha: L) -> [L; 2] {
    let parts = [STATE, SLOPE, FLUX, SLOPE_FLUX];
    let [u, s, f, g] = each!(4, part => each!(4, cell => stencil.entry(cell, parts[part], k)));
    // Half the difference of the two upwind reconstructions, of the value and of the slope.
    let jump = fma(
        u[2] - u[1] - (s[1] + s[2]),
        27.0 / 120.0,
        fma(u[3] - u[0], 11.0 / 120.0, (s[0] + s[3]) * (-3.0 / 120.0)),
    );
    let kink = fma(
        u[1] + u[2] - (u[0] + u[3]) + (s[2] - s[1]),
        3.0 / 24.0,
        (s[3] - s[0]) * (1.0 / 24.0),
    );
    let slopes = fma(g[1] + g[2], -7.0 / 24.0, (g[0] + g[3]) * (1.0 / 24.0));
    let central_slope = fma(
        f[2] - f[1],
        45.0 / 24.0,
        fma(f[3] - f[0], -3.0 / 24.0, slopes),
    );
    [
        fma(-alpha, jump, central_value(f, g)),
        fma(-alpha, kink, central_slope),
    ]
}

/// The flux of a transverse slope W is (−h₀ + 7h₁ + 7h₂ − h₃)/12, with h = F'(U)W. This is twelve
/// times that through a cell's lower face, less that through its upper one, from the two cells on
/// either side.
#[inline(always)]
pub(crate) fn transverse_inflow<L: Lanes>(h: [L; 4]) -> L {
    fma(h[1] - h[2], 8.0, h[3] - h[0])
}

/// The limiter's slope of variable `k` in cell 1: ¾(U₂ − U₀) − ¼(s₀ + s₂).
#[inline(always)]
pub(crate) fn linear_slope<L: Lanes>(stencil: &impl Stencil<L>, k: usize) -> L {
    let outer = (stencil.entry(0, SLOPE, k) + stencil.entry(2, SLOPE, k)) * -0.25;
    fma(
        stencil.entry(2, STATE, k) - stencil.entry(0, STATE, k),
        0.75,
        outer,
    )
}
