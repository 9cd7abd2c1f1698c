// Gravity's work on the mass that really moves through a cell's faces, so that energy plus
// potential is constant. The sources already hold m·g; this is the rest.
// import block, mhd, walls

// Where ρgΔ/p passes this the rest fades, and at twice this it is gone. In gas so cold, lifting
// the mass that the scheme's dissipation moves would take more heat than there is.
const COLDEST_LIFTING: real = 4.0;

// The rate of E from `gravity` along `axis`, once the cell's mass fluxes are in their planes.
//
// To fourth order, the mean of a cell's two mass fluxes is m plus the difference across the cell
// of (s₀ + s₁)/24. That term is left out on a wall, where it would not cancel.
fn lifting_work(cell: i32, axis: i32, gravity: real) -> real {
    let state = read_input(cell, 0);
    let own_slope = along(read_input(cell, 1 + axis)[0].yzw, axis);
    var density = state[0].x;
    var unpaid_flux = -along(state[0].yzw, axis);
    for (var side = 0; side < 2; side++) {
        let other = cell + (2 * side - 1) * cell_stride(axis);
        density = max(density, read_input(other, 0)[0].x);
        unpaid_flux += 0.5 * scalars[work_at(cell, MASS_FLUXES + 2 * axis + side)];
        let slopes = own_slope + along(read_input(other, 1 + axis)[0].yzw, axis);
        unpaid_flux -= select(slopes, 0.0, is_wall(face_kind(cell, 2 * axis + side))) * (real(2 * side - 1) / 24.0);
    }
    let pressure = primitives(state).pressure;
    let coldness = density * abs(gravity) / (pressure * (COLDEST_LIFTING * along(PER_CELL, axis)));
    return select(0.0, gravity * saturated(2.0 - coldness) * unpaid_flux, pressure > 0.0);
}
