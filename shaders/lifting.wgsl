// Gravity's work on the mass that really moves through a cell's faces, so that energy plus
// potential is constant. The sources already hold m·g; this is the rest.
// import state, mhd, walls

// What the work along one axis needs, beside the mass fluxes.
struct Lifting {
    pull: real,
    momentum: real,
    // (s₀ + s₁)/24 at the lower face, negated, and at the upper one.
    face_terms: array<real, 2>,
}

// To fourth order, the mean of a cell's two mass fluxes is m plus the difference across the cell
// of (s₀ + s₁)/24. That term is left out on a wall, where it would not cancel.
fn lifting(cell: i32, axis: i32, gravity: real) -> Lifting {
    let state = input_state(cell);
    let own_slope = along(input_slope(cell, axis)[0].yzw, axis);
    var density = state[0].x;
    var face_terms = array<real, 2>();
    for (var side = 0; side < 2; side++) {
        let other = cell + (2 * side - 1) * cell_stride(axis);
        density = max(density, input_state(other)[0].x);
        let slopes = own_slope + along(input_slope(other, axis)[0].yzw, axis);
        face_terms[side] = select(slopes, 0.0, is_wall(face_kind(cell, 2 * axis + side))) * (real(2 * side - 1) / 24.0);
    }
    let pressure = primitives(state).pressure;
    let coldness = density * abs(gravity) / (pressure * (COLDEST_LIFTING * along(PER_CELL, axis)));
    let pull = select(0.0, gravity * saturated(2.0 - coldness), pressure > 0.0);
    return Lifting(pull, along(state[0].yzw, axis), face_terms);
}

// The rate of E from `gravity` along `axis`, once the cell's mass fluxes are in their work array:
// g times their mean, less what m·g has paid for.
fn lifting_work(cell: i32, axis: i32, gravity: real) -> real {
    let lifted = lifting(cell, axis, gravity);
    var unpaid_flux = -lifted.momentum;
    for (var side = 0; side < 2; side++) {
        unpaid_flux += 0.5 * read_scalar(work_at(cell, MASS_FLUXES + 2 * axis + side));
        unpaid_flux -= lifted.face_terms[side];
    }
    return lifted.pull * unpaid_flux;
}
