// Carries the gas on hydrostatically beyond a side. Under gravity a plain mirror has a kink in ρ
// and p, and a plain copy leaves the last cell without support.
// import state, mhd, functions

// The part of U (`part` 0) or of a slope that is the gas's own: all but the field and its energy.
fn gas_part(vector: Vector, part: i32, field: Vec3) -> Vector {
    let magnetic = dot(field, vector[1].xyz) * select(real(1.0), real(0.5), part == 0);
    return Vector(vector[0], Vec4(Vec3(), select(vector[1].w - magnetic, 0.0, ISOTHERMAL)));
}

// A cell's U, and then its slopes.
alias CellVectors = array<Vector, 1 + AXES>;

// Multiplies the gas in the `vectors` of the ghost at `place`, and its tracers in the output, by
// exp(g·distance·ρ/p), if it lies beyond a wall, or beyond an open side of a held equilibrium.
// The masks have a bit for each axis.
fn stratify(vectors: ptr<function, CellVectors>, place: vec3i, mirrored: u32, flattened: u32) {
    // Both ends of a periodic axis must see the same ghosts along a wall, or its seam would leak.
    let has_side = (vec3u(mirrored | flattened) & vec3u(1u, 2u, 4u)) != vec3u();
    let wrapped = vec3i(vec3u(job.corner + place + 2 * GRID_CELLS) % vec3u(GRID_CELLS));
    let in_grid = select(wrapped, job.corner + place, has_side);
    let nearest = clamp(in_grid, vec3i(), GRID_CELLS - 1);
    let depths = in_grid - nearest;
    let axis = i32(depths.y != 0) + 2 * i32(depths.z != 0);
    let depth = depths.x + depths.y + depths.z;
    let is_wall = ((mirrored >> u32(axis)) & 1u) == 1u;
    let is_held = ((flattened >> u32(axis)) & 1u) == 1u && STEADY_RATE >= 0;
    // Beyond two such sides, only the velocity and the temperature are ever read.
    if dot(vec3i(depths != vec3i()), vec3i(1)) != 1 || !(is_wall || is_held) {
        return;
    }
    let distance = real(select(depth, 2 * depth - sign(depth), is_wall));
    let stride = select(real(1.0), real(2.0), is_wall);

    let formula = side_gravity_formulas(2 * nearest + sign(depths) - job.corner);
    let gravity = along(GRAVITY + Vec3(formula[0], formula[1], formula[2]), axis);
    let cell = cell_index(place);
    let state = (*vectors)[0];
    let at = primitives(state);
    let unbounded = gravity / along(PER_CELL, axis) * (at.density / at.pressure);
    if !(at.pressure > 0.0 && is_finite(unbounded)) {
        return;
    }
    let steepness = min(max(unbounded, -STEEPEST_STRATA), STEEPEST_STRATA);
    let factor = formula_exp(steepness * distance);
    for (var part = 0; part <= AXES; part++) {
        var vector = (*vectors)[part];
        vector += gas_part(vector, part, at.field) * (factor - 1.0);
        if part == 1 + axis {
            vector += gas_part(state, 0, at.field) * (factor * steepness * stride);
        }
        (*vectors)[part] = vector;
    }
    for (var first = FIRST_TRACER; first < VALUES; first += 1 + AXES) {
        let amount = scalar_at(cell, OUTPUT, first);
        write_scalar(amount, read_scalar(amount) * factor);
    }
}
