//! What a stage costs a cell, from the compiled kernels and the dispatches that the solver queues.

use super::compiler::Compiled;
use super::shader::Setting;
use crate::backend::gpu::Tiling;
use crate::blocks::GHOSTS;

pub const ASSUMPTIONS: &str = "\
Instructions: vector arithmetic and vector memory instructions in the assembly, with each pass of a
  loop, for every thread launched (halo and idle ones too), in every kernel of a stage. Smooth flow
  is compiled without the rough path, and each figure is a mean over the ten stages; all other
  branches count whole. No cell needs the positivity repair.
Bytes: the sweep's accesses in the order of its launch, through a cache of 4 MB that drops the least
  recently used; and what the other kernels read and write.
Estimates: a stage takes the longer of its instructions and its bytes at the shares of a card's peak
  rates that are printed, with AMD's instruction counts for both cards. They are not measurements.";

/// Each card's name, its lanes times its clock, and its memory's bytes a second. Only half of an
/// RTX 3070's lanes take anything but f32 arithmetic, so it is given three quarters of them.
pub const CARDS: [(&str, f64, f64); 2] = [
    ("Radeon RX 6800", 3840.0 * 1.815e9, 512e9),
    ("GeForce RTX 3070", 0.75 * 5888.0 * 1.725e9, 448e9),
];

/// The shares of those rates that an estimate counts on. Well-tuned lattice codes reach 60 to 90 % of
/// the bandwidth. The sweep waits at barriers with few waves to run meanwhile, so half of the
/// instruction rate is a guess.
pub const SHARES_OF_PEAK: [f64; 2] = [0.5, 0.7];

/// In f32, on one periodic block.
pub struct StageCost<'a> {
    pub setting: &'a Setting,
}

fn length(kernel: &Compiled) -> usize {
    kernel.vector_instructions().iter().sum()
}

impl StageCost<'_> {
    fn per_cell(&self, instructions: usize) -> f64 {
        instructions as f64 / self.setting.grid.cell_count() as f64
    }

    /// Of the kernels that take each ghost once a stage, each cell once a step, and each of both twice.
    pub fn housekeeping(&self, exchange: &Compiled, reduction: &Compiled, keep: &Compiled) -> f64 {
        let Setting {
            grid, constants, ..
        } = self.setting;
        let stages = constants.scheme.integrator.stage_count() as f64;
        // No loop of the copy has more rounds than that over the scalars.
        let kept =
            length(keep) * (constants.start_layout.lines() - constants.start_layout.first_scalar());
        let copies = 2 * kept * (grid.cell_count() + self.setting.ghosts());
        self.per_cell(self.setting.ghosts() * length(exchange))
            + (length(reduction) as f64 + self.per_cell(copies)) / stages
    }

    /// Of a kernel over tiles. Along each axis it loops over the span, and then `has_sides` over a
    /// rough face's two sides; last it may loop over the cross.
    pub fn of_tiles(&self, kernel: &Compiled, has_sides: bool, has_cross: bool) -> f64 {
        let Setting {
            grid,
            tiling,
            constants,
            ..
        } = self.setting;
        let mut entries = Vec::new();
        for axis in (0..grid.dimensions).rev() {
            entries.push(Tiling::widened(tiling.tile, axis, 2 * GHOSTS));
            entries.extend(has_sides.then_some(2 * tiling.threads));
        }
        entries.extend(has_cross.then(|| Tiling::cross(tiling.tile, constants.active)));
        let loops = kernel.loops();
        assert!(
            loops.len() == entries.len(),
            "the kernel has other loops than expected: {loops:?}"
        );
        let further = |(body, entries): (&usize, usize)| {
            body * (entries - tiling.threads).next_multiple_of(kernel.wave)
        };
        let workgroup =
            tiling.threads * length(kernel) + loops.iter().zip(entries).map(further).sum::<usize>();
        let tiles = (0..3).map(|axis| grid.cells[axis].div_ceil(tiling.tile[axis]));
        self.per_cell(tiles.product::<usize>() * workgroup)
    }
}
