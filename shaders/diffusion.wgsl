// Viscosity, resistivity and conduction, at fourth order. The slopes give each cell's own flux:
//
//     momentum: −ρν (∇v + ∇vᵀ − ⅔ ∇·v I)      B: −η (∇B − ∇Bᵀ)
//     energy:   v·(momentum flux) + B·(B flux) − κρ ∇(p/ρ)
// import block, mhd, functions, walls

// Of a cell as seen along an axis. The quantities q are (ρ, v, B, p/ρ), of which all but ρ diffuse.
struct DiffusiveParts {
    flux: Vector,
    quantities: Vector,
    slopes: Vector,
    // The diffusivity of each quantity along the axis, over the cell size.
    conductances: Vector,
}

fn velocity_of(cell: i32) -> Vec3 {
    let gas = read_input(cell, 0)[0];
    return gas.yzw * (1.0 / gas.x);
}

fn quantities_of(cell: i32, axis: i32) -> Vector {
    let at = primitives(turned(read_input(cell, 0), axis));
    return Vector(Vec4(at.density, at.velocity), Vec4(at.field, at.pressure * (1.0 / at.density)));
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
    let stride = cell_stride(own);
    let near = velocity_of(cell + stride) - velocity_of(cell - stride);
    let far = velocity_of(cell + 2 * stride) - velocity_of(cell - 2 * stride);
    return turned_components(near * real(8.0 / 12.0) - far * real(1.0 / 12.0), axis);
}

fn diffusive_parts(place: vec3i, axis: i32) -> DiffusiveParts {
    let cell = cell_index(place);
    let diffusivities = diffusivity_formulas(place);
    let viscosity = diffusivities[0];
    let resistivity = diffusivities[1];
    let conduction = diffusivities[2];
    let per_cell = turned_components(PER_CELL, axis);
    let at = primitives(turned(read_input(cell, 0), axis));
    let along_x = turned_slope(cell, 0, axis);
    let along_y = turned_slope(cell, 1, axis);
    let along_z = turned_slope(cell, 2, axis);
    let dv = velocity_change(at, along_x);
    let dv_y = velocity_slope(cell, 1, axis) * per_cell.y;
    let dv_z = velocity_slope(cell, 2, axis) * per_cell.z;
    let volume = 1.0 / at.density;
    let temperature = at.pressure * volume;
    let dp = heat_change(at.velocity, at.field, 0.5 * dot(at.velocity, at.velocity), along_x) * PRESSURE_PER_HEAT;
    let d_temperature = (dp - temperature * along_x[0].x) * volume;

    let strain = dv * per_cell.x * Vec3(4.0 / 3.0, 1.0, 1.0) + Vec3(-2.0 / 3.0 * (dv_y.y + dv_z.z), dv_y.x, dv_z.x);
    let friction = at.density * viscosity;
    let conductivity = at.density * conduction;
    let stress = -friction * strain;
    let field = Vec3(0.0, resistivity * (Vec2(along_y[1].x, along_z[1].x) * per_cell.yz - along_x[1].yz * per_cell.x));
    let energy = dot(at.velocity, stress) + dot(at.field, field) - conductivity * d_temperature * per_cell.x;
    return DiffusiveParts(
        Vector(Vec4(0.0, stress), Vec4(field, energy)),
        Vector(Vec4(at.density, at.velocity), Vec4(at.field, temperature)),
        Vector(Vec4(0.0, dv), Vec4(along_x[1].xyz, d_temperature)),
        Vector(Vec4(0.0, 4.0 / 3.0, 1.0, 1.0) * friction, Vec4(0.0, resistivity, resistivity, conductivity)) * per_cell.x,
    );
}

fn product(a: Vector, b: Vector) -> Vector {
    return Vector(a[0] * b[0], a[1] * b[1]);
}

// The two-point flux's share at the face after the cell `before`, from 0 to 1.
fn jump_share(before: i32, axis: i32) -> real {
    var densities = Vec4();
    var temperatures = Vec4();
    var third = Vector();
    for (var cell = 0; cell < 4; cell++) {
        let q = quantities_of(before + (cell - 1) * cell_stride(axis), axis);
        densities[cell] = q[0].x;
        temperatures[cell] = abs(q[1].w);
        third += q * Vec4(-1.0, 3.0, -3.0, 1.0)[cell];
    }
    var share = max(ratio_of_extremes(densities), ratio_of_extremes(temperatures)) * (1.0 / JUMP_RATIO);
    if !ISOTHERMAL {
        let energy = dot(third[0].yzw, third[0].yzw) + dot(third[1].xyz, third[1].xyz) / min(densities.y, densities.z);
        share = max(share, energy / (min(temperatures.y, temperatures.z) * JUMP_ENERGY));
    }
    return saturated(share - 1.0);
}

// A flux, with the work of its stress and of its field at the quantities `q` added to its energy.
fn with_work(given: Vector, q: Vector) -> Vector {
    let work = dot(q[0].yzw, given[0].yzw) + dot(q[1].xyz, given[1].xyz);
    return Vector(given[0], Vec4(given[1].xyz, given[1].w + work));
}

// The mean of the two cells' own fluxes, with the step between them in place of their slopes. The
// face's density is at most twice the lesser one, or the thin cell would outrun the time step.
fn two_point_flux(before: vec3i, axis: i32) -> Vector {
    let left = quantities_of(cell_index(before), axis);
    let right = quantities_of(cell_index(before) + cell_stride(axis), axis);
    let density = min(0.5 * (left[0].x + right[0].x), 2.0 * min(left[0].x, right[0].x));
    let step = right - left;
    var sum = Vector();
    for (var cell = 0; cell < rolled(2); cell++) {
        let parts = diffusive_parts(before + cell * unit(axis), axis);
        let own = parts.flux + product(parts.conductances, parts.slopes - step);
        let share = density / parts.quantities[0].x;
        sum += Vector(own[0] * share, Vec4(own[1].xyz, -parts.conductances[1].w * step[1].w * share));
    }
    return with_work(sum * real(0.5), (left + right) * real(0.5));
}

// (−1, 7, 7, −1)/12 of the four cells' own fluxes. That leaves odd-even modes alone, so it adds the
// diffusion of q₂ − q₁ − (13(s₁ + s₂) − s₀ − s₃)/24, which is of fifth order.
fn fourth_order_flux(before: vec3i, axis: i32) -> Vector {
    var sums = DiffusiveParts();
    for (var cell = 0; cell < rolled(4); cell++) {
        let parts = diffusive_parts(before + (cell - 1) * unit(axis), axis);
        let inner = cell == 1 || cell == 2;
        let half = select(real(0.0), real(0.5), inner);
        sums.flux += parts.flux * select(real(-1.0 / 12.0), real(7.0 / 12.0), inner);
        sums.quantities += parts.quantities * half;
        sums.slopes += parts.slopes * select(real(1.0 / 24.0), real(-13.0 / 24.0), inner) + parts.quantities * (half * real(4 * cell - 6));
        sums.conductances += parts.conductances * half;
    }
    return sums.flux - with_work(product(sums.conductances, sums.slopes), sums.quantities);
}

// The flux through the face after the cell at `before`.
fn diffusive_flux(before: vec3i, axis: i32) -> Vector {
    let share = jump_share(cell_index(before), axis);
    var sum = Vector();
    if share < 1.0 {
        sum = fourth_order_flux(before, axis) * (1.0 - share);
    }
    if share > 0.0 {
        sum += two_point_flux(before, axis) * share;
    }
    return sum;
}

// The rest is the GPU's own: its loads and its loop over the faces.

// The axis that turns into `direction` as seen along `axis`.
fn turned_axis(direction: i32, axis: i32) -> i32 {
    return select(select(direction, 0, direction == axis), axis, direction == 0);
}

fn turned_slope(cell: i32, direction: i32, axis: i32) -> Vector {
    let own = turned_axis(direction, axis);
    if own >= AXES {
        return Vector();
    }
    return turned(read_input(cell, 1 + own), axis);
}

fn diffusive_inflow(place: vec3i, axis: i32) -> Vector {
    var inflow = Vector();
    if is_active(axis) {
        // One loop, so that both cells of a face find its flux by the same instructions.
        for (var side = 0; side < rolled(2); side++) {
            let through = diffusive_flux(place + (side - 1) * unit(axis), axis);
            inflow += closed_flux(through, cell_index(place), 2 * axis + side, 0.0) * real(1 - 2 * side);
        }
    }
    return turned(inflow, axis) * along(PER_CELL, axis);
}

@compute @workgroup_size(CELL_GROUP.x, CELL_GROUP.y, CELL_GROUP.z)
fn diffuse(@builtin(global_invocation_id) id: vec3u) {
    let place = own_place(id);
    if control.status != RUNNING || any(place >= job.end) {
        return;
    }
    let sum = diffusive_inflow(place, 2) + diffusive_inflow(place, 1) + diffusive_inflow(place, 0);
    // The density does not diffuse.
    for (var k = 1; k < 8; k++) {
        scalars[work_at(cell_index(place), ADDED_RATE + k)] = sum[k / 4][k % 4];
    }
}
