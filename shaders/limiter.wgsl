// The limiter, which rebuilds a cell's slope from its neighbours, wave by wave.
// import stencil, eigen, weights

// Each of three stencils' parabola u + s·x + a·x², about the middle of three cells.
struct Parabolas {
    s: Vec3,
    a: Vec3,
}

// From the `steps` to both neighbours and the neighbours' `slopes`.
fn parabolas(steps: Vec2, slopes: Vec2) -> Parabolas {
    let a = Vec3(steps.x - slopes.x, slopes.y - steps.y, 0.5 * (steps.y - steps.x));
    return Parabolas(Vec3(steps.x + a.x, steps.y - a.y, 0.5 * (steps.x + steps.y)), a);
}

// Each stencil's ε + β, times `scale`, with β = s² + (13/3)a².
fn limiter_indicators(fit: Parabolas, epsilon: real, scale: real) -> Vec3 {
    return fit.a * (13.0 / 3.0 * scale) * fit.a + (fit.s * scale * fit.s + epsilon * scale);
}

fn blended_slope(fit: Parabolas, factors: Vec3) -> real {
    return blend(factors, LIMITER_WEIGHTS, fit.s);
}

// One wave's slope, with its own weights.
fn limit(steps: Vec2, slopes: Vec2, epsilon: real, bias: real) -> real {
    let fit = parabolas(steps, slopes);
    return blended_slope(fit, weight_factors(limiter_indicators(fit, epsilon, INDICATOR_SCALE), bias, Z_WEIGHTS));
}

// 1 + 29/(1 + (Δp/4p)⁴), from the pressures on either side.
fn gentle_bias(left: real, right: real) -> real {
    let least = min(left, right);
    let jump = min(abs(right - left) / (least * SHOCK_JUMP), LARGEST_JUMP);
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
