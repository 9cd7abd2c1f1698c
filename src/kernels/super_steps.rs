//! Split diffusion, in the super time steps of RKL2 (Meyer, Balsara and Aslam 2014). With δⱼ the change
//! after stage j of a super step τ, and Lⱼ the rate there:
//!
//! ```text
//! δⱼ = μⱼ δⱼ₋₁ + νⱼ δⱼ₋₂ + τ (μ̃ⱼ Lⱼ₋₁ + γ̃ⱼ L₀)
//! ```

use super::lanes::{Lanes, fma};

/// The factors on δⱼ₋₁, δⱼ₋₂, Lⱼ₋₁ and L₀.
pub(crate) type SuperWeights = [f64; 4];

fn legendre_weight(stage: f64) -> f64 {
    if stage < 2.0 {
        return 1.0 / 3.0;
    }
    (stage * stage + stage - 2.0) / (2.0 * stage * (stage + 1.0))
}

/// Of stage `number`, from 1, among `count` in a super step of this `length`.
pub(crate) fn super_weights(number: usize, count: usize, length: f64) -> SuperWeights {
    let j = number as f64;
    let s = count as f64;
    let euler = 4.0 * length / (s * s + s - 2.0);
    if number == 1 {
        return [0.0, 0.0, euler / 3.0, 0.0];
    }
    let mu = (2.0 * j - 1.0) / j * legendre_weight(j) / legendre_weight(j - 1.0);
    let nu = (1.0 - j) / j * legendre_weight(j) / legendre_weight(j - 2.0);
    [
        mu,
        nu,
        mu * euler,
        (legendre_weight(j - 1.0) - 1.0) * mu * euler,
    ]
}

/// δⱼ₋₁, δⱼ₋₂ and L₀ for the next stage, from those of this one and its `rate`.
#[inline(always)]
pub(crate) fn after_super_stage<L: Lanes>(
    memory: [L; 3],
    rate: L,
    weights: SuperWeights,
) -> [L; 3] {
    let [last, earlier, first_rate] = memory;
    let driven = fma(rate, weights[2], first_rate * weights[3]);
    [
        fma(last, weights[0], fma(earlier, weights[1], driven)),
        last,
        first_rate,
    ]
}
