//! The fields of a run at three times, which is all that its answers are judged on.

use super::super::fields;
use crate::case::Case;
use crate::error::Result;
use crate::solver::Simulation;

/// The gas at the centre of a cell. A plane lies at z = 0.
#[derive(Clone, Copy)]
pub struct Cell {
    pub position: [f64; 3],
    pub rho: f64,
    pub v: [f64; 3],
    pub b: [f64; 3],
    pub p: f64,
    /// Zero in a case without that tracer.
    pub dye: f64,
}

pub fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[derive(Clone)]
pub struct State {
    pub time: f64,
    /// Row by row, from the lowest.
    pub cells: Vec<Cell>,
    pub row_length: usize,
    cell_volume: f64,
}

impl State {
    pub fn of(case: &Case, simulation: &mut Simulation) -> Self {
        let [rho, vx, vy, vz, bx, by, bz, p] = fields(simulation);
        let dye = simulation.field("dye").ok();
        let centres = case.centres();
        let nx = centres[0].len();
        let ny = centres[1].len();
        let cell = |index: usize| Cell {
            position: [
                centres[0][index % nx],
                centres[1][index / nx % ny],
                centres.get(2).map_or(0.0, |z| z[index / (nx * ny)]),
            ],
            rho: rho[index],
            v: [vx[index], vy[index], vz[index]],
            b: [bx[index], by[index], bz[index]],
            p: p[index],
            dye: dye.as_ref().map_or(0.0, |dye| dye[index]),
        };
        let bounds = case.bounds();
        let volume: f64 = bounds.iter().map(|[lower, upper]| upper - lower).product();
        Self {
            time: simulation.time(),
            cells: (0..rho.len()).map(cell).collect(),
            row_length: nx,
            cell_volume: volume / rho.len() as f64,
        }
    }

    /// The sum is compensated, as conservation is checked to round-off.
    pub fn integral(&self, density: impl Fn(&Cell) -> f64) -> f64 {
        let mut sum = 0.0;
        let mut excess = 0.0;
        for cell in &self.cells {
            let term = density(cell) - excess;
            let next = sum + term;
            excess = (next - sum) - term;
            sum = next;
        }
        sum * self.cell_volume
    }

    pub fn densities(&self) -> Vec<f64> {
        self.cells.iter().map(|cell| cell.rho).collect()
    }

    pub fn lowest_row(&self) -> &[Cell] {
        &self.cells[..self.row_length]
    }
}

pub struct Trial {
    pub first: State,
    pub halfway: State,
    pub last: State,
}

impl Trial {
    /// Takes a new simulation to `time`.
    pub fn run(case: &Case, simulation: &mut Simulation, time: f64) -> Result<Self> {
        let first = State::of(case, simulation);
        simulation.advance_to(time / 2.0)?;
        let halfway = State::of(case, simulation);
        simulation.advance_to(time)?;
        Ok(Self {
            first,
            halfway,
            last: State::of(case, simulation),
        })
    }

    /// What a solver would give whose clock ran to `time`, but which changed no cell.
    pub fn frozen(first: State, time: f64) -> Self {
        let at = |time| State {
            time,
            ..first.clone()
        };
        Self {
            halfway: at(time / 2.0),
            last: at(time),
            first,
        }
    }

    pub fn time(&self) -> f64 {
        self.last.time
    }

    /// How much the volume integral of `density` has grown.
    pub fn gain(&self, density: impl Fn(&Cell) -> f64) -> f64 {
        self.last.integral(&density) - self.first.integral(&density)
    }

    /// Over the volume, and by Simpson's rule over the time.
    pub fn integral(&self, density: impl Fn(&Cell) -> f64) -> f64 {
        let ends = self.first.integral(&density) + self.last.integral(&density);
        self.time() * (ends + 4.0 * self.halfway.integral(&density)) / 6.0
    }
}
