//! Seeded choices.

use rand_distr::{Distribution, StandardUniform};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    /// Each topic has its own stream, so that a new one leaves the others' choices as they were.
    pub fn new(seed: u64, topic: &str) -> Self {
        let topic = u64::from(crc32fast::hash(topic.as_bytes()));
        Self(Xoshiro256PlusPlus::seed_from_u64(seed ^ (topic << 32)))
    }

    fn share(&mut self) -> f64 {
        StandardUniform.sample(&mut self.0)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.share() < probability
    }

    /// From `least` to `most`, both included.
    pub fn count(&mut self, least: usize, most: usize) -> usize {
        least + (self.share() * (most + 1 - least) as f64) as usize
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.count(0, choices.len() - 1)].clone()
    }

    /// Between −`size` and `size`, in few digits.
    pub fn within(&mut self, size: f64) -> f64 {
        (self.count(0, 200) as f64 - 100.0) * size / 100.0
    }

    /// A place well inside [0, 1]. Its last digit keeps it off every cell's centre, where the
    /// rounding of other units could put the cell on the other side of a jump.
    pub fn place(&mut self) -> f64 {
        (self.count(25, 70) * 100 + 37) as f64 / 1e4
    }
}
