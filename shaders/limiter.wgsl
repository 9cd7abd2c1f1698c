// The limiter, which rebuilds a cell's slope from its neighbours, wave by wave.
// import stencil, eigen, weights

// What the gentle limiter adds to the bias towards the linear weights, away from shocks.
const GENTLE_BIAS: real = 29.0;

// The jump in pressure across a cell, over the lesser pressure, at which half of that is left.
const SHOCK_JUMP: real = 4.0;

// 1 + 29/(1 + (Δp/4p)⁴), from the pressures on either side.
fn gentle_bias(left: real, right: real) -> real {
    let least = min(left, right);
    let jump = min(abs(right - left) / (least * SHOCK_JUMP), 1e6);
    return select(real(1.0), 1.0 + GENTLE_BIAS / (1.0 + (jump * jump) * (jump * jump)), least > 0.0);
}

// The limited slope of cell 1 of three.
fn limited_slope(stencil: Stencil) -> Vector {
    let system = eigensystem(stencil_primitives(stencil, 1));
    var bias: real = 1.0;
    if GENTLE_LIMITER {
        bias = gentle_bias(stencil_primitives(stencil, 0).pressure, stencil_primitives(stencil, 2).pressure);
    }
    let behind = project(system, stencil_state(stencil, 1, VALUE) - stencil_state(stencil, 0, VALUE));
    let ahead = project(system, stencil_state(stencil, 2, VALUE) - stencil_state(stencil, 1, VALUE));
    let left = project(system, stencil_state(stencil, 0, SLOPE));
    let right = project(system, stencil_state(stencil, 2, SLOPE));
    var waves: Waves;
    for (var wave = 0; wave < 8; wave++) {
        let epsilon = system.squared_sizes[wave] * LIMITER_EPSILON + LEAST_SQUARE;
        waves[wave] = limit(Vec2(behind[wave], ahead[wave]), Vec2(left[wave], right[wave]), epsilon, bias);
    }
    return unproject(system, waves);
}
