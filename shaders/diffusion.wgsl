// Viscosity, resistivity and conduction, at fourth order. The slopes give each cell's own flux:
//
//     momentum: −ρν (∇v + ∇vᵀ − ⅔ ∇·v I)      B: −η (∇B − ∇Bᵀ)
//     energy:   v·(momentum flux) + B·(B flux) − κρ ∇(p/ρ)
//
// A workgroup takes a tile through each axis in turn, as the sweep does.
// import state, tile, functions, walls

// Of a cell as seen along an axis. The quantities q are (ρ, v, B, p/ρ), of which all but ρ diffuse.
struct DiffusiveParts {
    flux: Vector,
    quantities: Vector,
    slopes: Vector,
    // The diffusivity of each quantity along the axis, over the cell size.
    conductances: Vector,
}

// The slope of the velocity along `direction` as seen along `axis`, from the four cells around `cell`:
// (8(v₊₁ − v₋₁) − (v₊₂ − v₋₂))/12.
//
// The carried slopes would not do across an axis. They are those of the momentum, so a thin cell's
// would hold its dense neighbour's motion many times over, and viscosity would amplify that.
fn velocity_slope(cell: i32, direction: i32, axis: i32) -> Vec3 {
    let own = turned_axis(direction, axis);
    if !IS_VISCOUS || !is_active(own) {
        return Vec3();
    }
    var sum = Vec3();
    for (var reach = 1; reach <= 2; reach++) {
        let weight = select(real(-1.0 / 12.0), real(8.0 / 12.0), reach == 1);
        sum += weighted_velocity(cell + reach * cell_stride(own), weight);
        sum += weighted_velocity(cell - reach * cell_stride(own), -weight);
    }
    return turned_components(sum, axis);
}

fn diffusive_parts(place: vec3i, axis: i32) -> DiffusiveParts {
    let cell = cell_index(place);
    let diffusivities = diffusivity_formulas(place);
    let viscosity = diffusivities[0];
    let resistivity = diffusivities[1];
    let conduction = diffusivities[2];
    let per_cell = turned_components(PER_CELL, axis);
    let at = primitives(turned(input_state(cell), axis));
    let along_x = turned_slope(cell, 0, axis);
    let along_y = turned_slope(cell, 1, axis);
    let along_z = turned_slope(cell, 2, axis);
    let dv = along_x[0].yzw;
    let dv_y = velocity_slope(cell, 1, axis) * per_cell.y;
    let dv_z = velocity_slope(cell, 2, axis) * per_cell.z;
    let volume = 1.0 / at.density;
    let quantities = quantities_of(at);
    let d_temperature = (along_x[1].w - quantities[1].w * along_x[0].x) * volume;

    let strain = dv * per_cell.x * Vec3(4.0 / 3.0, 1.0, 1.0) + Vec3(-2.0 / 3.0 * (dv_y.y + dv_z.z), dv_y.x, dv_z.x);
    let friction = at.density * viscosity;
    let conductivity = at.density * conduction;
    let stress = -friction * strain;
    let field = Vec3(0.0, resistivity * (Vec2(along_y[1].x, along_z[1].x) * per_cell.yz - along_x[1].yz * per_cell.x));
    let energy = dot(at.velocity, stress) + dot(at.field, field) - conductivity * d_temperature * per_cell.x;
    return DiffusiveParts(
        Vector(Vec4(0.0, stress), Vec4(field, energy)),
        quantities,
        Vector(Vec4(0.0, dv), Vec4(along_x[1].xyz, d_temperature)),
        Vector(Vec4(0.0, 4.0 / 3.0, 1.0, 1.0) * friction, Vec4(0.0, resistivity, resistivity, conductivity)) * per_cell.x,
    );
}

fn product(a: Vector, b: Vector) -> Vector {
    return Vector(a[0] * b[0], a[1] * b[1]);
}

// The two-point flux's share at a face, from 0 to 1.
fn jump_share(face: SharedFace) -> real {
    let q = array(shared_parts(face, 0).quantities, shared_parts(face, 1).quantities, shared_parts(face, 2).quantities, shared_parts(face, 3).quantities);
    let densities = Vec4(q[0][0].x, q[1][0].x, q[2][0].x, q[3][0].x);
    let temperatures = abs(Vec4(q[0][1].w, q[1][1].w, q[2][1].w, q[3][1].w));
    let third = (q[3] - q[0]) + (q[1] - q[2]) * real(3.0);
    var share = max(ratio_of_extremes(densities), ratio_of_extremes(temperatures)) * (1.0 / JUMP_RATIO);
    if !ISOTHERMAL {
        let energy = dot(third[0].yzw, third[0].yzw) + dot(third[1].xyz, third[1].xyz) / min(densities.y, densities.z);
        share = max(share, energy / (min(temperatures.y, temperatures.z) * JUMP_ENERGY));
    }
    return saturated(share - 1.0);
}

// A flux, with the work of its stress and of its field at the quantities `q` added to its energy.
fn with_work(given: Vector, q: Vector) -> Vector {
    let work = dot(q[0].yzw, given[0].yzw) + dot(q[1].yz, given[1].yz);
    return Vector(given[0], Vec4(given[1].xyz, given[1].w + work));
}

// The mean of the two cells' own fluxes, with the step between them in place of their slopes. The
// face's density is at most twice the lesser one, or the thin cell would outrun the time step.
fn two_point_flux(face: SharedFace) -> Vector {
    let left = shared_parts(face, 1).quantities;
    let right = shared_parts(face, 2).quantities;
    let density = min(0.5 * (left[0].x + right[0].x), 2.0 * min(left[0].x, right[0].x));
    let step = right - left;
    var sum = Vector();
    for (var cell = 0; cell < 2; cell++) {
        let parts = shared_parts(face, 1 + cell);
        let own = parts.flux + product(parts.conductances, parts.slopes - step);
        let share = density / parts.quantities[0].x;
        sum += Vector(own[0] * share, Vec4(own[1].xyz, -parts.conductances[1].w * step[1].w * share));
    }
    return with_work(sum * real(0.5), (left + right) * real(0.5));
}

// (−1, 7, 7, −1)/12 of the four cells' own fluxes. That leaves odd-even modes alone, so it adds the
// diffusion of q₂ − q₁ − (13(s₁ + s₂) − s₀ − s₃)/24, which is of fifth order.
fn fourth_order_flux(face: SharedFace) -> Vector {
    let far_left = shared_parts(face, 0);
    let left = shared_parts(face, 1);
    let right = shared_parts(face, 2);
    let far_right = shared_parts(face, 3);
    let step = right.quantities - left.quantities;
    let residual = step - (left.slopes + right.slopes) * real(13.0 / 24.0) + (far_left.slopes + far_right.slopes) * real(1.0 / 24.0);
    let damping = with_work(product(left.conductances + right.conductances, residual), (left.quantities + right.quantities) * real(0.5));
    return (left.flux + right.flux) * real(7.0 / 12.0) - (far_left.flux + far_right.flux) * real(1.0 / 12.0) - damping * real(0.5);
}

// The flux through a face.
fn diffusive_flux(face: SharedFace) -> Vector {
    let share = jump_share(face);
    let fourth_order = fourth_order_flux(face);
    if share == 0.0 {
        return fourth_order;
    }
    var blended = Vector();
    if MAY_BE_ROUGH {
        blended = two_point_flux(face) * share;
    }
    if share < 1.0 {
        return blended + fourth_order * (1.0 - share);
    }
    return blended;
}

// The rest is the GPU's own: its loads and its tile.

fn weighted_velocity(cell: i32, weight: real) -> Vec3 {
    let gas = input_state(cell)[0];
    return gas.yzw * (weight / gas.x);
}

// Of the primitives.
fn turned_slope(cell: i32, direction: i32, axis: i32) -> Vector {
    let own = turned_axis(direction, axis);
    if own >= AXES {
        return Vector();
    }
    return turned(input_primitive_slope(cell, own), axis);
}

// The first of a face's four cells: in the block, and in the tile's span.
struct SharedFace {
    first: i32,
    slot: i32,
    axis: i32,
}

// Nothing diffuses the normal field, so there is no need to keep its parts.
fn share_parts(slot: i32, parts: DiffusiveParts) {
    shared_columns[slot] = parts.quantities[0];
    shared_columns[slot + SHARED_CELLS] = Vec4(parts.quantities[1].yzw, parts.conductances[0].z);
    shared_columns[slot + 2 * SHARED_CELLS] = Vec4(parts.flux[0].yzw, parts.flux[1].w);
    shared_columns[slot + 3 * SHARED_CELLS] = Vec4(parts.slopes[0].yzw, parts.slopes[1].w);
    shared_columns[slot + 4 * SHARED_CELLS] = Vec4(parts.flux[1].yz, parts.slopes[1].yz);
    shared_numbers[slot] = parts.conductances[1].y;
    shared_numbers[slot + SHARED_CELLS] = parts.conductances[1].w;
}

fn shared_parts(face: SharedFace, cell: i32) -> DiffusiveParts {
    let slot = face.slot + cell * span_stride(face.axis);
    let normal_field = along(input_state(face.first + cell * cell_stride(face.axis))[1].xyz, face.axis);
    let rest = shared_columns[slot + SHARED_CELLS];
    let fluxes = shared_columns[slot + 2 * SHARED_CELLS];
    let slopes = shared_columns[slot + 3 * SHARED_CELLS];
    let field = shared_columns[slot + 4 * SHARED_CELLS];
    return DiffusiveParts(
        Vector(Vec4(0.0, fluxes.xyz), Vec4(0.0, field.xy, fluxes.w)),
        Vector(shared_columns[slot], Vec4(normal_field, rest.xyz)),
        Vector(Vec4(0.0, slopes.xyz), Vec4(0.0, field.zw, slopes.w)),
        Vector(Vec4(0.0, 4.0 / 3.0, 1.0, 1.0) * rest.w, Vec4(0.0, Vec2(shared_numbers[slot]), shared_numbers[slot + SHARED_CELLS])),
    );
}

fn diffusive_inflow(corner: vec3i, thread: i32, axis: i32) -> Vector {
    if !is_active(axis) {
        return Vector();
    }
    for (var slot = thread; slot < volume(span_along(axis)); slot += THREADS) {
        share_parts(slot, diffusive_parts(place_in_span(corner, slot, axis), axis));
    }
    workgroupBarrier();
    let within = place_of_face(corner, thread, axis);
    let through = diffusive_flux(SharedFace(cell_index(corner + within - 2 * unit(axis)), flattened(within, span_along(axis)), axis));
    workgroupBarrier();
    write_face(thread, 0, through);
    workgroupBarrier();
    let own = own_cell(corner, thread);
    let cell = cell_index(own.place);
    let faces = faces_of(own.within, axis);
    let inflow = closed_flux(read_face(faces.x, 0), cell, 2 * axis, 0.0) - closed_flux(read_face(faces.y, 0), cell, 2 * axis + 1, 0.0);
    workgroupBarrier();
    return turned(inflow, axis) * along(PER_CELL, axis);
}

@compute @workgroup_size(THREADS)
fn diffuse(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    let corner = tile_corner(group);
    if control.status != RUNNING || any(corner >= job.end) {
        return;
    }
    let thread = i32(index);
    let sum = diffusive_inflow(corner, thread, 2) + diffusive_inflow(corner, thread, 1) + diffusive_inflow(corner, thread, 0);
    let own = own_cell(corner, thread);
    if own.exists {
        // The density does not diffuse.
        for (var k = 1; k < 8; k++) {
            write_scalar(work_at(cell_index(own.place), ADDED_RATE + k), sum[k / 4][k % 4]);
        }
    }
}
