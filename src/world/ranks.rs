//! What the world and its network pass to each other.

/// Where a process stands among the ranks.
#[derive(Clone, Debug)]
pub(super) struct Place {
    pub rank: usize,
    pub size: usize,
    pub rank_on_machine: usize,
    pub ranks_on_machine: usize,
}

/// Bytes for or from another rank.
pub(crate) type Message = (usize, Vec<u8>);
