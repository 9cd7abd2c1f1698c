//! Evaluates a case's formulas along a row of cells.

use crate::backend::subdomain::inputs::{FIRST_VALUE, TIME};
use crate::formula::Program;
use crate::kernels::lanes::Real;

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
    let columns: Vec<&[f64]> = columns.iter().map(Vec::as_slice).collect();
    program.run(&columns, count, |result, start, values| {
        for (target, &value) in out[result * out_pitch + start..].iter_mut().zip(values) {
            *target = R::round_from(value);
        }
    });
}
