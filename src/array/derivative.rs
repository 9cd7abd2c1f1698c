//! The derivative of a sampled potential: sixth order where it is smooth, and WENO at its kinks.

use super::interpolation::{interpolate, stencil};

const POINTS: usize = 7;

/// Samples are smooth if their fifth differences are under this share of their first, as they are
/// on a wave of eight samples or more.
const SMOOTH: f64 = 0.4;

/// The derivative per sample spacing at sample `index` of `count`.
///
/// Under a mean field, a potential is not periodic even if the field is: it `wraps` with a jump.
pub(super) fn derivative(
    count: usize,
    wraps: bool,
    index: usize,
    sample: impl Fn(usize) -> f64,
) -> f64 {
    let near_an_end = index < POINTS / 2 || index + POINTS / 2 >= count;
    let smooth = match (count > POINTS, wraps && near_an_end) {
        (false, _) => None,
        (true, true) => {
            let jump = jump_across_seam(count, &sample);
            let unwrapped = |place: usize| {
                let shifted = (index + place) as isize - (POINTS / 2) as isize;
                sample(shifted.rem_euclid(count as isize) as usize)
                    + jump * shifted.div_euclid(count as isize) as f64
            };
            polynomial_slope(std::array::from_fn(unwrapped), POINTS / 2)
        }
        (true, false) => {
            let first = index.saturating_sub(POINTS / 2).min(count - POINTS);
            polynomial_slope(
                std::array::from_fn(|place| sample(first + place)),
                index - first,
            )
        }
    };
    smooth.unwrap_or_else(|| interpolate(stencil(count, false, index, sample), 0.0)[1])
}

/// The jump for which the seventh difference across the seam vanishes.
fn jump_across_seam(count: usize, sample: impl Fn(usize) -> f64) -> f64 {
    const WEIGHTS: [f64; 4] = [-35.0, 21.0, -7.0, 1.0];
    let terms =
        (0..4).map(|inward| WEIGHTS[inward] * (sample(count - 1 - inward) - sample(inward)));
    terms.sum::<f64>() / WEIGHTS.iter().sum::<f64>()
}

/// The slope at sample `at` of the polynomial through `samples`, if they are smooth.
fn polynomial_slope(samples: [f64; POINTS], at: usize) -> Option<f64> {
    let mut differences = samples;
    let mut largest = [0.0_f64; 6];
    for (order, largest) in largest.iter_mut().enumerate().skip(1) {
        for place in 0..POINTS - order {
            differences[place] = differences[place + 1] - differences[place];
            *largest = largest.max(differences[place].abs());
        }
    }
    // The barycentric weights of equally spaced points.
    const WEIGHTS: [f64; POINTS] = [1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0];
    let term = |other: usize| {
        WEIGHTS[other] / WEIGHTS[at] * (samples[other] - samples[at]) / (at as f64 - other as f64)
    };
    (largest[5] <= SMOOTH * largest[1])
        .then(|| (0..POINTS).filter(|&other| other != at).map(term).sum())
}
