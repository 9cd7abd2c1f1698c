// The passes of the positivity limiter, which positivity.wgsl describes. Few cells take part, so
// each workgroup first lists those in its PATCH, and then spreads them over its threads.

// A cell's mark, then those across its faces: left, right, bottom, top.
alias Marks = array<real, 5>;

fn read_marks(place: vec2i) -> Marks {
    let cell = cell_index(place);
    let x = cell_index(place + GHOSTS / 2 * unit(0)) - cell;
    let y = cell_index(place + GHOSTS / 2 * unit(1)) - cell;
    return Marks(marks[cell], marks[cell - x], marks[cell + x], marks[cell - y], marks[cell + y]);
}

// Whether the cell has anything to do in this pass.
fn needs_repair(around: Marks) -> bool {
    var beside_a_choice = false;
    for (var k = 0; k < 5; k++) {
        beside_a_choice |= pass_of(around[k]) == job.repair_pass - 1;
    }
    return select(beside_a_choice, around[0] == UNSAFE, job.repair_pass == 1);
}

struct Stencil {
    // Of the first cell.
    place: vec2i,
    axis: i32,
}

fn stencil_state(stencil: Stencil, cell: i32, part: i32) -> Vector {
    return read_along(stencil.place + cell * unit(stencil.axis), part, stencil.axis);
}

fn stencil_fluxes(stencil: Stencil, cell: i32, part: i32) -> Vector {
    return cell_fluxes(read_cell_along(stencil.place + cell * unit(stencil.axis), stencil.axis))[part];
}

// Redoes the cell's U with its faces blended by the θ chosen so far, and chooses its own if needed.
fn repair_cell(place: vec2i) {
    let cell = cell_index(place);
    var low = read_input(cell, VALUE);
    var corrections = array<Vector, 4>();
    for (var face = select(2, 0, GHOSTS.x > 0); face < select(2, 4, GHOSTS.y > 0); face++) {
        let axis = face / 2;
        let stencil = Stencil(place + (face % 2 - 2) * unit(axis), axis);
        let high = face_fluxes(stencil, global_speeds(axis))[VALUE];
        let first_order = low_order_flux(stencil_state(stencil, 1, VALUE), stencil_state(stencil, 2, VALUE));
        let inwards = real(1 - 2 * (face % 2)) * rate(axis);
        low += turned(first_order, axis) * inwards;
        corrections[face] = turned(high - first_order, axis) * inwards;
    }
    let around = read_marks(place);
    let own = theta_of(around[0], job.repair_pass);
    var euler = low;
    for (var face = 0; face < 4; face++) {
        euler += corrections[face] * min(own, theta_of(around[1 + face], job.repair_pass));
    }
    let result = stage_sum(euler, cell, VALUE);
    write_output(cell, VALUE, result);

    var least = positives(read_input(cell, VALUE));
    for (var face = 0; face < 4; face++) {
        let beyond = place + (2 * (face % 2) - 1) * (GHOSTS / 2) * unit(face / 2);
        least = min(least, positives(read_input(cell_index(beyond), VALUE)));
    }
    let may_choose = pass_of(around[0]) == 0 && job.repair_pass < PASSES;
    if may_choose && safety_mark(least, euler, result) != SAFE {
        marks[cell] = real(2 * job.repair_pass) + choose_theta(low, corrections, least);
        ask_for_another_pass(job.repair_pass);
    } else if around[0] == UNSAFE {
        marks[cell] = SAFE;
    }
}

var<workgroup> listed: array<i32, PATCH * PATCH>;
var<workgroup> listed_count: atomic<i32>;

@compute @workgroup_size(PATCH_THREADS)
fn repair(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    let thread = i32(index);
    let corner = vec2i(group.xy) * PATCH;
    if thread == 0 {
        atomicStore(&listed_count, 0);
    }
    workgroupBarrier();
    if left_work(job.repair_pass - 1) {
        for (var entry = thread; entry < PATCH * PATCH; entry += PATCH_THREADS) {
            let place = corner + place_of(entry, PATCH);
            if all(place < job.size) && needs_repair(read_marks(place)) {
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
fn settle(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    if !left_work(0) {
        return;
    }
    for (var entry = i32(index); entry < PATCH * PATCH; entry += PATCH_THREADS) {
        let place = vec2i(group.xy) * PATCH + place_of(entry, PATCH);
        if all(place < job.size) {
            settle_cell(place);
        }
    }
}

fn settle_cell(place: vec2i) {
    let around = read_marks(place);
    if all(Vec4(around[1], around[2], around[3], around[4]) == Vec4(SAFE)) && around[0] == SAFE {
        return;
    }
    if pass_of(around[0]) > 0 {
        count_limited();
    }
    let cell = cell_index(place);
    let at = columns(cell, VALUE);
    let energy = floor_energy(read_input(cell, VALUE), Vector(output[at.x], output[at.y]));
    if energy > 0.0 {
        output[at.y].w += energy;
        count_floor(f32(energy));
    }
}
