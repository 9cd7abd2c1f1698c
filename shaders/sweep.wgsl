// One Runge-Kutta stage in one dispatch: both directions' fluxes, the limiter, the sum and the
// divergence-free correction. A workgroup does a TILE of cells, with a thread for each face.

// Six planes of Vec4: first the `cell_fluxes` of the tile and its halo, then its `face_fluxes`.
var<workgroup> board: array<Vec4, 6 * BOARD_CELLS>;

fn read_board(slot: i32, part: i32) -> Vector {
    return Vector(board[slot + 2 * part * BOARD_CELLS], board[slot + (2 * part + 1) * BOARD_CELLS]);
}

fn write_board(slot: i32, fluxes: Cell) {
    for (var part = 0; part < 3; part++) {
        board[slot + 2 * part * BOARD_CELLS] = fluxes[part][0];
        board[slot + (2 * part + 1) * BOARD_CELLS] = fluxes[part][1];
    }
}

struct Stencil {
    // The first cell's place in the block and on the board.
    place: vec2i,
    slot: i32,
    axis: i32,
}

fn stencil_state(stencil: Stencil, cell: i32, part: i32) -> Vector {
    return read_along(stencil.place + cell * unit(stencil.axis), part, stencil.axis);
}

fn stencil_fluxes(stencil: Stencil, cell: i32, part: i32) -> Vector {
    return read_board(stencil.slot + cell * select(1, TILE.x, stencil.axis == 1), part);
}

// Leaves the fluxes through the tile's faces along `axis` on the board. Threads past the block's
// edge repeat its last cell or face, because all of them must reach the barriers.
fn post_face_fluxes(corner: vec2i, thread: i32, axis: i32) {
    let along = unit(axis);
    let span = TILE + 4 * along;
    for (var turn = 0; turn < (span.x * span.y + THREADS - 1) / THREADS; turn++) {
        let slot = thread + turn * THREADS;
        if slot < span.x * span.y {
            let place = min(corner + place_of(slot, span.x), job.size - 1 + 4 * along) - 2 * along;
            write_board(slot, cell_fluxes(read_cell_along(place, axis)));
        }
    }
    workgroupBarrier();

    let faces = TILE + along;
    let face = min(place_of(thread, faces.x), min(faces, job.size + along - corner) - 1);
    let stencil = Stencil(corner + face - 2 * along, face.y * span.x + face.x, axis);
    let fluxes = face_fluxes(stencil, global_speeds(axis));
    workgroupBarrier();

    if thread < faces.x * faces.y {
        write_board(thread, fluxes);
    }
    workgroupBarrier();
}

// What the posted faces add to a part of the tile's cell `within` in one Euler step.
fn inflow(within: vec2i, part: i32, axis: i32) -> Vector {
    let lower = within.y * (TILE + unit(axis)).x + within.x;
    let upper = lower + select(1, TILE.x, axis == 1);
    return turned(read_board(lower, part) - read_board(upper, part), axis) * rate(axis);
}

fn slope_along(place: vec2i, axis: i32) -> Vector {
    let before = place - unit(axis);
    let after = place + unit(axis);
    let states = array(read_along(before, VALUE, axis), read_along(place, VALUE, axis), read_along(after, VALUE, axis));
    let slopes = array(read_along(before, NORMAL, axis), read_along(after, NORMAL, axis));
    return turned(limited_slope(states, slopes), axis);
}

fn update(place: vec2i, change: Cell) {
    let cell = cell_index(place);
    var limited = Cell();
    if GHOSTS.x > 0 {
        limited[1] = slope_along(place, 0);
    }
    if GHOSTS.y > 0 {
        limited[2] = slope_along(place, 1);
    }
    limited[VALUE] = read_input(cell, VALUE);

    var result: Cell;
    for (var part = 0; part < 3; part++) {
        if job.stage == 0 {
            let at = columns(cell, part);
            start[at.x] = limited[part][0];
            start[at.y] = limited[part][1];
        }
        result[part] = stage_sum(limited[part] + change[part], cell, part);
    }
    if DIVERGENCE_CORRECTION {
        correct_divergence(&result);
    }
    for (var part = 0; part < 3; part++) {
        write_output(cell, part, result[part]);
    }
    if POSITIVITY {
        let mark = safety_mark(limited[VALUE], limited[VALUE] + change[VALUE], result[VALUE]);
        marks[cell] = mark;
        if mark != SAFE {
            ask_for_another_pass(0);
        }
    }
}

@compute @workgroup_size(THREADS)
fn sweep(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    if clock.status != RUNNING {
        return;
    }
    let thread = i32(index);
    let corner = job.origin + vec2i(group.xy) * TILE;
    let within = place_of(min(thread, TILE.x * TILE.y - 1), TILE.x);
    var change = Cell();
    if GHOSTS.x > 0 {
        post_face_fluxes(corner, thread, 0);
        change = Cell(inflow(within, VALUE, 0), inflow(within, NORMAL, 0), inflow(within, TRANSVERSE, 0));
        workgroupBarrier();
    }
    if GHOSTS.y > 0 {
        post_face_fluxes(corner, thread, 1);
        change[0] += inflow(within, VALUE, 1);
        change[1] += inflow(within, TRANSVERSE, 1);
        change[2] += inflow(within, NORMAL, 1);
    }
    if thread < TILE.x * TILE.y && all(corner + within < job.size) {
        update(corner + within, change);
    }
}
