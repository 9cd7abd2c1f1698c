//! The sums over the grid, which come out the same however it is divided.

use std::collections::BTreeMap;

use super::integrator::CURRENT;
use super::simulation::Simulation;
use crate::backend::Attendance;
use crate::error::Result;
use crate::kernels::totals::{
    DIFFERENCE_DIVERGENCE, HERMITE_DIVERGENCE, KINETIC, MAGNETIC, THERMAL, TOTALS,
};
use crate::kernels::vector::{DENSITY, ENERGY, NORMAL_FIELD, NORMAL_MOMENTUM};
use crate::physics::{COMPONENT_COLUMNS, Totals};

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
        // Only a term that is not finite reaches the last digit.
        if self.0[10][5] != 0 {
            return f64::NAN;
        }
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
    /// The sums of the kernels' totals, and then of the formulas' integrands.
    fn sums(&mut self) -> Result<Vec<f64>> {
        let runs = self.run_totals.clone().unwrap_or_else(|| {
            let control = self.new_control(0.0, 1.0);
            self.domain.begin_batch(&control, Attendance::Attended);
            let reports = self.domain.reports(Some(self.slots[CURRENT]));
            reports
                .into_iter()
                .flat_map(|report| report.totals)
                .collect()
        });
        let mut sums: Vec<ExactSum> = bytemuck::zeroed_vec(self.kit.formulas.total_count());
        for run in runs.chunks_exact(sums.len()) {
            sums.iter_mut()
                .zip(run)
                .for_each(|(sum, &term)| sum.add(term));
        }
        self.domain.world.sums(bytemuck::cast_slice_mut(&mut sums));
        self.domain.check()?;
        Ok(sums.iter().map(ExactSum::value).collect())
    }

    pub(crate) fn totals(&mut self) -> Result<Totals> {
        let (sums, grid, units) = (self.sums()?, self.problem.grid, self.progress.units);
        let integral = |index: usize, unit: f64| sums[index] * unit * grid.cell_volume();
        let components =
            |first: usize, unit: f64| [0, 1, 2].map(|axis| integral(first + axis, unit));
        let mean_divergence =
            |index: usize| sums[index] / grid.cell_count() as f64 * units.field() / grid.spacing(0);
        let [kinetic, magnetic] =
            [KINETIC, MAGNETIC].map(|first| components(first, units.pressure()));
        let mut columns = BTreeMap::new();
        for (name, index) in COMPONENT_COLUMNS {
            columns.insert(name.to_owned(), integral(index, units.pressure()));
        }
        for (number, column) in self.kit.needs.columns.iter().enumerate() {
            columns.insert(
                column.name.clone(),
                integral(TOTALS + number, self.kit.column_units[number]),
            );
        }
        Ok(Totals {
            mass: integral(DENSITY, units.density),
            momentum: components(NORMAL_MOMENTUM, units.density * units.velocity),
            field: components(NORMAL_FIELD, units.field()),
            energy: integral(ENERGY, units.pressure()),
            kinetic_energy: kinetic.iter().sum(),
            magnetic_energy: magnetic.iter().sum(),
            thermal_energy: integral(THERMAL, units.pressure()),
            min_density: self.extrema.least_density() * units.density,
            min_pressure: self.extrema.least_pressure() * units.pressure(),
            hermite_divergence: mean_divergence(HERMITE_DIVERGENCE),
            difference_divergence: mean_divergence(DIFFERENCE_DIVERGENCE),
            columns,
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
