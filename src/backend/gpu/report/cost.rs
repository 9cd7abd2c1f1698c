//! What a step costs a cell, from the compiled kernels and the dispatches that the solver queues.

use super::compiler::Compiled;
use super::shader::Setting;
use crate::backend::gpu::source::Kernel;
use crate::backend::gpu::survey_groups;
use crate::blocks::{GHOSTS, Ghost};
use crate::kernels::vector::CELL_VALUES;
use crate::problem::{Dissipation, Integrator};

/// An RX 6800: 3,840 lanes at its game clock of 1.815 GHz, and its memory's bytes a second.
const INSTRUCTIONS_PER_SECOND: f64 = 3840.0 * 1.815e9;
const BYTES_PER_SECOND: f64 = 512e9;

pub const ASSUMPTIONS: &str = "\
Instructions: vector arithmetic and vector memory instructions in the assembly, with both sides of
  every branch and each pass of a loop, for every thread launched (halo and idle ones too), in the
  sweep, ghost and survey kernels. The table gives the code's length, where a loop counts once.
Bytes: each workgroup moves its distinct footprint once, halo included, and shares no cache with
  the others. The flow is taken to need no positivity repair, so those kernels return at once.
Estimate: the lower of an RX 6800's peak instruction and memory rates over those costs. It is a
  ceiling, not a measurement.";

/// For one cell and one step.
pub struct Cost {
    pub instructions: f64,
    pub bytes: f64,
}

impl Cost {
    /// In f32, on one periodic two-dimensional block.
    pub fn of_step<'a>(setting: &Setting, compiled: impl Fn(Kernel) -> &'a Compiled) -> Self {
        let Setting {
            cells: [nx, ny],
            constants,
            tiling,
        } = *setting;
        let (scheme, [width, height], cells) = (constants.scheme, tiling.tile, nx * ny);
        let stages = scheme.integrator.stage_count();
        let surveys = match scheme.dissipation {
            Dissipation::Global => stages,
            Dissipation::Local => 1,
        };
        // How often a step writes or reads its start, or reads a saved stage.
        let kept_states = match scheme.integrator {
            Integrator::Rk3 => 3,
            Integrator::Rk4 => 4,
        };
        let tiles = nx.div_ceil(width) * ny.div_ceil(height);
        let ghosts = (nx + 2 * GHOSTS) * (ny + 2 * GHOSTS) - cells;

        let length = |kernel| compiled(kernel).vector_instructions().iter().sum::<usize>();
        for kernel in [Kernel::Pack, Kernel::Unpack] {
            assert_eq!(
                compiled(kernel).loops().len(),
                0,
                "{kernel:?} should have no loop"
            );
        }
        let [cells_x, sides_x, cells_y, sides_y] = compiled(Kernel::Sweep).loops()[..] else {
            panic!(
                "the sweep should loop over the board's cells and a face's sides, along each axis"
            );
        };
        // Only the waves that still have a cell of the board go round again.
        let again = |span: usize| {
            span.saturating_sub(tiling.threads)
                .next_multiple_of(compiled(Kernel::Sweep).wave)
        };
        let workgroup = tiling.threads * (length(Kernel::Sweep) + sides_x + sides_y)
            + again((width + 2 * GHOSTS) * height) * cells_x
            + again(width * (height + 2 * GHOSTS)) * cells_y;
        // The survey loops over cells; charging its whole length for each errs on the high side.
        let surveyed = cells.next_multiple_of(survey_groups([nx, ny], tiling) * tiling.group);
        let instructions = stages * tiles * workgroup
            + stages * ghosts * (length(Kernel::Pack) + length(Kernel::Unpack))
            + surveys * surveyed * length(Kernel::SurveyBlock);

        let real = size_of::<f32>();
        let cell = CELL_VALUES * real;
        let footprint = width * height + 2 * GHOSTS * (width + height);
        let mark = usize::from(scheme.positivity) * real;
        let bytes = stages * (tiles * footprint * cell + cells * (cell + mark))
            + stages * ghosts * 2 * (2 * cell + size_of::<Ghost>())
            + kept_states * cells * cell
            + surveys * cells * cell / 3;
        Self {
            instructions: instructions as f64 / cells as f64,
            bytes: bytes as f64 / cells as f64,
        }
    }

    /// Cell-steps a second on an RX 6800.
    pub fn estimated_rate(&self) -> f64 {
        (INSTRUCTIONS_PER_SECOND / self.instructions).min(BYTES_PER_SECOND / self.bytes)
    }
}
