//! One Runge-Kutta stage over a band of rows: marches up narrow strips, so that the fluxes of
//! both directions stay in cache until the update has used them.

use std::ops::Range;

use super::block::{Addressing, Row, load, load_cell, store};
use super::lines::{
    CELL_PARTS, cell_line, face_line, line_len, pitch, slope_line, strip_width, window,
};
use super::memory::Aligned;
use crate::backend::Stage;
use crate::error::Result;
use crate::kernels::Constants;
use crate::kernels::face::{NORMAL, TRANSVERSE, VALUE};
use crate::kernels::lanes::{Lanes, MOST_LANES, Real};
use crate::kernels::positivity::{UNSAFE, positives, safety_mark};
use crate::kernels::update::{add_term, correct_divergence};
use crate::kernels::vector::{Cell, Vector, each};

/// One thread's lines.
pub(super) struct Scratch<R> {
    x_cells: Aligned<R>,
    x_faces: Aligned<R>,
    /// The last four rows, oldest first.
    y_cells: [Aligned<R>; 4],
    /// Below and above the row.
    y_faces: [Aligned<R>; 2],
    slopes: [Aligned<R>; 2],
    marks: Aligned<R>,
    /// Whether a sweep by this thread marked a cell unsafe.
    pub found_unsafe: bool,
}

impl<R: Real> Scratch<R> {
    pub fn new() -> Result<Self> {
        let line = |parts| Aligned::new(line_len::<R>(parts));
        Ok(Self {
            x_cells: line(CELL_PARTS)?,
            x_faces: line(3)?,
            y_cells: each!(4, _row => line(CELL_PARTS)?),
            y_faces: [line(3)?, line(3)?],
            slopes: [line(1)?, line(1)?],
            marks: Aligned::new(pitch::<R>())?,
            found_unsafe: false,
        })
    }
}

/// What all the bands of a stage share.
pub(super) struct Sweep<'a> {
    pub constants: &'a Constants,
    pub stage: &'a Stage,
    pub dt: f64,
    pub speeds: [f64; 4],
}

/// Some rows of a block. `input` and `saved` are whole; the others begin at the first of `rows`.
pub(super) struct Band<'a, R> {
    pub addressing: Addressing,
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    pub input: &'a [R],
    pub saved: Option<&'a [R]>,
    pub output: &'a mut [R],
    pub start: &'a mut [R],
    pub marks: &'a mut [R],
}

pub(super) fn sweep_band<L: Lanes, const Z: bool>(
    token: L::Token,
    sweep: &Sweep,
    scratch: &mut Scratch<L::Real>,
    mut band: Band<L::Real>,
) {
    let strips = band.columns.len().div_ceil(strip_width::<L::Real>());
    let width = band
        .columns
        .len()
        .div_ceil(strips)
        .next_multiple_of(MOST_LANES);
    for first in band.columns.clone().step_by(width) {
        let columns = first..(first + width).min(band.columns.end);
        sweep_strip::<L, Z>(token, sweep, scratch, &mut band, columns);
    }
}

fn sweep_strip<L: Lanes, const Z: bool>(
    token: L::Token,
    sweep: &Sweep,
    scratch: &mut Scratch<L::Real>,
    band: &mut Band<L::Real>,
    columns: Range<usize>,
) {
    let (constants, count, left) = (sweep.constants, columns.len(), columns.start as isize);
    let (addressing, input) = (band.addressing, band.input);
    let global = |axis: usize| [sweep.speeds[axis], sweep.speeds[2 + axis]];
    let input_at = |place| row_from(input, addressing.cell(place), addressing);
    // Takes in the row two above `row`.
    let climb = |scratch: &mut Scratch<L::Real>, row: isize| {
        scratch.y_cells.rotate_left(1);
        cell_line::<L>(
            token,
            input_at([left, row + 2]),
            1,
            count,
            constants,
            &mut scratch.y_cells[3],
        );
    };
    let faces_above = |scratch: &mut Scratch<L::Real>, upcoming: Row<L::Real>| {
        scratch.y_faces.swap(0, 1);
        let lines = each!(4, k => &scratch.y_cells[k][..]);
        face_line::<L, Z>(
            token,
            lines,
            count,
            global(1),
            constants,
            &mut scratch.y_faces[1],
            upcoming,
        );
    };
    if constants.active[1] {
        let first = band.rows.start as isize;
        (first - 4..first).for_each(|row| climb(scratch, row));
        faces_above(scratch, input_at([left, first + 2]));
    }
    let uses_start = sweep.stage.uses_start();
    for row in band.rows.clone() {
        let in_band = (row - band.rows.start) * addressing.row_len() + columns.start;
        if constants.active[1] {
            climb(scratch, row as isize);
            faces_above(
                scratch,
                row_from(
                    if uses_start { band.start } else { &[] },
                    in_band,
                    addressing,
                ),
            );
            let saved = row_from(
                band.saved.unwrap_or_default(),
                addressing.cell([left, row as isize]),
                addressing,
            );
            let lines = each!(3, k => &scratch.y_cells[k][..]);
            slope_line::<L, Z>(
                token,
                lines,
                count,
                constants.gamma,
                &mut scratch.slopes[1],
                saved,
            );
        }
        if constants.active[0] {
            cell_line::<L>(
                token,
                input_at([left - 2, row as isize]),
                0,
                count + 4,
                constants,
                &mut scratch.x_cells,
            );
            let lines = each!(4, k => &scratch.x_cells[k..]);
            let (next_input, output) = (
                input_at([left, row as isize + 3]),
                row_from(band.output, in_band, addressing),
            );
            face_line::<L, Z>(
                token,
                lines,
                count + 1,
                global(0),
                constants,
                &mut scratch.x_faces,
                next_input,
            );
            slope_line::<L, Z>(
                token,
                each!(3, k => lines[k + 1]),
                count,
                constants.gamma,
                &mut scratch.slopes[0],
                output,
            );
        }
        update_line::<L>(token, sweep, scratch, band, columns.clone(), row);
    }
}

/// The row that starts at `index`; empty if that is past the end.
fn row_from<R>(values: &[R], index: usize, addressing: Addressing) -> Row<'_, R> {
    Row {
        values: values.get(index..).unwrap_or_default(),
        pitch: addressing.pitch,
    }
}

/// The lower face's fluxes less the upper one's.
#[inline(always)]
fn inflow<L: Lanes>(
    token: L::Token,
    lower: &[L::Real],
    upper: &[L::Real],
    column: usize,
    part: usize,
) -> Vector<L> {
    let pitch = pitch::<L::Real>();
    load::<L>(token, window::<L>(lower, column, 3), pitch, part)
        - load(token, window::<L>(upper, column, 3), pitch, part)
}

#[inline(always)]
fn store_cell<L: Lanes>(cell: &Cell<L>, values: &mut [L::Real], pitch: usize) {
    each!(3, part => store(cell[part], values, pitch, part));
}

/// The lines of a skipped axis stay zero, and so add nothing. At the end of a row, the last register
/// overruns into the ghost columns, which are filled again before they are next read.
#[inline(never)]
fn update_line<L: Lanes>(
    token: L::Token,
    sweep: &Sweep,
    scratch: &mut Scratch<L::Real>,
    band: &mut Band<L::Real>,
    columns: Range<usize>,
    row: usize,
) {
    let Sweep {
        constants,
        stage,
        dt,
        ..
    } = *sweep;
    let (weights, cell_pitch) = (stage.weights, band.addressing.pitch);
    let rates = constants
        .per_cell
        .map(|per_cell| weights.fraction * dt * per_cell);
    let in_whole = band.addressing.cell([columns.start as isize, row as isize]);
    let in_band = (row - band.rows.start) * band.addressing.row_len() + columns.start;
    let marks =
        &mut band.marks[(row - band.rows.start) * cell_pitch + columns.start..][..columns.len()];
    let (x_faces, below, above) = (
        &scratch.x_faces[..],
        &scratch.y_faces[0][..],
        &scratch.y_faces[1][..],
    );
    let all_marks = &mut scratch.marks[..];
    let slopes = [&scratch.slopes[0][..], &scratch.slopes[1][..]];
    L::specialised(
        token,
        #[inline(always)]
        || {
            let pitch = pitch::<L::Real>();
            for column in (0..columns.len()).step_by(L::WIDTH) {
                let limited = [
                    load::<L>(token, &band.input[in_whole + column..], cell_pitch, VALUE),
                    load(token, window::<L>(slopes[0], column, 1), pitch, 0),
                    load(token, window::<L>(slopes[1], column, 1), pitch, 0).turned(1),
                ];
                let euler = each!(3, part => {
                    let along_x = inflow::<L>(token, x_faces, &x_faces[1..], column, part);
                    let along_y = inflow::<L>(token, below, above, column, [VALUE, TRANSVERSE, NORMAL][part]);
                    limited[part] + along_y.turned(1).fma(rates[1], along_x * rates[0])
                });
                let mut result = euler;
                if stage.index == 0 {
                    store_cell(&limited, &mut band.start[in_band + column..], cell_pitch);
                } else if weights.euler != 1.0 {
                    let start = load_cell::<L>(token, &band.start[in_band + column..], cell_pitch);
                    result = each!(3, part => add_term(start[part], weights.euler, euler[part], start[part]));
                    if let Some(saved) = band.saved {
                        let saved = load_cell::<L>(token, &saved[in_whole + column..], cell_pitch);
                        result = each!(3, part => add_term(result[part], weights.saved, saved[part], start[part]));
                    }
                }
                if constants.scheme.divergence_correction {
                    correct_divergence(&mut result, constants.per_cell);
                }
                store_cell(&result, &mut band.output[in_band + column..], cell_pitch);
                if constants.scheme.positivity {
                    let old = positives(limited[VALUE], constants.gamma);
                    let mark = safety_mark(old, euler[VALUE], result[VALUE], constants.gamma);
                    mark.store(&mut all_marks[column..]);
                }
            }
        },
    );
    if constants.scheme.positivity {
        marks.copy_from_slice(&scratch.marks[..columns.len()]);
        let flagged = L::Real::round_from(UNSAFE);
        scratch.found_unsafe |= marks
            .iter()
            .fold(false, |found, &mark| found | (mark == flagged));
    }
}
