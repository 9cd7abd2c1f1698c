//! The positivity limiter's passes over a block. Few cells take part, so they go one at a time.

use super::block::{Block, store};
use super::sweep::Sweep;
use super::workers::{Workers, flushing_subnormals};
use crate::backend::Stage;
use crate::kernels::Constants;
use crate::kernels::face::VALUE;
use crate::kernels::lanes::{Real, Scalar};
use crate::kernels::positivity::{Repairs, SAFE, floor_energy, pass_of};
use crate::kernels::repair::{Marks, Neighbourhood, needs_repair, repair_cell};

/// The cells that a thread takes at a time.
const CHUNK: usize = 32;

/// The cells that are marked or next to a mark, with their marks.
fn marked_cells<R: Real>(block: &Block<R>, active: [bool; 2]) -> Vec<([isize; 2], Marks)> {
    let (addressing, marks) = (block.addressing, &block.marks[..]);
    let ([x, y], [width, height]) = (active.map(isize::from), addressing.size);
    let safe = R::round_from(SAFE);
    let mut cells = Vec::new();
    for row in 0..height as isize {
        let lines = [[0, 0], [-x, 0], [x, 0], [0, -y], [0, y]]
            .map(|[i, j]| &marks[addressing.mark([i, row + j])..][..width]);
        for first in (0..width).step_by(CHUNK) {
            let columns = first..(first + CHUNK).min(width);
            let any_mark = |line: &&[R]| {
                line[columns.clone()]
                    .iter()
                    .fold(false, |any, &mark| any | (mark != safe))
            };
            if lines.iter().any(any_mark) {
                let around = columns.map(|column| {
                    (
                        [column as isize, row],
                        lines.map(|line| line[column].into()),
                    )
                });
                cells.extend(around.filter(|(_, marks)| *marks != [SAFE; 5]));
            }
        }
    }
    cells
}

/// Whether any cell chose its θ in this pass.
pub(super) fn repair_block<R: Real>(
    block: &mut Block<R>,
    pass: usize,
    sweep: &Sweep,
    workers: &Workers,
) -> bool {
    let Sweep {
        constants,
        stage,
        dt,
        speeds,
    } = *sweep;
    let addressing = block.addressing;
    let mut cells = marked_cells(block, constants.active);
    cells.retain(|(_, marks)| needs_repair(marks, pass));
    let cell = |slot: usize, place| addressing.scalar_cell(&block.slots[slot], place);
    let repair = |&(place, marks): &([isize; 2], Marks)| {
        let lines = [0, 1].map(|axis| {
            [-2, -1, 0, 1, 2].map(|offset| {
                let mut place = place;
                place[axis] += offset * isize::from(constants.active[axis]);
                cell(stage.input, place)
            })
        });
        let [start, saved] =
            [stage.start, stage.saved.unwrap_or(stage.start)].map(|slot| cell(slot, place)[VALUE]);
        let around = Neighbourhood {
            lines,
            marks,
            start,
            saved,
        };
        (
            place,
            repair_cell(&around, pass, (dt, speeds), stage.weights, constants),
        )
    };
    let repaired = workers.collect(cells.chunks(CHUNK).collect(), |cells| {
        flushing_subnormals(|| cells.iter().map(repair).collect::<Vec<_>>())
    });
    let mut chose = false;
    for (place, (state, mark)) in repaired.into_iter().flatten() {
        store(
            state,
            &mut block.slots[stage.output][addressing.cell(place)..],
            addressing.pitch,
            VALUE,
        );
        block.marks[addressing.mark(place)] = R::round_from(mark);
        chose |= pass_of(mark) == pass;
    }
    chose
}

/// Only a marked cell or its neighbour can need the floor.
pub(super) fn settle_block<R: Real>(
    block: &mut Block<R>,
    stage: &Stage,
    constants: &Constants,
    repairs: &mut Repairs,
) {
    let addressing = block.addressing;
    for (place, marks) in marked_cells(block, constants.active) {
        let [old, mut result] = [stage.input, stage.output]
            .map(|slot| addressing.scalar_cell(&block.slots[slot], place)[VALUE]);
        repairs.limited_cells += u64::from(pass_of(marks[0]) > 0);
        let energy: Scalar<R> = floor_energy(old, result, constants.gamma);
        if energy.get() > 0.0 {
            result.0[7] = result.energy() + energy;
            store(
                result,
                &mut block.slots[stage.output][addressing.cell(place)..],
                addressing.pitch,
                VALUE,
            );
            repairs.count_floor(energy.get() as f32);
        }
    }
}
