// The nonlinear weights that blend three candidate stencils: two one-sided, then the central one.
// import vector

// Callers multiply ε + β by this, which centres the classic weights' squares in f32's range: β may
// be anything from ε to 1e29. It mostly merges with their own coefficients.
const INDICATOR_SCALE = select(real(1e-10), real(1.0), Z_WEIGHTS);

// The factor on each linear weight, up to a common scale, given each stencil's scaled ε + β:
// 1/(ε + β)², or `bias` + (τ/(ε + β))² with τ the difference of the one-sided β (Borges et al. 2008).
//
// The twin multiplies where this divides. Their guards for f32's range therefore differ: that
// floors each indicator, and this caps τ.
fn weight_factors(indicators: Vec3, bias: real, z_weights: bool) -> Vec3 {
    let smoothness = 1.0 / indicators;
    if z_weights {
        // Past this cap the bias no longer counts, and the square would leave f32's range.
        let cap = 1e12 * min(indicators.x, min(indicators.y, indicators.z));
        let contrast = min(abs(indicators.x - indicators.y), cap) * smoothness;
        return contrast * contrast + bias;
    }
    return smoothness * smoothness;
}

// The mean of the candidates, with weights ∝ `linear` · `factors`.
fn blend(factors: Vec3, linear: Vec3, candidates: Vec3) -> real {
    let weights = factors * (linear / linear.x);
    return dot(weights, candidates) / (weights.x + weights.y + weights.z);
}
