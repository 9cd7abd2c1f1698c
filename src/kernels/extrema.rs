//! The wave speeds and the health of a state, in a form that merges by taking maxima.

use super::constants::Constants;
use super::lanes::{Lanes, fma};
use super::mhd::{fastest_speed, primitives};
use super::shared::{shared, shared_struct};
use super::vector::{Vector, each};
use super::wind::wind_excess;

shared! {
    // The numbers that a case's formulas give [`cell_extrema`].
    pub(crate) const DIFFUSIVITY: usize = 0;
    pub(crate) const SOURCE_RATE: usize = 1;
    pub(crate) const LASTING_RATE: usize = 2;
    pub(crate) const STEP_LIMITS: usize = 3;

    /// SSP-RK(10,4) is stable for Δt ≤ 1/(0.30 Σc + 0.24 max c), with c = (|v| + cf)/Δ along each
    /// axis. That bounds its von Neumann limits, from one axis to three equal ones.
    pub(crate) const RATE_WEIGHTS: [f64; 2] = [0.30, 0.24];

    /// A source that is this many times faster than the limit on waves has collapsed the step.
    const SOURCE_COLLAPSE: f64 = 1e4;
}

shared_struct! {
    #[derive(PartialEq)]
    pub(crate) struct Extrema {
        /// |v| + cf along each axis.
        pub fast: [f64; 3],
        /// As [`RATE_WEIGHTS`] describes.
        pub cell_rate: f64,
        /// |v| along each axis.
        pub flow: [f64; 3],
        pub diffusivity: f64,
        /// A cell that is not finite counts as having no density.
        pub negated_density: f64,
        pub negated_pressure: f64,
        /// The part of `source_rate` that does more than hurry the first steps of cold gas.
        pub lasting_rate: f64,
        pub source_rate: f64,
    }
}

/// The numbers in an [`Extrema`].
pub(crate) const EXTREMA: usize = size_of::<Extrema>() / size_of::<f64>();

/// The place of a member among those.
macro_rules! place {
    ($member:ident) => {
        std::mem::offset_of!(Extrema, $member) / size_of::<f64>()
    };
}

impl Extrema {
    /// What merging leaves unchanged.
    pub const EMPTY: Self = Self {
        fast: [0.0; 3],
        cell_rate: 0.0,
        flow: [0.0; 3],
        diffusivity: 0.0,
        negated_density: f32::MIN as f64,
        negated_pressure: f32::MIN as f64,
        lasting_rate: 0.0,
        source_rate: 0.0,
    };

    /// Of a cell that is not finite.
    pub const UNSOUND: Self = Self {
        negated_density: 0.0,
        ..Self::EMPTY
    };

    pub fn merge(self, other: Self) -> Self {
        let [ours, theirs]: [[f64; EXTREMA]; 2] = bytemuck::cast([self, other]);
        bytemuck::cast(std::array::from_fn::<f64, EXTREMA, _>(|k| {
            ours[k].max(theirs[k])
        }))
    }

    /// What counts of the extrema of a side's own state: its speeds, and whether it is broken.
    pub fn of_side(self) -> Self {
        let health = if self.is_sound() {
            Self::EMPTY
        } else {
            Self::UNSOUND
        };
        Self {
            fast: self.fast,
            cell_rate: self.cell_rate,
            flow: self.flow,
            diffusivity: self.diffusivity,
            ..health
        }
    }

    pub fn least_density(&self) -> f64 {
        -self.negated_density
    }

    pub fn least_pressure(&self) -> f64 {
        -self.negated_pressure
    }

    /// Whether every cell is finite, with a positive density.
    pub fn is_sound(&self) -> bool {
        self.least_density() > 0.0
    }

    pub fn is_too_fast(&self, speed_limit: f64) -> bool {
        self.fast.iter().any(|&speed| speed > speed_limit)
    }

    pub fn sources_collapsed(&self, speed_limit: f64) -> bool {
        self.lasting_rate.max(self.diffusivity) > SOURCE_COLLAPSE * speed_limit
    }

    /// Whether a cell is not sound, or the step has collapsed.
    pub fn is_broken(&self, speed_limit: f64) -> bool {
        !self.is_sound() || self.is_too_fast(speed_limit) || self.sources_collapsed(speed_limit)
    }
}

#[inline(always)]
fn cell_rate<L: Lanes>(rates: [L; 3]) -> L {
    fma(
        rates[0] + rates[1] + rates[2],
        RATE_WEIGHTS[0],
        rates[0].larger(rates[1]).larger(rates[2]) * RATE_WEIGHTS[1],
    )
}

/// One cell's [`Extrema`], field by field, given its largest diffusivity and its sources' rates.
#[inline(always)]
pub(crate) fn cell_extrema<L: Lanes>(
    state: Vector<L>,
    limits: [L; STEP_LIMITS],
    constants: &Constants,
) -> [L; EXTREMA] {
    let at = primitives(state, constants.gas);
    let diffusivity = limits[DIFFUSIVITY];
    let zero = at.density.constant(0.0);
    let one = at.density.constant(1.0);
    let fastest = each!(3, axis => if axis < constants.shape.axes {
        let mut turned = at;
        turned.velocity.swap(0, axis);
        turned.field.swap(0, axis);
        wind_excess(&at, axis, constants).larger(fastest_speed(&turned, constants.gas))
    } else {
        zero
    });
    // Unsplit diffusion counts as a speed of 2D/Δ. A factor of zero still shows where D is undefined.
    let factor = if constants.split.diffusion { 0.0 } else { 2.0 };
    let rates = each!(3, axis => fma(diffusivity, factor * constants.per_cell[axis], fastest[axis]) * constants.per_cell[axis]);
    let rate = cell_rate(rates);
    // A NaN or an infinity anywhere shows in this sum.
    let sum = rate + at.density + limits[SOURCE_RATE] + (at.velocity[1] + at.velocity[2]).abs();
    let density = sum
        .abs()
        .if_below(one * f64::from(f32::MAX), at.density, zero);
    let mut found = [zero; EXTREMA];
    each!(3, axis => found[place!(fast) + axis] = fastest[axis]);
    found[place!(cell_rate)] = rate;
    each!(3, axis => found[place!(flow) + axis] = at.velocity[axis].abs());
    found[place!(diffusivity)] = diffusivity;
    found[place!(negated_density)] = -density;
    found[place!(negated_pressure)] = -at.pressure;
    found[place!(lasting_rate)] = limits[LASTING_RATE];
    found[place!(source_rate)] = limits[SOURCE_RATE];
    found
}
