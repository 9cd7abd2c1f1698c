//! The sums over the grid, which come out the same however it is divided.

use super::Simulation;
use super::integrator::CURRENT;
use crate::error::Result;
use crate::kernels::totals::TOTALS;

/// A row of the history, in the user's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Totals {
    // Integrals over the area.
    pub mass: f64,
    pub momentum: [f64; 3],
    pub field: [f64; 3],
    pub energy: f64,
    pub kinetic_energy: f64,
    pub magnetic_energy: f64,
    pub thermal_energy: f64,
    pub min_density: f64,
    pub min_pressure: f64,
    // Mean sizes.
    pub hermite_divergence: f64,
    pub difference_divergence: f64,
}

/// A fixed-point number wide enough for any f64, so that the order of adding does not matter.
/// Digit k counts units of 2^(32k − 1075), and has room for two billion terms' carries.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct ExactSum([[i64; 6]; 11]);

impl ExactSum {
    fn add(&mut self, value: f64) {
        let (bits, digits) = (value.to_bits(), self.0.as_flattened_mut());
        let exponent = (bits >> 52 & 0x7ff) as usize;
        let mantissa = bits & ((1 << 52) - 1) | u64::from(exponent > 0) << 52;
        let shifted = u128::from(mantissa) << (exponent.max(1) % 32);
        let sign = if value < 0.0 { -1 } else { 1 };
        for (place, digit) in digits[exponent / 32..][..3].iter_mut().enumerate() {
            *digit += sign * i64::from((shifted >> (32 * place)) as u32);
        }
    }

    fn value(&self) -> f64 {
        let digits = self
            .0
            .as_flattened()
            .iter()
            .zip(0..66)
            .rev()
            .filter(|(digit, _)| **digit != 0);
        // In two factors, as the whole power of two can be out of range.
        digits.fold(0.0, |sum, (&digit, k)| {
            sum + digit as f64 * 2f64.powi(16 * k - 537) * 2f64.powi(16 * k - 538)
        })
    }
}

impl Simulation {
    pub(crate) fn totals(&mut self) -> Result<Totals> {
        let mut sums: [ExactSum; TOTALS] = bytemuck::Zeroable::zeroed();
        self.fleet.totals(self.slots[CURRENT], &mut |run| {
            sums.iter_mut()
                .zip(run)
                .for_each(|(sum, term)| sum.add(term))
        });
        self.fleet.world.sums(bytemuck::cast_slice_mut(&mut sums));
        self.fleet.check()?;

        let (grid, units, sums) = (
            self.case.grid,
            self.progress.units,
            sums.map(|sum| sum.value()),
        );
        let integral =
            |index: usize, unit: f64| sums[index] * unit * grid.spacing(0) * grid.spacing(1);
        let mean_divergence =
            |index: usize| sums[index] / grid.cell_count() as f64 * units.field() / grid.spacing(0);
        Ok(Totals {
            mass: integral(0, units.density),
            momentum: [1, 2, 3].map(|index| integral(index, units.density * units.velocity)),
            field: [4, 5, 6].map(|index| integral(index, units.field())),
            energy: integral(7, units.pressure()),
            kinetic_energy: integral(8, units.pressure()),
            magnetic_energy: integral(9, units.pressure()),
            thermal_energy: integral(10, units.pressure()),
            min_density: self.survey.least_density() * units.density,
            min_pressure: self.survey.least_pressure() * units.pressure(),
            hermite_divergence: mean_divergence(11),
            difference_divergence: mean_divergence(12),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_keeps_what_floating_point_would_lose() {
        let mut sum: ExactSum = bytemuck::Zeroable::zeroed();
        [1e300, 0.1, -1e300, -3.0, 5e-324]
            .into_iter()
            .for_each(|term| sum.add(term));
        assert_eq!(sum.value(), -2.9);
    }
}
