// The nonlinear weights that blend three candidate stencils: two one-sided, then the central one.
// import vector

// Callers multiply ε + β by this, which centres the classic weights' squares in f32's range: β may
// be anything from ε to 1e29. It mostly merges with their own coefficients.
const INDICATOR_SCALE = select(real(1e-10), real(1.0), Z_WEIGHTS);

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

// Each of three stencils' parabola u + s·x + a·x², about the middle of three cells.
struct Parabolas {
    s: Vec3,
    a: Vec3,
}

// From the `steps` to both neighbours and the neighbours' `slopes`.
fn parabolas(steps: Vec2, slopes: Vec2) -> Parabolas {
    let a = Vec3(steps.x - slopes.x, slopes.y - steps.y, 0.5 * (steps.y - steps.x));
    return Parabolas(Vec3(steps.x + a.x, steps.y - a.y, 0.5 * (steps.x + steps.y)), a);
}

// Each stencil's ε + β, times `scale`, with β = s² + (13/3)a².
fn limiter_indicators(fit: Parabolas, epsilon: real, scale: real) -> Vec3 {
    return fit.a * (13.0 / 3.0 * scale) * fit.a + (fit.s * scale * fit.s + epsilon * scale);
}

fn blended_slope(fit: Parabolas, factors: Vec3) -> real {
    return blend(factors, LIMITER_WEIGHTS, fit.s);
}

// The limiter's slope of one wave, with its own weights.
fn limit(steps: Vec2, slopes: Vec2, epsilon: real, bias: real) -> real {
    let fit = parabolas(steps, slopes);
    return blended_slope(fit, weight_factors(limiter_indicators(fit, epsilon, INDICATOR_SCALE), bias, Z_WEIGHTS));
}
