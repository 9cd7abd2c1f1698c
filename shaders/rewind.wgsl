// Makes a whole state of an earlier one, which holds no slopes.
// import state, limiter, stencil_loads

fn primitives_of(cell: i32) -> Vector {
    return primitive_vector(input_state(cell));
}

fn rebuilt_along(cell: i32, axis: i32) -> Vector {
    if !is_active(axis) {
        return Vector();
    }
    let stride = cell_stride(axis);
    let slope = rebuilt_slopes(
        primitives_of(cell - 2 * stride),
        primitives_of(cell - stride),
        primitives_of(cell),
        primitives_of(cell + stride),
        primitives_of(cell + 2 * stride),
    );
    return conserved_slope(primitives(input_state(cell)), slope);
}

@compute @workgroup_size(CELL_GROUP.x, CELL_GROUP.y, CELL_GROUP.z)
fn rewind(@builtin(global_invocation_id) id: vec3u) {
    let place = own_place(id);
    if any(place >= job.end) {
        return;
    }
    let cell = cell_index(place);
    let state = input_state(cell);
    write_output(cell, 0, state);
    write_slopes(cell, state, without_divergence(Slopes(rebuilt_along(cell, 0), rebuilt_along(cell, 1), rebuilt_along(cell, 2))));
    for (var value = FIRST_SCALAR; value < SCALES; value++) {
        scalars[scalar_at(cell, OUTPUT, value)] = scalars[scalar_at(cell, INPUT, value)];
    }
}
