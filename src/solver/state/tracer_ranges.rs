//! The least and the greatest value of each tracer, which the scheme must keep it between.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::problem::{MOST_TRACERS, Primitives};
use crate::world::World;

/// The bounds are wider by this share of the range, so that a plateau's ripples are left alone.
const SLACK: f64 = 1e-5;

/// In the user's units. A tracer that has shown no value yet has its least above its greatest.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct TracerRanges([[f64; 2]; MOST_TRACERS]);

const NO_RANGE: [f64; 2] = [f64::MAX, f64::MIN];

impl TracerRanges {
    pub(crate) const EMPTY: Self = Self([NO_RANGE; MOST_TRACERS]);

    fn widen(&mut self, tracer: usize, [least, most]: [f64; 2]) {
        let range = &mut self.0[tracer];
        *range = [range[0].min(least), range[1].max(most)];
    }

    pub(crate) fn include(&mut self, cell: &Primitives) {
        for (tracer, &[value, ..]) in cell.tracers.iter().enumerate() {
            self.widen(tracer, [value; 2]);
        }
    }

    /// Includes a peak or a trough between two `cells` that are `spacing` apart along `axis`.
    /// `outer` gives the next cell beyond the first (0) or the second (1), if the grid has one.
    pub(crate) fn include_between(
        &mut self,
        cells: [&Primitives; 2],
        (axis, spacing): (usize, f64),
        outer: impl Fn(usize) -> Result<Option<Primitives>>,
    ) -> Result<()> {
        for tracer in 0..MOST_TRACERS {
            let slope = |cell: &Primitives| cell.tracers[tracer][1 + axis] * spacing;
            let [first, second] = cells.map(|cell| cell.tracers[tracer][0]);
            let [rise, fall] = cells.map(slope);
            if !(rise.min(fall) < 0.0 && rise.max(fall) > 0.0) {
                continue;
            }
            // A parabola from each side; the lesser peak is the one that both vouch for.
            let place = rise / (rise - fall);
            let sense = rise.signum();
            let peaks = [
                first + 0.5 * rise * place,
                second - 0.5 * fall * (1.0 - place),
            ];
            let peak = sense * (sense * peaks[0]).min(sense * peaks[1]);
            let [least, most] = self.0[tracer];
            let mut is_vouched_for = if rise > 0.0 {
                peak > most
            } else {
                peak < least
            };
            // A parabola would overshoot a flat top, whose curvature grows away from it.
            for (side, own) in [rise, fall].into_iter().enumerate() {
                is_vouched_for = is_vouched_for
                    && outer(side)?.is_some_and(|cell| {
                        slope(&cell).abs() <= own.abs() + 1.001 * (rise - fall).abs()
                    });
            }
            if is_vouched_for {
                self.widen(tracer, [peak; 2]);
            }
        }
        Ok(())
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        (0..MOST_TRACERS).for_each(|tracer| self.widen(tracer, other.0[tracer]));
    }

    pub(crate) fn share(&mut self, world: &World) {
        let mut maxima = self.0.map(|[least, most]| [-least, most]);
        world.maxima(maxima.as_flattened_mut());
        self.0 = maxima.map(|[negated, most]| [-negated, most]);
    }

    /// Takes the range in `other` of each tracer that `is_new` everywhere.
    pub(crate) fn replace(&mut self, other: &Self, is_new: impl Fn(usize) -> bool) {
        for tracer in (0..MOST_TRACERS).filter(|&tracer| is_new(tracer)) {
            self.0[tracer] = other.0[tracer];
        }
    }

    /// Whether the tracer is zero, or near enough to 1 in this `unit` for the weights' ε.
    pub(crate) fn suits(&self, tracer: usize, unit: f64) -> bool {
        let [least, most] = self.0[tracer];
        let size = most.max(-least) / unit;
        size == 0.0 || (1e-3..=1e4).contains(&size)
    }

    /// Powers of two in which the tracers are of order 1.
    pub(crate) fn units(&self) -> [f64; MOST_TRACERS] {
        self.0.map(|[least, most]| {
            let unit = most.max(-least).log2().floor().exp2();
            if unit.is_normal() { unit } else { 1.0 }
        })
    }

    /// What the kernels keep the tracers within, given the `units` that they are in there.
    pub(crate) fn bounds(&self, units: &[f64; MOST_TRACERS]) -> [[f64; 2]; MOST_TRACERS] {
        std::array::from_fn(|tracer| {
            let [least, most] = self.0[tracer].map(|end| (end / units[tracer]).clamp(-1e30, 1e30));
            let slack = SLACK * (most - least).max(0.0);
            [least - slack, most + slack]
        })
    }
}
