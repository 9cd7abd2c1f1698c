// The rounds of the positivity limiter, which positivity.wgsl describes. Few cells take part, so
// each workgroup first lists those in its PATCH, and then spreads them over its threads.
// import stage, face, cleaning, forcing, positivity, counts, stencil_loads, walls

const FACES = 2 * AXES;

// The cell across a face: the lower and then the upper one along each axis.
fn neighbour(cell: i32, face: i32) -> i32 {
    return cell + (2 * (face % 2) - 1) * cell_stride(face / 2);
}

fn mark_of(cell: i32) -> real {
    return read_scalar(work_at(cell, MARKS));
}

// Whether the cell has anything to do in this round.
fn needs_repair(cell: i32) -> bool {
    if job.round == 1 {
        return mark_of(cell) == UNSAFE;
    }
    var beside_a_choice = choice_in(mark_of(cell)).round == job.round - 1;
    for (var face = 0; face < FACES; face++) {
        beside_a_choice |= choice_in(mark_of(neighbour(cell, face))).round == job.round - 1;
    }
    return beside_a_choice;
}

fn stencil_flux(stencil: Stencil, cell: i32, order: i32) -> Vector {
    let state = stencil_state(stencil, cell);
    if order == VALUE {
        return flux(state, primitives(state));
    }
    let of_primitives = turned(input_primitive_slope(stencil_cell(stencil, cell), stencil.axis), stencil.axis);
    return flux_derivative(state, primitives(state), of_primitives, stencil_slope(stencil, cell));
}

fn stencil_speed(stencil: Stencil, cell: i32) -> real {
    return fastest_speed(stencil_primitives(afresh(stencil, job.count), cell));
}

fn stencil_roughness(stencil: Stencil, cell: i32) -> real {
    return roughness(stencil_cell(afresh(stencil, job.first), cell), stencil.axis);
}

// The flux of U that the sweep found.
fn high_order_flux(stencil: Stencil) -> Vector {
    var high = face_fluxes(stencil).value;
    if PSI >= 0 {
        clean_face(stencil, &high);
    }
    return high;
}

// Redoes the cell's U with its faces blended by the θ chosen so far, and chooses its own if needed.
fn repair_cell(place: vec3i) {
    let cell = cell_index(place);
    let own_mark = mark_of(cell);
    var corrections = Corrections();
    // Summed by axis first, so that exchanging two axes changes no bit.
    var blended = Vector();
    var lower_part = Vector();
    var low = Vector();
    for (var face = 0; face < rolled(FACES); face++) {
        let axis = face / 2;
        if !is_active(axis) {
            continue;
        }
        let stencil = Stencil(cell + (face % 2 - 2) * cell_stride(axis), 0, axis);
        let high = closed_flux(high_order_flux(stencil), cell, face, steady_mass_flux(cell, face));
        let again = afresh(stencil, job.round);
        let first_order = closed_flux(low_order_flux(stencil_state(again, 1), stencil_state(again, 2)), cell, face, steady_mass_flux(cell, face));
        let theta = min(theta_of(own_mark, job.round), theta_of(mark_of(neighbour(cell, face)), job.round));
        let through = turned(first_order + (high - first_order) * theta, axis);
        let inwards = real(1 - 2 * (face % 2)) * rate(axis);
        low += turned(first_order, axis) * inwards;
        // Constant indices keep the array in registers.
        for (var each = 0; each < FACES; each++) {
            if each == face {
                corrections[each] = turned(high - first_order, axis) * inwards;
            }
        }
        if face % 2 == 0 {
            lower_part = through;
        } else {
            blended += (lower_part - through) * rate(axis);
        }
        if MASS_FLUXES >= 0 {
            write_scalar(work_at(cell, MASS_FLUXES + face), through[0].x);
        }
    }
    var forcing = source_rate(cell, 0, source_formulas(place));
    if any(LIFTS > vec3i()) {
        // Gravity's work has changed with the mass fluxes.
        let added = read_scalar(scalar_at(cell, INPUT, ADDED_ENERGY));
        finish_scalar(cell, ADDED_ENERGY, added, added + forcing[1].w * euler_dt());
    }
    if ADDED_RATE >= 0 {
        forcing += added_rate(cell, 0);
    }
    let old = input_state(cell);
    let change = blended + forcing * euler_dt();
    let euler = as_stored(old + change);
    let result = finish_state(cell, change);

    var least = positives(old);
    for (var face = 0; face < FACES; face++) {
        least = min(least, positives(input_state(neighbour(cell, face))));
    }
    let may_choose = choice_in(own_mark).round == 0 && job.round < ROUNDS;
    if may_choose && safety_mark(least, euler, result) != SAFE {
        let theta = choose_theta(old + (low + forcing * euler_dt()), corrections, least);
        write_scalar(work_at(cell, MARKS), mark_of_choice(Choice(job.round, theta)));
        ask_for_another_round(job.round);
    } else if own_mark == UNSAFE {
        write_scalar(work_at(cell, MARKS), SAFE);
    }
}

const PATCH_CELLS = PATCH.x * PATCH.y * PATCH.z;

var<workgroup> listed: array<i32, PATCH_CELLS>;
var<workgroup> listed_count: atomic<i32>;

@compute @workgroup_size(PATCH_THREADS)
fn repair(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    let thread = i32(index);
    let corner = job.origin + vec3i(group) * PATCH;
    if thread == 0 {
        atomicStore(&listed_count, 0);
    }
    workgroupBarrier();
    if left_work(job.round - 1) {
        for (var entry = thread; entry < PATCH_CELLS; entry += PATCH_THREADS) {
            let place = corner + place_of(entry, PATCH);
            if all(place < job.end) && needs_repair(cell_index(place)) {
                listed[atomicAdd(&listed_count, 1)] = entry;
            }
        }
    }
    workgroupBarrier();
    for (var entry = thread; entry < atomicLoad(&listed_count); entry += PATCH_THREADS) {
        repair_cell(corner + place_of(listed[entry], PATCH));
    }
}

// Applies the last resort, which only a marked cell or its neighbour can need, and counts.
@compute @workgroup_size(PATCH_THREADS)
fn apply_floor(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    if !left_work(0) {
        return;
    }
    for (var entry = i32(index); entry < PATCH_CELLS; entry += PATCH_THREADS) {
        let place = job.origin + vec3i(group) * PATCH + place_of(entry, PATCH);
        if all(place < job.end) {
            floor_cell(cell_index(place));
        }
    }
}

fn floor_cell(cell: i32) {
    var marked = mark_of(cell) != SAFE;
    for (var face = 0; face < FACES; face++) {
        marked |= mark_of(neighbour(cell, face)) != SAFE;
    }
    if !marked {
        return;
    }
    if choice_in(mark_of(cell)).round > 0 {
        count_limited();
        if ISOTHERMAL {
            // Slopes that the cell could not follow would drive the next stage too.
            var slopes = Slopes();
            for (var axis = 0; axis < AXES; axis++) {
                slopes[axis] = read_output(cell, 1 + axis) * theta_of(mark_of(cell), ROUNDS + 1);
            }
            write_slopes(cell, output_state(cell), slopes);
        }
    }
    var before: PositivesAround;
    before[0] = positives(input_state(cell));
    for (var face = 0; face < FACES; face++) {
        before[1 + face] = positives(input_state(neighbour(cell, face)));
    }
    let energy = floor_energy(before, output_state(cell));
    if energy > 0.0 {
        write_output(cell, 0, output_state(cell) + Vector(Vec4(), Vec4(Vec3(), energy)));
        count_floor(f32(energy));
    }
}
