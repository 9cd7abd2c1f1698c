//! What a run should do after a batch of steps, which all ranks must agree on.

use crate::world::World;

/// Later ones take precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NextAction {
    Step,
    Checkpoint,
    WallTime,
    Interrupt,
    /// A file could not be written.
    GiveUp,
}

impl NextAction {
    /// The most pressing of all the ranks' wishes.
    pub fn agreed(self, world: &World) -> Self {
        let all = [
            Self::Step,
            Self::Checkpoint,
            Self::WallTime,
            Self::Interrupt,
            Self::GiveUp,
        ];
        all[world.max(self as u64) as usize]
    }
}
