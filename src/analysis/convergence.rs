//! Errors against a case's exact solution, and the orders of accuracy that they imply.

use super::unsaved::solve_unsaved;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::message::{Setting, message};
use crate::observer::Observer;
use crate::problem::{BX, Primitives};
use crate::quantity::{Quantity, Registry};
use crate::solver::{Options, Simulation};

pub(crate) const NORMS: [&str; 3] = ["mean", "rms", "largest"];

/// The errors on one grid.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GridErrors {
    /// Along x, y and, in three dimensions, z.
    pub cells: Vec<usize>,
    /// The steps to the end time.
    pub steps: u64,
    /// The time spent stepping.
    pub seconds: f64,
    /// The mean, RMS and largest error of each field, of `dBx_dx` and of `div_B_hermite`.
    pub errors: Vec<(String, [f64; 3])>,
}

/// Solves one case on several grids, and gives its errors from coarse to fine. It needs an `[exact]` table.
///
/// ```
/// use dfhweno::{Case, Overrides, converge};
///
/// let on = |cells| Case::load_with("alfven-wave", &Overrides::default().cells(cells).end_time("0.2"));
/// let grids = converge(vec![on("8")?, on("16")?], &Default::default(), &mut ())?;
/// assert!(grids[1].order(&grids[0], "Bz", 0).unwrap() >= 4.0);
/// # Ok::<(), dfhweno::Error>(())
/// ```
pub fn converge(
    cases: Vec<Case>,
    options: &Options,
    observer: &mut dyn Observer,
) -> Result<Vec<GridErrors>> {
    sorted_for_convergence(cases)?
        .iter()
        .map(|case| errors_on(case, options, observer))
        .collect()
}

pub(crate) fn sorted_for_convergence(mut cases: Vec<Case>) -> Result<Vec<Case>> {
    if let Some(case) = cases.iter().find(|case| !case.has_exact()) {
        return Err(Error::input(format!(
            "{} has no [exact] table to measure errors against; the case alfven-wave shows one",
            case.name()
        )));
    }
    let longest_side = |case: &Case| case.shape().into_iter().max().unwrap_or_default();
    cases.sort_by_key(longest_side);
    match cases
        .windows(2)
        .find(|pair| longest_side(&pair[0]) == longest_side(&pair[1]))
    {
        Some(pair) => Err(Error::input(message!(
            "two grids of {} have {} cells along their longer side; an order needs different sizes, as in 40,80",
            Setting::Cells,
            longest_side(&pair[0]).to_string()
        ))),
        None => Ok(cases),
    }
}

pub(crate) fn errors_on(
    case: &Case,
    options: &Options,
    observer: &mut dyn Observer,
) -> Result<GridErrors> {
    let mut simulation = Simulation::new(case, options)?;
    // A faulty exact solution should fail now, not after the run.
    GridErrors::measure(case, &mut simulation, 0.0)?;
    let seconds = solve_unsaved(&mut simulation, &[case.end_time], None, observer)?;
    GridErrors::measure(case, &mut simulation, seconds)
}

impl GridErrors {
    /// Measures a simulation of `case`, which runs in a single process, at its present time.
    pub(crate) fn measure(case: &Case, simulation: &mut Simulation, seconds: f64) -> Result<Self> {
        let grid = case.problem.grid;
        let mut quantities: Vec<_> = (0..8).map(Quantity::Field).collect();
        quantities.extend([
            Quantity::Derivative { axis: 0, field: BX },
            Quantity::HermiteDivergence,
        ]);
        let mut exact = vec![Primitives::default(); grid.cells[0]];
        let mut sums = vec![ErrorSums::default(); quantities.len()];
        for rows in simulation.bands() {
            let Some(band) = simulation.read(rows.clone())? else {
                continue;
            };
            for row in rows {
                case.exact_row(simulation.time(), grid.cell_in_row(0, row), &mut exact)?;
                for (i, exact) in exact.iter().enumerate() {
                    let found = band.primitives(i, row);
                    for (sum, &quantity) in sums.iter_mut().zip(&quantities) {
                        let expected = if quantity == Quantity::HermiteDivergence {
                            0.0
                        } else {
                            quantity.carried_in(exact)
                        };
                        sum.add(quantity.carried_in(&found) - expected);
                    }
                }
            }
        }
        let registry = Registry::new(&case.problem);
        let named = |(quantity, sum): (Quantity, ErrorSums)| {
            (
                registry.name_of(quantity).to_owned(),
                sum.norms(grid.cell_count()),
            )
        };
        Ok(Self {
            cells: grid.counts().to_vec(),
            steps: simulation.steps(),
            seconds,
            errors: quantities.into_iter().zip(sums).map(named).collect(),
        })
    }

    /// The cells along the longest side.
    pub(crate) fn resolution(&self) -> f64 {
        self.cells.iter().copied().max().unwrap_or_default() as f64
    }

    /// The order of a quantity from `coarser` to this grid, in norm 0, 1 or 2, unless an error is zero.
    pub fn order(&self, coarser: &Self, name: &str, norm: usize) -> Option<f64> {
        let error = |grid: &Self| {
            grid.errors
                .iter()
                .find(|(own, _)| own == name)?
                .1
                .get(norm)
                .copied()
        };
        let order =
            (error(coarser)? / error(self)?).ln() / (self.resolution() / coarser.resolution()).ln();
        order.is_finite().then_some(order)
    }
}

#[derive(Clone, Copy, Default)]
struct ErrorSums {
    sum: f64,
    sum_of_squares: f64,
    largest: f64,
}

impl ErrorSums {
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
        let mut sums = ErrorSums::default();
        [1.0, -7.0].into_iter().for_each(|error| sums.add(error));
        assert_eq!(sums.norms(2), [4.0, 5.0, 7.0]);
        [f64::NAN, 1.0]
            .into_iter()
            .for_each(|error| sums.add(error));
        assert!(sums.norms(4).iter().all(|norm| norm.is_nan()));
    }

    #[test]
    fn the_order_allows_for_any_ratio_of_grids_and_needs_non_zero_errors() {
        let row = |count: usize, error: f64| GridErrors {
            cells: vec![1, count],
            steps: 1,
            seconds: 0.0,
            errors: vec![("rho".into(), [error; 3])],
        };
        let order = row(30, 32.0).order(&row(20, 243.0), "rho", 0).unwrap();
        assert!((order - 5.0).abs() <= 1e-12);
        assert_eq!(row(30, 0.0).order(&row(20, 1.0), "rho", 0), None);
    }
}
