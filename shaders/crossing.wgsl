// What the fluxes along the other axes do to each slope of a tile's cells.
// import stage, tile, mhd, linear, limiter

fn with_crossing_terms(corner: vec3i, thread: i32, given: Slopes) -> Slopes {
    var slopes = given;
    if LEAN {
        share_losses(corner, thread);
        let within = own_cell(corner, thread).within;
        for (var axis = 0; axis < AXES; axis++) {
            if is_active(axis) {
                slopes[axis] += slope_of_gain(within, axis);
            }
        }
    } else {
        add_transverse_inflow(corner, thread, 2, &slopes);
        add_transverse_inflow(corner, thread, 1, &slopes);
        add_transverse_inflow(corner, thread, 0, &slopes);
    }
    return slopes;
}

// The gradient form: a slope gains the central difference of each cell's own gain. The faces' fluxes have
// already taken their own axis's part out of that.

// The cross is the tile with its margin along x and y, and then its halo along z.
const SLAB = TILE + 2 * vec3(GHOSTS.xy, 0);
const Z_HALO = vec3(TILE.xy, 4);
const SLAB_CELLS = SLAB.x * SLAB.y * SLAB.z;
const CROSS_CELLS = SLAB_CELLS + 2 * GHOSTS.z * TILE.x * TILE.y;

fn place_in_cross(slot: i32) -> vec3i {
    let in_slab = place_of(slot, SLAB) - vec3(GHOSTS.xy, 0);
    let halo = place_of(slot - SLAB_CELLS, Z_HALO);
    return select(in_slab, vec3(halo.xy, halo.z - 2 + select(0, TILE.z, halo.z >= 2)), is_active(2) && slot >= SLAB_CELLS);
}

// The loss of the cell that lies `offset` cells along `axis` from the one `within` the tile.
fn loss_beside(within: vec3i, axis: i32, offset: i32) -> Vector {
    var slot = flattened(within + vec3(GHOSTS.xy, 0), SLAB) + offset * flattened(unit(axis), SLAB);
    if axis == 2 {
        let in_halo = SLAB_CELLS + flattened(within, Z_HALO) + (offset + select(2 - TILE.z, 2, offset < 0)) * TILE.x * TILE.y;
        slot = select(slot, in_halo, select(within.z + offset >= TILE.z, within.z + offset < 0, offset < 0));
    }
    return read_shared(slot, 0, CROSS_CELLS);
}

// What each cell's U loses in the whole stage, as its own slopes and the earlier states give it.
fn share_losses(corner: vec3i, thread: i32) {
    for (var slot = thread; slot < CROSS_CELLS; slot += THREADS) {
        let cell = cell_index(min(corner + place_in_cross(slot), job.size - 1 + GHOSTS));
        var slopes = Slopes();
        for (var axis = 0; axis < AXES; axis++) {
            slopes[axis] = input_primitive_slope(cell, axis);
        }
        let duration = euler_dt() * slope_weight();
        var loss = flux_divergence(primitives(input_state(cell)), slopes, duration);
        if ADDED_RATE >= 0 {
            loss -= read_work_vector(cell, ADDED_RATE) * duration;
        }
        if mixes_states() {
            loss -= mixed_in(cell);
        }
        write_shared(slot, 0, CROSS_CELLS, loss);
    }
    workgroupBarrier();
}

fn slope_of_gain(within: vec3i, axis: i32) -> Vector {
    let near = loss_beside(within, axis, -1) - loss_beside(within, axis, 1);
    let far = loss_beside(within, axis, -2) - loss_beside(within, axis, 2);
    return transverse_inflow(near, far, 1.0);
}

// What a cell of this `roughness` adds to that slope, where it cannot trust the central difference of the
// earlier states' share. A moving side's ghosts hold the state of their time rather than a stage's, so
// that share has a kink there.
fn mixing_correction(cell: i32, axis: i32, roughness: real) -> Vector {
    let stride = cell_stride(axis);
    let far_behind = turned(mixed_in(cell - 2 * stride), axis);
    let behind = turned(mixed_in(cell - stride), axis);
    let ahead = turned(mixed_in(cell + stride), axis);
    let far_ahead = turned(mixed_in(cell + 2 * stride), axis);
    let central = transverse_inflow(ahead - behind, far_ahead - far_behind, 1.0);
    var slope = central;
    if HAS_MOVING_SIDES {
        slope = rebuilt_slopes(far_behind, behind, turned(mixed_in(cell), axis), ahead, far_ahead);
    }
    let doubt = central - (ahead - behind) * real(0.5);
    return slope * trusted_share(primitives(turned(input_state(cell), axis)), doubt, roughness) - central;
}

// The published form: each other slope W has the flux F'(U)W along `axis`.
fn add_transverse_inflow(corner: vec3i, thread: i32, axis: i32, slopes: ptr<function, Slopes>) {
    if !is_active(axis) {
        return;
    }
    for (var slot = thread; slot < volume(span_along(axis)); slot += THREADS) {
        let cell = cell_index(place_in_span(corner, slot, axis));
        let state = turned(input_state(cell), axis);
        for (var number = 0; number < AXES - 1; number++) {
            let across = number + i32(number >= axis);
            let of_primitives = turned(input_primitive_slope(cell, across), axis);
            let through = flux_derivative(state, primitives(state), of_primitives, turned(input_slope(cell, across), axis));
            write_shared(slot, 2 * number, SHARED_CELLS, turned(through, axis));
        }
    }
    workgroupBarrier();
    let first = flattened(own_cell(corner, thread).within, span_along(axis));
    let stride = span_stride(axis);
    for (var number = 0; number < AXES - 1; number++) {
        let near = read_shared(first + stride, 2 * number, SHARED_CELLS) - read_shared(first + 3 * stride, 2 * number, SHARED_CELLS);
        let far = read_shared(first, 2 * number, SHARED_CELLS) - read_shared(first + 4 * stride, 2 * number, SHARED_CELLS);
        (*slopes)[number + i32(number >= axis)] += transverse_inflow(near, far, rate(axis));
    }
    workgroupBarrier();
}
