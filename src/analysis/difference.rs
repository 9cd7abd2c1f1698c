//! How far apart two solutions on one grid are.

use serde::Serialize;

/// The difference in one field.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The mean size of the difference.
    pub mean: f64,
    /// Its largest size.
    pub largest: f64,
    /// The largest difference over the field's size.
    pub relative: f64,
}

/// The sums of one field's differences so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    count: u64,
    sum: f64,
    largest: f64,
    /// The largest magnitude on either side.
    size: f64,
}

impl Tally {
    pub fn add(&mut self, first: f64, second: f64) {
        let difference = if first == second {
            0.0
        } else {
            (first - second).abs()
        };
        self.count += 1;
        self.sum += difference;
        // `max` would drop a NaN, which has to fail the comparison.
        if difference > self.largest || difference.is_nan() {
            self.largest = difference;
        }
        self.size = self.size.max(first.abs()).max(second.abs());
    }
}

/// The differences of named fields.
///
/// A component that should be zero holds only round-off, so it is measured against its whole
/// vector, and a velocity against no less than √(p/ρ).
pub(super) fn differences(tallies: &[(String, Tally)]) -> Vec<(String, Difference)> {
    let size = |names: &[&str]| {
        let named = tallies.iter().filter(|(name, _)| names.contains(&&**name));
        named.map(|(_, tally)| tally.size).fold(0.0, f64::max)
    };
    let velocity = ["vx", "vy", "vz"];
    let field = ["Bx", "By", "Bz"];
    let sound = Some((size(&["p"]) / size(&["rho"])).sqrt()).filter(|speed| speed.is_finite());
    let measure = |(name, tally): &(String, Tally)| {
        let scale = match name.as_str() {
            name if velocity.contains(&name) => size(&velocity).max(sound.unwrap_or(0.0)),
            name if field.contains(&name) => size(&field),
            _ => tally.size,
        };
        let difference = Difference {
            mean: tally.sum / tally.count as f64,
            largest: tally.largest,
            relative: if tally.largest == 0.0 {
                0.0
            } else {
                tally.largest / scale
            },
        };
        (name.clone(), difference)
    };
    tallies.iter().map(measure).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tally(name: &str, pairs: &[(f64, f64)]) -> (String, Tally) {
        let mut tally = Tally::default();
        pairs.iter().for_each(|&(a, b)| tally.add(a, b));
        (name.to_owned(), tally)
    }

    #[test]
    fn a_component_is_measured_against_its_vector_and_a_nan_is_kept() {
        let found = differences(&[
            tally("rho", &[(1.0, 1.5), (4.0, 3.0)]),
            tally("Bx", &[(8.0, 8.0)]),
            tally("Bz", &[(0.0, 0.5)]),
            tally("vx", &[(f64::NAN, 1.0), (1.0, 2.0)]),
        ]);
        let rho = &found[0].1;
        assert_eq!((rho.mean, rho.largest, rho.relative), (0.75, 1.0, 0.25));
        assert_eq!((found[1].1.relative, found[2].1.relative), (0.0, 0.0625));
        assert!(found[3].1.relative.is_nan());
    }
}
