//! The units that the solver works in.

use super::grid::Grid;
use super::shape::{Value, Variable};
use super::state::{BX, MOST_TRACERS, VX};

/// The density and the velocity that the solver calls 1. Its unit of length is Δx.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Units {
    pub density: f64,
    pub velocity: f64,
    /// The fastest wave at t = 0, in `velocity`: the measure of a collapsing time step.
    pub initial_speed: f64,
    /// The concentration of each tracer that it calls 1.
    #[serde(default = "unscaled_tracers")]
    pub tracers: [f64; MOST_TRACERS],
}

fn unscaled_tracers() -> [f64; MOST_TRACERS] {
    [1.0; MOST_TRACERS]
}

impl Units {
    pub fn field(&self) -> f64 {
        self.velocity * self.density.sqrt()
    }

    pub fn pressure(&self) -> f64 {
        self.density * self.velocity * self.velocity
    }

    pub fn time(&self, grid: &Grid) -> f64 {
        grid.spacing(0) / self.velocity
    }

    pub fn primitives(&self) -> [f64; 8] {
        let v = self.velocity;
        let b = self.field();
        [self.density, v, v, v, b, b, b, self.pressure()]
    }

    pub fn acceleration(&self, grid: &Grid) -> f64 {
        self.velocity / self.time(grid)
    }

    pub fn of(&self, value: Value) -> f64 {
        let momentum = self.density * self.velocity;
        match value.variable {
            Variable::Conserved(VX..BX) => momentum,
            Variable::Conserved(component) => self.primitives()[component],
            Variable::Psi => self.field() * self.velocity,
            Variable::AddedEnergy | Variable::WallEnergy => self.pressure(),
            Variable::Tracer(tracer) if value.slope.is_some() => self.tracers[tracer],
            Variable::Tracer(tracer) => self.density * self.tracers[tracer],
        }
    }
}
