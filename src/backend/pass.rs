//! A pass: one kernel over all the cells of a device, in its two twins.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::loops::CpuKernel;
use crate::kernels::work::WorkArray;

/// It reads the stage's input, its earlier states and any work array. It may write its own cells of the
/// stage's output, in stage 0 of the start of the step, and of the work arrays that it names.
pub(crate) struct Pass {
    /// Of its entry point. No two passes share one.
    pub name: &'static str,
    /// The file of `shaders/` that has the entry point.
    pub shader: &'static str,
    pub grouping: Grouping,
    /// Whether it is given a table of numbers. It then cannot ask for a repair, as an adapter may
    /// bind too few buffers for both.
    pub has_parameters: bool,
    /// Whether most runs never need it, so that a software adapter compiles it only then.
    pub is_seldom: bool,
    pub on_cpu: CpuKernel,
    /// Of these, it writes those that the run has.
    pub writes: &'static [&'static WorkArray],
    /// The one that the next pass reads in its cells' neighbours, so that its halo is exchanged.
    /// It may have no more lines than the state, which is what halo buffers hold.
    pub shares: Option<&'static WorkArray>,
}

/// What a GPU's workgroup takes. Each size is in the [`Tiling`](super::gpu::Tiling).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Grouping {
    /// A cell for each of its threads.
    Cells,
    /// A tile, through shared memory.
    Tiles,
    /// Many cells, of which few have any work.
    Patches,
}

impl Pass {
    /// With a thread for each cell, and no parameters or work arrays yet.
    pub const fn new(name: &'static str, shader: &'static str, on_cpu: CpuKernel) -> Self {
        Self {
            name,
            shader,
            grouping: Grouping::Cells,
            has_parameters: false,
            is_seldom: false,
            on_cpu,
            writes: &[],
            shares: None,
        }
    }
}

impl PartialEq for Pass {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Pass {}

impl Hash for Pass {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl fmt::Debug for Pass {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name)
    }
}
