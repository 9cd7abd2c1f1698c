//! Runs one view of a sketch, and keeps what the checks need.

use std::array::from_fn;

use super::sketch::{DENSITY, FIELD, PRESSURE, Sketch, TIME, VELOCITY};
use super::view::View;
use crate::case::Case;
use crate::error::Result;
use crate::physics::Totals;
use crate::problem::AXIS_NAMES;
use crate::solver::tests::on;
use crate::solver::{Backend, Progress, Simulation};

/// The state after some step, in the sketch's own axes and units.
pub struct Moment {
    pub time: f64,
    pub density: Vec<f64>,
    pub pressure: Vec<f64>,
    pub velocity: [Vec<f64>; 3],
    pub field: [Vec<f64>; 3],
    pub tracers: Vec<Vec<f64>>,
    /// In the view's.
    pub totals: Totals,
}

pub struct Trial {
    /// The initial one, and one after each step.
    pub moments: Vec<Moment>,
    pub progress: Progress,
    pub audit_warnings: Vec<String>,
}

impl Trial {
    pub fn run(sketch: &Sketch, view: &View, backend: Backend, steps: usize) -> Result<Self> {
        let case = Case::from_toml(&view.toml(sketch))?;
        let mut simulation = Simulation::new(&case, &on(backend, sketch.precision))?;
        let mut moments = vec![Moment::of(&mut simulation, sketch, view)?];
        for _ in 0..steps {
            simulation.step()?;
            let moment = Moment::of(&mut simulation, sketch, view)?;
            simulation.note_peak_energy(&moment.totals);
            moments.push(moment);
        }
        Ok(Self {
            moments,
            progress: simulation.progress().clone(),
            audit_warnings: simulation.audit()?,
        })
    }
}

impl Moment {
    fn of(simulation: &mut Simulation, sketch: &Sketch, view: &View) -> Result<Self> {
        let time = simulation.time() / view.unit(TIME);
        let totals = simulation.totals()?;
        let [nx, ny, _] = simulation.problem().grid.cells;
        let [na, nb, nc] = sketch.cells;
        let strides = view.axes.map(|axis| [1, nx, nx * ny][axis]);
        let place = |cell: usize| {
            cell % na * strides[0] + cell / na % nb * strides[1] + cell / (na * nb) * strides[2]
        };
        let mut read = |name: &str, unit: f64| -> Vec<f64> {
            let values = simulation.field(name).expect("the totals could be read");
            (0..na * nb * nc)
                .map(|cell| values[place(cell)] / unit)
                .collect()
        };
        let names = view.axes.map(|axis| AXIS_NAMES[axis]);
        let tracers = sketch.tracers.iter().zip(view.tracer_units);
        Ok(Self {
            time,
            density: read("rho", view.unit(DENSITY)),
            pressure: read("p", view.unit(PRESSURE)),
            velocity: from_fn(|k| read(&format!("v{}", names[k]), view.unit(VELOCITY))),
            field: from_fn(|k| read(&format!("B{}", names[k]), view.unit(FIELD))),
            tracers: tracers
                .map(|(tracer, unit)| read(&tracer.name, unit))
                .collect(),
            totals,
        })
    }

    /// Roughly the fastest wave's speed in gas at rest.
    pub fn wave_speed(&self) -> f64 {
        let in_cell = |cell: usize| {
            let magnetic: f64 = self.field.iter().map(|part| part[cell].powi(2)).sum();
            ((self.pressure[cell].abs() + magnetic) / self.density[cell]).sqrt()
        };
        (0..self.density.len()).map(in_cell).fold(0.0, f64::max)
    }
}
