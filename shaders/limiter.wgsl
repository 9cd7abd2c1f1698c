// The limiter, which rebuilds a cell's slope from its neighbours, wave by wave.

const LINEAR_WEIGHTS = Vec3(0.25, 0.25, 0.5);

// Each stage feeds the last one's slopes back in, and with a smaller ε the weights of tiny ripples
// make that loop amplify round-off.
const LIMITER_EPSILON: real = 1e-6;

// One wave's slope, from the `steps` to both neighbours and the neighbours' `slopes`.
fn limit(steps: Vec2, slopes: Vec2) -> real {
    // Each stencil's parabola is u + s·x + a·x².
    let a = Vec3(steps.x - slopes.x, slopes.y - steps.y, 0.5 * (steps.y - steps.x));
    let s = Vec3(steps.x + a.x, steps.y - a.y, steps.x + a.z);
    let roughness = a * (13.0 / 3.0 * ROUGHNESS_SCALE) * a + (s * ROUGHNESS_SCALE * s + LIMITER_EPSILON * ROUGHNESS_SCALE);
    return blend(trust(roughness), LINEAR_WEIGHTS, s);
}

// The limited slope along x of the middle of three `states`, given the outer two's `slopes`.
fn limited_slope(states: array<Vector, 3>, slopes: array<Vector, 2>) -> Vector {
    let system = eigensystem(fluid(states[1]));
    let behind = project(system, states[1] - states[0]);
    let ahead = project(system, states[2] - states[1]);
    let left = project(system, slopes[0]);
    let right = project(system, slopes[1]);
    var waves: Waves;
    for (var wave = 0; wave < 8; wave++) {
        waves[wave] = limit(Vec2(behind[wave], ahead[wave]), Vec2(left[wave], right[wave]));
    }
    return unproject(system, waves);
}
