//! The wave speeds and the health of a state, in a form that merges by taking maxima.

use super::constants::Constants;
use super::lanes::{Lanes, fma};
use super::mhd::{fastest_speed, primitives};
use super::shared::shared;
use super::vector::{Vector, each};
use super::wind::wind_excess;

pub(crate) const EXTREMA: usize = 12;

/// The numbers that a case's formulas give [`cell_extrema`].
pub(crate) const STEP_LIMITS: usize = 3;

shared! {
    /// SSP-RK(10,4) is stable for Δt ≤ 1/(0.30 Σc + 0.24 max c), with c = (|v| + cf)/Δ along each
    /// axis. That bounds its von Neumann limits, from one axis to three equal ones.
    pub(crate) const RATE_WEIGHTS: [f64; 2] = [0.30, 0.24];

    /// A source that is this many times faster than the limit on waves has collapsed the step.
    const SOURCE_COLLAPSE: f64 = 1e4;
}

#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct Extrema {
    /// The largest |v| + cf along each axis, then the largest 0.30 Σc + 0.24 max c.
    pub fast: [f64; 4],
    /// The largest |v| along each axis, then the largest diffusivity.
    pub flow: [f64; 4],
    /// Minus the least density, minus the least pressure, the largest lasting rate of the sources,
    /// and their largest whole rate. A cell that is not finite counts as having no density.
    pub health: [f64; 4],
}

impl Extrema {
    /// What merging leaves unchanged.
    pub const EMPTY: Self = Self {
        fast: [0.0; 4],
        flow: [0.0; 4],
        health: [f32::MIN as f64, f32::MIN as f64, 0.0, 0.0],
    };

    pub fn merge(self, other: Self) -> Self {
        let [ours, theirs]: [[f64; EXTREMA]; 2] = bytemuck::cast([self, other]);
        bytemuck::cast(std::array::from_fn::<f64, EXTREMA, _>(|k| {
            ours[k].max(theirs[k])
        }))
    }

    /// Of a cell that is not finite.
    pub const UNSOUND: Self = {
        let mut extrema = Self::EMPTY;
        extrema.health[0] = 0.0;
        extrema
    };

    /// What counts of the extrema of a side's own state: its speeds, and whether it is broken.
    pub fn of_side(mut self) -> Self {
        self.health = if self.is_sound() {
            Self::EMPTY
        } else {
            Self::UNSOUND
        }
        .health;
        self
    }

    pub fn cell_rate(&self) -> f64 {
        self.fast[3]
    }

    pub fn diffusivity(&self) -> f64 {
        self.flow[3]
    }

    pub fn least_density(&self) -> f64 {
        -self.health[0]
    }

    pub fn least_pressure(&self) -> f64 {
        -self.health[1]
    }

    pub fn source_rate(&self) -> f64 {
        self.health[3]
    }

    pub fn lasting_source_rate(&self) -> f64 {
        self.health[2]
    }

    /// Whether every cell is finite, with a positive density.
    pub fn is_sound(&self) -> bool {
        self.least_density() > 0.0
    }

    pub fn sources_collapsed(&self, speed_limit: f64) -> bool {
        self.lasting_source_rate().max(self.diffusivity()) > SOURCE_COLLAPSE * speed_limit
    }

    /// Whether a cell is not sound, or the step has collapsed.
    pub fn is_broken(&self, speed_limit: f64) -> bool {
        !self.is_sound()
            || self.fast[..3].iter().any(|&speed| speed > speed_limit)
            || self.sources_collapsed(speed_limit)
    }
}

/// One cell's [`Extrema`], field by field, given its largest diffusivity and its sources' rates.
#[inline(always)]
pub(crate) fn cell_extrema<L: Lanes>(
    state: Vector<L>,
    [diffusivity, source_rate, lasting_rate]: [L; STEP_LIMITS],
    constants: &Constants,
) -> [L; EXTREMA] {
    let at = primitives(state, constants.gas);
    let (zero, one) = (at.density.constant(0.0), at.density.constant(1.0));
    let fastest = each!(3, axis => if axis < constants.shape.axes {
        let mut turned = at;
        turned.velocity.swap(0, axis);
        turned.field.swap(0, axis);
        wind_excess(&at, axis, constants).larger(fastest_speed(&turned, constants.gas))
    } else {
        zero
    });
    // Diffusion counts as a speed of 2D/Δ.
    let rates = each!(3, axis => fma(diffusivity, 2.0 * constants.per_cell[axis], fastest[axis]) * constants.per_cell[axis]);
    let rate = fma(
        rates[0] + rates[1] + rates[2],
        RATE_WEIGHTS[0],
        rates[0].larger(rates[1]).larger(rates[2]) * RATE_WEIGHTS[1],
    );
    // A NaN or an infinity anywhere shows in this sum.
    let sum = rate + at.density + source_rate + (at.velocity[1] + at.velocity[2]).abs();
    let density = sum
        .abs()
        .if_below(one * f64::from(f32::MAX), at.density, zero);
    let flow = each!(3, axis => at.velocity[axis].abs());
    [
        fastest[0],
        fastest[1],
        fastest[2],
        rate,
        flow[0],
        flow[1],
        flow[2],
        diffusivity,
        -density,
        -at.pressure,
        lasting_rate,
        source_rate,
    ]
}
