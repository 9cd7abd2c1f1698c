//! The wave speeds and the health of a state, in a form that merges by taking maxima.

use super::lanes::Lanes;
use super::mhd::{fastest_speed, fluid};
use super::vector::Vector;

#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct Survey {
    /// The largest |v| + cf along x and y, then the largest |v| along x and y.
    pub speeds: [f64; 4],
    /// Minus the least density, minus the least pressure, 1 if a cell is broken, and a spare.
    pub health: [f64; 4],
}

impl Survey {
    /// What merging leaves unchanged.
    pub const EMPTY: Self = Self {
        speeds: [0.0; 4],
        health: [f32::MIN as f64, f32::MIN as f64, 0.0, 0.0],
    };

    pub fn merge(self, other: Self) -> Self {
        let (ours, theirs): ([f64; 8], [f64; 8]) = (bytemuck::cast(self), bytemuck::cast(other));
        bytemuck::cast(std::array::from_fn::<f64, 8, _>(|k| ours[k].max(theirs[k])))
    }

    pub fn least_density(&self) -> f64 {
        -self.health[0]
    }

    pub fn least_pressure(&self) -> f64 {
        -self.health[1]
    }

    /// Whether a cell is not finite, has no positive density, or is faster than `speed_limit`.
    pub fn is_broken(&self, speed_limit: f64) -> bool {
        self.health[2] > 0.0 || self.speeds[0].max(self.speeds[1]) > speed_limit
    }
}

/// One cell's [`Survey`], field by field.
#[inline(always)]
pub(crate) fn survey_cell<L: Lanes>(state: Vector<L>, gamma: f64) -> [L; 8] {
    let at = fluid(state, gamma);
    let mut turned = at;
    turned.velocity.swap(0, 1);
    turned.field.swap(0, 1);
    let fastest = [fastest_speed(&at, gamma), fastest_speed(&turned, gamma)];
    let (zero, one) = (at.density.constant(0.0), at.density.constant(1.0));
    // Every variable enters the speeds, so a NaN or an infinity anywhere shows in their sum.
    let not_finite =
        (fastest[0] + fastest[1] + at.density).if_below(one * f64::from(f32::MAX), zero, one);
    let broken = zero.if_below(at.density, not_finite, one);
    [
        fastest[0],
        fastest[1],
        at.velocity[0].abs(),
        at.velocity[1].abs(),
        -at.density,
        -at.pressure,
        broken,
        zero,
    ]
}
