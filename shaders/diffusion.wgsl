// Viscosity, resistivity and conduction, at fourth order. The slopes give each cell's own flux:
//
//     momentum: −ρν (∇v + ∇vᵀ − ⅔ ∇·v I)      B: −η (∇B − ∇Bᵀ)
//     energy:   v·(momentum flux) + B·(B flux) − κρ ∇(p/ρ)
// import block, mhd, functions, walls

// Of a cell as seen along an axis. The diffusing quantities q are (0, v, B, p/ρ).
struct DiffusiveParts {
    flux: Vector,
    quantities: Vector,
    slopes: Vector,
    // The diffusivity of each quantity along the axis, over the cell size.
    conductances: Vector,
}

// The slope along the axis that turns into `direction` as seen along `axis`.
fn turned_slope(cell: i32, direction: i32, axis: i32) -> Vector {
    let own = select(select(direction, 0, direction == axis), axis, direction == 0);
    if own >= AXES {
        return Vector();
    }
    return turned(read_input(cell, 1 + own), axis);
}

fn diffusive_parts(place: vec3i, axis: i32) -> DiffusiveParts {
    let cell = cell_index(place);
    let diffusivities = diffusivity_formulas(place);
    let per_cell = turned_components(PER_CELL, axis);
    let at = primitives(turned(read_input(cell, 0), axis));
    let along_x = turned_slope(cell, 0, axis);
    let along_y = turned_slope(cell, 1, axis);
    let along_z = turned_slope(cell, 2, axis);
    let dv = velocity_change(at, along_x);
    let dv_y = velocity_change(at, along_y) * per_cell.y;
    let dv_z = velocity_change(at, along_z) * per_cell.z;
    let volume = 1.0 / at.density;
    let temperature = at.pressure * volume;
    let dp = heat_change(at.velocity, at.field, 0.5 * dot(at.velocity, at.velocity), along_x) * PRESSURE_PER_HEAT;
    let d_temperature = (dp - temperature * along_x[0].x) * volume;

    let strain = dv * per_cell.x * Vec3(4.0 / 3.0, 1.0, 1.0) + Vec3(-2.0 / 3.0 * (dv_y.y + dv_z.z), dv_y.x, dv_z.x);
    let friction = at.density * diffusivities[0];
    let resistivity = diffusivities[1];
    let conductivity = at.density * diffusivities[2];
    let stress = -friction * strain;
    let field = Vec3(0.0, resistivity * (Vec2(along_y[1].x, along_z[1].x) * per_cell.yz - along_x[1].yz * per_cell.x));
    let energy = dot(at.velocity, stress) + dot(at.field, field) - conductivity * d_temperature * per_cell.x;
    return DiffusiveParts(
        Vector(Vec4(0.0, stress), Vec4(field, energy)),
        Vector(Vec4(0.0, at.velocity), Vec4(at.field, temperature)),
        Vector(Vec4(0.0, dv), Vec4(along_x[1].xyz, d_temperature)),
        Vector(Vec4(0.0, 4.0 / 3.0, 1.0, 1.0) * friction, Vec4(0.0, resistivity, resistivity, conductivity)) * per_cell.x,
    );
}

// The flux through the face after the cell at `before`: (−1, 7, 7, −1)/12 of the four cells' own.
// That leaves odd-even modes alone, so it adds the diffusion of
// q₂ − q₁ − (13(s₁ + s₂) − s₀ − s₃)/24, which is of fifth order.
fn diffusive_flux(before: vec3i, axis: i32) -> Vector {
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
    var damping = Vector(-sums.conductances[0] * sums.slopes[0], -sums.conductances[1] * sums.slopes[1]);
    damping[1].w += dot(sums.quantities[0].yzw, damping[0].yzw) + dot(sums.quantities[1].xyz, damping[1].xyz);
    return sums.flux + damping;
}

fn diffusive_inflow(place: vec3i, axis: i32) -> Vector {
    var inflow = Vector();
    if is_active(axis) {
        // One loop, so that both cells of a face find its flux by the same instructions.
        for (var side = 0; side < rolled(2); side++) {
            let through = diffusive_flux(place + (side - 1) * unit(axis), axis);
            inflow += closed_flux(through, cell_index(place), 2 * axis + side) * real(1 - 2 * side);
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
        scalars[work_at(cell_index(place), DIFFUSION + k)] = sum[k / 4][k % 4];
    }
}
