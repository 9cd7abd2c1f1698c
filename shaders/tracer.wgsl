// Passive tracers. A cell holds ρc and the slopes of the concentration c.
//
// The flux of ρc is c̄ times the scheme's own mass flux, plus a Hermite WENO flux of ρ(c − c̄), with
// c̄ the mean of the face's two cells. So a uniform c stays uniform whatever the mass flux was,
// and a smooth one is carried at fifth order.
// import stage, mhd, reconstruct, weights

// One cell of the five along an axis. Each quantity is followed by its slope along that axis.
struct Carrier {
    density: Vec2,
    // The component along the axis.
    momentum: Vec2,
    concentration: Vec2,
}

// `first` is the place of the tracer's ρc among a cell's values.
fn carrier(cell: i32, axis: i32, first: i32) -> Carrier {
    let state = read_input(cell, 0)[0];
    let slope = read_input(cell, 1 + axis)[0];
    return Carrier(
        Vec2(state.x, slope.x),
        Vec2(along(state.yzw, axis), along(slope.yzw, axis)),
        Vec2(scalars[scalar_at(cell, INPUT, first)] / state.x, scalars[scalar_at(cell, INPUT, first + 1 + axis)]),
    );
}

// (ρv + speed·ρ)(c − mean), and its slope.
fn split_excess(cell: Carrier, speed: real, mean: real) -> Vec2 {
    let carried = cell.momentum + cell.density * speed;
    let excess = cell.concentration.x - mean;
    return Vec2(carried.x * excess, carried.x * cell.concentration.y + carried.y * excess);
}

// `cells` run towards the face. Seen from the right, `sense` is −1 and the slopes are negated.
fn upwind_excess(cells: array<Carrier, 3>, alpha: real, sense: real, mean: real) -> real {
    let far = split_excess(cells[0], alpha * sense, mean);
    let near = split_excess(cells[1], alpha * sense, mean);
    let beyond = split_excess(cells[2], alpha * sense, mean);
    let offset = reconstruct(Vec2(near.x - far.x, beyond.x - near.x), Vec3(far.y, near.y, beyond.y) * sense, 4e-12, true).x;
    return 0.5 * (near.x + beyond.x) + offset;
}

// The flux of ρc through the face after the cell `before`.
fn tracer_flux(before: i32, axis: i32, first: i32, mass_flux: real) -> real {
    var cells: array<Carrier, 4>;
    var alpha: real = 0.0;
    for (var k = 0; k < 4; k++) {
        cells[k] = carrier(before + (k - 1) * cell_stride(axis), axis, first);
        alpha = max(alpha, abs(cells[k].momentum.x / cells[k].density.x));
    }
    let mean = 0.5 * (cells[1].concentration.x + cells[2].concentration.x);
    let plus = upwind_excess(array(cells[0], cells[1], cells[2]), alpha, 1.0, mean);
    let minus = upwind_excess(array(cells[3], cells[2], cells[1]), alpha, -1.0, mean);
    return mass_flux * mean + 0.5 * (plus + minus);
}

fn limited_tracer_slope(cell: i32, axis: i32, first: i32) -> real {
    let left = carrier(cell - cell_stride(axis), axis, first).concentration;
    let own = carrier(cell, axis, first).concentration;
    let right = carrier(cell + cell_stride(axis), axis, first).concentration;
    return limit(Vec2(own.x - left.x, right.x - own.x), Vec2(left.y, right.y), 1e-6, 1.0, true);
}

// The change over one cell of the slope of c along the axis itself, reconstructed from upwind.
fn normal_slope_step(cell: i32, axis: i32, first: i32, flow: real) -> real {
    // Against the axis, the same is done in a mirror.
    let sense = select(1, -1, flow < 0.0);
    var values = Vec4();
    var slopes = Vec4();
    for (var k = 0; k < 4; k++) {
        let own = carrier(cell + sense * (k - 2) * cell_stride(axis), axis, first).concentration;
        values[k] = own.x;
        slopes[k] = own.y * real(sense);
    }
    let steps = values.yzw - values.xyz;
    return reconstruct(steps.yz, slopes.yzw, 4e-12, true).y - reconstruct(steps.xy, slopes.xyz, 4e-12, true).y;
}

// The change over one cell along `axis` of another slope that is `value`, at fourth order. A slope w
// along axis j obeys w_t = −Σ (v_i ∂_i w + w_i ∂_j v_i).
fn slope_step(cell: i32, axis: i32, value: i32) -> real {
    let at = scalar_at(cell, INPUT, value);
    let stride = cell_stride(axis);
    return (scalars[at + stride] - scalars[at - stride]) * (8.0 / 12.0) - (scalars[at + 2 * stride] - scalars[at - 2 * stride]) * (1.0 / 12.0);
}

fn carry_tracer(cell: i32, first: i32) {
    let at = primitives(read_input(cell, 0));
    var limited = Vec4(scalars[scalar_at(cell, INPUT, first)], Vec3());
    var rates = Vec4();
    if STEADY_RATE >= 0 {
        rates.x = -scalars[work_at(cell, STEADY_RATE)] * limited.x / at.density;
    }
    for (var axis = 0; axis < AXES; axis++) {
        if !is_active(axis) {
            continue;
        }
        let per_cell = along(PER_CELL, axis);
        limited += Vec4(0.0, Vec3(unit(axis)) * limited_tracer_slope(cell, axis, first));
        // One loop, so that both cells of a face find its flux by the same instructions.
        for (var side = 0; side < rolled(2); side++) {
            let mass_flux = scalars[work_at(cell, MASS_FLUXES + 2 * axis + side)];
            rates.x += tracer_flux(cell + (side - 1) * cell_stride(axis), axis, first, mass_flux) * (real(1 - 2 * side) * per_cell);
        }
        let own_slope = scalars[scalar_at(cell, INPUT, first + 1 + axis)];
        let normal_step = normal_slope_step(cell, axis, first, along(at.velocity, axis));
        for (var part = 1; part <= AXES; part++) {
            let step = select(slope_step(cell, axis, first + part), normal_step, part == 1 + axis);
            let strain = along(velocity_change(at, read_input(cell, part)), axis);
            rates[part] -= (along(at.velocity, axis) * step + own_slope * strain) * per_cell;
        }
    }
    for (var part = 0; part <= AXES; part++) {
        finish_scalar(cell, first + part, limited[part], limited[part] + rates[part] * euler_dt());
    }
}

@compute @workgroup_size(CELL_GROUP.x, CELL_GROUP.y, CELL_GROUP.z)
fn carry_tracers(@builtin(global_invocation_id) id: vec3u) {
    let place = own_place(id);
    if control.status != RUNNING || any(place >= job.end) {
        return;
    }
    for (var first = FIRST_TRACER; first < rolled(VALUES); first += 1 + AXES) {
        carry_tracer(cell_index(place), first);
    }
}
