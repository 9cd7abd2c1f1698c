//! An Ornstein-Uhlenbeck process for each mode, a function of seed and time.

use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use crate::problem::{Driving, Grid};

/// The process is drawn at this many even knots in a correlation time, and is linear between them.
const KNOTS_PER_CORRELATION_TIME: f64 = 32.0;

/// The three components of a mode's cosine, and then of its sine.
pub(super) type Amplitudes = [f64; 6];

pub(super) struct Process {
    pub driving: Driving,
    /// The unit vector along each mode.
    directions: Vec<[f64; 3]>,
    /// The components that the force has: a plane's stays in the plane, and a line's has all three.
    components: [bool; 3],
    random: Xoshiro256PlusPlus,
    /// The process, of unit variance, at knot `knot` and at the next.
    knots: [Vec<Amplitudes>; 2],
    knot: u64,
}

impl Process {
    pub fn new(driving: Driving, grid: &Grid) -> Self {
        let direction = |mode: [i32; 3]| {
            let wavevector = [0, 1, 2].map(|axis| f64::from(mode[axis]) / grid.length(axis));
            let size = wavevector[0].hypot(wavevector[1]).hypot(wavevector[2]);
            wavevector.map(|part| part / size)
        };
        let varies = grid.cells.map(|count| count > 1);
        let is_plane = varies.iter().filter(|&&varies| varies).count() == 2;
        let directions: Vec<_> = driving
            .modes(grid.cells)
            .into_iter()
            .map(direction)
            .collect();
        let mut process = Self {
            driving,
            components: if is_plane { varies } else { [true; 3] },
            random: Xoshiro256PlusPlus::seed_from_u64(driving.seed),
            knots: [Vec::new(), vec![[0.0; 6]; directions.len()]],
            directions,
            knot: 0,
        };
        // With no memory, the first knot is already stationary.
        process.draw(0.0);
        process.draw(Self::memory());
        process
    }

    fn memory() -> f64 {
        (-1.0 / KNOTS_PER_CORRELATION_TIME).exp()
    }

    fn draw(&mut self, memory: f64) {
        let mut renewed = |old: f64| {
            let fresh: f64 = StandardNormal.sample(&mut self.random);
            memory * old + (1.0 - memory * memory).sqrt() * fresh
        };
        let next = self.knots[1]
            .iter()
            .map(|mode| mode.map(&mut renewed))
            .collect();
        self.knots[0] = std::mem::replace(&mut self.knots[1], next);
    }

    /// Each mode's acceleration at `time`, which never goes back, in `unit`.
    pub fn amplitudes(&mut self, time: f64, unit: f64) -> Vec<Amplitudes> {
        let position = time / self.driving.correlation_time * KNOTS_PER_CORRELATION_TIME;
        while self.knot < position as u64 {
            self.draw(Self::memory());
            self.knot += 1;
        }
        // A mode's mean square is half the sum of its cosine's and its sine's.
        let size = self.driving.acceleration / unit / (self.directions.len() as f64).sqrt();
        let transverse_count = self.components.iter().filter(|&&used| used).count() as f64 - 1.0;
        let across = size * (self.driving.solenoidal_share / transverse_count).sqrt();
        let along = size * (1.0 - self.driving.solenoidal_share).sqrt();
        let shaped = |(mode, direction): (usize, &[f64; 3])| {
            let drawn: Amplitudes = std::array::from_fn(|k| {
                let [before, after] = self.knots.each_ref().map(|knot| knot[mode][k]);
                (before + position.fract() * (after - before))
                    * f64::from(u8::from(self.components[k % 3]))
            });
            std::array::from_fn(|k| {
                let parallel: f64 = (0..3)
                    .map(|axis| drawn[k / 3 * 3 + axis] * direction[axis])
                    .sum();
                across * drawn[k] + (along - across) * parallel * direction[k % 3]
            })
        };
        self.directions.iter().enumerate().map(shaped).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_force_has_the_asked_size_memory_and_solenoidal_share() {
        let driving = Driving {
            acceleration: 3.0,
            wavenumbers: [1.0, 3.0],
            correlation_time: 0.5,
            solenoidal_share: 0.7,
            seed: 5,
        };
        for cells in [[16, 16, 16], [16, 16, 1], [16, 1, 1]] {
            let mut process = Process::new(
                driving,
                &Grid {
                    lower: [0.0; 3],
                    upper: [1.0, 2.0, 0.7],
                    cells,
                    dimensions: 3,
                },
            );
            let samples: Vec<_> = (0..3000)
                .map(|k| process.amplitudes(0.5 * f64::from(k), 1.0))
                .collect();
            let mean_product = |lag: usize| {
                let pairs = samples.iter().zip(&samples[lag..]);
                let products = pairs.flat_map(|(a, b)| {
                    a.as_flattened()
                        .iter()
                        .zip(b.as_flattened())
                        .map(|(a, b)| a * b)
                });
                0.5 * products.sum::<f64>() / (samples.len() - lag) as f64
            };
            let parallel = |(mode, direction): (&Amplitudes, &[f64; 3])| {
                (0..3)
                    .map(|axis| mode[axis] * direction[axis])
                    .sum::<f64>()
                    .powi(2)
            };
            let compressive: f64 = samples
                .iter()
                .flat_map(|modes| modes.iter().zip(&process.directions).map(parallel))
                .sum();
            assert!((mean_product(0) / 9.0 - 1.0).abs() <= 0.03, "{cells:?}");
            assert!(
                (mean_product(1) / 9.0 - (-1.0_f64).exp()).abs() <= 0.03,
                "{cells:?}"
            );
            assert!(
                (compressive / 3000.0 / 9.0 - 0.3).abs() <= 0.02,
                "{cells:?}"
            );
        }
    }
}
