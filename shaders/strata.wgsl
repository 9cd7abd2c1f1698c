// Carries the gas on hydrostatically beyond a side. Under gravity a plain mirror has a kink in ρ
// and p, and a plain copy leaves the last cell without support.
// import block, mhd, functions

// The most by which ln p may change over a cell. Colder gas has no atmosphere that the grid can hold.
const STEEPEST_STRATA: real = 0.5;

// ρ may be up to this many times as steep as p. Any more is a contact, and no atmosphere.
const STEEPEST_DENSITY: real = 2.0;

// The gas's own part of U (`part` 0) or of a slope, with its mass and motion times `factors.x`, and
// its heat times `factors.y`.
fn scaled_gas(vector: Vector, part: i32, at: PrimitiveState, factors: Vec2) -> Vector {
    let kinetic = 0.5 * dot(at.velocity, at.velocity);
    let motion = dot(at.velocity, vector[0].yzw) - kinetic * vector[0].x;
    let heat = select(heat_change(at.velocity, at.field, kinetic, vector), at.pressure * (1.0 / PRESSURE_PER_HEAT), part == 0);
    return Vector(vector[0] * factors.x, Vec4(Vec3(), select(dot(Vec2(motion, heat), factors), 0.0, ISOTHERMAL)));
}

// Carries on the gas of the ghost at `place` of the output so that dp = ρg, if it lies beyond a
// wall, or beyond an open side of a held equilibrium. The masks have a bit for each axis.
fn stratify(place: vec3i, mirrored: u32, flattened: u32) {
    let in_grid = job.corner + place;
    let nearest = clamp(in_grid, vec3i(), GRID_CELLS - 1);
    let depths = in_grid - nearest;
    let axis = i32(depths.y != 0) + 2 * i32(depths.z != 0);
    let depth = depths.x + depths.y + depths.z;
    let is_wall = ((mirrored >> u32(axis)) & 1u) == 1u;
    let is_held = ((flattened >> u32(axis)) & 1u) == 1u && STEADY_RATE >= 0;
    // Beyond an edge of the grid, only the velocity is ever read.
    if dot(vec3i(depths != vec3i()), vec3i(1)) != 1 || !(is_wall || is_held) {
        return;
    }
    let distance = real(select(depth, 2 * depth - sign(depth), is_wall));

    let formula = side_gravity_formulas(2 * nearest + sign(depths) - job.corner);
    let gravity = along(GRAVITY + Vec3(formula[0], formula[1], formula[2]), axis);
    let cell = cell_index(place);
    let state = read_output(cell, 0);
    let at = primitives(state);
    let unbounded = gravity / along(PER_CELL, axis) * (at.density / at.pressure);
    if !(at.pressure > 0.0 && is_finite(unbounded)) {
        return;
    }
    // Of ln ρ and of ln p, over a cell. Beyond a wall, ρ keeps the temperature's own gradient.
    var steepness = Vec2(min(max(unbounded, -STEEPEST_STRATA), STEEPEST_STRATA));
    if is_wall && !ISOTHERMAL {
        let own = -read_output(cell, 1 + axis)[0].x / at.density;
        let most = STEEPEST_DENSITY * steepness.y;
        steepness.x = min(max(own, min(most, 0.0)), max(most, 0.0));
    }
    // Both go as 1/T, which has changed by this factor halfway there.
    let chill = formula_exp(0.5 * distance * (steepness.x - steepness.y));
    let exponents = steepness * (chill * distance);
    let factors = Vec2(formula_exp(exponents.x), formula_exp(exponents.y));
    let slopes = factors * steepness * (chill * chill + select(real(0.0), real(1.0), is_wall));
    for (var part = 0; part <= AXES; part++) {
        var vector = read_output(cell, part);
        vector += scaled_gas(vector, part, at, factors - 1.0);
        if part == 1 + axis {
            vector += scaled_gas(state, 0, at, slopes);
        }
        write_output(cell, part, vector);
    }
    for (var first = FIRST_TRACER; first < VALUES; first += 1 + AXES) {
        scalars[scalar_at(cell, OUTPUT, first)] *= factors.x;
    }
}
