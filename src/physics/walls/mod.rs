//! Walls and one-way sides: tells the other passes which of their cells' faces are closed.

pub(super) mod cpu;

use super::term::{Host, Needs, Term};
use crate::backend::Storage;
use crate::error::Result;
use crate::kernels::walls::FaceKind;
use crate::kernels::work::FACE_KINDS;
use crate::problem::{Problem, Side};

struct Walls;

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    if !problem.has_closed_faces() {
        return None;
    }
    needs.work.add(&FACE_KINDS);
    Some(Box::new(Walls))
}

impl Term for Walls {
    fn prepare(&self, host: &mut dyn Host) -> Result<()> {
        for rows in host.own_rows() {
            let kinds = Vec::from_iter(rows.cells().map(|cell| face_kinds(host.problem(), cell)));
            host.write(&rows, Storage::Work(&FACE_KINDS), &kinds);
        }
        Ok(())
    }
}

/// The packed kinds of all the faces of `cell`.
fn face_kinds(problem: &Problem, cell: [usize; 3]) -> f64 {
    let touches = |side: &Side| problem.grid.touches(*side, cell);
    let packed = |side: Side| {
        let amendment = problem.amendment_beyond(side, cell).map(|(_, own)| own);
        let kind = FaceKind::of(problem.conditions.boundary(side, cell), amendment);
        kind.packed(2 * side.axis + usize::from(side.upper))
    };
    let sides = (0..problem.grid.dimensions).flat_map(Side::both);
    sides.filter(touches).map(packed).sum()
}
