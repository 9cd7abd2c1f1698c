//! The conversion between users' primitives and the solver's scaled conserved variables.

use std::array::from_fn;

use crate::kernels::mhd::Gas;
use crate::kernels::vector::{DENSITY, ENERGY};
use crate::problem::{BX, Grid, MOST_TRACERS, PRESSURE, Primitives, Problem, RHO, StateShape, VX};

/// Four vectors, two other scalars, and the tracers.
pub(super) const MOST_VALUES: usize = 34 + 4 * MOST_TRACERS;

/// Only as many count as the state's shape has.
pub(super) type CellValues = [f64; MOST_VALUES];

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
        let (v, b) = (self.velocity, self.field());
        [self.density, v, v, v, b, b, b, self.pressure()]
    }

    /// The unit of each value that a cell of this `shape` holds.
    pub(super) fn of_values(&self, shape: StateShape) -> Vec<f64> {
        let (m, b) = (self.density * self.velocity, self.field());
        let mut units = [self.density, m, m, m, b, b, b, self.pressure()].repeat(shape.vectors());
        units.extend(shape.psi().map(|_| b * self.velocity));
        units.extend(shape.added_energy().map(|_| self.pressure()));
        for &tracer in &self.tracers[..shape.tracers] {
            units.push(self.density * tracer);
            units.extend([tracer].repeat(shape.axes));
        }
        units
    }
}

/// Converts the cells of one grid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Converter {
    /// In the solver's units.
    pub gas: Gas,
    pub shape: StateShape,
    scales: [f64; 8],
    tracer_scales: [f64; MOST_TRACERS],
    spacing: [f64; 3],
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Converter {
    pub fn new(problem: &Problem, units: &Units, shape: StateShape) -> Self {
        let isothermal = problem
            .physics
            .sound_speed
            .map(|speed| (speed / units.velocity).powi(2));
        Self {
            gas: Gas {
                gamma: problem.adiabatic_index(),
                isothermal,
            },
            shape,
            scales: units.primitives(),
            tracer_scales: units.tracers,
            spacing: [0, 1, 2].map(|axis| problem.grid.spacing(axis)),
        }
    }

    /// The slopes along an axis that is not `active` are zero.
    pub fn conserved(&self, cell: &Primitives, active: [bool; 3]) -> CellValues {
        let per_scale = self.scales.map(f64::recip);
        let at: [f64; 8] = from_fn(|k| cell.value[k] * per_scale[k]);
        let (rho, v, b) = (at[RHO], &at[VX..], &at[BX..]);
        let stored = |energy: f64| {
            if self.gas.isothermal.is_some() {
                0.0
            } else {
                energy
            }
        };
        let energy =
            at[PRESSURE] / self.gas.pressure_per_heat() + 0.5 * (rho * dot(v, v) + dot(b, b));
        let mut values = [0.0; MOST_VALUES];
        values[..8].copy_from_slice(&[
            rho,
            rho * v[0],
            rho * v[1],
            rho * v[2],
            b[0],
            b[1],
            b[2],
            stored(energy),
        ]);
        for tracer in 0..self.shape.tracers {
            values[self.shape.tracer(tracer)] =
                rho * (cell.tracers[tracer][0] / self.tracer_scales[tracer]);
        }
        for axis in (0..self.shape.axes).filter(|&axis| active[axis]) {
            let d: [f64; 8] =
                from_fn(|k| cell.gradient[axis][k] * self.spacing[axis] * per_scale[k]);
            let slope = &mut values[8 * (1 + axis)..][..8];
            slope.copy_from_slice(&d);
            for k in 0..3 {
                slope[VX + k] = rho * d[VX + k] + d[RHO] * v[k];
            }
            slope[ENERGY] = stored(
                d[PRESSURE] / self.gas.pressure_per_heat()
                    + 0.5 * d[RHO] * dot(v, v)
                    + rho * dot(v, &d[VX..])
                    + dot(b, &d[BX..]),
            );
            for tracer in 0..self.shape.tracers {
                values[self.shape.tracer(tracer) + 1 + axis] = cell.tracers[tracer][1 + axis]
                    / self.tracer_scales[tracer]
                    * self.spacing[axis];
            }
        }
        values
    }

    fn scaled_value(&self, state: &[f64]) -> [f64; 8] {
        let (rho, m, b) = (state[DENSITY], &state[VX..], &state[BX..]);
        let pressure = match self.gas.isothermal {
            Some(temperature) => rho * temperature,
            None => (self.gas.gamma - 1.0) * (state[ENERGY] - 0.5 * (dot(m, m) / rho + dot(b, b))),
        };
        [
            rho,
            m[0] / rho,
            m[1] / rho,
            m[2] / rho,
            b[0],
            b[1],
            b[2],
            pressure,
        ]
    }

    /// The primitives of U.
    pub fn value(&self, state: &[f64; 8]) -> [f64; 8] {
        let at = self.scaled_value(state);
        from_fn(|k| at[k] * self.scales[k])
    }

    pub fn primitives(&self, values: &CellValues) -> Primitives {
        let at = self.scaled_value(values);
        let (rho, v, b) = (at[RHO], &at[VX..], &at[BX..]);
        let mut cell = Primitives {
            value: from_fn(|k| at[k] * self.scales[k]),
            ..Primitives::default()
        };
        for axis in 0..self.shape.axes {
            let slope = &values[8 * (1 + axis)..][..8];
            let heat = slope[ENERGY] + 0.5 * dot(v, v) * slope[DENSITY]
                - dot(v, &slope[VX..])
                - dot(b, &slope[BX..]);
            let change = |k: usize| match (k, self.gas.isothermal) {
                (VX..BX, _) => (slope[k] - at[k] * slope[DENSITY]) / rho,
                (PRESSURE, Some(temperature)) => temperature * slope[DENSITY],
                (PRESSURE, None) => (self.gas.gamma - 1.0) * heat,
                _ => slope[k],
            };
            cell.gradient[axis] = from_fn(|k| change(k) * self.scales[k] / self.spacing[axis]);
        }
        for (tracer, found) in cell.tracers[..self.shape.tracers].iter_mut().enumerate() {
            let own = &values[self.shape.tracer(tracer)..];
            found[0] = own[0] / rho;
            (0..self.shape.axes)
                .for_each(|axis| found[1 + axis] = own[1 + axis] / self.spacing[axis]);
            *found = found.map(|part| part * self.tracer_scales[tracer]);
        }
        cell
    }
}
