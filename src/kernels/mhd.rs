//! The equations of ideal MHD: primitives, the flux along x, its derivative and the wave speeds.

use super::lanes::{Lanes, fma};
use super::vector::{ENERGY, NORMAL_FIELD, Vector, dot, each, less_dot, plus_dot};
use crate::problem::{Problem, Units};

/// The equation of state. An isothermal gas never reads the energy, which stays zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gas {
    /// a² = γp/ρ, so this is 1 for an isothermal gas.
    pub gamma: f64,
    /// p/ρ, if the gas is isothermal.
    pub isothermal: Option<f64>,
}

impl Gas {
    pub fn of(problem: &Problem, units: &Units) -> Self {
        let sound_speed = problem.physics.sound_speed;
        Self {
            gamma: problem.adiabatic_index(),
            isothermal: sound_speed.map(|speed| (speed / units.velocity).powi(2)),
        }
    }

    /// The kernels' *heat* is the pressure over this: the thermal energy, or the pressure itself.
    #[inline(always)]
    pub fn pressure_per_heat(self) -> f64 {
        if self.isothermal.is_some() {
            1.0
        } else {
            self.gamma - 1.0
        }
    }
}

/// The primitive variables.
#[derive(Clone, Copy)]
pub(crate) struct PrimitiveState<L> {
    pub density: L,
    pub velocity: [L; 3],
    pub field: [L; 3],
    pub pressure: L,
}

/// Inverts E = p/(γ−1) + ρ|v|²/2 + |B|²/2.
#[inline(always)]
pub(crate) fn primitives<L: Lanes>(state: Vector<L>, gas: Gas) -> PrimitiveState<L> {
    let momentum = state.momentum();
    let field = state.field();
    let volume = state.density().reciprocal();
    let velocity = each!(3, k => momentum[k] * volume);
    let heat = fma(
        dot(momentum, velocity) + dot(field, field),
        -0.5,
        state.energy(),
    );
    PrimitiveState {
        density: state.density(),
        velocity,
        field,
        pressure: match gas.isothermal {
            Some(temperature) => state.density() * temperature,
            None => heat * (gas.gamma - 1.0),
        },
    }
}

/// The change of the heat for a small `change` of the state: dE + ½v²dρ − v·dm − B·dB.
#[inline(always)]
pub(crate) fn heat_change<L: Lanes>(
    velocity: [L; 3],
    field: [L; 3],
    kinetic: L,
    change: Vector<L>,
    gas: Gas,
) -> L {
    if let Some(temperature) = gas.isothermal {
        return change.density() * temperature;
    }
    let heat = fma(kinetic, change.density(), change.energy());
    less_dot(
        less_dot(heat, velocity, change.momentum()),
        field,
        change.field(),
    )
}

/// The change of the velocity for a small `change` of the state: (dm − v dρ)/ρ.
#[inline(always)]
pub(crate) fn velocity_change<L: Lanes>(at: &PrimitiveState<L>, change: Vector<L>) -> [L; 3] {
    let volume = at.density.reciprocal();
    each!(3, k => fma(-at.velocity[k], change.density(), change.momentum()[k]) * volume)
}

/// An isothermal gas keeps no energy.
#[inline(always)]
pub(crate) fn as_stored<L: Lanes>(mut vector: Vector<L>, gas: Gas) -> Vector<L> {
    if gas.isothermal.is_some() {
        vector.0[ENERGY] = vector.energy().constant(0.0);
    }
    vector
}

/// The slope of (ρ, v, B, p), from that of U.
#[inline(always)]
pub(crate) fn primitive_slope<L: Lanes>(
    at: &PrimitiveState<L>,
    slope: Vector<L>,
    gas: Gas,
) -> Vector<L> {
    let kinetic = dot(at.velocity, at.velocity) * 0.5;
    let heat = heat_change(at.velocity, at.field, kinetic, slope, gas);
    Vector::new(
        slope.density(),
        velocity_change(at, slope),
        slope.field(),
        heat * gas.pressure_per_heat(),
    )
}

/// The reverse.
#[inline(always)]
pub(crate) fn conserved_slope<L: Lanes>(
    at: &PrimitiveState<L>,
    slope: Vector<L>,
    gas: Gas,
) -> Vector<L> {
    let v = at.velocity;
    let push = each!(3, k => slope.momentum()[k] * at.density);
    let heat = fma(
        slope.energy(),
        1.0 / gas.pressure_per_heat(),
        dot(v, v) * 0.5 * slope.density(),
    );
    let energy = plus_dot(plus_dot(heat, v, push), at.field, slope.field());
    let momentum = each!(3, k => fma(v[k], slope.density(), push[k]));
    as_stored(
        Vector::new(slope.density(), momentum, slope.field(), energy),
        gas,
    )
}

/// P = p + |B|²/2.
#[inline(always)]
pub(crate) fn total_pressure<L: Lanes>(at: &PrimitiveState<L>) -> L {
    fma(dot(at.field, at.field), 0.5, at.pressure)
}

/// F(U) = (ρvx, ρvx v + P x̂ − Bx B, vx B − Bx v, (E + P)vx − Bx v·B).
#[inline(always)]
pub(crate) fn flux<L: Lanes>(state: Vector<L>, at: &PrimitiveState<L>) -> Vector<L> {
    let v = at.velocity;
    let b = at.field;
    let mx = state.momentum()[0];
    let total = total_pressure(at);
    Vector([
        mx,
        fma(mx, v[0], fma(-b[0], b[0], total)),
        fma(mx, v[1], -b[0] * b[1]),
        fma(mx, v[2], -b[0] * b[2]),
        mx.constant(0.0),
        fma(v[0], b[1], -v[1] * b[0]),
        fma(v[0], b[2], -v[2] * b[0]),
        fma(state.energy() + total, v[0], -b[0] * dot(v, b)),
    ])
}

/// F'(U)·D, the change of the flux for a small `change` D of the state and that `of_primitives`.
#[inline(always)]
pub(crate) fn flux_derivative<L: Lanes>(
    state: Vector<L>,
    at: &PrimitiveState<L>,
    of_primitives: Vector<L>,
    change: Vector<L>,
) -> Vector<L> {
    let v = at.velocity;
    let b = at.field;
    let mx = state.momentum()[0];
    let dm = change.momentum();
    let db = change.field();
    let dv = of_primitives.momentum();
    let d_total = plus_dot(of_primitives.energy(), b, db);
    let carried = fma(
        change.energy() + d_total,
        v[0],
        (state.energy() + total_pressure(at)) * dv[0],
    );
    Vector([
        dm[0],
        fma(
            dm[0],
            v[0],
            fma(mx, dv[0], fma(b[0] * -2.0, db[0], d_total)),
        ),
        fma(
            dm[0],
            v[1],
            fma(mx, dv[1], fma(-db[0], b[1], -b[0] * db[1])),
        ),
        fma(
            dm[0],
            v[2],
            fma(mx, dv[2], fma(-db[0], b[2], -b[0] * db[2])),
        ),
        mx.constant(0.0),
        fma(
            dv[0],
            b[1],
            fma(v[0], db[1], fma(-dv[1], b[0], -v[1] * db[0])),
        ),
        fma(
            dv[0],
            b[2],
            fma(v[0], db[2], fma(-dv[2], b[0], -v[2] * db[0])),
        ),
        fma(
            b[0],
            less_dot(-dot(dv, b), v, db),
            fma(-db[0], dot(v, b), carried),
        ),
    ])
}

/// Σ weight·F'(U)s over the axes, from the `slopes` of the primitives. With the inverse sizes of the
/// cell as weights, that is ∇·F. An axis with no weight is left out.
#[inline(always)]
pub(crate) fn flux_divergence<L: Lanes>(
    at: &PrimitiveState<L>,
    slopes: [Vector<L>; 3],
    weights: [Option<f64>; 3],
    gas: Gas,
) -> Vector<L> {
    let v = at.velocity;
    let b = at.field;
    let zero = at.density.constant(-0.0);
    // (v·∇) of the primitives, with the terms of ρv and B that follow from B·∇ and ∇P.
    let mut carried = Vector::splat(zero);
    let mut push = [zero; 3];
    let mut spread = zero;
    let mut divergence = zero;
    each!(3, axis => if let Some(weight) = weights[axis] {
        let slope = slopes[axis];
        let bend = b[axis] * -weight;
        carried = slope.fma(v[axis] * weight, carried);
        each!(3, k => {
            push[k] = fma(slope.field()[k], bend, push[k]);
            carried.0[NORMAL_FIELD + k] = fma(slope.momentum()[k], bend, carried.field()[k]);
        });
        push[axis] = fma(plus_dot(slope.energy(), b, slope.field()), weight, push[axis]);
        spread = fma(slope.momentum()[axis], weight, spread);
        divergence = fma(slope.field()[axis], weight, divergence);
    });
    let mass = fma(at.density, spread, carried.density());
    let push = each!(3, k => fma(carried.momentum()[k], at.density, push[k]));
    let field = each!(3, k => fma(-v[k], divergence, fma(b[k], spread, carried.field()[k])));
    let squeezed = fma(at.pressure * gas.gamma, spread, carried.energy());
    let heat = fma(
        squeezed,
        1.0 / gas.pressure_per_heat(),
        dot(v, v) * 0.5 * mass,
    );
    let momentum = each!(3, k => fma(v[k], mass, fma(-b[k], divergence, push[k])));
    Vector::new(
        mass,
        momentum,
        field,
        plus_dot(plus_dot(heat, v, push), b, field),
    )
}

/// |vx| + the fast magnetosonic speed. It takes |p|, so that a run outlives a negative pressure.
#[inline(always)]
pub(crate) fn fastest_speed<L: Lanes>(at: &PrimitiveState<L>, gas: Gas) -> L {
    let b = at.field;
    let sound = at.pressure.abs() * gas.gamma;
    let tangential = fma(b[1], b[1], b[2] * b[2]);
    let magnetic = fma(b[0], b[0], tangential);
    let excess = sound - magnetic;
    let root = fma(excess, excess, sound * tangential * 4.0).sqrt();
    at.velocity[0].abs() + ((sound + magnetic + root) * at.density.reciprocal() * 0.5).sqrt()
}

/// (ρ, v, B, p/ρ), of which all but ρ diffuse.
#[inline(always)]
pub(crate) fn quantities_of<L: Lanes>(at: &PrimitiveState<L>) -> Vector<L> {
    let temperature = at.pressure * at.density.reciprocal();
    Vector::new(at.density, at.velocity, at.field, temperature)
}

/// (ρ, v, B, p).
#[inline(always)]
pub(crate) fn primitive_vector<L: Lanes>(state: Vector<L>, gas: Gas) -> Vector<L> {
    let at = primitives(state, gas);
    Vector::new(at.density, at.velocity, at.field, at.pressure)
}
