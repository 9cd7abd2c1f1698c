//! The gas of a GPU's self-test: smooth in places and broken in others, with every variable in play.

use std::sync::Arc;

use crate::error::Result;
use crate::problem::Units;
use crate::problem::{
    BX, Boundary, Conditions, MOST_TRACERS, PRESSURE, Primitives, Problem, RHO, Side, VX,
};
use crate::solver::state::tracer_ranges::TracerRanges;

/// Each primitive's mean, the size of its wave, and its jump, in the gas's own scales.
const PROFILES: [[f64; 3]; 8] = [
    [0.6, 0.02, 0.4],
    [0.15, 0.02, -0.3],
    [-0.1, 0.02, 0.25],
    [0.2, 0.02, -0.15],
    [0.35, 0.01, 0.0],
    [0.3, 0.01, -0.1],
    [-0.25, 0.01, 0.15],
    [0.25, 0.01, 0.3],
];

/// What makes the gas within the jump a cold bullet, whose pressure the limiter must keep positive.
const BULLET_PRESSURE: f64 = 1e-2;
const BULLET_SPEED: f64 = 15.0;

/// In radians a cell, along each axis.
const WAVE_NUMBERS: [f64; 3] = [0.3, 0.42, 0.5];

#[derive(Debug)]
pub(crate) struct TrialGas {
    /// Its scales, in the user's units.
    density: f64,
    pub speed: f64,
    tracers: [f64; MOST_TRACERS],
    spacing: [f64; 3],
    phase: f64,
    needs_repairs: bool,
}

fn is_within_jump(cell: [usize; 3]) -> bool {
    cell.iter().all(|&index| index < 3)
}

impl TrialGas {
    /// Two of the solver's own scales, and two as dense and as hot as the problem's first cell.
    pub fn candidates(problem: &Problem, units: Units, needs_repairs: bool) -> Vec<Arc<Self>> {
        let mut scales = vec![(
            units.density,
            problem.physics.sound_speed.unwrap_or(units.velocity),
        )];
        let mut first = [Primitives::default()];
        if problem.conditions.initial_row([0; 3], &mut first).is_ok() {
            let value = first[0].value;
            scales.push((value[RHO], (value[PRESSURE] / value[RHO]).sqrt()));
        }
        let gas = |(density, speed): (f64, f64), phase: f64| Self {
            density,
            speed,
            tracers: units.tracers,
            spacing: [0, 1, 2].map(|axis| problem.grid.spacing(axis)),
            phase,
            needs_repairs,
        };
        let pair = |scales| [0.4, 2.3].map(|phase| Arc::new(gas(scales, phase)));
        scales.into_iter().flat_map(pair).collect()
    }

    pub fn tracer_ranges(&self) -> TracerRanges {
        let mut ranges = TracerRanges::EMPTY;
        for share in [0.0, 1.0] {
            ranges.include(&Primitives {
                tracers: self.tracers.map(|unit| [share * unit; 4]),
                ..Primitives::default()
            });
        }
        ranges
    }

    /// A value of this profile, and its derivatives.
    fn sample(&self, cell: [usize; 3], variable: usize, [mean, wave, jump]: [f64; 3]) -> [f64; 4] {
        let along = |axis: usize| WAVE_NUMBERS[axis] * cell[axis] as f64;
        let angle = along(0) + along(1) + along(2) + self.phase + variable as f64;
        let slope = |axis: usize| wave * angle.cos() * WAVE_NUMBERS[axis] / self.spacing[axis];
        let value = mean + wave * angle.sin() + if is_within_jump(cell) { jump } else { 0.0 };
        [value, slope(0), slope(1), slope(2)]
    }

    fn state(&self, cell: [usize; 3]) -> Primitives {
        let mut scales = [self.speed; 8];
        scales[RHO] = self.density;
        scales[BX..BX + 3].fill(self.speed * self.density.sqrt());
        scales[PRESSURE] = self.density * self.speed * self.speed;
        if self.needs_repairs && is_within_jump(cell) {
            scales[PRESSURE] *= BULLET_PRESSURE;
            scales[VX..VX + 3].fill(BULLET_SPEED * self.speed);
        }
        let mut state = Primitives::default();
        for (field, profile) in PROFILES.into_iter().enumerate() {
            let [value, gradient @ ..] = self
                .sample(cell, field, profile)
                .map(|part| part * scales[field]);
            state.value[field] = value;
            (0..3).for_each(|axis| state.gradient[axis][field] = gradient[axis]);
        }
        for (tracer, unit) in self.tracers.into_iter().enumerate() {
            state.tracers[tracer] = self
                .sample(cell, tracer, [0.2, 0.1, 0.6])
                .map(|part| part * unit);
        }
        state
    }
}

impl Conditions for TrialGas {
    fn boundary(&self, _: Side, _: [usize; 3]) -> Boundary {
        Boundary::Periodic { shift: 0 }
    }

    fn is_covered(&self, _: Side, _: [usize; 3]) -> bool {
        false
    }

    fn has_own_state(&self, _: Side, _: [usize; 3]) -> bool {
        false
    }

    fn fixed_state(&self, _: Side, _: [isize; 3]) -> Result<Primitives> {
        unreachable!("every side is periodic")
    }

    fn initial_row(&self, [i, j, k]: [usize; 3], out: &mut [Primitives]) -> Result<()> {
        for (column, cell) in out.iter_mut().enumerate() {
            *cell = self.state([i + column, j, k]);
        }
        Ok(())
    }

    fn has_equilibrium(&self) -> bool {
        false
    }

    fn equilibrium_row(&self, first: [usize; 3], out: &mut [Primitives]) -> Result<()> {
        self.initial_row(first, out)
    }

    fn field_is_a_snapshot(&self) -> bool {
        false
    }
}
