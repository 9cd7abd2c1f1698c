// The rates that do not come from the ideal fluxes: those of formulas and of work arrays.
// import state, functions, lifting

// The rate of a cell's vector `part` from the sources and the equilibrium. `formulas` holds the
// results of `source_formulas`.
fn source_rate(cell: i32, part: i32, formulas: SourceRates) -> Vector {
    var sum = Vector();
    if ACCELERATES {
        var g = GRAVITY;
        if ACCELERATION >= 0 {
            g += read_work_components(cell, ACCELERATION);
        }
        sum = acceleration_rate(read_input(cell, part), g);
        if ACCELERATION >= 0 && part > 0 {
            sum += acceleration_rate(input_state(cell), read_work_components(cell, ACCELERATION + 3 * part));
        }
    }
    if HAS_SOURCE_FORMULAS {
        let momentum = Vec3(formulas[4 * part], formulas[4 * part + 1], formulas[4 * part + 2]);
        sum += Vector(Vec4(0.0, momentum), Vec4(Vec3(), formulas[4 * part + 3]));
    }
    for (var axis = 0; axis < AXES; axis++) {
        if part == 0 && LIFTS[axis] > 0 {
            sum[1].w += lifting_work(cell, axis, GRAVITY[axis] + formulas[4 * (1 + AXES) + axis]);
        }
    }
    if STEADY_RATE >= 0 {
        sum -= read_work_vector(cell, STEADY_RATE + 8 * part);
    }
    return sum;
}

// A slope's rate is the fourth-order difference of the rates of U.
fn added_rate(cell: i32, part: i32) -> Vector {
    if part == 0 {
        return read_work_vector(cell, ADDED_RATE);
    }
    let stride = cell_stride(part - 1);
    let near = read_work_vector(cell + stride, ADDED_RATE) - read_work_vector(cell - stride, ADDED_RATE);
    let far = read_work_vector(cell + 2 * stride, ADDED_RATE) - read_work_vector(cell - 2 * stride, ADDED_RATE);
    return near * real(8.0 / 12.0) - far * real(1.0 / 12.0);
}

const HAS_SOURCES = ACCELERATES || HAS_SOURCE_FORMULAS || STEADY_RATE >= 0;
