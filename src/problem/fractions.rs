//! Tracers whose sum is the same in every cell, such as mass fractions.
//!
//! The scheme keeps such a sum only if their slopes sum to zero. An array's interpolant is not
//! linear, so tracers that are interpolated one by one have to be balanced afterwards.

use super::state::{MOST_TRACERS, Primitives};

/// A sum counts as uniform if it varies by less than this share of its widest member's range. That
/// leaves room for the round-off of a long run in f32.
const UNIFORM_SHARE: f64 = 1e-3;

/// A bit for each tracer.
type TracerSet = usize;

fn members(set: TracerSet) -> impl Iterator<Item = usize> + Clone {
    (0..MOST_TRACERS).filter(move |tracer| set >> tracer & 1 == 1)
}

/// Looks through the cells for tracers that belong together.
pub(crate) struct FractionSearch {
    /// The least and the greatest sum of each set of tracers.
    extremes: Vec<[f64; 2]>,
}

impl FractionSearch {
    pub fn new(tracers: usize) -> Self {
        Self {
            extremes: vec![[f64::INFINITY, f64::NEG_INFINITY]; 1 << tracers],
        }
    }

    /// Takes one cell's `concentrations`.
    pub fn include(&mut self, concentrations: &[f64; MOST_TRACERS]) {
        for (set, [least, most]) in self.extremes.iter_mut().enumerate() {
            let sum: f64 = members(set).map(|tracer| concentrations[tracer]).sum();
            *least = least.min(sum);
            *most = most.max(sum);
        }
    }

    fn spread(&self, set: TracerSet) -> f64 {
        let [least, most] = self.extremes[set];
        most - least
    }

    /// Its sum is uniform, and it needs every member for that. A faint tracer that has nothing to
    /// do with the others hardly changes their sum, but must not be balanced against them.
    fn is_family(&self, set: TracerSet) -> bool {
        let ranges = members(set).map(|tracer| self.spread(1 << tracer));
        let is_needed = |tracer: usize| self.spread(set ^ 1 << tracer) > 2.0 * self.spread(set);
        self.spread(set) < UNIFORM_SHARE * ranges.fold(0.0, f64::max) && members(set).all(is_needed)
    }

    pub fn finish(&self) -> Fractions {
        let sets = 0..self.extremes.len();
        Fractions(sets.filter(|&set| self.is_family(set)).collect())
    }
}

/// Each family comes after those that are part of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fractions(Vec<TracerSet>);

impl Fractions {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Gives each family in `cell` the sum that it has in the `nearest` samples, and slopes that sum
    /// to zero. Values only move towards those samples, so they keep their bounds, and by no more
    /// than the sum's error, so they keep their order.
    pub fn balance(&self, cell: &mut Primitives, nearest: &[f64; MOST_TRACERS]) {
        for &family in &self.0 {
            for order in 0..4 {
                let anchor = |tracer: usize| if order == 0 { nearest[tracer] } else { 0.0 };
                let offsets: [f64; MOST_TRACERS] =
                    std::array::from_fn(|tracer| cell.tracers[tracer][order] - anchor(tracer));
                let [rise, fall] = [1.0, -1.0].map(|sense| {
                    let sizes = members(family).map(|tracer| (sense * offsets[tracer]).max(0.0));
                    sizes.sum::<f64>()
                });
                for tracer in members(family).filter(|&tracer| offsets[tracer] != 0.0) {
                    let own_side = if offsets[tracer] > 0.0 { rise } else { fall };
                    cell.tracers[tracer][order] =
                        anchor(tracer) + offsets[tracer] * (rise.min(fall) / own_side);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn families<const N: usize>(tracers: impl Fn(f64) -> [f64; N]) -> Vec<TracerSet> {
        let mut search = FractionSearch::new(N);
        for cell in 0..100 {
            let mut concentrations = [0.0; MOST_TRACERS];
            concentrations[..N].copy_from_slice(&tracers(f64::from(cell) / 100.0));
            search.include(&concentrations);
        }
        search.finish().0
    }

    #[test]
    fn a_family_has_a_uniform_sum_in_any_unit_and_needs_all_its_members() {
        assert_eq!(families(|x| [x, x * x, 1.0 - x - x * x]), [0b111]);
        assert_eq!(families(|x| [1e20 * x, x * x, 1e20 * (1.0 - x)]), [0b101]);
        assert_eq!(families(|x| [x, 1.0 - x, 1e-6 * x * x, 0.0]), [0b11]);
        assert_eq!(families(|x| [1.0, 1e-6 * x, 0.0]), [0; 0]);
        assert_eq!(families(|x| [x, 1.0 - 0.99 * x]), [0; 0]);
    }

    #[test]
    fn a_trace_species_is_balanced_last() {
        let found = families(|x| [x, 1.0 - x - 1e-6 * x * x, 1e-6 * x * x]);
        assert_eq!(found, [0b11, 0b111]);
    }
}
