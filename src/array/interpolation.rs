//! Values and derivatives between equally spaced samples, without oscillation at jumps.
//!
//! The interpolant is central WENO with Z-type weights: the quartic through five samples where
//! they are smooth (fifth order for values, fourth for derivatives), and one of the three
//! parabolas where they are not. Nothing here depends on the samples' units.

/// Five consecutive samples.
pub(super) type Stencil = [f64; 5];

/// The samples within two of `centre`, out of `count`. Beyond the ends they wrap or are continued.
pub(super) fn stencil(
    count: usize,
    wraps: bool,
    centre: usize,
    sample: impl Fn(usize) -> f64,
) -> Stencil {
    std::array::from_fn(|place| match (centre + place).checked_sub(2) {
        Some(index) if index < count => sample(index),
        _ if wraps => sample((centre + place + 2 * count - 2) % count),
        Some(index) => continued(count, index + 1 - count, |inward| {
            sample(count - 1 - inward)
        }),
        None => continued(count, 2 - centre - place, &sample),
    })
}

/// The value `distance` places beyond sample 0: on the quartic if the samples are smooth, else on
/// the gentler of the last two slopes.
fn continued(count: usize, distance: usize, sample: impl Fn(usize) -> f64) -> f64 {
    let mut table: Stencil = std::array::from_fn(|inward| sample(inward.min(count - 1)));
    let steepest = table
        .windows(2)
        .map(|pair| (pair[0] - pair[1]).abs())
        .fold(0.0, f64::max);
    let gentle = minmod(table[0] - table[1], table[1] - table[2]);
    // Newton's differences, in place.
    for order in 1..5 {
        for place in (order..5).rev() {
            table[place] = table[place - 1] - table[place];
        }
    }
    let distance = distance as f64;
    if count < 5 || table[4].abs() > 0.25 * steepest {
        return table[0] + distance * gentle;
    }
    (1..5).rev().fold(0.0, |sum, order| {
        (sum + table[order]) * (distance + order as f64 - 1.0) / order as f64
    }) + table[0]
}

/// The value, and the derivative per sample spacing, at `offset` (−½ to ½) from the middle sample.
pub(super) fn interpolate(samples: Stencil, offset: f64) -> [f64; 2] {
    let middle = samples[2];
    let scale = samples
        .iter()
        .map(|sample| (sample - middle).abs())
        .fold(0.0, f64::max);
    if scale == 0.0 {
        return [middle, 0.0];
    }
    let [a, b, _, d, e] = samples.map(|sample| (sample - middle) / scale);
    // Each parabola's slope and second difference at the middle.
    let parabolas = [
        [0.5 * a - 2.0 * b, a - 2.0 * b],
        [0.5 * (d - b), b + d],
        [2.0 * d - 0.5 * e, e - 2.0 * d],
    ];
    let roughness = parabolas.map(|[slope, bend]| slope * slope + 13.0 / 12.0 * bend * bend);
    let contrast = (roughness[0] - roughness[2]).abs();
    let boost = |roughness: f64| 1.0 + (contrast / (roughness + 1e-40)).powi(2);

    // The coefficients of offset to offset⁴. The quartic's candidate is what is left of it once
    // the parabolas have taken their shares.
    const SHARE: f64 = 0.125;
    let quartic = [
        (8.0 * (d - b) - (e - a)) / 12.0,
        (16.0 * (b + d) - (a + e)) / 24.0,
        ((e - a) - 2.0 * (d - b)) / 12.0,
        ((a + e) - 4.0 * (b + d)) / 24.0,
    ];
    let quartic_boost = boost(roughness.into_iter().fold(0.0, f64::max));
    let mut blend = quartic.map(|coefficient| quartic_boost * coefficient);
    let mut total = quartic_boost;
    for ([slope, bend], roughness) in parabolas.into_iter().zip(roughness) {
        let excess = SHARE * (boost(roughness) - quartic_boost);
        blend[0] += excess * slope;
        blend[1] += excess * 0.5 * bend;
        total += excess;
    }
    let [c1, c2, c3, c4] = blend.map(|coefficient| coefficient / total);
    let rise = offset * (c1 + offset * (c2 + offset * (c3 + offset * c4)));
    let slope = c1 + offset * (2.0 * c2 + offset * (3.0 * c3 + offset * 4.0 * c4));

    // A feature of one or two cells leaves no smooth parabola. So the value may pass its two
    // neighbours only by what an extremum that bends one way throughout allows.
    let neighbour = if offset < 0.0 { b } else { d };
    let bend = parabolas
        .into_iter()
        .map(|[_, bend]| bend)
        .reduce(minmod)
        .unwrap_or(0.0);
    let rise = rise
        .max(neighbour.min(0.0) - 0.25 * bend.max(0.0))
        .min(neighbour.max(0.0) - 0.25 * bend.min(0.0));
    [middle + scale * rise, scale * slope]
}

/// The one nearer to zero, or zero if their signs differ.
fn minmod(a: f64, b: f64) -> f64 {
    a.max(b).min(0.0) + a.min(b).max(0.0)
}
