//! The conversion between users' primitives and the solver's scaled conserved variables.

use std::array::from_fn;

use crate::kernels::lanes::Scalar;
use crate::kernels::mhd::{Gas, PrimitiveState, fastest_speed};
use crate::kernels::vector::{DENSITY, ENERGY, TURN};
use crate::problem::{
    BX, MOST_TRACERS, PRESSURE, Primitives, Problem, RHO, StateShape, Units, VECTOR, VX,
};

/// Only as many count as the state's shape has.
pub(crate) type CellValues = [f64; StateShape::MOST_VALUES];

/// Converts the cells of one grid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Converter {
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
        Self {
            gas: Gas::of(problem, units),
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
        let rho = at[RHO];
        let v = &at[VX..];
        let b = &at[BX..];
        let stored = |energy: f64| {
            if self.gas.isothermal.is_some() {
                0.0
            } else {
                energy
            }
        };
        let energy =
            at[PRESSURE] / self.gas.pressure_per_heat() + 0.5 * (rho * dot(v, v) + dot(b, b));
        let mut values = [0.0; StateShape::MOST_VALUES];
        values[..VECTOR].copy_from_slice(&[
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
            let slope = &mut values[StateShape::slope(axis, 0)..][..VECTOR];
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
                values[self.shape.tracer_slope(tracer, axis)] = cell.tracers[tracer][1 + axis]
                    / self.tracer_scales[tracer]
                    * self.spacing[axis];
            }
        }
        values
    }

    fn scaled_value(&self, state: &[f64]) -> [f64; 8] {
        let rho = state[DENSITY];
        let m = &state[VX..];
        let b = &state[BX..];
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
        let rho = at[RHO];
        let v = &at[VX..];
        let b = &at[BX..];
        let mut cell = Primitives {
            value: from_fn(|k| at[k] * self.scales[k]),
            ..Primitives::default()
        };
        for axis in 0..self.shape.axes {
            let slope = &values[StateShape::slope(axis, 0)..][..VECTOR];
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
            found[0] = values[self.shape.tracer(tracer)] / rho;
            for axis in 0..self.shape.axes {
                found[1 + axis] =
                    values[self.shape.tracer_slope(tracer, axis)] / self.spacing[axis];
            }
            *found = found.map(|part| part * self.tracer_scales[tracer]);
        }
        cell
    }
}

/// The largest |v| + cf along any axis, in the user's units.
pub(crate) fn fastest_wave(value: &[f64; 8], problem: &Problem) -> f64 {
    // Per unit density, so that no square leaves the range of f64 before the speed does.
    let per_root = value[RHO].sqrt().recip();
    let gas = Gas {
        gamma: problem.adiabatic_index(),
        isothermal: None,
    };
    let along = |turn: &[usize; 8]| {
        let at = PrimitiveState {
            density: Scalar(1.0),
            velocity: [0, 1, 2].map(|k| Scalar(value[turn[VX + k]])),
            field: [0, 1, 2].map(|k| Scalar(value[turn[BX + k]] * per_root)),
            pressure: Scalar(value[PRESSURE] * per_root * per_root),
        };
        fastest_speed(&at, gas).0
    };
    TURN[..problem.grid.dimensions]
        .iter()
        .map(along)
        .fold(0.0, f64::max)
}
