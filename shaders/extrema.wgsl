// The wave speeds and the health of a state, in a form that merges by taking maxima.
// import vector, mhd, wind

// What merging leaves unchanged.
const EMPTY_EXTREMA = Extrema(Vec3(), 0.0, Vec3(), 0.0, -3e38, -3e38, 0.0, 0.0);

fn merge(a: Extrema, b: Extrema) -> Extrema {
    return Extrema(
        max(a.fast, b.fast),
        max(a.cell_rate, b.cell_rate),
        max(a.flow, b.flow),
        max(a.diffusivity, b.diffusivity),
        max(a.negated_density, b.negated_density),
        max(a.negated_pressure, b.negated_pressure),
        max(a.lasting_rate, b.lasting_rate),
        max(a.source_rate, b.source_rate),
    );
}

// What counts of the extrema of a side's own state: its speeds, and whether it is broken.
fn of_side(extrema: Extrema) -> Extrema {
    var found = EMPTY_EXTREMA;
    found.fast = extrema.fast;
    found.cell_rate = extrema.cell_rate;
    found.flow = extrema.flow;
    found.diffusivity = extrema.diffusivity;
    found.negated_density = select(real(0.0), found.negated_density, is_sound(extrema));
    return found;
}

// Whether every cell is finite, with a positive density.
fn is_sound(extrema: Extrema) -> bool {
    return extrema.negated_density < 0.0;
}

fn is_too_fast(extrema: Extrema, speed_limit: real) -> bool {
    return any(extrema.fast > Vec3(speed_limit));
}

fn sources_collapsed(extrema: Extrema, speed_limit: real) -> bool {
    return max(extrema.lasting_rate, extrema.diffusivity) > SOURCE_COLLAPSE * speed_limit;
}

// Whether a cell is not sound, or the step has collapsed.
fn is_broken(extrema: Extrema, speed_limit: real) -> bool {
    return !is_sound(extrema) || is_too_fast(extrema, speed_limit) || sources_collapsed(extrema, speed_limit);
}

fn cell_rate(rates: Vec3) -> real {
    return RATE_WEIGHTS.x * (rates.x + rates.y + rates.z) + RATE_WEIGHTS.y * max(max(rates.x, rates.y), rates.z);
}

// The caller tests for NaN, which fast math could lose here.
fn cell_extrema(state: Vector, limits: StepLimits) -> Extrema {
    let at = primitives(state);
    var found = Extrema();
    for (var axis = 0; axis < AXES; axis++) {
        let velocity = turned_components(at.velocity, axis);
        let wave = fastest_speed(PrimitiveState(at.density, velocity, turned_components(at.field, axis), at.pressure));
        found.fast = with_component(found.fast, axis, max(wave, wind_excess(at, axis)));
    }
    // Unsplit diffusion counts as a speed of 2D/Δ.
    found.cell_rate = cell_rate((found.fast + 2.0 * select(limits[DIFFUSIVITY], 0.0, SPLITS_DIFFUSION) * PER_CELL) * PER_CELL);
    found.flow = abs(at.velocity);
    found.diffusivity = limits[DIFFUSIVITY];
    found.negated_density = -at.density;
    found.negated_pressure = -at.pressure;
    found.lasting_rate = limits[LASTING_RATE];
    found.source_rate = limits[SOURCE_RATE];
    return found;
}
