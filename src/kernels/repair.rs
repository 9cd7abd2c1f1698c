//! One cell's part in a pass of the positivity limiter, which [`super::positivity`] describes.

use super::Constants;
use super::face::{Stencil, VALUE, cell_fluxes, face_fluxes};
use super::lanes::{Real, Scalar};
use super::positivity::{
    PASSES, SAFE, UNSAFE, choose_theta, low_order_flux, pass_of, positives, safety_mark, theta_of,
};
use super::update::{StageWeights, add_term};
use super::vector::{Cell, Vector};
use crate::problem::Weights;

/// A cell's mark, then those across its faces: left, right, bottom, top.
pub(crate) type Marks = [f64; 5];

/// Whether the cell has anything to do in `pass`.
pub(crate) fn needs_repair(marks: &Marks, pass: usize) -> bool {
    if pass == 1 {
        marks[0] == UNSAFE
    } else {
        marks.iter().any(|&mark| pass_of(mark) == pass - 1)
    }
}

/// What a stage needs to redo one cell's U.
pub(crate) struct Neighbourhood<R> {
    /// The five cells along each axis, centred on this one.
    pub lines: [[Cell<Scalar<R>>; 5]; 2],
    pub marks: Marks,
    pub start: Vector<Scalar<R>>,
    pub saved: Vector<Scalar<R>>,
}

struct Line<'a, R> {
    cells: &'a [Cell<Scalar<R>>],
    fluxes: &'a [Cell<Scalar<R>>],
}

impl<R: Real> Stencil<Scalar<R>> for Line<'_, R> {
    fn state(&self, cell: usize, part: usize) -> Vector<Scalar<R>> {
        self.cells[cell][part]
    }

    fn fluxes(&self, cell: usize, part: usize) -> Vector<Scalar<R>> {
        self.fluxes[cell][part]
    }
}

/// The cell's U with its faces blended by the θ chosen so far, and its new mark.
pub(crate) fn repair_cell<R: Real>(
    around: &Neighbourhood<R>,
    pass: usize,
    (dt, speeds): (f64, [f64; 4]),
    weights: StageWeights,
    constants: &Constants,
) -> (Vector<Scalar<R>>, f64) {
    let (gamma, marks) = (constants.gamma, around.marks);
    let old = around.lines[0][2][VALUE];
    let (mut low, mut corrections) = (old, [old * 0.0; 4]);
    for axis in (0..2).filter(|&axis| constants.active[axis]) {
        let cells = around.lines[axis]
            .map(|cell| [0, 1 + axis, 2 - axis].map(|part| cell[part].turned(axis)));
        let fluxes = cells.map(|cell| cell_fluxes(cell, constants));
        let global = [speeds[axis], speeds[2 + axis]];
        for (side, inwards) in [1.0, -1.0].into_iter().enumerate() {
            let line = Line {
                cells: &cells[side..],
                fluxes: &fluxes[side..],
            };
            let high = match constants.scheme.weights {
                Weights::Classic => face_fluxes::<_, false>(&line, global, constants),
                Weights::Z => face_fluxes::<_, true>(&line, global, constants),
            };
            let first_order = low_order_flux(cells[side + 1][VALUE], cells[side + 2][VALUE], gamma);
            let rate = inwards * weights.fraction * dt * constants.per_cell[axis];
            low = first_order.turned(axis).fma(rate, low);
            corrections[2 * axis + side] = (high[VALUE] - first_order).turned(axis) * rate;
        }
    }
    let own = theta_of(marks[0], pass);
    let euler = (0..4).fold(low, |sum, face| {
        corrections[face].fma(own.min(theta_of(marks[1 + face], pass)), sum)
    });
    let result = add_term(around.start, weights.euler, euler, around.start);
    let result = add_term(result, weights.saved, around.saved, around.start);

    let may_choose = pass_of(marks[0]) == 0 && pass < PASSES;
    let before = around
        .lines
        .iter()
        .flat_map(|line| &line[1..4])
        .map(|cell| positives(cell[VALUE], gamma));
    let least = before.fold([f64::MAX; 2], |least, cell| {
        [0, 1].map(|k| least[k].min(cell[k].get()))
    });
    let is_unsafe = safety_mark(least.map(Scalar::new), euler, result, gamma).get() != SAFE;
    let mark = if may_choose && is_unsafe {
        2.0 * pass as f64 + choose_theta(low, &corrections, least, gamma)
    } else {
        marks[0].max(SAFE)
    };
    (result, mark)
}
