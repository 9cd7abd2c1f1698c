//! Evaluates a case's formulas along a row of cells.

use super::registers::store;
use super::states::StateLines;
use crate::backend::subdomain::inputs::{FIRST_VALUE, TIME};
use crate::formula::Program;
use crate::kernels::constants::Constants;
use crate::kernels::lanes::{Lanes, Real};
use crate::problem::{CellLayout, VECTOR};

/// A row of the current state, as the inputs of one program.
pub(crate) struct CellRow<'a, R> {
    cells: &'a [R],
    pitch: usize,
    layout: CellLayout,
    /// The lines of the slopes, if they are compact and the program needs any.
    unpacked: Vec<R>,
}

impl<'a, R: Real> CellRow<'a, R> {
    pub fn new<L: Lanes<Real = R>>(
        token: L::Token,
        program: &Program,
        constants: &Constants,
        row: (&'a [R], usize),
        count: usize,
    ) -> Self {
        let places = program
            .inputs()
            .map(|input| input.wrapping_sub(FIRST_VALUE));
        Self::for_places::<L>(token, places, constants, row, count)
    }

    /// Of which only the values at these `places` will be asked for.
    pub fn for_places<L: Lanes<Real = R>>(
        token: L::Token,
        mut places: impl Iterator<Item = usize>,
        constants: &Constants,
        (cells, pitch): (&'a [R], usize),
        count: usize,
    ) -> Self {
        let layout = constants.layout;
        let slopes = layout.shape.slopes();
        let mut unpacked = Vec::new();
        if L::IS_SINGLE && layout.is_compact() && places.any(|place| slopes.contains(&place)) {
            let width = count.next_multiple_of(L::WIDTH);
            let lines = StateLines::<L>::new(token, pitch, constants, 0);
            unpacked.resize(slopes.len() * width, R::zeroed());
            L::specialised(
                token,
                #[inline(always)]
                || {
                    for axis in 0..layout.shape.axes {
                        for column in (0..count).step_by(L::WIDTH) {
                            let slope = lines.conserved_slope(&cells[column..], axis);
                            store(slope, &mut unpacked[column..], width, axis);
                        }
                    }
                },
            );
        }
        Self {
            cells,
            pitch,
            layout,
            unpacked,
        }
    }

    /// Of the value at `place`.
    pub fn line(&self, place: usize) -> &[R] {
        let slopes = self.layout.shape.slopes();
        if self.layout.is_compact() && slopes.contains(&place) {
            &self.unpacked[(place - VECTOR) * (self.unpacked.len() / slopes.len())..]
        } else {
            &self.cells[self.layout.line_of(place) * self.pitch..]
        }
    }
}

/// What [`Program::run`] takes for `count` cells, from the grid's cell `first` on.
pub(crate) fn input_columns<'a, R: Real>(
    program: &Program,
    first: [isize; 3],
    time: f64,
    count: usize,
    line: &dyn Fn(usize) -> &'a [R],
) -> Vec<Vec<f64>> {
    let mut columns = vec![Vec::new(); program.inputs().max().map_or(0, |last| last + 1)];
    for input in program.inputs() {
        columns[input] = match input {
            0 => (0..count)
                .map(|column| (first[0] + column as isize) as f64)
                .collect(),
            1 | 2 => vec![first[input] as f64],
            TIME => vec![time],
            _ => line(input - FIRST_VALUE)[..count]
                .iter()
                .map(|&value| value.into())
                .collect(),
        };
    }
    columns
}

/// Writes each result for `count` cells, from the grid's cell `first` on, to a line of `out`.
/// `line` gives the row of each of the cells' values.
pub(crate) fn evaluate_row<'a, R: Real>(
    program: &Program,
    first: [isize; 3],
    time: f64,
    count: usize,
    line: &dyn Fn(usize) -> &'a [R],
    out: &mut [R],
    out_pitch: usize,
) {
    let constants = (0..program.result_count()).map(|result| program.constant(result));
    if constants.clone().all(|constant| constant.is_some()) {
        for (result, constant) in constants.flatten().enumerate() {
            out[result * out_pitch..][..count].fill(R::round_from(constant));
        }
        return;
    }
    let columns = input_columns(program, first, time, count, line);
    let columns: Vec<&[f64]> = columns.iter().map(Vec::as_slice).collect();
    program.run(&columns, count, |result, start, values| {
        for (target, &value) in out[result * out_pitch + start..].iter_mut().zip(values) {
            *target = R::round_from(value);
        }
    });
}
