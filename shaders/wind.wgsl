// Damps the divergence that a fast wind across the field drives.
//
// A divergence that is odd-even along an axis is driven at the wind's speed, but the fluxes damp
// it only at that axis's own α. So the normal field's α has a floor.
// import stencil

// The floor, as a share of the velocity's largest component.
const WIND_SHARE: real = 0.5;

// What each component of the velocity, as seen along `axis`, counts for in the floor. One along
// longer cells counts for less, or the floor would outrun the time step.
fn wind_weights(axis: i32) -> Vec3 {
    let per_cell = turned_components(PER_CELL, axis);
    return min(per_cell / per_cell.x, Vec3(1.0)) * WIND_SHARE;
}

// The least α of the normal field, at the two cells' mass-weighted velocity.
fn wind_speed(stencil: Stencil) -> real {
    let sums = stencil_state(stencil, 1, VALUE)[0] + stencil_state(stencil, 2, VALUE)[0];
    let across = abs(sums.zw) * wind_weights(stencil.axis).yz;
    return max(across.x, across.y) / sums.x;
}

// What the fluxes of Bx and of E gain for each unit of the flux of Bx, as its α rises from `alpha`
// to the wind's. That flux is all dissipation, so it grows in proportion. E follows, to leave p alone.
fn wind_gains(stencil: Stencil, alpha: real) -> Vec2 {
    let field = 0.5 * (stencil_state(stencil, 1, VALUE)[1].x + stencil_state(stencil, 2, VALUE)[1].x);
    return Vec2(1.0, field) * max(wind_speed(stencil) / alpha - 1.0, 0.0);
}

// A flux of U or of its slope, with those `gains`.
fn damp_wind(given: Vector, gains: Vec2) -> Vector {
    let extra = gains * given[1].x;
    return Vector(given[0], Vec4(given[1].x + extra.x, given[1].yz, given[1].w + extra.y));
}
