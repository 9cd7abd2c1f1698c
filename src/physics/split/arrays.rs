//! The work arrays of the split terms. A run has only those of the variables that they change.

use crate::kernels::work::WorkArray;
use crate::problem::VECTOR;

/// The change of U since their turn began.
pub(super) static STATE_CHANGE: WorkArray = WorkArray {
    is_vector: true,
    ..WorkArray::new("STATE_CHANGE", |_| VECTOR)
};

/// The same where only E changes.
pub(super) static ENERGY_CHANGE: WorkArray = WorkArray::new("ENERGY_CHANGE", |_| 1);

/// What a super step keeps of a value: its last two changes, and its first rate.
pub(super) const MEMORY: usize = 3;

pub(super) static MOMENTUM_MEMORY: WorkArray = WorkArray::new("MOMENTUM_MEMORY", |_| 3 * MEMORY);
pub(super) static FIELD_MEMORY: WorkArray = WorkArray::new("FIELD_MEMORY", |_| 3 * MEMORY);
pub(super) static ENERGY_MEMORY: WorkArray = WorkArray::new("ENERGY_MEMORY", |_| MEMORY);
pub(super) static WALL_MEMORY: WorkArray = WorkArray::new("WALL_MEMORY", |_| MEMORY);

/// An equilibrium's rate of p from its heating, and of U from its diffusion, which are taken off.
pub(crate) static STEADY_HEATING: WorkArray = WorkArray::new("STEADY_HEATING", |_| 1);
pub(crate) static STEADY_DIFFUSION: WorkArray = WorkArray::new("STEADY_DIFFUSION", |_| VECTOR);
