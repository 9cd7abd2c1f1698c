// The nonlinear weights that blend three candidate stencils: two one-sided, then the central one.

// The ε that is added to each smoothness indicator β of the reconstruction.
const EPSILON = select(real(1e-6), real(1e-12), Z_WEIGHTS);

// Callers multiply ε + β by this, which centres the classic weights' squares in f32's range: β may
// be anything from ε to 1e29. It mostly merges with their own coefficients.
const ROUGHNESS_SCALE = select(real(1e-10), real(1.0), Z_WEIGHTS);

// The factor on each linear weight, up to a common scale, given each stencil's scaled ε + β:
// 1/(ε + β)², or 1 + (τ/(ε + β))² with τ the difference of the one-sided β.
fn trust(roughness: Vec3) -> Vec3 {
    let smoothness = 1.0 / roughness;
    if Z_WEIGHTS {
        // Past this cap the 1 no longer counts, and the square would leave f32's range.
        let cap = 1e12 * min(roughness.x, min(roughness.y, roughness.z));
        let contrast = min(abs(roughness.x - roughness.y), cap) * smoothness;
        return contrast * contrast + 1.0;
    }
    return smoothness * smoothness;
}

// The mean of the candidates, with weights ∝ `linear` · `trusted`.
fn blend(trusted: Vec3, linear: Vec3, candidates: Vec3) -> real {
    let weights = trusted * (linear / linear.x);
    return dot(weights, candidates) / (weights.x + weights.y + weights.z);
}
