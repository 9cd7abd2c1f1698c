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
    // The first cell's index in the block and on the board.
    first: i32,
    slot: i32,
    axis: i32,
}

fn stencil_state(stencil: Stencil, cell: i32, part: i32) -> Vector {
    return read_beside(stencil.first, cell, part, stencil.axis);
}

fn stencil_fluxes(stencil: Stencil, cell: i32, part: i32) -> Vector {
    return read_board(stencil.slot + cell * select(1, TILE.x, stencil.axis == 1), part);
}

// Leaves the fluxes through the tile's faces along `axis` on the board. Threads past the block's
// edge repeat its last cell or face, because all of them must reach the barriers.
fn post_face_fluxes(corner: vec2i, thread: i32, axis: i32) {
    let along = unit(axis);
    let span = TILE + 4 * along;
    for (var slot = thread; slot < span.x * span.y; slot += THREADS) {
        let place = min(corner + place_of(slot, span.x), job.size - 1 + 4 * along) - 2 * along;
        write_board(slot, cell_fluxes(read_cell_along(place, axis)));
    }
    workgroupBarrier();

    let faces = TILE + along;
    let face = min(place_of(thread, faces.x), min(faces, job.size + along - corner) - 1);
    let stencil = Stencil(cell_index(corner + face - 2 * along), face.y * span.x + face.x, axis);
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

fn slope_along(cell: i32, axis: i32) -> Vector {
    let states = array(
        read_beside(cell, -1, VALUE, axis),
        read_beside(cell, 0, VALUE, axis),
        read_beside(cell, 1, VALUE, axis),
    );
    let slopes = array(read_beside(cell, -1, NORMAL, axis), read_beside(cell, 1, NORMAL, axis));
    return turned(limited_slope(states, slopes), axis);
}

// The cell with its slopes limited, which stage 0 keeps as the start of the step.
fn limited_cell(cell: i32) -> Cell {
    var limited = Cell(read_input(cell, VALUE), Vector(), Vector());
    if GHOSTS.x > 0 {
        limited[1] = slope_along(cell, 0);
    }
    if GHOSTS.y > 0 {
        limited[2] = slope_along(cell, 1);
    }
    if job.stage == 0 {
        for (var part = 0; part < 3; part++) {
            let at = columns(cell, part);
            start[at.x] = limited[part][0];
            start[at.y] = limited[part][1];
        }
    }
    return limited;
}

// `stepped` holds the Euler step's change of U, and its two slopes.
fn update(cell: i32, stepped: Cell) {
    let old = read_input(cell, VALUE);
    let euler = old + stepped[VALUE];
    var result = Cell(stage_sum(euler, cell, VALUE), stage_sum(stepped[1], cell, 1), stage_sum(stepped[2], cell, 2));
    if DIVERGENCE_CORRECTION {
        correct_divergence(&result);
    }
    for (var part = 0; part < 3; part++) {
        write_output(cell, part, result[part]);
    }
    if POSITIVITY {
        let mark = safety_mark(positives(old), euler, result[VALUE]);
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
    let cell = cell_index(corner + within);
    let owns_cell = thread < TILE.x * TILE.y && all(corner + within < job.size);
    // The limiter comes first, while no fluxes compete with it for registers.
    var stepped = Cell();
    if owns_cell {
        let limited = limited_cell(cell);
        stepped = Cell(Vector(), limited[1], limited[2]);
    }
    if GHOSTS.x > 0 {
        post_face_fluxes(corner, thread, 0);
        stepped[0] = inflow(within, VALUE, 0);
        stepped[1] += inflow(within, NORMAL, 0);
        stepped[2] += inflow(within, TRANSVERSE, 0);
        workgroupBarrier();
    }
    if GHOSTS.y > 0 {
        post_face_fluxes(corner, thread, 1);
        stepped[0] += inflow(within, VALUE, 1);
        stepped[1] += inflow(within, TRANSVERSE, 1);
        stepped[2] += inflow(within, NORMAL, 1);
    }
    if owns_cell {
        update(cell, stepped);
    }
}
