// The fifth-order Hermite WENO reconstruction of one wave at a face, from its upwind side.
// import weights

// Each of three stencils' cubic f + slope·x + a·x² + c·x³, about the middle of three cells.
struct Cubics {
    slope: real,
    // The step to the next cell, less the slope.
    ahead: real,
    a: Vec3,
    c: Vec3,
}

// From the two `steps` between three cells' values, and the three cells' `slopes`.
fn cubics(steps: Vec2, slopes: Vec3) -> Cubics {
    let slope = slopes.y;
    let behind = slope - steps.x;
    let ahead = steps.y - slope;
    let c_behind = slopes.x - steps.x + behind;
    let c_ahead = slopes.z - steps.y - ahead;
    let a_central = 0.5 * (behind + ahead);
    return Cubics(slope, ahead, Vec3(c_behind + behind, ahead - c_ahead, a_central), Vec3(c_behind, c_ahead, ahead - a_central));
}

// Each stencil's ε + β, times `scale` and over 13/3, with β = slope² + (13/3)a² + (781/20)c².
fn value_indicators(fit: Cubics, epsilon: real, scale: real) -> Vec3 {
    let common_part = fit.slope * (3.0 / 13.0 * scale) * fit.slope + epsilon * (3.0 / 13.0 * scale);
    return fit.a * scale * fit.a + (fit.c * fit.c * (CUBIC_TERM * scale) + common_part);
}

// The value at the face after the middle cell: a sixth of the blend of a, less half of `ahead`.
// It is an offset from the mean of the face's two cells, so a uniform flow stays exact.
fn face_offset(fit: Cubics, factors: Vec3) -> real {
    return blend(factors, VALUE_WEIGHTS, fit.a) * (1.0 / 6.0) - 0.5 * fit.ahead;
}

// The slope at that face: the middle cell's, plus the blend of a + c/2.
fn face_slope(fit: Cubics, factors: Vec3) -> real {
    return fit.slope + blend(factors, SLOPE_WEIGHTS, fit.a + 0.5 * fit.c);
}

// One wave's `face_offset` and `face_slope`.
struct AtFace {
    offset: real,
    slope: real,
}

// With the wave's own weights.
fn reconstruct(steps: Vec2, slopes: Vec3, epsilon: real) -> AtFace {
    let fit = cubics(steps, slopes);
    let value_factors = weight_factors(value_indicators(fit, epsilon, INDICATOR_SCALE), 1.0, Z_WEIGHTS);
    // β' = 4a² + 39c², over 4. Z weights are close enough to linear for one set to serve both.
    var slope_factors = value_factors;
    if !Z_WEIGHTS {
        let cubic = fit.c * fit.c * (39.0 / 4.0 * INDICATOR_SCALE) + epsilon * (0.25 * INDICATOR_SCALE);
        slope_factors = weight_factors(fit.a * INDICATOR_SCALE * fit.a + cubic, 1.0, false);
    }
    return AtFace(face_offset(fit, value_factors), face_slope(fit, slope_factors));
}

// The `offset` of `reconstruct`, moved by `share` to where the value's distance from the upwind
// cell's lies between zero and the minmod of the `steps`.
fn bounded_offset(offset: real, steps: Vec2, share: real) -> real {
    let from_upwind = offset + 0.5 * steps.y;
    let least = min(min(steps.x, steps.y), from_upwind);
    let most = max(max(steps.x, steps.y), from_upwind);
    let minmod = max(min(most, 0.0), least);
    return offset + (minmod - from_upwind) * share;
}

// [49(f₁ + f₂) + 11(f₀ + f₃) + 33(d₁ − d₂) + 3(d₀ − d₃)]/120, from four values and their slopes:
// the mean of the two upwind reconstructions.
fn central_value(f: Vec4, d: Vec4) -> real {
    return (f.y + f.z) * (49.0 / 120.0) + (f.x + f.w) * (11.0 / 120.0) + (d.y - d.z) * (33.0 / 120.0) + (d.x - d.w) * (3.0 / 120.0);
}
