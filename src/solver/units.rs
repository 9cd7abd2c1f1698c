//! The conversion between users' primitives and the solver's scaled conserved variables.

use std::array::from_fn;

use crate::kernels::vector::CELL_VALUES;
use crate::problem::{Grid, Primitives};

/// The density and the velocity that the solver calls 1. Its unit of length is Δx.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Units {
    pub density: f64,
    pub velocity: f64,
    /// The fastest wave at t = 0, in `velocity`: the measure of a collapsing time step.
    pub initial_speed: f64,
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

    fn primitives(&self) -> [f64; 8] {
        let (v, b) = (self.velocity, self.field());
        [self.density, v, v, v, b, b, b, self.pressure()]
    }
}

/// Converts the cells of one grid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Converter {
    gamma: f64,
    scales: [f64; 8],
    spacing: [f64; 2],
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Converter {
    pub fn new(gamma: f64, grid: &Grid, units: &Units) -> Self {
        Self {
            gamma,
            scales: units.primitives(),
            spacing: [0, 1].map(|axis| grid.spacing(axis)),
        }
    }

    /// U and its slopes. The slope along an axis that is not `active` is zero.
    pub fn conserved(&self, cell: &Primitives, active: [bool; 2]) -> [f64; CELL_VALUES] {
        let per_scale = self.scales.map(f64::recip);
        let at: [f64; 8] = from_fn(|k| cell.value[k] * per_scale[k]);
        let (rho, v, b) = (at[0], &at[1..4], &at[4..7]);
        let energy = at[7] / (self.gamma - 1.0) + 0.5 * (rho * dot(v, v) + dot(b, b));
        let mut values = [0.0; CELL_VALUES];
        values[..8].copy_from_slice(&[
            rho,
            rho * v[0],
            rho * v[1],
            rho * v[2],
            b[0],
            b[1],
            b[2],
            energy,
        ]);
        for axis in (0..2).filter(|&axis| active[axis]) {
            let d: [f64; 8] =
                from_fn(|k| cell.gradient[axis][k] * self.spacing[axis] * per_scale[k]);
            let slope = &mut values[8 * (1 + axis)..][..8];
            slope.copy_from_slice(&d);
            for k in 0..3 {
                slope[1 + k] = rho * d[1 + k] + d[0] * v[k];
            }
            slope[7] = d[7] / (self.gamma - 1.0)
                + 0.5 * d[0] * dot(v, v)
                + rho * dot(v, &d[1..4])
                + dot(b, &d[4..7]);
        }
        values
    }

    fn scaled_value(&self, state: &[f64]) -> [f64; 8] {
        let (rho, m, b) = (state[0], &state[1..4], &state[4..7]);
        let pressure = (self.gamma - 1.0) * (state[7] - 0.5 * (dot(m, m) / rho + dot(b, b)));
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

    pub fn primitives(&self, values: &[f64; CELL_VALUES]) -> Primitives {
        let at = self.scaled_value(values);
        let (rho, v, b) = (at[0], &at[1..4], &at[4..7]);
        let gradient = [0, 1].map(|axis| {
            let slope = &values[8 * (1 + axis)..][..8];
            let heat =
                slope[7] + 0.5 * dot(v, v) * slope[0] - dot(v, &slope[1..4]) - dot(b, &slope[4..7]);
            let change = |k: usize| match k {
                1..=3 => (slope[k] - at[k] * slope[0]) / rho,
                7 => (self.gamma - 1.0) * heat,
                _ => slope[k],
            };
            from_fn(|k| change(k) * self.scales[k] / self.spacing[axis])
        });
        Primitives {
            value: from_fn(|k| at[k] * self.scales[k]),
            gradient,
        }
    }
}
