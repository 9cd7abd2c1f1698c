// The fifth-order Hermite WENO reconstruction of one wave at a face, from its upwind side.
// import weights

const VALUE_WEIGHTS = Vec3(3.0 / 10.0, 3.0 / 10.0, 2.0 / 5.0);
const SLOPE_WEIGHTS = Vec3(1.0 / 18.0, 5.0 / 6.0, 1.0 / 9.0);

// The 781/20 on c² in β, over the 13/3 on a².
const CUBIC_TERM: real = 781.0 * 3.0 / (20.0 * 13.0);

// The value and the slope at the face between the second and third of three cells.
//
// It takes the two `steps` between the cells' values and the three cells' `slopes`, and gives the
// value as an offset from the mean of the face's two cells, so a uniform flow stays exact.
fn reconstruct(steps: Vec2, slopes: Vec3, plain_epsilon: real, z_weights: bool) -> Vec2 {
    // Each stencil's cubic is f + slope·x + a·x² + c·x³.
    let slope = slopes.y;
    let behind = slope - steps.x;
    let ahead = steps.y - slope;
    let c_behind = slopes.x - steps.x + behind;
    let c_ahead = slopes.z - steps.y - ahead;
    let a_central = 0.5 * (behind + ahead);
    let a = Vec3(c_behind + behind, ahead - c_ahead, a_central);
    let c = Vec3(c_behind, c_ahead, ahead - a_central);

    let scale = indicator_scale(z_weights);
    let epsilon = plain_epsilon * scale;
    let a_scaled = a * scale;
    // β = slope² + (13/3)a² + (781/20)c², over 13/3.
    let c_squared = c * c;
    let common_part = slope * (3.0 / 13.0 * scale) * slope + epsilon * (3.0 / 13.0);
    let value_factors = weight_factors(a_scaled * a + (c_squared * (CUBIC_TERM * scale) + common_part), 1.0, z_weights);
    // β' = 4a² + 39c², over 4. Z weights are close enough to linear for one set to serve both.
    var slope_factors = value_factors;
    if !z_weights {
        slope_factors = weight_factors(a_scaled * a + (c_squared * (39.0 / 4.0 * scale) + epsilon / 4.0), 1.0, false);
    }
    return Vec2(
        blend(value_factors, VALUE_WEIGHTS, a) * (1.0 / 6.0) - 0.5 * ahead,
        slope + blend(slope_factors, SLOPE_WEIGHTS, a + 0.5 * c),
    );
}

// The `offset` of `reconstruct`, moved by `share` to where the value's distance from the upwind
// cell's lies between zero and the minmod of the `steps`.
fn bounded_offset(offset: real, steps: Vec2, share: real) -> real {
    let from_upwind = offset + 0.5 * steps.y;
    let least = min(max(steps.x, steps.y), 0.0);
    let most = max(min(steps.x, steps.y), 0.0);
    return offset + (min(max(from_upwind, least), most) - from_upwind) * share;
}
