//! The positivity limiter's counters for a batch of steps.

use std::mem::offset_of;

use super::control::BATCH_STEPS;
use super::shared::{WgslType, shared, shared_struct};
use crate::problem::Integrator;

shared! {
    // The shaders count through [`Repairs`] as an array.
    const LIMITED_COUNT: usize = offset_of!(Repairs, limited_cells) / size_of::<u64>();
    const FLOORED_COUNT: usize = offset_of!(Repairs, floored_cells) / size_of::<u64>();
    const FIRST_ENERGY_COUNT: usize = offset_of!(Repairs, energy_bins) / size_of::<u64>();
}

/// What the limiter did in one step. Integers, so that the order of adding does not matter.
#[repr(C)]
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct Repairs {
    pub limited_cells: u64,
    pub floored_cells: u64,
    /// The energy added: bin b counts units of 2^(8b − 150).
    pub energy_bins: [u64; 32],
}

impl Repairs {
    pub fn count_floor(&mut self, energy: f32) {
        let exponent = energy.to_bits() >> 23 & 0xff;
        let fraction = energy.to_bits() & 0x7f_ffff;
        self.floored_cells += 1;
        self.energy_bins[exponent as usize / 8] +=
            u64::from((fraction | 0x80_0000) << (exponent % 8));
    }

    pub fn energy(&self) -> f64 {
        let bins = self.energy_bins.iter().zip(0..);
        bins.map(|(&count, bin)| count as f64 * 2f64.powi(8 * bin - 150))
            .sum()
    }
}

/// Each count is two words there, the low one first.
impl WgslType for Repairs {
    fn wgsl_type() -> String {
        format!(
            "array<array<atomic<u32>, 2>, {}>",
            size_of::<Self>() / size_of::<u64>()
        )
    }
}

/// A number that many of a shader's threads write.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct Atomic(pub u32);

impl WgslType for Atomic {
    fn wgsl_type() -> String {
        "atomic<u32>".to_owned()
    }
}

shared_struct! {
    /// What a GPU keeps, since the host does not follow its stages.
    pub(crate) struct RepairCounts {
        /// The rounds of repair that each stage of the latest step has needed so far.
        pub rounds_needed: [Atomic; Integrator::MOST_STAGES],
        /// 1 more than the last stage that has needed one in this batch, or 0.
        pub marked_stage: Atomic,
        pub spare: u32,
        pub repairs: [Repairs; BATCH_STEPS],
    }
}

impl RepairCounts {
    pub fn needed_any_round(&self) -> bool {
        self.marked_stage.0 > 0
    }
}
