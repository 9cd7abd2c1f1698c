// The quantities in the history, summed over segments of SEGMENT_LENGTH cells along x, a thread for each.
// import state, mhd, functions

alias Totals = array<real, TOTALS>;

// Each segment's totals, then its sums or maxima of `integrand_formulas`.
@group(0) @binding(SEGMENTS_BINDING) var<storage, read_write> segments: array<real>;

// `field_slopes` and `field_steps` hold each axis's own component of B: its slope, and its
// change between the two neighbours.
fn cell_totals(state: Vector, field_slopes: Vec3, field_steps: Vec3) -> Totals {
    let at = primitives(state);
    let kinetic = 0.5 * state[0].yzw * at.velocity;
    let magnetic = 0.5 * at.field * at.field;
    return Totals(
        state[0].x, state[0].y, state[0].z, state[0].w,
        state[1].x, state[1].y, state[1].z,
        select(state[1].w, dot(kinetic + magnetic, Vec3(1.0)), ISOTHERMAL),
        kinetic.x, kinetic.y, kinetic.z,
        magnetic.x, magnetic.y, magnetic.z,
        select(at.pressure * (1.0 / PRESSURE_PER_HEAT), 0.0, ISOTHERMAL),
        abs(divergence(field_slopes)),
        0.5 * abs(divergence(field_steps)),
    );
}

@compute @workgroup_size(GROUP)
fn totals(@builtin(global_invocation_id) id: vec3u) {
    if i32(id.x) >= job.count {
        return;
    }
    let across = (job.size.x + SEGMENT_LENGTH - 1) / SEGMENT_LENGTH;
    let first = place_of(i32(id.x), vec3(across, job.size.yz)) * vec3(SEGMENT_LENGTH, 1, 1);
    var sums = Totals();
    var integrals = Integrands();
    for (var column = first.x; column < min(first.x + SEGMENT_LENGTH, job.size.x); column++) {
        let place = vec3(column, first.yz);
        let cell = cell_index(place);
        var slopes = Vec3();
        var steps = Vec3();
        for (var axis = 0; axis < AXES; axis++) {
            slopes = with_component(slopes, axis, input_slope(cell, axis)[1][axis]);
            let change = input_state(cell + cell_stride(axis))[1][axis] - input_state(cell - cell_stride(axis))[1][axis];
            steps = with_component(steps, axis, change);
        }
        let terms = cell_totals(input_state(cell), slopes, steps);
        for (var k = 0; k < TOTALS; k++) {
            sums[k] += terms[k];
        }
        let integrands = integrand_formulas(place);
        for (var k = 0; k < INTEGRANDS; k++) {
            let largest = select(formula_max(integrals[k], integrands[k]), integrands[k], column == first.x);
            integrals[k] = select(integrals[k] + integrands[k], largest, keeps_largest(k));
        }
    }
    let segment = (job.first + i32(id.x)) * (TOTALS + INTEGRANDS);
    for (var k = 0; k < TOTALS; k++) {
        segments[segment + k] = sums[k];
    }
    for (var k = 0; k < INTEGRANDS; k++) {
        segments[segment + TOTALS + k] = integrals[k];
    }
}
