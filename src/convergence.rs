//! Errors against a case's exact solution, and the orders of accuracy that they imply.

use crate::Result;
use crate::case::Case;
use crate::problem::Primitives;
use crate::solver::Simulation;

/// What is measured. The derivatives are those that the scheme carries.
pub(crate) const QUANTITIES: [&str; 10] = [
    "rho",
    "vx",
    "vy",
    "vz",
    "Bx",
    "By",
    "Bz",
    "p",
    "dBx_dx",
    "div_B_hermite",
];
pub(crate) const HERMITE_DIVERGENCE: usize = 9;
pub(crate) const NORMS: [&str; 3] = ["mean", "rms", "largest"];

/// The outcome on one grid.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub cells: [usize; 2],
    pub steps: u64,
    /// Spent stepping.
    pub seconds: f64,
    /// `errors[quantity][norm]`.
    pub errors: [[f64; NORMS.len()]; QUANTITIES.len()],
}

impl Row {
    /// Measures a simulation of `case`, which runs in a single process, at its present time.
    pub fn measure(case: &Case, simulation: &mut Simulation, seconds: f64) -> Result<Self> {
        let nx = case.grid.cells[0];
        let mut exact = vec![Primitives::default(); nx];
        let mut tallies = [Tally::default(); QUANTITIES.len()];
        for rows in simulation.bands() {
            let Some(band) = simulation.read(rows.clone())? else {
                continue;
            };
            for j in rows {
                case.exact_row(simulation.time(), j, 0..nx, &mut exact)?;
                for (i, exact) in exact.iter().enumerate() {
                    for (tally, error) in tallies
                        .iter_mut()
                        .zip(errors(&band.primitives(i, j), exact))
                    {
                        tally.add(error);
                    }
                }
            }
        }
        let errors = tallies.map(|tally| tally.norms(case.grid.cell_count()));
        Ok(Self {
            cells: case.grid.cells,
            steps: simulation.steps(),
            seconds,
            errors,
        })
    }

    /// The cells along the longer side.
    pub fn resolution(&self) -> f64 {
        self.cells[0].max(self.cells[1]) as f64
    }

    /// The order from `coarser` to this grid, unless an error is zero.
    pub fn order(&self, coarser: &Self, quantity: usize, norm: usize) -> Option<f64> {
        let gain = coarser.errors[quantity][norm] / self.errors[quantity][norm];
        let order = gain.ln() / (self.resolution() / coarser.resolution()).ln();
        order.is_finite().then_some(order)
    }
}

fn errors(found: &Primitives, exact: &Primitives) -> [f64; QUANTITIES.len()] {
    let [along_x, along_y] = &found.gradient;
    std::array::from_fn(|quantity| match quantity {
        HERMITE_DIVERGENCE => along_x[4] + along_y[5],
        8 => along_x[4] - exact.gradient[0][4],
        field => found.value[field] - exact.value[field],
    })
}

#[derive(Clone, Copy, Default)]
struct Tally {
    sum: f64,
    sum_of_squares: f64,
    largest: f64,
}

impl Tally {
    fn add(&mut self, error: f64) {
        self.sum += error.abs();
        self.sum_of_squares += error * error;
        // `max` would drop a NaN.
        if error.abs() > self.largest || error.is_nan() {
            self.largest = error.abs();
        }
    }

    fn norms(self, count: usize) -> [f64; NORMS.len()] {
        let count = count as f64;
        [
            self.sum / count,
            (self.sum_of_squares / count).sqrt(),
            self.largest,
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_norms_are_the_mean_the_rms_and_the_largest_and_keep_a_nan() {
        let mut tally = Tally::default();
        [1.0, -7.0].into_iter().for_each(|error| tally.add(error));
        assert_eq!(tally.norms(2), [4.0, 5.0, 7.0]);
        [f64::NAN, 1.0]
            .into_iter()
            .for_each(|error| tally.add(error));
        assert!(tally.norms(4).iter().all(|norm| norm.is_nan()));
    }

    #[test]
    fn the_order_allows_for_any_ratio_of_grids_and_needs_non_zero_errors() {
        let row = |count: usize, error: f64| Row {
            cells: [1, count],
            steps: 1,
            seconds: 0.0,
            errors: [[error; 3]; 10],
        };
        let order = row(30, 32.0).order(&row(20, 243.0), 0, 0).unwrap();
        assert!((order - 5.0).abs() <= 1e-12);
        assert_eq!(row(30, 0.0).order(&row(20, 1.0), 0, 0), None);
    }
}
