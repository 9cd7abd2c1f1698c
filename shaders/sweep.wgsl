// One Runge-Kutta stage in one dispatch. A workgroup does LAYERS tiles of cells, one behind the
// other along z, with a thread for each face. Each axis adds its part of the Euler step to the
// output, which keeps it out of the registers, and `finish` turns that sum into the stage's result.
// import stage, face, limiter, cleaning, forcing, positivity, counts, walls

// For the tile and its halo along one axis: F(U), F'(U)s and, in a plane, F'(U)W. Then the fluxes
// through the tile's faces take their place; and then, in 3D, the two F'(U)W.
var<workgroup> shared_vectors: array<Vec4, 2 * SHARED_VECTORS * SHARED_CELLS>;
var<workgroup> shared_speeds: array<real, SHARED_CELLS>;
var<workgroup> shared_roughness: array<real, SHARED_CELLS>;
var<workgroup> psi_fluxes: array<real, THREADS>;

fn read_shared(slot: i32, part: i32) -> Vector {
    return Vector(shared_vectors[slot + 2 * part * SHARED_CELLS], shared_vectors[slot + (2 * part + 1) * SHARED_CELLS]);
}

fn write_shared(slot: i32, part: i32, vector: Vector) {
    shared_vectors[slot + 2 * part * SHARED_CELLS] = vector[0];
    shared_vectors[slot + (2 * part + 1) * SHARED_CELLS] = vector[1];
}

// The tile with its halo along `axis`.
fn span_along(axis: i32) -> vec3i {
    return TILE + 4 * unit(axis);
}

fn stencil_slot(stencil: Stencil, cell: i32) -> i32 {
    return stencil.slot + cell * flattened(unit(stencil.axis), span_along(stencil.axis));
}

fn stencil_flux(stencil: Stencil, cell: i32, order: i32) -> Vector {
    let stored = read_shared(stencil_slot(stencil, cell), order);
    // Saying that Bx has no flux saves the arithmetic on it.
    return Vector(stored[0], Vec4(0.0, stored[1].yzw));
}

fn stencil_speed(stencil: Stencil, cell: i32) -> real {
    return shared_speeds[stencil_slot(stencil, cell)];
}

fn stencil_roughness(stencil: Stencil, cell: i32) -> real {
    return shared_roughness[stencil_slot(stencil, cell)];
}

// The stencil whose first cell is `within` the span of the tile at `corner`.
fn stencil_at(corner: vec3i, within: vec3i, axis: i32) -> Stencil {
    return Stencil(cell_index(corner + within - 2 * unit(axis)), flattened(within, span_along(axis)), axis);
}

// The part of the state that is transverse slope `number` as seen along `axis`.
fn transverse_part(axis: i32, number: i32) -> i32 {
    return 1 + number + i32(number >= axis);
}

// Threads past the block's edge repeat its last cell, because all of them must reach the barriers.
fn share_cells(corner: vec3i, thread: i32, axis: i32, transverse_only: bool) {
    let span = span_along(axis);
    let last = job.size - 1 + 4 * unit(axis) - corner;
    for (var slot = thread; slot < span.x * span.y * span.z; slot += THREADS) {
        let within = min(place_of(slot, span), last);
        let stencil = stencil_at(corner, within, axis);
        let state = stencil_state(stencil, 0, VALUE);
        let at = primitives(state);
        if !transverse_only {
            write_shared(slot, VALUE, flux(state, at));
            write_shared(slot, SLOPE, flux_derivative(state, at, stencil_state(stencil, 0, SLOPE)));
            if !GLOBAL_DISSIPATION {
                shared_speeds[slot] = fastest_speed(at);
            }
            if LINEAR_PATH && dot(last - within, unit(axis)) > 0 {
                shared_roughness[slot] = roughness(stencil, 0);
            }
        }
        if transverse_only || AXES == 2 {
            for (var number = 0; number < AXES - 1; number++) {
                let slope = turned(read_input(stencil.first, transverse_part(axis, number)), axis);
                write_shared(slot, select(number, 2, AXES == 2), flux_derivative(state, at, slope));
            }
        }
    }
    workgroupBarrier();
}

// The first axis to be swept overwrites the output.
fn is_first(axis: i32) -> bool {
    return axis == select(select(0, 1, GHOSTS.y > 0), 2, GHOSTS.z > 0);
}

// `change` is as seen along `axis`.
fn add_to_output(cell: i32, part: i32, change: Vector, axis: i32) {
    var sum = turned(change, axis);
    if !is_first(axis) {
        sum += read_output(cell, part);
    }
    write_output(cell, part, sum);
}

// `around` starts two cells before the thread's own.
fn add_transverse_inflow(around: Stencil) {
    for (var number = 0; number < AXES - 1; number++) {
        let change = transverse_inflow(around, select(number, 2, AXES == 2), rate(around.axis));
        add_to_output(stencil_cell(around, 2), transverse_part(around.axis, number), change, around.axis);
    }
}

// Leaves the fluxes through the tile's faces in the workgroup's memory.
fn share_faces(corner: vec3i, thread: i32, axis: i32) {
    let faces = TILE + unit(axis);
    let face = min(place_of(thread, faces), min(faces, job.size + unit(axis) - corner) - 1);
    let stencil = stencil_at(corner, face, axis);
    let fluxes = face_fluxes(stencil);
    var state_flux = fluxes.value;
    if PSI >= 0 {
        psi_fluxes[thread] = clean_face(stencil, &state_flux);
    }
    workgroupBarrier();
    if thread < faces.x * faces.y * faces.z {
        write_shared(thread, VALUE, state_flux);
        write_shared(thread, SLOPE, fluxes.slope);
    }
    workgroupBarrier();
}

// Of the thread's own cell, which is cell 2 of `around`. Stage 0 keeps it as the start of the step.
fn own_limited_slope(around: Stencil) -> Vector {
    let stencil = Stencil(stencil_cell(around, 1), stencil_slot(around, 1), around.axis);
    var share: real = 1.0;
    if LINEAR_PATH {
        share = max(stencil_roughness(stencil, 0), stencil_roughness(stencil, 1));
    }
    var slope = Vector();
    if MAY_BE_ROUGH && share > 0.0 {
        slope = limited_slope(stencil) * share;
    }
    if MAY_BE_SMOOTH && share < 1.0 {
        slope += linear_slope(stencil) * (1.0 - share);
    }
    let cell = stencil_cell(around, 2);
    if STEADY_LIMITING >= 0 {
        slope -= turned(read_work_vector(cell, STEADY_LIMITING + 8 * around.axis), around.axis);
    }
    keep_as_start(cell, 1 + around.axis, turned(slope, around.axis));
    return slope;
}

fn add_inflow(around: Stencil, within: vec3i) {
    let axis = around.axis;
    let cell = stencil_cell(around, 2);
    let limited = own_limited_slope(around);
    let lower = flattened(within, TILE + unit(axis));
    let upper = lower + flattened(unit(axis), TILE + unit(axis));
    add_to_output(cell, 1 + axis, (read_shared(lower, SLOPE) - read_shared(upper, SLOPE)) * rate(axis) + limited, axis);
    let entering = closed_flux(read_shared(lower, VALUE), cell, 2 * axis, steady_mass_flux(cell, 2 * axis));
    let leaving = closed_flux(read_shared(upper, VALUE), cell, 2 * axis + 1, steady_mass_flux(cell, 2 * axis + 1));
    add_to_output(cell, 0, (entering - leaving) * rate(axis), axis);
    if PSI >= 0 {
        let at = scalar_at(cell, OUTPUT, PSI);
        var change = (psi_fluxes[lower] - psi_fluxes[upper]) * rate(axis);
        if !is_first(axis) {
            change += scalars[at];
        }
        scalars[at] = change;
    }
    if MASS_FLUXES >= 0 {
        scalars[work_at(cell, MASS_FLUXES + 2 * axis)] = entering[0].x;
        scalars[work_at(cell, MASS_FLUXES + 2 * axis + 1)] = leaving[0].x;
    }
}

fn sweep_axis(corner: vec3i, thread: i32, within: vec3i, owns_cell: bool, axis: i32) {
    let around = stencil_at(corner, within, axis);
    share_cells(corner, thread, axis, false);
    if AXES == 2 && owns_cell {
        add_transverse_inflow(around);
    }
    share_faces(corner, thread, axis);
    if owns_cell {
        add_inflow(around, within);
    }
    workgroupBarrier();
    if AXES == 3 {
        share_cells(corner, thread, axis, true);
        if owns_cell {
            add_transverse_inflow(around);
        }
        workgroupBarrier();
    }
}

// What the output holds of vector `part`, with the forcing added.
fn forced(cell: i32, part: i32, formulas: SourceRates) -> Vector {
    var sum = read_output(cell, part);
    if HAS_SOURCES {
        sum += source_rate(cell, part, formulas) * euler_dt();
    }
    if ADDED_RATE >= 0 {
        sum += added_rate(cell, part) * euler_dt();
    }
    return sum;
}

fn finish_scalars(cell: i32, formulas: SourceRates) {
    if PSI >= 0 {
        let old = scalars[scalar_at(cell, INPUT, PSI)];
        var euler = old * (1.0 - euler_dt() * cleaning_decay()) + scalars[scalar_at(cell, OUTPUT, PSI)];
        if STEADY_RATE >= 0 {
            euler -= scalars[work_at(cell, STEADY_RATE + FIRST_SCALAR)] * euler_dt();
        }
        finish_scalar(cell, PSI, old, euler);
    }
    if ADDED_ENERGY >= 0 {
        let old = scalars[scalar_at(cell, INPUT, ADDED_ENERGY)];
        finish_scalar(cell, ADDED_ENERGY, old, old + source_rate(cell, 0, formulas)[1].w * euler_dt());
    }
}

fn finish_slopes(cell: i32, formulas: SourceRates) {
    var slopes = array<Vector, 3>();
    for (var axis = 0; axis < AXES; axis++) {
        if !is_active(axis) {
            keep_as_start(cell, 1 + axis, Vector());
        }
        slopes[axis] = stage_sum(forced(cell, 1 + axis, formulas), cell, 1 + axis);
    }
    if DIVERGENCE_CORRECTION {
        let corrected = correct_divergence(Vec3(slopes[0][1].x, slopes[1][1].y, slopes[2][1].z));
        slopes[0][1].x = corrected.x;
        slopes[1][1].y = corrected.y;
        slopes[2][1].z = corrected.z;
    }
    for (var axis = 0; axis < AXES; axis++) {
        write_output(cell, 1 + axis, slopes[axis]);
    }
}

// The output holds the change of U and of ψ, and the stepped slopes.
fn finish(place: vec3i) {
    let cell = cell_index(place);
    let formulas = source_formulas(place);
    let old = read_input(cell, 0);
    keep_as_start(cell, 0, old);
    let euler = as_stored(old + forced(cell, 0, formulas));
    let result = stage_sum(euler, cell, 0);
    write_output(cell, 0, result);
    if MARKS >= 0 {
        let mark = safety_mark(positives(old), euler, result);
        scalars[work_at(cell, MARKS)] = mark;
        if mark != SAFE {
            ask_for_another_round(0);
        }
    }
    finish_scalars(cell, formulas);
    finish_slopes(cell, formulas);
}

fn sweep_tile(corner: vec3i, thread: i32) {
    let cells = TILE.x * TILE.y * TILE.z;
    let within = place_of(min(thread, cells - 1), TILE);
    let owns_cell = thread < cells && all(corner + within < job.size);
    if GHOSTS.z > 0 {
        sweep_axis(corner, thread, within, owns_cell, 2);
    }
    if GHOSTS.y > 0 {
        sweep_axis(corner, thread, within, owns_cell, 1);
    }
    if GHOSTS.x > 0 {
        sweep_axis(corner, thread, within, owns_cell, 0);
    }
    if owns_cell {
        finish(corner + within);
    }
}

@compute @workgroup_size(THREADS)
fn sweep(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    if control.status != RUNNING {
        return;
    }
    let first = job.origin + vec3i(group) * TILE * vec3(1, 1, LAYERS);
    if LAYERS == 1 {
        sweep_tile(first, i32(index));
        return;
    }
    for (var z = first.z; z < min(first.z + LAYERS * TILE.z, job.end.z); z += TILE.z) {
        // A thread number that seems to change stops the compiler from holding every index
        // in a register through the whole loop.
        sweep_tile(vec3(first.xy, z), i32(index) + min(z, 0));
    }
}
