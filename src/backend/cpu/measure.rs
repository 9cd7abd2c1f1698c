//! The two read-only passes over a block: the survey and the totals.

use std::ops::Range;

use bytemuck::Zeroable;

use super::block::{Addressing, load};
use crate::kernels::Constants;
use crate::kernels::face::VALUE;
use crate::kernels::lanes::{Lanes, MOST_LANES, Real, Scalar};
use crate::kernels::survey::{Survey, survey_cell};
use crate::kernels::totals::{RUN_LENGTH, TOTALS, cell_totals};
use crate::kernels::vector::{NORMAL_FIELD, each};

pub(super) fn survey_rows<L: Lanes>(
    token: L::Token,
    addressing: Addressing,
    cells: &[L::Real],
    rows: Range<usize>,
    gamma: f64,
) -> Survey {
    let Addressing { size, pitch, .. } = addressing;
    let mut lanes = [[L::Real::zeroed(); MOST_LANES]; 8];
    L::specialised(
        token,
        #[inline(always)]
        || {
            let empty: [f64; 8] = bytemuck::cast(Survey::EMPTY);
            let mut largest = each!(8, k => L::splat(token, empty[k]));
            let mut padded = [L::Real::zeroed(); 8 * MOST_LANES];
            for row in rows {
                let cells = &cells[addressing.cell([0, row as isize])..];
                for column in (0..size[0]).step_by(L::WIDTH) {
                    // Seeing a cell twice changes no maximum, so the last register overlaps or repeats.
                    let state = if size[0] >= L::WIDTH {
                        load::<L>(
                            token,
                            &cells[column.min(size[0] - L::WIDTH)..],
                            pitch,
                            VALUE,
                        )
                    } else {
                        for (index, value) in padded.iter_mut().enumerate() {
                            *value =
                                cells[index / MOST_LANES * pitch + index % MOST_LANES % size[0]];
                        }
                        load(token, &padded, MOST_LANES, VALUE)
                    };
                    let found = survey_cell(state, gamma);
                    largest = each!(8, k => found[k].larger(largest[k]));
                }
            }
            each!(8, k => largest[k].store(&mut lanes[k]));
        },
    );
    let surveys = (0..L::WIDTH)
        .map(|lane| bytemuck::cast::<[f64; 8], _>(lanes.map(|field| field[lane].into())));
    surveys.fold(Survey::EMPTY, Survey::merge)
}

/// The sums over each run of cells in `rows`.
pub(super) fn total_rows<R: Real>(
    addressing: Addressing,
    cells: &[R],
    rows: Range<usize>,
    constants: &Constants,
) -> Vec<[f64; TOTALS]> {
    let width = addressing.size[0];
    let field_step = |place: [isize; 2], axis: usize| {
        let [lower, upper] = [-1, 1].map(|side| {
            let mut place = place;
            place[axis] += side * isize::from(constants.active[axis]);
            Scalar(cells[addressing.cell(place) + (NORMAL_FIELD + axis) * addressing.pitch])
        });
        upper - lower
    };
    let total_run = |first: usize, row: usize| {
        let mut sums = [0.0; TOTALS];
        for column in first..(first + RUN_LENGTH).min(width) {
            let place = [column as isize, row as isize];
            let steps = [0, 1].map(|axis| field_step(place, axis));
            let terms = cell_totals(&addressing.scalar_cell(cells, place), steps, constants);
            for (sum, term) in sums.iter_mut().zip(terms) {
                *sum += term.get();
            }
        }
        sums
    };
    rows.flat_map(|row| {
        (0..width)
            .step_by(RUN_LENGTH)
            .map(move |first| total_run(first, row))
    })
    .collect()
}
