// Damps the divergence that a fast wind across the field drives.
//
// A divergence that is odd-even along an axis is driven at the wind's speed, but the fluxes damp
// it only at that axis's own α. So the normal field's α has a floor.
// import mhd

// Along a single axis, the normal field never changes.
fn wind_share() -> real {
    return select(real(0.0), WIND_SHARE, GHOSTS.x + GHOSTS.y + GHOSTS.z > 2);
}

// The least α of the normal field, at the mass-weighted velocity of the two cells whose U add up to `sum`.
fn wind_speed(sum: Vector) -> real {
    return max(abs(sum[0].z), abs(sum[0].w)) * wind_share() / sum[0].x;
}

// The speed along `axis` that the time step must allow for that α. The wind's own rate covers it,
// unless its cells are longer than those along `axis`, or its own axis is skipped.
fn wind_excess(at: PrimitiveState, axis: i32) -> real {
    let own = along(PER_CELL, axis);
    let uncovered = select(Vec3(), 1.0 - PER_CELL / own, PER_CELL < Vec3(own));
    let speeds = abs(at.velocity) * (uncovered * wind_share());
    return select(0.0, largest(speeds.xyzz), dot(at.field, at.field) > 0.0);
}

// Raises the normal field's α from `alpha` to the wind's, in a flux of U or of its slope. The flux
// of Bx is all dissipation, so it only grows in proportion. That of E follows, to leave p alone.
fn damp_wind(sum: Vector, alpha: real, given: Vector) -> Vector {
    let extra = given[1].x * max(wind_speed(sum) / alpha - 1.0, 0.0);
    return Vector(given[0], Vec4(given[1].x + extra, given[1].yz, given[1].w + 0.5 * sum[1].x * extra));
}
