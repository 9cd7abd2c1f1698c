//! Finds faint seeds on a steep background, which compact slopes would round away.
//!
//! Those of a cell share their powers of two. A variation whose slopes are under half a step of
//! those has none, and is damped as by a scheme of first order.

use crate::problem::{BX, PRESSURE, Primitives, RHO};

/// Near this share of the steepest variation, a shear layer's seed grows within 0.05 % of its rate. At
/// a tenth of it the error is 2 %, and at a hundredth most of the growth is lost.
const FAINT_SHARE: f64 = 1e-3;

/// A smaller variation is the rounding of the case's formulas.
const NEGLIGIBLE: f64 = 1e-11;

/// The largest difference between neighbours, along each axis and of each primitive. Those of ρ, v
/// and p count against the gas there. Those of B do not, since a weak field has a scale of its own.
#[repr(C)]
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
pub(super) struct Variations([[f64; 8]; 3]);

impl Variations {
    pub fn include(&mut self, axis: usize, [first, second]: [&Primitives; 2], gamma: f64) {
        let larger = |k: usize| first.value[k].abs().max(second.value[k].abs());
        let stiffness =
            gamma * larger(PRESSURE) + (BX..BX + 3).map(|k| larger(k).powi(2)).sum::<f64>();
        let speed = (stiffness / larger(RHO)).sqrt();
        let scales = [
            larger(RHO),
            speed,
            speed,
            speed,
            1.0,
            1.0,
            1.0,
            larger(PRESSURE),
        ];
        for (k, largest) in self.0[axis].iter_mut().enumerate() {
            *largest = largest.max((first.value[k] - second.value[k]).abs() / scales[k]);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (ours, theirs) in self.numbers().iter_mut().zip(other.0.as_flattened()) {
            *ours = ours.max(*theirs);
        }
    }

    pub fn numbers(&mut self) -> &mut [f64] {
        self.0.as_flattened_mut()
    }

    /// Each primitive that varies along an axis, with by how much. `field` is the largest component of B.
    fn sizes(&self, field: f64) -> impl Iterator<Item = (usize, f64)> {
        let sizes = self.0.iter().flat_map(|along| along.iter().enumerate());
        sizes
            .map(move |(k, size)| {
                (
                    k,
                    if (BX..BX + 3).contains(&k) {
                        size / field
                    } else {
                        *size
                    },
                )
            })
            .filter(|&(_, size)| size > NEGLIGIBLE)
    }

    pub fn is_uniform(&self, field: f64) -> bool {
        self.sizes(field).next().is_none()
    }

    /// Whether one of the primitives that it `counts` varies faintly along an axis.
    pub fn has_faint_seed(&self, field: f64, counts: impl Fn(usize) -> bool) -> bool {
        let steepest = self
            .sizes(field)
            .fold(0.0, |most, (_, size)| size.max(most));
        self.sizes(field)
            .any(|(k, size)| counts(k) && size < FAINT_SHARE * steepest)
    }
}
