// Reads and writes a cell's U and slopes, however they are stored.
//
// They lie in sheets of four words, so that neighbouring threads read neighbouring addresses: two
// for U, and then two for each slope, or one if the slopes are COMPACT.
// import block, compact, mhd

// Where the two columns lie of a cell's U (`part` 0) or of its full slope along axis `part` − 1.
fn columns(cell: i32, part: i32) -> vec2i {
    return cell + vec2(2 * part, 2 * part + 1) * sheet_size();
}

fn to_vector(first: Words, second: Words) -> Vector {
    return Vector(to_reals(first), to_reals(second));
}

// Where the words of the compact slopes lie. A plane has none along z, and reads those along y.
fn packed_at(cell: i32) -> vec3i {
    return cell + vec3(2, 3, 1 + AXES) * sheet_size();
}

fn packed_input(cell: i32) -> PackedSlopes {
    let at = packed_at(cell);
    return PackedSlopes(vec4u(input[at.x]), vec4u(input[at.y]), vec4u(input[at.z]), u32(scalars[scalar_at(cell, INPUT, SCALES)]));
}

fn stored_input(cell: i32, part: i32) -> Vector {
    let at = columns(cell, part);
    return to_vector(input[at.x], input[at.y]);
}

fn input_state(cell: i32) -> Vector {
    return stored_input(cell, 0);
}

fn input_slope(cell: i32, axis: i32) -> Vector {
    if COMPACT {
        return conserved_slope(primitives(input_state(cell)), unpack_slope(packed_input(cell), axis));
    }
    return stored_input(cell, 1 + axis);
}

// U (`part` 0), or its slope along axis `part` − 1. Drivers inline both branches before they drop
// one, which slows their compilers, so call the above where the part is known.
fn read_input(cell: i32, part: i32) -> Vector {
    if part > 0 {
        return input_slope(cell, part - 1);
    }
    return input_state(cell);
}

fn input_primitive_slope(cell: i32, axis: i32) -> Vector {
    if COMPACT {
        return unpack_slope(packed_input(cell), axis);
    }
    return primitive_slope(primitives(input_state(cell)), stored_input(cell, 1 + axis));
}

fn stored_output(cell: i32, part: i32) -> Vector {
    let at = columns(cell, part);
    return to_vector(output[at.x], output[at.y]);
}

fn output_state(cell: i32) -> Vector {
    return stored_output(cell, 0);
}

fn packed_output(cell: i32) -> PackedSlopes {
    let at = packed_at(cell);
    return PackedSlopes(vec4u(output[at.x]), vec4u(output[at.y]), vec4u(output[at.z]), u32(scalars[scalar_at(cell, OUTPUT, SCALES)]));
}

fn read_output(cell: i32, part: i32) -> Vector {
    if COMPACT && part > 0 {
        return conserved_slope(primitives(output_state(cell)), unpack_slope(packed_output(cell), part - 1));
    }
    return stored_output(cell, part);
}

// U, or a full slope.
fn write_output(cell: i32, part: i32, vector: Vector) {
    let at = columns(cell, part);
    output[at.x] = to_words(vector[0]);
    output[at.y] = to_words(vector[1]);
}

fn packed_about(state: Vector, slopes: Slopes) -> PackedSlopes {
    let at = primitives(state);
    var of_primitives = slopes;
    for (var axis = 0; axis < AXES; axis++) {
        of_primitives[axis] = primitive_slope(at, slopes[axis]);
    }
    return pack_slopes(of_primitives);
}

// The `slopes` of U, in a cell that holds `state`.
fn write_slopes(cell: i32, state: Vector, slopes: Slopes) {
    if !COMPACT {
        write_output(cell, 1, slopes[0]);
        write_output(cell, 2, slopes[1]);
        if AXES == 3 {
            write_output(cell, 3, slopes[2]);
        }
        return;
    }
    let packed = packed_about(state, slopes);
    let at = packed_at(cell);
    output[at.x] = Words(packed.x);
    output[at.y] = Words(packed.y);
    if AXES == 3 {
        output[at.z] = Words(packed.z);
    }
    scalars[scalar_at(cell, OUTPUT, SCALES)] = Word(packed.scales);
}

// An input of the formulas: one of the cell's values.
fn cell_value(cell: i32, value: i32) -> real {
    if value < FIRST_SCALAR {
        return read_input(cell, value / 8)[value / 4 % 2][value % 4];
    }
    return read_scalar(scalar_at(cell, INPUT, value));
}
