// The nonlinear weights that blend three candidate stencils: two one-sided, then the central one.
// import vector

// Callers multiply ε + β by this, which centres the classic weights' squares in f32's range: β may
// be anything from ε to 1e29. It mostly merges with their own coefficients.
fn indicator_scale(z_weights: bool) -> real {
    return select(real(1e-10), real(1.0), z_weights);
}

// The factor on each linear weight, up to a common scale, given each stencil's scaled ε + β:
// 1/(ε + β)², or `bias` + (τ/(ε + β))² with τ the difference of the one-sided β (Borges et al. 2008).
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

const LIMITER_WEIGHTS = Vec3(0.25, 0.25, 0.5);

// Each stage feeds the last one's slopes back in, and with a smaller ε the weights of tiny ripples
// make that loop amplify round-off. It counts in the square of each amplitude's size.
const LIMITER_EPSILON: real = 1e-6;

// The limiter's slope of one wave, from the `steps` to both neighbours and the neighbours' `slopes`.
fn limit(steps: Vec2, slopes: Vec2, epsilon: real, bias: real, z_weights: bool) -> real {
    // Each stencil's parabola is u + s·x + a·x², and its indicator is β = s² + (13/3)a².
    let a = Vec3(steps.x - slopes.x, slopes.y - steps.y, 0.5 * (steps.y - steps.x));
    let s = Vec3(steps.x + a.x, steps.y - a.y, 0.5 * (steps.x + steps.y));
    let scale = indicator_scale(z_weights);
    let indicators = a * (13.0 / 3.0 * scale) * a + (s * scale * s + epsilon * scale);
    return blend(weight_factors(indicators, bias, z_weights), LIMITER_WEIGHTS, s);
}
