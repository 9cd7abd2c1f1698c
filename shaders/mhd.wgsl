// The equations of ideal MHD: primitives, the flux along x, its derivative and the wave speeds.
// import vector

// The primitive variables.
struct PrimitiveState {
    density: real,
    velocity: Vec3,
    field: Vec3,
    pressure: real,
}

// Inverts E = p/(γ−1) + ρ|v|²/2 + |B|²/2.
fn primitives(state: Vector) -> PrimitiveState {
    let momentum = state[0].yzw;
    let field = state[1].xyz;
    let velocity = momentum * (1.0 / state[0].x);
    let heat = state[1].w - 0.5 * (dot(momentum, velocity) + dot(field, field));
    return PrimitiveState(state[0].x, velocity, field, select(heat * PRESSURE_PER_HEAT, state[0].x * TEMPERATURE, ISOTHERMAL));
}

// The change of the heat for a small `change` of the state: dE + ½v²dρ − v·dm − B·dB.
fn heat_change(velocity: Vec3, field: Vec3, kinetic: real, change: Vector) -> real {
    if ISOTHERMAL {
        return change[0].x * TEMPERATURE;
    }
    return less_dot(less_dot(change[1].w + kinetic * change[0].x, velocity, change[0].yzw), field, change[1].xyz);
}

// The change of the velocity for a small `change` of the state: (dm − v dρ)/ρ.
fn velocity_change(at: PrimitiveState, change: Vector) -> Vec3 {
    return (change[0].yzw - at.velocity * change[0].x) * (1.0 / at.density);
}

// P = p + |B|²/2.
fn total_pressure(at: PrimitiveState) -> real {
    return at.pressure + 0.5 * dot(at.field, at.field);
}

// F(U) = (ρvx, ρvx v + P x̂ − Bx B, vx B − Bx v, (E + P)vx − Bx v·B).
fn flux(state: Vector, at: PrimitiveState) -> Vector {
    let v = at.velocity;
    let b = at.field;
    let mx = state[0].y;
    let total = total_pressure(at);
    let stress = mx * v - b.x * b;
    return Vector(
        Vec4(mx, stress.x + total, stress.yz),
        Vec4(0.0, v.x * b.yz - v.yz * b.x, (state[1].w + total) * v.x - b.x * dot(v, b)),
    );
}

// F'(U)·D, the change of the flux for a small change D of the state.
fn flux_derivative(state: Vector, at: PrimitiveState, change: Vector) -> Vector {
    let v = at.velocity;
    let b = at.field;
    let dm = change[0].yzw;
    let db = change[1].xyz;
    let dv = velocity_change(at, change);
    let heat_and_field = less_dot(change[1].w + 0.5 * dot(v, v) * change[0].x, v, dm);
    let d_total = select(heat_and_field * PRESSURE_PER_HEAT, change[0].x * TEMPERATURE, ISOTHERMAL) + dot(b, db) * (2.0 - GAMMA);
    let carried = (change[1].w + d_total) * v.x + (state[1].w + total_pressure(at)) * dv.x;
    let stress = dm.x * v + state[0].y * dv - db.x * b - b.x * db;
    return Vector(
        Vec4(dm.x, stress.x + d_total, stress.yz),
        Vec4(
            0.0,
            dv.x * b.yz + v.x * db.yz - dv.yz * b.x - v.yz * db.x,
            carried - db.x * dot(v, b) + b.x * less_dot(-dot(dv, b), v, db),
        ),
    );
}

// |vx| + the fast magnetosonic speed. It takes |p|, so that a run outlives a negative pressure.
fn fastest_speed(at: PrimitiveState) -> real {
    let sound = abs(at.pressure) * GAMMA;
    let tangential = dot(at.field.yz, at.field.yz);
    let magnetic = at.field.x * at.field.x + tangential;
    let excess = sound - magnetic;
    let root = sqrt(excess * excess + 4.0 * sound * tangential);
    return abs(at.velocity.x) + sqrt((sound + magnetic + root) * (1.0 / at.density) * 0.5);
}
