//! The equations of ideal MHD: primitives, the flux along x, its derivative and the wave speeds.

use super::lanes::{Lanes, fma};
use super::vector::{Vector, dot, each, less_dot};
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

/// F'(U)·D, the change of the flux for a small change D of the state.
#[inline(always)]
pub(crate) fn flux_derivative<L: Lanes>(
    state: Vector<L>,
    at: &PrimitiveState<L>,
    change: Vector<L>,
    gas: Gas,
) -> Vector<L> {
    let v = at.velocity;
    let b = at.field;
    let mx = state.momentum()[0];
    let dm = change.momentum();
    let db = change.field();
    let dv = velocity_change(at, change);
    let heat_and_field = less_dot(
        fma(dot(v, v) * 0.5, change.density(), change.energy()),
        v,
        dm,
    );
    let d_total = match gas.isothermal {
        Some(temperature) => fma(change.density(), temperature, dot(b, db)),
        None => fma(
            heat_and_field,
            gas.gamma - 1.0,
            dot(b, db) * (2.0 - gas.gamma),
        ),
    };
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
