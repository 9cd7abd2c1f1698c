//! What a stage costs a cell, from the compiled kernels and the dispatches that the solver queues.

use super::compiler::Compiled;
use super::shader::Setting;
use crate::backend::gpu::Tiling;
use crate::blocks::{GHOSTS, Ghost};
use crate::problem::{Dissipation, Integrator};

pub const ASSUMPTIONS: &str = "\
Instructions: vector arithmetic and vector memory instructions in the assembly, with each pass of a
  loop, for every thread launched (halo and idle ones too), in the sweep, halo and reduction kernels.
  The smooth and the rough path are each compiled without the other, as means over the ten stages;
  all other branches count whole.
Bytes: each workgroup moves its distinct footprint once, halo included, and shares no cache with the
  others. Its own sums stay in cache between axes. No cell needs the positivity repair.
Ceilings: the lower of a card's peak instruction and memory rates over those costs, with AMD's
  instruction counts for both cards. They are not measurements.";

/// Each card's name, its lanes times its clock, and its memory's bytes a second.
pub const CARDS: [(&str, f64, f64); 2] = [
    ("Radeon RX 6800", 3840.0 * 1.815e9, 512e9),
    ("GeForce RTX 3070", 5888.0 * 1.725e9, 448e9),
];

/// In f32, on one periodic block.
pub struct StageCost<'a> {
    pub setting: &'a Setting,
    pub exchange: &'a Compiled,
    pub reduction: &'a Compiled,
}

fn length(kernel: &Compiled) -> usize {
    kernel.vector_instructions().iter().sum()
}

impl StageCost<'_> {
    fn ghosts(&self) -> usize {
        let grid = &self.setting.grid;
        (0..grid.dimensions)
            .map(|axis| 2 * GHOSTS * grid.cell_count() / grid.cells[axis])
            .sum()
    }

    fn reductions(&self) -> f64 {
        let scheme = self.setting.constants.scheme;
        if scheme.dissipation == Dissipation::Global {
            1.0
        } else {
            1.0 / scheme.integrator.stage_count() as f64
        }
    }

    fn groups(&self, span: [usize; 3]) -> usize {
        (0..3)
            .map(|axis| self.setting.grid.cells[axis].div_ceil(span[axis]))
            .product()
    }

    pub fn instructions(&self, sweep: &Compiled) -> f64 {
        let Setting { grid, tiling, .. } = self.setting;
        let mut loops = sweep.loops();
        loops.truncate(loops.len() - usize::from(tiling.layers > 1));
        // Each axis loops over its cells, over a rough face's two sides, and in 3D over its cells again.
        let per_axis = loops.len() / grid.dimensions;
        let has_sides = per_axis == grid.dimensions;
        assert!(
            loops.len().is_multiple_of(grid.dimensions)
                && (has_sides || per_axis + 1 == grid.dimensions),
            "the sweep has other loops than expected: {loops:?}"
        );
        let mut workgroup = tiling.threads * length(sweep);
        for (axis, loops) in (0..grid.dimensions).rev().zip(loops.chunks(per_axis)) {
            let cells_left =
                Tiling::widened(tiling.tile, axis, 2 * GHOSTS).saturating_sub(tiling.threads);
            for (number, body) in loops.iter().enumerate() {
                workgroup += body
                    * if has_sides && number == 1 {
                        tiling.threads
                    } else {
                        cells_left.next_multiple_of(sweep.wave)
                    };
            }
        }
        let total = self.groups(tiling.tile) * workgroup + self.ghosts() * length(self.exchange);
        total as f64 / grid.cell_count() as f64 + self.reductions() * length(self.reduction) as f64
    }

    pub fn bytes(&self) -> f64 {
        let Setting {
            grid,
            tiling,
            constants,
            ..
        } = self.setting;
        let scheme = constants.scheme;
        let real = size_of::<f32>();
        let cell = constants.shape.values() * real;
        let [width, height, depth] = tiling.tile;
        let column = [width, height, depth * tiling.layers];
        let own: usize = column.iter().product();
        let halo: usize = (0..grid.dimensions)
            .map(|axis| Tiling::widened(column, axis, 2 * GHOSTS) - own)
            .sum();
        // The last workgroups along an axis have fewer cells, and read that much less.
        let read = (own + halo) as f64 / own as f64 * cell as f64;
        // How often a step writes or reads its start, or reads a saved stage.
        let kept_states = if scheme.integrator == Integrator::Rk3 {
            3.0
        } else {
            4.0
        };
        let ghosts = self.ghosts() * (2 * cell + size_of::<Ghost>());
        read + (cell + usize::from(scheme.positivity) * real) as f64
            + ghosts as f64 / grid.cell_count() as f64
            + kept_states * cell as f64 / scheme.integrator.stage_count() as f64
            + self.reductions() * (8 * real) as f64
    }
}
