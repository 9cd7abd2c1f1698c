// One Runge-Kutta stage in one dispatch. A workgroup takes a tile through each axis in turn, with a
// thread for each face. A cell's thread keeps its sums in registers, and writes its result once.
// import stage, tile, face, limiter, cleaning, forcing, crossing, positivity, counts, walls

// The sheets of a span: the slope s in two, then the momentum and energy of F(U) and of F'(U)s, and
// then the tangential field of both. The mass flux is a part of U or s, and Bx has no flux.
const GAS_FLUX_SHEET = 2;
const FIELD_FLUX_SHEET = 4;

// The part of a face that follows its two fluxes.
const SLOPE_ABOVE = 2;

fn stencil_slot(stencil: Stencil, cell: i32) -> i32 {
    return stencil.slot + cell * span_stride(stencil.axis);
}

fn stencil_slope(stencil: Stencil, cell: i32) -> Vector {
    return read_shared(stencil_slot(stencil, cell), 0, SHARED_CELLS);
}

fn stencil_flux(stencil: Stencil, cell: i32, order: i32) -> Vector {
    let slot = stencil_slot(stencil, cell);
    let gas = shared_columns[slot + (GAS_FLUX_SHEET + order) * SHARED_CELLS];
    let field = shared_columns[slot + FIELD_FLUX_SHEET * SHARED_CELLS];
    let mass = stencil_part(stencil, cell, order)[0].y;
    return Vector(Vec4(mass, gas.xyz), Vec4(0.0, select(field.xy, field.zw, order == SLOPE), gas.w));
}

fn stencil_speed(stencil: Stencil, cell: i32) -> real {
    return shared_numbers[stencil_slot(stencil, cell)];
}

fn stencil_roughness(stencil: Stencil, cell: i32) -> real {
    return shared_numbers[stencil_slot(stencil, cell) + SHARED_CELLS];
}

fn stencil_of(corner: vec3i, face: i32, axis: i32) -> Stencil {
    let within = place_of_face(corner, face, axis);
    return Stencil(cell_index(corner + within - 2 * unit(axis)), flattened(within, span_along(axis)), axis);
}

// For each axis: whether the tile is rough anywhere, and how many rough and smooth faces are listed.
var<workgroup> gathering: array<atomic<i32>, 9>;
var<workgroup> listed_faces: array<i32, THREADS>;

fn share_cells(corner: vec3i, thread: i32, axis: i32) {
    for (var slot = thread; slot < volume(span_along(axis)); slot += THREADS) {
        let place = place_in_span(corner, slot, axis);
        let cell = cell_index(place);
        let state = turned(input_state(cell), axis);
        let slope = turned(input_slope(cell, axis), axis);
        let at = primitives(state);
        let of_state = flux(state, at);
        let of_slope = flux_derivative(state, at, turned(input_primitive_slope(cell, axis), axis), slope);
        write_shared(slot, 0, SHARED_CELLS, slope);
        shared_columns[slot + GAS_FLUX_SHEET * SHARED_CELLS] = Vec4(of_state[0].yzw, of_state[1].w);
        shared_columns[slot + (GAS_FLUX_SHEET + SLOPE) * SHARED_CELLS] = Vec4(of_slope[0].yzw, of_slope[1].w);
        shared_columns[slot + FIELD_FLUX_SHEET * SHARED_CELLS] = Vec4(of_state[1].yz, of_slope[1].yz);
        if !GLOBAL_DISSIPATION {
            shared_numbers[slot] = fastest_speed(at);
        }
        if LINEAR_PATH && dot(min(job.size, corner + TILE) - place, unit(axis)) >= 0 {
            let share = roughness(cell, axis);
            shared_numbers[slot + SHARED_CELLS] = share;
            if share > 0.0 {
                atomicStore(&gathering[3 * axis], 1);
            }
        }
    }
    workgroupBarrier();
}

// The face that this thread takes. The rough ones go to the first threads, so that few subgroups
// take the nonlinear path. Which thread has a face changes none of its bits.
fn gathered_face(corner: vec3i, thread: i32, axis: i32) -> i32 {
    if !(LINEAR_PATH && MAY_BE_ROUGH) {
        return thread;
    }
    let is_rough = atomicLoad(&gathering[3 * axis]) > 0;
    if is_rough {
        if face_roughness(stencil_of(corner, thread, axis)) > 0.0 {
            listed_faces[atomicAdd(&gathering[3 * axis + 1], 1)] = thread;
        } else {
            listed_faces[THREADS - 1 - atomicAdd(&gathering[3 * axis + 2], 1)] = thread;
        }
    }
    workgroupBarrier();
    return select(thread, listed_faces[thread], is_rough);
}

// The cells around the one above a face.
fn around_cell_above(face: Stencil) -> Stencil {
    return Stencil(stencil_cell(face, 1), stencil_slot(face, 1), face.axis);
}

// The limited slope of that cell, which is never rougher than the face.
fn slope_above(face: Stencil) -> Vector {
    if !LINEAR_PATH {
        return limited_slope(around_cell_above(face));
    }
    let stencil = around_cell_above(face);
    let linear = linear_slope(stencil);
    let share = cell_roughness(stencil);
    if MAY_BE_ROUGH && share > 0.0 {
        return mix_paths(linear, limited_slope(afresh(stencil, job.first)), share);
    }
    return linear;
}

// Puts the faces' results in place of the cells in the workgroup's memory.
fn share_faces(corner: vec3i, thread: i32, axis: i32) {
    let face = gathered_face(corner, thread, axis);
    let stencil = stencil_of(corner, face, axis);
    let fluxes = face_fluxes(stencil);
    let again = afresh(stencil, job.count);
    var state_flux = fluxes.value;
    var psi_flux: real = 0.0;
    if PSI >= 0 {
        psi_flux = clean_face(again, &state_flux);
    }
    let limited = slope_above(again);
    workgroupBarrier();
    write_face(face, VALUE, state_flux);
    write_face(face, SLOPE, fluxes.slope);
    write_face(face, SLOPE_ABOVE, limited);
    if PSI >= 0 {
        shared_numbers[face] = psi_flux;
    }
    workgroupBarrier();
}

// What the faces along one axis do to a cell in the Euler step.
struct Inflow {
    state: Vector,
    psi: real,
    // The limited slope along that axis, with its change.
    slope: Vector,
}

fn inflow_along(own: OwnCell, axis: i32) -> Inflow {
    let cell = cell_index(own.place);
    let faces = faces_of(own.within, axis);
    var limited = read_face(faces.x, SLOPE_ABOVE);
    if STEADY_LIMITING >= 0 {
        limited -= turned(read_work_vector(cell, STEADY_LIMITING + 8 * axis), axis);
    }
    if LEAN && mixes_states() {
        let slot = flattened(own.within, span_along(axis)) + span_stride(axis);
        let share = cell_roughness(Stencil(cell - cell_stride(axis), slot, axis));
        if HAS_MOVING_SIDES || (MAY_BE_ROUGH && share > 0.0) {
            limited += mixing_correction(cell, axis, share);
        }
    }
    if own.exists {
        keep_as_start(cell, 1 + axis, turned(limited, axis));
    }
    let entering = closed_flux(read_face(faces.x, VALUE), cell, 2 * axis, steady_mass_flux(cell, 2 * axis));
    let leaving = closed_flux(read_face(faces.y, VALUE), cell, 2 * axis + 1, steady_mass_flux(cell, 2 * axis + 1));
    if MASS_FLUXES >= 0 && own.exists {
        write_scalar(work_at(cell, MASS_FLUXES + 2 * axis), entering[0].x);
        write_scalar(work_at(cell, MASS_FLUXES + 2 * axis + 1), leaving[0].x);
    }
    return Inflow(
        turned(entering - leaving, axis) * rate(axis),
        (shared_numbers[faces.x] - shared_numbers[faces.y]) * rate(axis),
        turned((read_face(faces.x, SLOPE) - read_face(faces.y, SLOPE)) * (rate(axis) * slope_weight()) + limited, axis),
    );
}

// Adds to the U and ψ of `so_far`, and replaces its slope.
fn sweep_axis(corner: vec3i, thread: i32, so_far: Inflow, axis: i32) -> Inflow {
    if !is_active(axis) {
        return Inflow(so_far.state, so_far.psi, Vector());
    }
    share_cells(corner, thread, axis);
    share_faces(corner, thread, axis);
    // The hidden zero makes each axis find the cell anew, as no register is free to hold it in.
    let inflow = inflow_along(own_cell(corner, thread + min(job.count + axis, 0)), axis);
    workgroupBarrier();
    return Inflow(so_far.state + inflow.state, so_far.psi + inflow.psi, inflow.slope);
}

fn finish_scalars(cell: i32, psi_inflow: real, formulas: SourceRates) {
    if PSI >= 0 {
        let old = read_scalar(scalar_at(cell, INPUT, PSI));
        var euler = old * (1.0 - euler_dt() * cleaning_decay()) + psi_inflow;
        if STEADY_RATE >= 0 {
            euler -= read_scalar(work_at(cell, STEADY_RATE + FIRST_SCALAR)) * euler_dt();
        }
        finish_scalar(cell, PSI, old, euler);
    }
    if ADDED_ENERGY >= 0 {
        let old = read_scalar(scalar_at(cell, INPUT, ADDED_ENERGY));
        finish_scalar(cell, ADDED_ENERGY, old, old + source_rate(cell, 0, formulas)[1].w * euler_dt());
    }
}

fn finished_slope(cell: i32, axis: i32, stepped: Vector, formulas: SourceRates) -> Vector {
    if axis >= AXES {
        return Vector();
    }
    var slope = stepped;
    if HAS_SOURCES {
        slope += source_rate(cell, 1 + axis, formulas) * (euler_dt() * slope_weight());
    }
    if LEAN {
        return as_stored(slope);
    }
    if ADDED_RATE >= 0 {
        slope += added_rate(cell, 1 + axis) * euler_dt();
    }
    if !is_active(axis) {
        keep_as_start(cell, 1 + axis, Vector());
    }
    return stage_sum(slope, cell, 1 + axis);
}

fn finish(place: vec3i, inflow: Inflow, stepped: Slopes) {
    let cell = cell_index(place);
    let formulas = source_formulas(place);
    let old = input_state(cell);
    keep_as_start(cell, 0, old);
    var change = inflow.state;
    if HAS_SOURCES {
        change += source_rate(cell, 0, formulas) * euler_dt();
    }
    if ADDED_RATE >= 0 {
        change += added_rate(cell, 0) * euler_dt();
    }
    var sound = finish_state(cell, change);
    if MARKS >= 0 {
        var euler = sound;
        if mixes_states() {
            euler = as_stored(old + change);
        }
        let mark = safety_mark(positives(old), euler, sound);
        write_scalar(work_at(cell, MARKS), mark);
        if mark != SAFE {
            ask_for_another_round(0);
            // The result may be far from the repaired one, and its primitives mean nothing.
            sound = old;
        }
    }
    finish_scalars(cell, inflow.psi, formulas);
    let slopes = Slopes(
        finished_slope(cell, 0, stepped[0], formulas),
        finished_slope(cell, 1, stepped[1], formulas),
        finished_slope(cell, 2, stepped[2], formulas),
    );
    write_slopes(cell, sound, without_divergence(slopes));
}

@compute @workgroup_size(THREADS)
fn sweep(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    let corner = tile_corner(group);
    if control.status != RUNNING || any(corner >= job.end) {
        return;
    }
    let thread = i32(index);
    if LINEAR_PATH {
        if thread < 9 {
            atomicStore(&gathering[thread], 0);
        }
        workgroupBarrier();
    }
    let z = sweep_axis(corner, thread, Inflow(), 2);
    let y = sweep_axis(corner, thread, z, 1);
    let x = sweep_axis(corner, thread, y, 0);
    let slopes = with_crossing_terms(corner, thread, Slopes(x.slope, y.slope, z.slope));
    let own = own_cell(corner, thread);
    if own.exists {
        finish(own.place, x, slopes);
    }
}
