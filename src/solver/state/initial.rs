//! Samples a state that is given as a function of position.

use std::ops::Range;

use crate::backend::loops::Workers;
use crate::blocks::Region;
use crate::blocks::chunks;
use crate::error::Result;
use crate::problem::{BX, PRESSURE, Primitives, Problem, RHO, StateRow, VX};

/// The cells that a thread takes at a time.
const TASK_CELLS: usize = 1 << 14;

/// A slope under this share of its variable's local scale can do no harm, and is left alone.
const HARMLESS_SLOPE: f64 = 0.1;

/// Past this share, a slope must agree with the neighbours on both sides.
const DANGEROUS_SLOPE: f64 = 0.5;

/// Calls `take` with consecutive chunks of a region's own rows, and the results of `work` on pieces of
/// each. The results, and so the first error, are in the rows' order.
pub(crate) fn in_chunks<T: Send>(
    region: Region,
    workers: &Workers,
    work: impl Fn(Range<usize>) -> Result<T> + Sync,
    mut take: impl FnMut(Range<usize>, Vec<T>),
) -> Result<()> {
    let task_rows = TASK_CELLS.div_ceil(region.size[0]).max(4);
    // Enough to keep all threads busy, without holding much memory.
    for rows in chunks(0..region.row_count(), 2 * workers.threads() * task_rows) {
        let mut results = workers.collect(
            chunks(rows.clone(), task_rows).collect(),
            |rows: Range<usize>| (rows.start, work(rows)),
        );
        results.sort_by_key(|(first, _)| *first);
        take(
            rows,
            results
                .into_iter()
                .map(|(_, result)| result)
                .collect::<Result<_>>()?,
        );
    }
    Ok(())
}

/// The size against which a change of each primitive is large or small.
fn local_scales(value: &[f64; 8]) -> [f64; 8] {
    let field_squared: f64 = value[BX..BX + 3].iter().map(|part| part * part).sum();
    let field = (value[PRESSURE] + field_squared).sqrt();
    let mut scales = [field; 8];
    scales[VX..VX + 3].fill(field / value[RHO].sqrt());
    scales[RHO] = value[RHO];
    scales[PRESSURE] = value[PRESSURE];
    scales
}

/// A cell whose centre lands in a feature thinner than itself has a derivative that says nothing
/// about its neighbours, and that can ruin the first step. This limits such derivatives.
pub(crate) fn tame_thin_features(
    problem: &Problem,
    state: StateRow,
    first: [usize; 3],
    cells: &mut [Primitives],
) -> Result<()> {
    let grid = &problem.grid;
    for axis in (0..3).filter(|&axis| grid.cells[axis] > 1) {
        let spacing = grid.spacing(axis);
        let steep_fields = |cell: &Primitives| {
            let scales = local_scales(&cell.value);
            let gradient = cell.gradient[axis];
            (0..8).filter(move |&field| {
                gradient[field].abs() * spacing > HARMLESS_SLOPE * scales[field]
            })
        };
        let is_steep = |cell: &Primitives| steep_fields(cell).next().is_some();
        let (Some(left), Some(right)) = (
            cells.iter().position(is_steep),
            cells.iter().rposition(is_steep),
        ) else {
            continue;
        };
        let [before, after] = [-1, 1]
            .map(|offset| neighbours(problem, state, first, left..right + 1, (axis, offset)));
        for ((cell, before), after) in cells[left..=right].iter_mut().zip(before?).zip(after?) {
            let is_gas_steep = steep_fields(cell).any(|field| [RHO, PRESSURE].contains(&field));
            for field in steep_fields(cell) {
                let side = |other: &Primitives, sense: f64| {
                    [
                        sense * (other.value[field] - cell.value[field]) / spacing,
                        other.gradient[axis][field],
                    ]
                };
                let sides = [
                    before.as_ref().map(|other| side(other, -1.0)),
                    after.as_ref().map(|other| side(other, 1.0)),
                ];
                let derivative = cell.gradient[axis][field];
                if !is_gas_steep && is_short_wave(derivative, sides) {
                    continue;
                }
                let is_dangerous =
                    derivative.abs() * spacing > DANGEROUS_SLOPE * local_scales(&cell.value)[field];
                cell.gradient[axis][field] = tamed(derivative, sides, is_dangerous);
            }
        }
    }
    Ok(())
}

/// The cells `offset` along `axis` from `columns` of the row at `first`, where the grid has them.
fn neighbours(
    problem: &Problem,
    state: StateRow,
    mut first: [usize; 3],
    columns: Range<usize>,
    (axis, offset): (usize, isize),
) -> Result<Vec<Option<Primitives>>> {
    first[0] += columns.start;
    let in_grid = |column: usize| {
        let own = if axis == 0 {
            first[0] + column
        } else {
            first[axis]
        };
        own.checked_add_signed(offset)
            .is_some_and(|index| index < problem.grid.cells[axis])
    };
    let held: Vec<usize> = (0..columns.len())
        .filter(|&column| in_grid(column))
        .collect();
    let mut found = vec![None; columns.len()];
    if let Some(&start) = held.first() {
        let mut cells = vec![Primitives::default(); held.len()];
        let mut from = first;
        from[0] += start;
        from[axis] = from[axis].wrapping_add_signed(offset);
        state(from, &mut cells)?;
        held.into_iter()
            .zip(cells)
            .for_each(|(column, cell)| found[column] = Some(cell));
    }
    Ok(found)
}

/// Whether a derivative fits a wave of three cells or more: the differences and a neighbour's own
/// derivative are then of its order, which those around a thin feature are not.
fn is_short_wave(derivative: f64, sides: [Option<[f64; 2]>; 2]) -> bool {
    let largest = |part: usize| {
        sides
            .iter()
            .flatten()
            .map(|side| side[part].abs())
            .fold(0.0, f64::max)
    };
    largest(0).min(largest(1)) >= 0.4 * derivative.abs()
}

/// `derivative`, if it belongs with a neighbour to one piece that the grid resolves; else no more
/// than the differences. Each side holds the difference quotient and the neighbour's derivative.
fn tamed(derivative: f64, sides: [Option<[f64; 2]>; 2], needs_both: bool) -> f64 {
    // The trapezoidal rule does this well on a wave of four cells or more.
    let agrees = |[quotient, other]: [f64; 2]| {
        (quotient - 0.5 * (derivative + other)).abs() <= 0.25 * derivative.abs().max(other.abs())
    };
    let mut known = sides.into_iter().flatten();
    let is_resolved = if needs_both {
        known.all(agrees)
    } else {
        known.any(agrees)
    };
    if is_resolved {
        return derivative;
    }

    let minmod = |a: f64, b: f64| a.max(b).min(0.0) + a.min(b).max(0.0);
    sides
        .into_iter()
        .flatten()
        .fold(derivative, |least, [quotient, _]| minmod(least, quotient))
}
