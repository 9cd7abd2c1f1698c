// The wave speeds and the health of a state, in a form that merges by taking maxima.
// import vector, mhd, wind

struct Extrema {
    // The largest |v| + cf along each axis, then the largest `cell_rate`.
    fast: Vec4,
    // The largest |v| along each axis, then the largest diffusivity.
    flow: Vec4,
    // Minus the least density, minus the least pressure, the largest lasting rate of the sources,
    // and their largest whole rate. A cell that is not finite counts as having no density.
    health: Vec4,
}

// What merging leaves unchanged.
const EMPTY_EXTREMA = Extrema(Vec4(), Vec4(), Vec4(-3e38, -3e38, 0.0, 0.0));

fn merge(a: Extrema, b: Extrema) -> Extrema {
    return Extrema(max(a.fast, b.fast), max(a.flow, b.flow), max(a.health, b.health));
}

fn cell_rate(rates: Vec3) -> real {
    return RATE_WEIGHTS.x * (rates.x + rates.y + rates.z) + RATE_WEIGHTS.y * max(max(rates.x, rates.y), rates.z);
}

// Whether a cell is not finite or has no positive density, or the step has collapsed.
fn is_broken(extrema: Extrema, speed_limit: real) -> bool {
    let collapsed = max(extrema.health.z, extrema.flow.w) > SOURCE_COLLAPSE * speed_limit;
    return extrema.health.x >= 0.0 || any(extrema.fast.xyz > Vec3(speed_limit)) || collapsed;
}

// `limits` holds the cell's largest diffusivity, its sources' rate and what lasts of that. The caller
// tests for NaN.
fn cell_extrema(state: Vector, limits: Vec3) -> Extrema {
    let at = primitives(state);
    var fastest = Vec3();
    for (var axis = 0; axis < AXES; axis++) {
        let velocity = turned_components(at.velocity, axis);
        let wave = fastest_speed(PrimitiveState(at.density, velocity, turned_components(at.field, axis), at.pressure));
        fastest = with_component(fastest, axis, max(wave, wind_excess(at, axis)));
    }
    // Diffusion counts as a speed of 2D/Δ.
    let rate = cell_rate((fastest + 2.0 * limits.x * PER_CELL) * PER_CELL);
    return Extrema(Vec4(fastest, rate), Vec4(abs(at.velocity), limits.x), Vec4(-at.density, -at.pressure, limits.z, limits.y));
}
