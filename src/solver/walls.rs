//! Tells the devices which of their cells' faces are walls, or let nothing in.

use super::simulation::Simulation;
use crate::backend::Storage;
use crate::blocks::chunks;
use crate::kernels::walls::FaceKind;
use crate::kernels::work::FACE_KINDS;
use crate::problem::{Problem, Side};

/// The cells that are written at a time.
const CHUNK_CELLS: usize = 1 << 18;

/// The packed kinds of all the faces of `cell`.
fn face_kinds(problem: &Problem, cell: [usize; 3]) -> f64 {
    let touches = |side: &Side| {
        let last = problem.grid.cells[side.axis] - 1;
        cell[side.axis] == if side.upper { last } else { 0 }
    };
    let packed = |side: Side| {
        let kind = FaceKind::of(problem.conditions.boundary(side, cell));
        kind.packed(2 * side.axis + usize::from(side.upper))
    };
    let sides = (0..problem.grid.dimensions).flat_map(Side::both);
    sides.filter(touches).map(packed).sum()
}

impl Simulation {
    pub(super) fn write_face_kinds(&mut self) {
        if !self.recipe.constants.work.has(&FACE_KINDS) {
            return;
        }
        let (problem, precision) = (&self.problem, self.device.precision);
        for block in self.domain.own_blocks() {
            let region = self.domain.layout.region(block);
            let (device, block) = self.domain.home_of(block);
            for rows in chunks(0..region.row_count(), CHUNK_CELLS.div_ceil(region.size[0])) {
                let kinds = rows.clone().flat_map(|row| {
                    let [_, j, k] = region.row_start(row);
                    region.range(0).map(move |i| face_kinds(problem, [i, j, k]))
                });
                let storage = Storage::Work(&FACE_KINDS);
                let mut bytes = Vec::new();
                precision.width().encode(kinds, &mut bytes);
                device.write_rows(block, storage, rows, &bytes);
            }
        }
    }
}
