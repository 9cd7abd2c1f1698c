//! The Runge-Kutta methods as tables of stages.

use crate::backend::{Slot, Stage};
use crate::kernels::update::StageWeights;
use crate::problem::{CellLayout, Integrator, Problem, Scheme};

/// The roles of the slots. A step begins in `CURRENT`.
pub(super) const CURRENT: usize = 0;
pub(super) const OTHER: usize = 1;
pub(super) const START: usize = 2;
pub(super) const SAVED: usize = 3;
/// With split terms, the whole state from before their first turn.
pub(super) const UNSPLIT: usize = 4;

/// The slot in each role.
pub(crate) type Slots = [Slot; 5];

/// A role that the scheme lacks has no slot of its own.
pub(crate) fn first_slots(scheme: Scheme) -> Slots {
    match scheme.integrator {
        Integrator::Rk3 => [0, 1, 2, 3, 3],
        Integrator::Rk4 => [0, 1, 2, 3, 4],
    }
}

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

/// The same, where the start and the saved state are copies of the inputs of these stages.
const LEAN_RK4: StageTable = &[
    (OTHER, 1.0, 0.0, 0.0),
    (CURRENT, 1.0, 0.0, 1.0),
    (OTHER, 1.0, 0.0, 2.0),
    (CURRENT, 1.0, 0.0, 3.0),
    (OTHER, 2.0 / 5.0, 0.0, 4.0),
    (CURRENT, 1.0, 0.0, 2.0),
    (OTHER, 1.0, 0.0, 3.0),
    (CURRENT, 1.0, 0.0, 4.0),
    (OTHER, 1.0, 0.0, 5.0),
    (CURRENT, 3.0 / 5.0, 9.0 / 10.0, 6.0),
];
const KEPT_INPUTS: [(usize, usize); 2] = [(0, START), (5, SAVED)];

/// Its stages, and the share of the step that each Euler step takes.
fn method(scheme: Scheme) -> (StageTable, f64) {
    match scheme.integrator {
        Integrator::Rk3 => (RK3, 1.0),
        Integrator::Rk4 if scheme.is_lean() => (LEAN_RK4, 1.0 / 6.0),
        Integrator::Rk4 => (RK4, 1.0 / 6.0),
    }
}

/// How each slot is stored.
pub(crate) fn slot_layouts(
    problem: &Problem,
    current: CellLayout,
    start: CellLayout,
) -> Vec<CellLayout> {
    let scheme = problem.scheme;
    let unsplit = problem.physics.split.is_on().then_some(current);
    let saved = match scheme.integrator {
        Integrator::Rk3 => None,
        Integrator::Rk4 if scheme.is_lean() => Some(current.without_slopes()),
        Integrator::Rk4 => Some(current),
    };
    [current, current, start]
        .into_iter()
        .chain(saved)
        .chain(unsplit)
        .collect()
}

/// The slot in each role once a step has been taken.
pub(super) fn after_step(scheme: Scheme, mut slots: Slots) -> Slots {
    let (table, _) = method(scheme);
    slots.swap(CURRENT, table[table.len() - 1].0);
    slots
}

/// The stages of a step, given the slot in each role.
pub(crate) fn stages(scheme: Scheme, slots: Slots) -> impl Iterator<Item = Stage> {
    let (table, fraction) = method(scheme);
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
            kept: KEPT_INPUTS
                .into_iter()
                .find(|&(stage, _)| scheme.is_lean() && stage == index)
                .map(|(_, role)| slots[role]),
            substage: Default::default(),
        })
}
