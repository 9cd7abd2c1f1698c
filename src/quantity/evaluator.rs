//! Computes any quantity, a row at a time, from whatever a snapshot or a simulation holds.

use std::collections::BTreeSet;
use std::ops::Range;

use super::differences::Differences;
use super::registry::Quantity;
use crate::error::Result;
use crate::problem::{BX, PRESSURE, Problem, RHO, VX};

/// Where rows come from.
pub(crate) trait QuantityRows {
    /// Whether it has this one ready made.
    fn holds(&self, quantity: Quantity) -> bool;
    fn row(&mut self, quantity: Quantity, row: usize) -> Result<Vec<f64>>;
}

/// For one state: it remembers what it has integrated.
pub(crate) struct Evaluator {
    differences: Differences,
    gamma: f64,
    /// The means of Bx and of Az along each row so far.
    row_means: Vec<[f64; 2]>,
}

fn combined(first: Vec<f64>, second: Vec<f64>, combine: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    first
        .into_iter()
        .zip(second)
        .map(|(first, second)| combine(first, second))
        .collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

impl Evaluator {
    pub fn new(problem: &Problem) -> Self {
        Self {
            differences: Differences {
                grid: problem.grid,
                shifts: problem.periodic_shifts(),
            },
            gamma: problem.adiabatic_index(),
            row_means: Vec::new(),
        }
    }

    /// The rows outside `rows` that `quantities` take differences with.
    pub fn rows_outside(&self, rows: &Range<usize>, quantities: &[Quantity]) -> Vec<Range<usize>> {
        if !quantities
            .iter()
            .any(|quantity| quantity.takes_differences())
        {
            return Vec::new();
        }
        let grid = self.differences.grid;
        let cells = rows
            .clone()
            .flat_map(|row| (0..grid.cells[0]).map(move |i| grid.cell_in_row(i, row)));
        let steps = cells.flat_map(|cell| {
            (0..grid.dimensions).flat_map(move |axis| [(cell, axis, -1), (cell, axis, 1)])
        });
        let reached =
            steps.filter_map(|(cell, axis, step)| self.differences.neighbour(cell, axis, step));
        let outside: BTreeSet<usize> = reached
            .map(|cell| grid.row_of(cell))
            .filter(|row| !rows.contains(row))
            .collect();
        Vec::from_iter(outside)
            .chunk_by(|below, above| below + 1 == *above)
            .map(|run| run[0]..run[0] + run.len())
            .collect()
    }

    pub fn row(
        &mut self,
        source: &mut dyn QuantityRows,
        quantity: Quantity,
        row: usize,
    ) -> Result<Vec<f64>> {
        use Quantity::*;
        if quantity.is_carried() || source.holds(quantity) {
            return source.row(quantity, row);
        }
        Ok(match quantity {
            Speed => self
                .squared(source, [0, 1, 2].map(|axis| Field(VX + axis)), row)?
                .into_iter()
                .map(f64::sqrt)
                .collect(),
            MagneticPressure => self
                .squared(source, [0, 1, 2].map(|axis| Field(BX + axis)), row)?
                .iter()
                .map(|squared| 0.5 * squared)
                .collect(),
            CurlSize { of } => self
                .squared(source, [0, 1, 2].map(|axis| Curl { of, axis }), row)?
                .into_iter()
                .map(f64::sqrt)
                .collect(),
            Beta => combined(
                source.row(Field(PRESSURE), row)?,
                self.row(source, MagneticPressure, row)?,
                |gas, magnetic| gas / magnetic,
            ),
            Mach => {
                // |p|, as in the solver's own wave speeds.
                let sound = |p: f64, rho: f64| (self.gamma * p.abs() / rho).sqrt();
                let sound = combined(
                    source.row(Field(PRESSURE), row)?,
                    source.row(Field(RHO), row)?,
                    sound,
                );
                combined(self.row(source, Speed, row)?, sound, |speed, sound| {
                    speed / sound
                })
            }
            Curl { of, axis } => {
                let [next, last] = [1, 2].map(|step| (axis + step) % 3);
                combined(
                    self.derivative(source, of + last, next, row)?,
                    self.derivative(source, of + next, last, row)?,
                    |a, b| a - b,
                )
            }
            Divergence => {
                let in_plane = combined(
                    self.derivative(source, BX, 0, row)?,
                    self.derivative(source, BX + 1, 1, row)?,
                    |a, b| a + b,
                );
                combined(
                    in_plane,
                    self.derivative(source, BX + 2, 2, row)?,
                    |a, b| a + b,
                )
            }
            Potential => self.potential(source, row)?,
            Field(_) | Tracer(_) | Derivative { .. } | HermiteDivergence => {
                unreachable!("they are carried")
            }
        })
    }

    fn squared(
        &mut self,
        source: &mut dyn QuantityRows,
        components: [Quantity; 3],
        row: usize,
    ) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; self.differences.grid.cells[0]];
        for component in components {
            sums = combined(sums, self.row(source, component, row)?, |sum, part| {
                sum + part * part
            });
        }
        Ok(sums)
    }

    fn derivative(
        &self,
        source: &mut dyn QuantityRows,
        field: usize,
        axis: usize,
        row: usize,
    ) -> Result<Vec<f64>> {
        let grid = self.differences.grid;
        if axis >= grid.dimensions {
            return Ok(vec![0.0; grid.cells[0]]);
        }
        self.differences
            .along(row, axis, |row| source.row(Quantity::Field(field), row))
    }

    /// Az, by the trapezoidal rule: −By along the row, and the rows' mean Bx from row to row. So a
    /// local divergence of B stays in its row. The first row's mean is zero.
    fn potential(&mut self, source: &mut dyn QuantityRows, row: usize) -> Result<Vec<f64>> {
        let grid = self.differences.grid;
        for next in self.row_means.len()..=row {
            let field = mean(&source.row(Quantity::Field(BX), next)?);
            let risen =
                |[below, potential]: &[f64; 2]| potential + 0.5 * (below + field) * grid.spacing(1);
            self.row_means
                .push([field, self.row_means.last().map_or(0.0, risen)]);
        }
        let mut along = vec![0.0];
        for pair in source.row(Quantity::Field(BX + 1), row)?.windows(2) {
            along.push(along[along.len() - 1] - 0.5 * (pair[0] + pair[1]) * grid.spacing(0));
        }
        let offset = self.row_means[row][1] - mean(&along);
        Ok(along.into_iter().map(|value| value + offset).collect())
    }
}
