//! The Runge-Kutta methods as tables of stages.

use crate::backend::{Slot, Stage};
use crate::kernels::update::StageWeights;
use crate::problem::{CellLayout, Integrator};

/// The roles of the slots. A step begins in `CURRENT` and ends in `OTHER`.
pub(super) const CURRENT: usize = 0;
pub(super) const OTHER: usize = 1;
pub(super) const START: usize = 2;
const SAVED: usize = 3;

/// Each stage's output, its weights on the Euler step and on the saved state, and the time of its
/// input in Euler steps. A stage's input is the output of the one before.
type StageTable = &'static [(usize, f64, f64, f64)];

const RK3: StageTable = &[
    (OTHER, 1.0, 0.0, 0.0),
    (CURRENT, 1.0 / 4.0, 0.0, 1.0),
    (OTHER, 2.0 / 3.0, 0.0, 0.5),
];

/// Ketcheson's y = E⁵(Q), z = E⁵(⅗Q + ⅖y), Q' = Q/25 + 9y/25 + ⅗z. It saves ⅗Q + ⅖y rather than
/// y, and never overwrites Q, so that a failed step can be taken back.
const RK4: StageTable = &[
    (OTHER, 1.0, 0.0, 0.0),
    (CURRENT, 1.0, 0.0, 1.0),
    (OTHER, 1.0, 0.0, 2.0),
    (CURRENT, 1.0, 0.0, 3.0),
    (SAVED, 2.0 / 5.0, 0.0, 4.0),
    (OTHER, 1.0, 0.0, 2.0),
    (CURRENT, 1.0, 0.0, 3.0),
    (OTHER, 1.0, 0.0, 4.0),
    (CURRENT, 1.0, 0.0, 5.0),
    (OTHER, 3.0 / 5.0, 9.0 / 10.0, 6.0),
];

/// How each slot is stored, given how the current state is.
pub(super) fn slot_layouts(integrator: Integrator, current: CellLayout) -> Vec<CellLayout> {
    match integrator {
        Integrator::Rk3 => vec![current; 3],
        Integrator::Rk4 => vec![current; 4],
    }
}

/// The stages of a step, given the slot in each role.
pub(super) fn stages(integrator: Integrator, slots: [Slot; 4]) -> impl Iterator<Item = Stage> {
    let (table, fraction) = match integrator {
        Integrator::Rk3 => (RK3, 1.0),
        Integrator::Rk4 => (RK4, 1.0 / 6.0),
    };
    table
        .iter()
        .enumerate()
        .map(move |(index, &(output, euler, saved, time))| Stage {
            index,
            weights: StageWeights {
                fraction,
                euler,
                saved,
                time: time * fraction,
            },
            output_time: table.get(index + 1).map_or(1.0, |next| next.3 * fraction),
            input: slots[index
                .checked_sub(1)
                .map_or(CURRENT, |before| table[before].0)],
            output: slots[output],
            start: slots[START],
            saved: (saved != 0.0).then_some(slots[SAVED]),
        })
}
