// Fills the ghost cells of a link, a thread for each. The state is bound as the output.
// import state, halt, links, positivity, functions, strata

// Each ghost's words as a slot holds them: those of its sheets of four, and then its scalars.
@group(0) @binding(HALO_BUFFER_BINDING) var<storage, read_write> halo_buffer: array<Word>;

const SCALARS_END = SCALES + i32(COMPACT);
const GHOST_WORDS = 4 * VECTOR_SHEETS + SCALARS_END - FIRST_SCALAR;

fn buffered_scalar(number: i32, value: i32) -> i32 {
    return number * GHOST_WORDS + 4 * VECTOR_SHEETS + value - FIRST_SCALAR;
}

fn buffer_words(number: i32, sheet: i32, words: Words) {
    for (var k = 0; k < 4; k++) {
        halo_buffer[number * GHOST_WORDS + 4 * sheet + k] = words[k];
    }
}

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

// From and to the output or the halo buffer, as `job.direction` says.
fn move_words(number: i32, source: i32, cell: i32, sheet: i32) {
    let first = number * GHOST_WORDS + 4 * sheet;
    if job.direction == PACK {
        buffer_words(number, sheet, output[source + sheet * sheet_size()]);
    } else if job.direction == UNPACK {
        output[cell + sheet * sheet_size()] = Words(halo_buffer[first], halo_buffer[first + 1], halo_buffer[first + 2], halo_buffer[first + 3]);
    } else {
        output[cell + sheet * sheet_size()] = output[source + sheet * sheet_size()];
    }
}

// The same for one word of `scalars`.
fn move_scalar(source: i32, buffered: i32, place: i32) {
    if job.direction == PACK {
        halo_buffer[buffered] = scalars[source];
    } else if job.direction == UNPACK {
        scalars[place] = halo_buffer[buffered];
    } else {
        scalars[place] = scalars[source];
    }
}

// Amends the `vectors` of a ghost, and its scalars in the output.
fn amend(vectors: ptr<function, CellVectors>, ghost: Ghost) {
    let cell = cell_index(ghost.place);
    var values = CellValues();
    for (var value = 0; value < FIRST_SCALAR; value++) {
        values[value] = (*vectors)[value / 8][value / 4 % 2][value % 4];
    }
    for (var value = FIRST_SCALAR; value < VALUES; value++) {
        values[value] = read_scalar(scalar_at(cell, OUTPUT, value));
    }
    for (var turn = 0; turn < rolled(2); turn++) {
        let amendment = ghost.amendments >> u32(AMENDMENT_BITS * turn);
        for (var k = 0; k < 8; k++) {
            values[k] *= parity(0u, has_bit(amendment, ODD_IN_AMENDMENT + k), 0);
        }
        values = amendment_formulas(amendment & 0xffu, ghost.place, values);
        for (var k = 0; k < 8; k++) {
            values[k] *= parity(0u, has_bit(amendment, ODD_IN_AMENDMENT + k), 0);
        }
    }
    for (var part = 0; part <= AXES; part++) {
        let first = 8 * part;
        (*vectors)[part] = Vector(
            Vec4(values[first], values[first + 1], values[first + 2], values[first + 3]),
            Vec4(values[first + 4], values[first + 5], values[first + 6], values[first + 7]),
        );
    }
    for (var value = FIRST_TRACER; value < VALUES; value++) {
        write_scalar(scalar_at(cell, OUTPUT, value), values[value]);
    }
}

// Turns a plain copy into what the ghost's rule asks for.
fn apply_rule(ghost: Ghost) {
    let cell = cell_index(ghost.place);
    var vectors = CellVectors();
    var inflow = Vec3();
    for (var part = 0; part <= AXES; part++) {
        var vector = read_output(cell, part);
        for (var k = 0; k < 8; k++) {
            vector[k / 4][k % 4] *= parity(ghost.rule, has_bit(ghost.rule, k), part);
        }
        if (ghost.rule >> u32(ONE_WAY)) != 0u {
            if part == 0 {
                inflow = forbidden_inflow(ghost.rule, vector);
            }
            vector = stop_inflow(vector, inflow);
        }
        vectors[part] = vector;
    }
    for (var value = FIRST_SCALAR; value < VALUES; value++) {
        let at = scalar_at(cell, OUTPUT, value);
        write_scalar(at, read_scalar(at) * scalar_parity(ghost.rule, value));
    }
    if HAS_GRAVITY {
        stratify(&vectors, ghost.place, ghost.rule >> u32(MIRRORED), ghost.rule >> u32(FLATTENED));
    }
    if HAS_AMENDMENTS && ghost.amendments != 0u {
        amend(&vectors, ghost);
    }
    write_output(cell, 0, vectors[0]);
    write_slopes(cell, vectors[0], Slopes(vectors[1], vectors[2], vectors[AXES]));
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
    for (var sheet = 0; sheet < VECTOR_SHEETS; sheet++) {
        move_words(number, source, cell, sheet);
    }
    for (var value = FIRST_SCALAR; value < SCALARS_END; value++) {
        move_scalar(scalar_at(source, OUTPUT, value), buffered_scalar(number, value), scalar_at(cell, OUTPUT, value));
    }
    // Packing slopes again could change them, so a ghost without a rule is left as it is.
    if job.direction != PACK && (ghost.rule | ghost.amendments) != 0u {
        apply_rule(ghost);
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
        move_scalar(source, number * job.lines + k, place);
        if job.direction != PACK && job.is_vector == 1 && has_bit(ghost.rule, k) {
            write_scalar(place, -read_scalar(place));
        }
        // A choice made on another device makes work here too.
        if job.first == MARKS && job.direction == UNPACK && choice_in(read_scalar(place)).round == job.round {
            ask_for_another_round(job.round);
        }
    }
}

// Fills the halo buffer with the states that moving side `job.first` has now.
@compute @workgroup_size(GROUP)
fn evaluate_side(@builtin(global_invocation_id) id: vec3u) {
    let number = i32(id.x);
    if number >= job.count {
        return;
    }
    let values = side_formulas(ghosts[number].source);
    var vectors = CellVectors();
    for (var part = 0; part <= AXES; part++) {
        for (var k = 0; k < 8; k++) {
            vectors[part][k / 4][k % 4] = values[8 * part + k];
        }
        if part == 0 || !COMPACT {
            buffer_words(number, 2 * part, to_words(vectors[part][0]));
            buffer_words(number, 2 * part + 1, to_words(vectors[part][1]));
        }
    }
    if COMPACT {
        let packed = packed_about(vectors[0], Slopes(vectors[1], vectors[2], vectors[AXES]));
        buffer_words(number, 2, Words(packed.x));
        buffer_words(number, 3, Words(packed.y));
        if AXES == 3 {
            buffer_words(number, 4, Words(packed.z));
        }
        halo_buffer[buffered_scalar(number, SCALES)] = Word(packed.scales);
    }
    for (var value = FIRST_SCALAR; value < VALUES; value++) {
        halo_buffer[buffered_scalar(number, value)] = to_words(Vec4(values[value])).x;
    }
}
