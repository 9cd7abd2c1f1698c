// Fills the ghost cells of a link, a thread for each. The state is bound as the output.
// import block, halt, links, positivity, functions, strata

@group(0) @binding(HALO_BUFFER_BINDING) var<storage, read_write> halo_buffer: array<real>;

fn has_bit(rule: u32, bit: i32) -> bool {
    return ((rule >> u32(bit)) & 1u) == 1u;
}

// The factor, 1, −1 or 0, on a value (`part` 0) or its slope along axis `part` − 1. A slope
// across a mirror has the opposite parity to its value.
fn parity(rule: u32, is_odd: bool, part: i32) -> real {
    let mirrored = part > 0 && has_bit(rule, MIRRORED + part - 1);
    let flat = part > 0 && has_bit(rule, FLATTENED + part - 1);
    return select(select(real(1.0), real(-1.0), is_odd != mirrored), real(0.0), flat);
}

fn scalar_parity(rule: u32, value: i32) -> real {
    let part = select(0, (value - FIRST_TRACER) % (1 + AXES), value >= FIRST_TRACER);
    return parity(rule, value == PSI && has_bit(rule, MIRRORED + ODD_PSI), part);
}

// The velocity into the grid that the ghost must lose, given its U.
fn forbidden_inflow(rule: u32, state: Vector) -> Vec3 {
    var velocity = Vec3();
    for (var axis = 0; axis < AXES; axis++) {
        let own = state[0][1 + axis] / state[0].x;
        let stopped = has_bit(rule, ONE_WAY + 2 * axis + i32(own < 0.0));
        velocity[axis] = select(0.0, own, stopped);
    }
    return velocity;
}

// Removes the motion at `velocity`, and its energy, from U or a slope.
fn stop_inflow(vector: Vector, velocity: Vec3) -> Vector {
    let momentum = vector[0].yzw;
    let energy = select(dot(velocity, momentum - 0.5 * velocity * vector[0].x), 0.0, ISOTHERMAL);
    return Vector(Vec4(vector[0].x, select(momentum, Vec3(), velocity != Vec3())), Vec4(vector[1].xyz, vector[1].w - energy));
}

fn fetch_vector(number: i32, source: i32, part: i32) -> Vector {
    if job.direction != UNPACK {
        return read_output(source, part);
    }
    var vector = Vector();
    for (var k = 0; k < 8; k++) {
        vector[k / 4][k % 4] = halo_buffer[number * VALUES + 8 * part + k];
    }
    return vector;
}

@compute @workgroup_size(GROUP)
fn exchange_cells(@builtin(global_invocation_id) id: vec3u) {
    let number = i32(id.x);
    if number == 0 {
        stop_for_repair();
    }
    if number >= job.count {
        return;
    }
    let ghost = ghosts[number];
    let source = cell_index(ghost.source);
    let cell = cell_index(ghost.place);
    var inflow = Vec3();
    for (var part = 0; part <= AXES; part++) {
        var vector = fetch_vector(number, source, part);
        if job.direction == PACK {
            for (var k = 0; k < 8; k++) {
                halo_buffer[number * VALUES + 8 * part + k] = vector[k / 4][k % 4];
            }
            continue;
        }
        for (var k = 0; k < 8; k++) {
            vector[k / 4][k % 4] *= parity(ghost.rule, has_bit(ghost.rule, k), part);
        }
        if (ghost.rule >> u32(ONE_WAY)) != 0u {
            if part == 0 {
                inflow = forbidden_inflow(ghost.rule, vector);
            }
            vector = stop_inflow(vector, inflow);
        }
        write_output(cell, part, vector);
    }
    for (var value = FIRST_SCALAR; value < VALUES; value++) {
        let buffered = number * VALUES + value;
        move_scalar(scalar_at(source, OUTPUT, value), buffered, scalar_at(cell, OUTPUT, value), scalar_parity(ghost.rule, value));
    }
    if HAS_GRAVITY && job.direction != PACK {
        stratify(ghost.place, ghost.rule >> u32(MIRRORED), ghost.rule >> u32(FLATTENED));
    }
}

// From and to `scalars` or the halo buffer, as `job.direction` says.
fn move_scalar(source: i32, buffered: i32, place: i32, factor: real) {
    if job.direction == PACK {
        halo_buffer[buffered] = scalars[source];
    } else if job.direction == UNPACK {
        scalars[place] = halo_buffer[buffered] * factor;
    } else {
        scalars[place] = scalars[source] * factor;
    }
}

// The same for the work array whose first line is `job.first`.
@compute @workgroup_size(GROUP)
fn exchange_work(@builtin(global_invocation_id) id: vec3u) {
    let number = i32(id.x);
    if number >= job.count {
        return;
    }
    let ghost = ghosts[number];
    for (var k = 0; k < job.lines; k++) {
        let source = work_at(cell_index(ghost.source), job.first + k);
        let place = work_at(cell_index(ghost.place), job.first + k);
        let is_odd = job.is_vector == 1 && has_bit(ghost.rule, k);
        move_scalar(source, number * job.lines + k, place, parity(ghost.rule, is_odd, 0));
        // A choice made on another device makes work here too.
        if job.first == MARKS && job.direction == UNPACK && choice_in(scalars[place]).round == job.round {
            ask_for_another_round(job.round);
        }
    }
}

// Fills the halo buffer with the states that moving side `job.first` has now.
@compute @workgroup_size(GROUP)
fn evaluate_side(@builtin(global_invocation_id) id: vec3u) {
    let number = i32(id.x);
    if number < job.count {
        let values = side_formulas(ghosts[number].source);
        for (var value = 0; value < VALUES; value++) {
            halo_buffer[number * VALUES + value] = values[value];
        }
    }
}
