// Diffusion at second order, from the step between a face's two cells. It needs no slopes, and makes
// no new extremes of temperature. Conduction along the field always takes this form, and all
// diffusion does when it is split.
// import state, functions, walls

// The quantities (ρ, v, B, p/ρ) of a cell as seen along x, and those of its neighbours across x.
struct FlankedCell {
    own: Vector,
    below_y: Vector,
    above_y: Vector,
    below_z: Vector,
    above_z: Vector,
    // ν, η, κ and κ∥.
    diffusivities: Vec4,
}

// A unit vector along the field at a face. Opposed fields are turned alike first: across a
// current sheet their mean would be round-off, and point anywhere.
fn field_direction(left: Vec3, right: Vec3) -> Vec3 {
    let size = largest(max(abs(left), abs(right)).xyzz);
    // Counted in its largest component, a faint field has squares that f32 can hold.
    let per_size = select(1.0 / max(size, FAINTEST_FIELD), 0.0, size < FAINTEST_FIELD);
    let first = left * per_size;
    let second = right * per_size;
    let sum = first + select(second, -second, dot(first, second) < 0.0);
    return sum * (1.0 / sqrt(max(dot(sum, sum), FAINTEST_FIELD)));
}

// b (b·∇T) along x.
fn gradient_along_field(left: FlankedCell, right: FlankedCell, per_cell: Vec3) -> real {
    let direction = field_direction(left.own[1].xyz, right.own[1].xyz);
    let own = Vec2(left.own[1].w, right.own[1].w).xyxy;
    let below = Vec4(left.below_y[1].w, right.below_y[1].w, left.below_z[1].w, right.below_z[1].w);
    let above = Vec4(left.above_y[1].w, right.above_y[1].w, left.above_z[1].w, right.above_z[1].w);
    let in_cells = monotonised_central(own - below, above - own);
    let across = monotonised_central(in_cells.xzxz, in_cells.ywyw).xy;
    return direction.x * dot(direction, Vec3(own.y - own.x, across) * per_cell);
}

// The flux between two cells along x. The face's density is at most twice the lesser one, or the thin
// cell would outrun the time step.
fn plain_flux(left: FlankedCell, right: FlankedCell, per_cell: Vec3) -> Vector {
    let mean = (left.own + right.own) * real(0.5);
    let density = min(mean[0].x, 2.0 * min(left.own[0].x, right.own[0].x));
    let diffusivities = (left.diffusivities + right.diffusivities) * 0.5;
    let along_x = (right.own - left.own) * per_cell.x;
    let along_y = ((left.above_y - left.below_y) + (right.above_y - right.below_y)) * (0.25 * per_cell.y);
    let along_z = ((left.above_z - left.below_z) + (right.above_z - right.below_z)) * (0.25 * per_cell.z);
    var heat = diffusivities.z * along_x[1].w;
    if PARALLEL_CONDUCTION {
        heat += diffusivities.w * gradient_along_field(left, right, per_cell);
    }
    var energy = -density * heat;
    var stress = Vec3();
    if PLAIN_VISCOSITY {
        let across = Vec3(-2.0 / 3.0 * (along_y[0].z + along_z[0].w), along_y[0].y, along_z[0].y);
        stress = -(density * diffusivities.x) * (along_x[0].yzw * Vec3(4.0 / 3.0, 1.0, 1.0) + across);
        energy += dot(mean[0].yzw, stress);
    }
    var field = Vec3();
    if PLAIN_RESISTIVITY {
        field = Vec3(0.0, diffusivities.y * (Vec2(along_y[1].x, along_z[1].x) - along_x[1].yz));
        energy += dot(mean[1].xyz, field);
    }
    return Vector(Vec4(0.0, stress), Vec4(field, energy));
}

// The rest is the GPU's own: its loads. A thread finds all the faces of its cell.

fn quantities_along(cell: i32, axis: i32) -> Vector {
    return turned(quantities_of(primitives(input_state(cell))), axis);
}

fn plain_diffusivities(place: vec3i) -> Vec4 {
    let found = plain_diffusivity_formulas(place);
    return Vec4(found[0], found[1], found[2], found[3]);
}

fn flanked_cell(place: vec3i, axis: i32, diffusivities: Vec4) -> FlankedCell {
    let cell = cell_index(place);
    let own = quantities_along(cell, axis);
    var flanked = FlankedCell(own, own, own, own, own, diffusivities);
    if PLAIN_VISCOSITY || PLAIN_RESISTIVITY || PARALLEL_CONDUCTION {
        let y = cell_stride(turned_axis(1, axis));
        let z = cell_stride(turned_axis(2, axis));
        flanked.below_y = quantities_along(cell - y, axis);
        flanked.above_y = quantities_along(cell + y, axis);
        flanked.below_z = quantities_along(cell - z, axis);
        flanked.above_z = quantities_along(cell + z, axis);
    }
    return flanked;
}

fn plain_inflow(place: vec3i, axis: i32, diffusivities: Vec4) -> Vector {
    if !is_active(axis) {
        return Vector();
    }
    let cell = cell_index(place);
    let per_cell = turned_components(PER_CELL, axis);
    let below = flanked_cell(place - unit(axis), axis, plain_diffusivities(place - unit(axis)));
    let own = flanked_cell(place, axis, diffusivities);
    let lower = closed_flux(plain_flux(below, own, per_cell), cell, 2 * axis, 0.0);
    let above = flanked_cell(place + unit(axis), axis, plain_diffusivities(place + unit(axis)));
    let upper = closed_flux(plain_flux(own, above, per_cell), cell, 2 * axis + 1, 0.0);
    return turned(lower - upper, axis) * per_cell.x;
}

fn plain_rate(place: vec3i) -> Vector {
    let own = plain_diffusivities(place);
    return plain_inflow(place, 0, own) + plain_inflow(place, 1, own) + plain_inflow(place, 2, own);
}

@compute @workgroup_size(CELL_GROUP.x, CELL_GROUP.y, CELL_GROUP.z)
fn conduct_along_field(@builtin(global_invocation_id) id: vec3u) {
    let place = own_place(id);
    if control.status != RUNNING || any(place >= job.end) {
        return;
    }
    let at = work_at(cell_index(place), ADDED_RATE + 7);
    write_scalar(at, select(0.0, read_scalar(at), FOLLOWS_DIFFUSION) + plain_rate(place)[1].w);
}
