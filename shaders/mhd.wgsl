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

// An isothermal gas keeps no energy.
fn as_stored(vector: Vector) -> Vector {
    return Vector(vector[0], Vec4(vector[1].xyz, select(vector[1].w, 0.0, ISOTHERMAL)));
}

// The slope of (ρ, v, B, p), from that of U.
fn primitive_slope(at: PrimitiveState, slope: Vector) -> Vector {
    let heat = heat_change(at.velocity, at.field, 0.5 * dot(at.velocity, at.velocity), slope);
    return Vector(Vec4(slope[0].x, velocity_change(at, slope)), Vec4(slope[1].xyz, heat * PRESSURE_PER_HEAT));
}

// The reverse.
fn conserved_slope(at: PrimitiveState, slope: Vector) -> Vector {
    let push = slope[0].yzw * at.density;
    let heat = slope[1].w * (1.0 / PRESSURE_PER_HEAT) + 0.5 * dot(at.velocity, at.velocity) * slope[0].x;
    let energy = plus_dot(plus_dot(heat, at.velocity, push), at.field, slope[1].xyz);
    return as_stored(Vector(Vec4(slope[0].x, push + at.velocity * slope[0].x), Vec4(slope[1].xyz, energy)));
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

// F'(U)·D, the change of the flux for a small `change` D of the state and that `of_primitives`.
fn flux_derivative(state: Vector, at: PrimitiveState, of_primitives: Vector, change: Vector) -> Vector {
    let v = at.velocity;
    let b = at.field;
    let dm = change[0].yzw;
    let db = change[1].xyz;
    let dv = of_primitives[0].yzw;
    let d_total = plus_dot(of_primitives[1].w, b, db);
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

// ∇·F times `duration` at a cell, from the `slopes` of its primitives: the sum of each axis's F'(U)s.
fn flux_divergence(at: PrimitiveState, slopes: Slopes, duration: real) -> Vector {
    let v = at.velocity;
    let b = at.field;
    // (v·∇) of the primitives, with the terms of ρv and B that follow from B·∇ and ∇P.
    var carried = Vector();
    var push = Vec3();
    var spread: real = 0.0;
    var divergence: real = 0.0;
    for (var axis = 0; axis < AXES; axis++) {
        let slope = slopes[axis];
        let weight = along(PER_CELL, axis) * duration;
        if along(PER_CELL, axis) > 0.0 {
            let bend = along(b, axis) * weight;
            carried += slope * (along(v, axis) * weight);
            carried[1] = Vec4(carried[1].xyz - slope[0].yzw * bend, carried[1].w);
            push -= slope[1].xyz * bend;
            push = with_component(push, axis, along(push, axis) + plus_dot(slope[1].w, b, slope[1].xyz) * weight);
            spread += along(slope[0].yzw, axis) * weight;
            divergence += along(slope[1].xyz, axis) * weight;
        }
    }
    let mass = carried[0].x + at.density * spread;
    push += carried[0].yzw * at.density;
    let field = carried[1].xyz + b * spread - v * divergence;
    let heat = (carried[1].w + GAMMA * at.pressure * spread) * (1.0 / PRESSURE_PER_HEAT) + 0.5 * dot(v, v) * mass;
    return Vector(Vec4(mass, push - b * divergence + v * mass), Vec4(field, plus_dot(plus_dot(heat, v, push), b, field)));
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

// (ρ, v, B, p/ρ), of which all but ρ diffuse.
fn quantities_of(at: PrimitiveState) -> Vector {
    return Vector(Vec4(at.density, at.velocity), Vec4(at.field, at.pressure * (1.0 / at.density)));
}

// (ρ, v, B, p).
fn primitive_vector(state: Vector) -> Vector {
    let at = primitives(state);
    return Vector(Vec4(at.density, at.velocity), Vec4(at.field, at.pressure));
}
