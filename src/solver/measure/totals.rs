//! The sums over the grid, which come out the same however it is divided.

use std::collections::BTreeMap;

use super::exact_sum::ExactSum;
use crate::backend::Attendance;
use crate::error::Result;
use crate::kernels::totals::{
    DIFFERENCE_DIVERGENCE, HERMITE_DIVERGENCE, KINETIC, MAGNETIC, THERMAL, TOTALS,
};
use crate::kernels::vector::{DENSITY, ENERGY, NORMAL_FIELD, NORMAL_MOMENTUM};
use crate::physics::{COMPONENT_COLUMNS, Totals};
use crate::solver::integrator::CURRENT;
use crate::solver::simulation::Simulation;

impl Simulation {
    /// The sums of the kernels' totals, and then the sums or maxima of the formulas' integrands.
    fn sums(&mut self) -> Result<Vec<f64>> {
        let segments = self.segment_totals.clone().unwrap_or_else(|| {
            let control = self.new_control(0.0, 1.0);
            self.domain.begin_batch(&control, Attendance::Attended);
            let reports = self.domain.reports(Some(self.slots[CURRENT]));
            reports
                .into_iter()
                .flat_map(|report| report.totals)
                .collect()
        });
        let mut sums: Vec<ExactSum> = bytemuck::zeroed_vec(self.kit.formulas.total_count());
        let keeps_largest = [&[false; TOTALS][..], &self.kit.formulas.keeps_largest].concat();
        let mut largest = vec![f64::NEG_INFINITY; sums.len()];
        for segment in segments.chunks_exact(sums.len()) {
            for (number, &term) in segment.iter().enumerate() {
                // A maximum would drop a NaN, which its sum keeps for it.
                if keeps_largest[number] && !term.is_nan() {
                    largest[number] = largest[number].max(term);
                } else {
                    sums[number].add(term);
                }
            }
        }
        self.domain.world.sums(bytemuck::cast_slice_mut(&mut sums));
        if keeps_largest.contains(&true) {
            self.domain.world.maxima(&mut largest);
        }
        self.domain.check()?;
        let result = |(number, sum): (usize, &ExactSum)| match keeps_largest[number] {
            true => sum.value() + largest[number],
            false => sum.value(),
        };
        Ok(sums.iter().enumerate().map(result).collect())
    }

    pub(crate) fn totals(&mut self) -> Result<Totals> {
        let sums = self.sums()?;
        let grid = self.problem.grid;
        let units = self.progress.units;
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
            let unit = self.kit.column_units[number];
            let value = match column.keeps_largest {
                true => sums[TOTALS + number] * unit,
                false => integral(TOTALS + number, unit),
            };
            columns.insert(column.name.clone(), value);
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
