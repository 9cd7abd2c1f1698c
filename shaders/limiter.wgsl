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
    let behind = project(system, stencil_state(stencil, 1) - stencil_state(stencil, 0));
    let ahead = project(system, stencil_state(stencil, 2) - stencil_state(stencil, 1));
    let left = project(system, stencil_slope(stencil, 0));
    let right = project(system, stencil_slope(stencil, 2));
    var waves: Waves;
    for (var wave = 0; wave < 8; wave++) {
        let epsilon = system.squared_sizes[wave] * LIMITER_EPSILON + LEAST_SQUARE;
        waves[wave] = limit(Vec2(behind[wave], ahead[wave]), Vec2(left[wave], right[wave]), epsilon, bias);
    }
    return unproject(system, waves);
}

// A slope from five values alone, at fourth order where they are smooth. `steps` are those to the
// nearer neighbours, and `far_steps` those to the further ones, all along +x.
fn rebuilt_slope(steps: Vec2, far_steps: Vec2) -> real {
    let size = largest(abs(Vec4(steps, far_steps))) + LEAST_SQUARE;
    let fit = parabolas(steps / size, 0.5 * far_steps / size);
    let factors = weight_factors(limiter_indicators(fit, LIMITER_EPSILON, 1.0), 1.0, true);
    return blend(factors, REBUILDING_WEIGHTS, fit.s) * size;
}

// That of each variable in the middle of five cells.
fn rebuilt_slopes(far_behind: Vector, behind: Vector, own: Vector, ahead: Vector, far_ahead: Vector) -> Vector {
    var slopes = Vector();
    for (var half = 0; half < 2; half++) {
        var column = Vec4();
        for (var k = 0; k < 4; k++) {
            let middle = own[half][k];
            let steps = Vec2(middle - behind[half][k], ahead[half][k] - middle);
            column = with_entry(column, k, rebuilt_slope(steps, Vec2(middle - far_behind[half][k], far_ahead[half][k] - middle)));
        }
        slopes[half] = column;
    }
    return slopes;
}
