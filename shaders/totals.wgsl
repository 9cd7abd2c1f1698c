// The quantities in the history, summed over runs of RUN_LENGTH cells along x, a thread for each.

// The eight conserved variables; the kinetic, magnetic and thermal energies; and the sizes of
// the Hermite and the central-difference divergence, times Δx.
alias Totals = array<real, 13>;

@group(0) @binding(3) var<storage, read_write> runs: array<Totals>;

// `field_steps` holds the change of Bx between the x neighbours and of By between the y ones.
fn cell_totals(cell: Cell, field_steps: Vec2) -> Totals {
    let state = cell[VALUE];
    let at = fluid(state);
    return Totals(
        state[0].x, state[0].y, state[0].z, state[0].w,
        state[1].x, state[1].y, state[1].z, state[1].w,
        0.5 * dot(state[0].yzw, at.velocity),
        0.5 * dot(at.field, at.field),
        at.pressure * (1.0 / (GAMMA - 1.0)),
        abs(hermite_divergence(cell)),
        0.5 * abs(dot(field_steps, PER_CELL)),
    );
}

fn field_step(place: vec2i, axis: i32) -> real {
    let along = GHOSTS / 2 * unit(axis);
    return read_along(place + along, VALUE, axis)[1].x - read_along(place - along, VALUE, axis)[1].x;
}

@compute @workgroup_size(GROUP)
fn totals(@builtin(global_invocation_id) id: vec3u) {
    if i32(id.x) >= job.count {
        return;
    }
    let first = place_of(i32(id.x), (job.size.x + RUN_LENGTH - 1) / RUN_LENGTH) * vec2(RUN_LENGTH, 1);
    var sums = Totals();
    for (var column = first.x; column < min(first.x + RUN_LENGTH, job.size.x); column++) {
        let place = vec2(column, first.y);
        let terms = cell_totals(read_cell_along(place, 0), Vec2(field_step(place, 0), field_step(place, 1)));
        for (var k = 0; k < 13; k++) {
            sums[k] += terms[k];
        }
    }
    runs[id.x] = sums;
}
