// What the split terms share. They change U alone, and then its slopes follow.
// import state, stage

// The primitives of a cell and of its two neighbours along an axis.
struct Trio {
    below: Vector,
    own: Vector,
    above: Vector,
}

fn limited_difference(cells: Trio) -> Vector {
    let first = cells.own - cells.below;
    let second = cells.above - cells.own;
    return Vector(monotonised_central(first[0], second[0]), monotonised_central(first[1], second[1]));
}

// A cell's slope of the primitives, given its `old` one, and those of three cells `before` and `after`.
//
// It keeps what it had beyond their limited difference. A plain difference of the change would leave
// a false slope where a jump has diffused away. That remainder shrinks with the pressure of gas that cools.
fn following_slope(old: Vector, before: Trio, after: Trio) -> Vector {
    var remainder = old - limited_difference(before);
    let earlier = abs(before.own[1].w);
    let later = abs(after.own[1].w);
    remainder[1].w *= select(1.0, later / earlier, later < earlier);
    return remainder + limited_difference(after);
}

// The rest is the GPU's own: its loads.

// Of U, since the split terms began their turn.
fn split_change(cell: i32) -> Vector {
    if STATE_CHANGE >= 0 {
        return read_work_vector(cell, STATE_CHANGE);
    }
    return Vector(Vec4(), Vec4(Vec3(), read_scalar(work_at(cell, ENERGY_CHANGE))));
}

fn carry_scalar(cell: i32, value: i32, gain: real) {
    if value >= 0 {
        write_scalar(scalar_at(cell, OUTPUT, value), read_scalar(scalar_at(cell, INPUT, value)) + gain);
    }
}

// Writes and gives U after a `change`, of which the sources have `added` and the walls given these energies.
fn add_split_change(cell: i32, change: Vector, added: real, from_walls: real) -> Vector {
    var total = change;
    if job.opens_split == 0 {
        total += split_change(cell);
    }
    if STATE_CHANGE >= 0 {
        for (var k = 1; k < 8; k++) {
            write_scalar(work_at(cell, STATE_CHANGE + k), total[k / 4][k % 4]);
        }
    } else {
        write_scalar(work_at(cell, ENERGY_CHANGE), total[1].w);
    }
    carry_scalar(cell, ADDED_ENERGY, added);
    carry_scalar(cell, WALL_ENERGY, from_walls);
    let old = input_state(cell);
    var gain = change;
    if GUARD_BITS >= 0 {
        gain += read_remainders(cell, INPUT, old);
    }
    return write_sum(cell, old, gain);
}

fn trio_along(cell: i32, axis: i32, undone: real) -> Trio {
    let stride = cell_stride(axis);
    return Trio(
        primitive_vector(input_state(cell - stride) - split_change(cell - stride) * undone),
        primitive_vector(input_state(cell) - split_change(cell) * undone),
        primitive_vector(input_state(cell + stride) - split_change(cell + stride) * undone),
    );
}

// The output still holds the old slopes.
fn slope_after_split(cell: i32, axis: i32) -> Vector {
    if !is_active(axis) {
        return Vector();
    }
    var old: Vector;
    if COMPACT {
        old = unpack_slope(packed_output(cell), axis);
    } else {
        old = primitive_slope(primitives(input_state(cell) - split_change(cell)), stored_output(cell, 1 + axis));
    }
    let slope = following_slope(old, trio_along(cell, axis, 1.0), trio_along(cell, axis, 0.0));
    return conserved_slope(primitives(input_state(cell)), slope);
}

@compute @workgroup_size(CELL_GROUP.x, CELL_GROUP.y, CELL_GROUP.z)
fn finish_split(@builtin(global_invocation_id) id: vec3u) {
    let place = own_place(id);
    if control.status != RUNNING || any(place >= job.end) {
        return;
    }
    let cell = cell_index(place);
    let state = input_state(cell);
    write_slopes(cell, state, without_divergence(Slopes(slope_after_split(cell, 0), slope_after_split(cell, 1), slope_after_split(cell, 2))));
    write_output(cell, 0, state);
    carry_scalar(cell, ADDED_ENERGY, 0.0);
    carry_scalar(cell, WALL_ENERGY, 0.0);
    for (var word = 0; word < 2 && GUARD_BITS >= 0; word++) {
        scalars[scalar_at(cell, OUTPUT, GUARD_BITS + word)] = scalars[scalar_at(cell, INPUT, GUARD_BITS + word)];
    }
}
