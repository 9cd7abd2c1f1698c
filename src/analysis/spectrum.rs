//! Shell-averaged spectra of the kinetic and the magnetic energy.

use rustfft::FftPlanner;
use rustfft::num_complex::Complex;

use crate::error::{Error, Result};
use crate::output::RunFolder;
use crate::problem::{AXIS_NAMES, Problem};
use crate::solver::Simulation;

/// The energy per volume in each shell of wavevectors, so that each list sums to the mean energy.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Spectrum {
    /// The shells' middles, in waves per longest side of the box: 0, 1, 2 and so on.
    pub wavenumbers: Vec<f64>,
    /// From the transform of √ρ·v.
    pub kinetic: Vec<f64>,
    /// From the transform of B.
    pub magnetic: Vec<f64>,
}

impl RunFolder {
    /// The spectra of a snapshot. The box must be periodic.
    pub fn spectrum(&self, snapshot: usize) -> Result<Spectrum> {
        Spectrum::of(&self.case.problem, |name| self.field(snapshot, name))
    }
}

impl Simulation {
    /// The spectra of the present state. The box must be periodic.
    ///
    /// ```
    /// let case = dfhweno::Case::load("orszag-tang")?.set("grid.cells", "[16, 12]")?;
    /// let spectrum = dfhweno::Simulation::new(&case, &Default::default())?.spectrum()?;
    /// // B = (−sin y, sin 2x) has a quarter in each of the first two shells.
    /// assert!((spectrum.magnetic[1] - 0.25).abs() + (spectrum.magnetic[2] - 0.25).abs() <= 1e-6);
    /// # Ok::<(), dfhweno::Error>(())
    /// ```
    pub fn spectrum(&mut self) -> Result<Spectrum> {
        Spectrum::of(&self.problem().clone(), |name| self.field(name))
    }
}

impl Spectrum {
    fn of(problem: &Problem, mut field: impl FnMut(&str) -> Result<Vec<f64>>) -> Result<Self> {
        let grid = problem.grid;
        if let Some(axis) =
            (0..3).find(|&axis| grid.cells[axis] > 1 && problem.periodic_shifts()[axis] != Some(0))
        {
            return Err(Error::input(format!(
                "a spectrum needs a periodic box, and this one is not periodic along {}",
                AXIS_NAMES[axis]
            )));
        }
        let longest = (0..3)
            .filter(|&axis| grid.cells[axis] > 1)
            .map(|axis| grid.length(axis))
            .fold(0.0, f64::max);
        let shell = |mode: [usize; 3]| {
            let along = |axis: usize| {
                mode[axis].min(grid.cells[axis] - mode[axis]) as f64 * longest / grid.length(axis)
            };
            (0..3)
                .map(|axis| along(axis).powi(2))
                .sum::<f64>()
                .sqrt()
                .round() as usize
        };
        let shells = shell(grid.cells.map(|count| count / 2)) + 1;
        let weights: Vec<f64> = field("rho")?.into_iter().map(f64::sqrt).collect();
        let mut energies = |vector: &str| {
            let mut energies = vec![0.0; shells];
            for axis in AXIS_NAMES {
                let weighted = |(value, weight): (f64, &f64)| {
                    Complex::from(if vector == "v" { value * weight } else { value })
                };
                let mut modes: Vec<_> = field(&format!("{vector}{axis}"))?
                    .into_iter()
                    .zip(&weights)
                    .map(weighted)
                    .collect();
                transform(&mut modes, grid.cells);
                for (index, mode) in modes.iter().enumerate() {
                    let energy = 0.5 * (mode / modes.len() as f64).norm_sqr();
                    energies
                        [shell(grid.cell_in_row(index % grid.cells[0], index / grid.cells[0]))] +=
                        energy;
                }
            }
            Ok::<_, Error>(energies)
        };
        Ok(Self {
            wavenumbers: (0..shells).map(|shell| shell as f64).collect(),
            kinetic: energies("v")?,
            magnetic: energies("B")?,
        })
    }
}

/// The discrete Fourier transform along every axis, in place.
fn transform(values: &mut [Complex<f64>], cells: [usize; 3]) {
    let mut planner = FftPlanner::new();
    let mut stride = 1;
    for count in cells {
        let fft = planner.plan_fft_forward(count);
        let mut lines = vec![Complex::default(); stride * count];
        for slab in values.chunks_mut(stride * count) {
            let transposed = |index: usize| index % stride * count + index / stride;
            slab.iter()
                .enumerate()
                .for_each(|(index, value)| lines[transposed(index)] = *value);
            fft.process(&mut lines);
            slab.iter_mut()
                .enumerate()
                .for_each(|(index, value)| *value = lines[transposed(index)]);
        }
        stride *= count;
    }
}
