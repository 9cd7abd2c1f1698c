// The rates that do not come from the ideal fluxes: sources, diffusion, and an equilibrium's.
// import block, functions, lifting

// The rate of a cell's vector `part` from the sources and the equilibrium. `formulas` holds the
// results of `source_formulas`.
fn source_rate(cell: i32, part: i32, formulas: SourceRates) -> Vector {
    var sum = Vector();
    if ACCELERATES {
        var g = GRAVITY;
        if DRIVING >= 0 {
            g += read_work_components(cell, DRIVING);
        }
        sum = acceleration_rate(read_input(cell, part), g);
        if DRIVING >= 0 && part > 0 {
            sum += acceleration_rate(read_input(cell, 0), read_work_components(cell, DRIVING + 3 * part));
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
fn diffusive_rate(cell: i32, part: i32) -> Vector {
    if part == 0 {
        return read_work_vector(cell, DIFFUSION);
    }
    let stride = cell_stride(part - 1);
    let near = read_work_vector(cell + stride, DIFFUSION) - read_work_vector(cell - stride, DIFFUSION);
    let far = read_work_vector(cell + 2 * stride, DIFFUSION) - read_work_vector(cell - 2 * stride, DIFFUSION);
    return near * real(8.0 / 12.0) - far * real(1.0 / 12.0);
}

const HAS_SOURCES = ACCELERATES || HAS_SOURCE_FORMULAS || STEADY_RATE >= 0;
