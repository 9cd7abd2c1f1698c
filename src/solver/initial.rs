//! The initial state: a first pass checks it and finds its scales, and a second writes it.

use std::ops::Range;

use super::Precision;
use super::band::encode;
use super::units::{Converter, Units};
use crate::backend::cpu::Workers;
use crate::blocks::Rect;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::kernels::lanes::Scalar;
use crate::kernels::mhd::{Fluid, fastest_speed};
use crate::kernels::vector::{CELL_VALUES, NORMAL_FIELD, TURN};
use crate::problem::Primitives;
use crate::world::World;

/// The cells that a thread takes at a time.
const TASK_CELLS: usize = 1 << 14;

/// Unscaled densities and speeds outside this range make the paper's ε too large or too small.
const ORDINARY: std::ops::RangeInclusive<f64> = 1e-3..=1e4;

/// The largest |v| + cf along x and y, then the largest |v| along x and y, in the user's units.
pub(super) fn speeds(value: &[f64; 8], gamma: f64) -> [f64; 4] {
    // Per unit density, so that no square leaves the range of f64 before the speed does.
    let per_root = value[0].sqrt().recip();
    let [x, y] = TURN.map(|turn| {
        let at = Fluid {
            density: Scalar(1.0),
            velocity: [1, 2, 3].map(|k| Scalar(value[turn[k]])),
            field: [4, 5, 6].map(|k| Scalar(value[turn[k]] * per_root)),
            pressure: Scalar(value[7] * per_root * per_root),
        };
        fastest_speed(&at, gamma).0
    });
    [x, y, value[1].abs(), value[2].abs()]
}

/// What the first pass finds.
#[derive(Clone, Copy, Default)]
pub(super) struct Scan {
    /// The density, and the fastest speeds along x and y.
    largest: [f64; 3],
    /// Sums of |Bx| + |By|; of |∂Bx/∂x + ∂By/∂y|; of |∂Bx/∂x| + |∂By/∂y|; and of |ΔBx|/Δx and
    /// |ΔBy|/Δy between neighbours.
    sums: [f64; 5],
}

impl Scan {
    pub fn include(&mut self, value: &[f64; 8], gamma: f64) {
        let [x, y, ..] = speeds(value, gamma);
        self.merge(&Self {
            largest: [value[0], x, y],
            sums: [0.0; 5],
        });
    }

    fn merge(&mut self, other: &Self) {
        self.largest = std::array::from_fn(|k| self.largest[k].max(other.largest[k]));
        self.sums = std::array::from_fn(|k| self.sums[k] + other.sums[k]);
    }

    /// Checks every cell of `rect`.
    pub fn include_block(&mut self, case: &Case, rect: Rect, workers: &Workers) -> Result<()> {
        for rows in batches(rect, workers) {
            for scan in in_order(workers, rect, rows, |rows| {
                scan_rows(case, rect.range(0), rows)
            })? {
                self.merge(&scan);
            }
        }
        Ok(())
    }

    pub fn share(&mut self, world: &World) {
        world.maxima(&mut self.largest);
        let mut largest = [self.sums.into_iter().fold(f64::MIN_POSITIVE, f64::max)];
        world.maxima(&mut largest);
        let mut shares = self.sums.map(|sum| (sum / largest[0] * 1e13) as i64);
        world.sums(&mut shares);
        self.sums = shares.map(|share| share as f64 * 1e-13 * largest[0]);
    }

    pub fn fastest(&self) -> [f64; 2] {
        [self.largest[1], self.largest[2]]
    }

    /// The units to work in, and a warning if the scheme will not suit them.
    pub fn units(&self, case: &Case, precision: Precision) -> Result<(Units, Option<String>)> {
        let (density, speed) = (self.largest[0], self.largest[1].max(self.largest[2]));
        let scales =
            format!("the largest density is {density:.1e} and the fastest wave speed {speed:.1e}");
        if !(speed > 0.0 && (density * speed * speed).is_normal()) {
            return Err(Error::input(format!(
                "{scales}, which not even f64 can hold; choose other units"
            )));
        }
        if case.scheme.rescale {
            return Ok((
                Units {
                    density,
                    velocity: speed,
                    initial_speed: 1.0,
                },
                None,
            ));
        }
        let fix = "choose units near 1, or add --set scheme.rescale=true";
        // The eigensystem squares pressures, and the smoothness indicators square fluxes.
        let most = if precision == Precision::F32 {
            1e14
        } else {
            1e36
        };
        let extremes = [
            density,
            density * speed * speed,
            density * speed,
            speed * speed,
        ];
        if extremes
            .iter()
            .any(|value| !(1.0 / most..most).contains(value))
        {
            return Err(Error::input(format!(
                "{scales}, too far from 1 to use as typed in {precision}; {fix}"
            )));
        }
        let ordinary = ORDINARY.contains(&density) && ORDINARY.contains(&speed);
        let warning = (!ordinary).then(|| {
            format!("{scales}: far from 1, and this scheme's ε assumes numbers near 1; {fix}")
        });
        Ok((
            Units {
                density: 1.0,
                velocity: 1.0,
                initial_speed: speed,
            },
            warning,
        ))
    }

    /// The exact derivatives show a smooth divergence. They miss a jump in the normal field, but
    /// that makes Bx vary along x by more or less than By varies along y.
    pub fn divergence_warning(&self, case: &Case, active: [bool; 2]) -> Option<String> {
        let (grid, [field, divergence, terms, x_steps, y_steps]) = (case.grid, self.sums);
        let negligible = 1e-6 * field
            / (0..2)
                .map(|axis| grid.upper[axis] - grid.lower[axis])
                .fold(0.0, f64::max);
        let smooth = divergence > 0.02 * terms + negligible;
        // There is one difference fewer than there are cells.
        let [x, y] = [(0, x_steps), (1, y_steps)].map(|(axis, sum)| {
            sum * grid.cells[axis] as f64 / (grid.cells[axis] - 1).max(1) as f64
        });
        let comparable = (0..2).all(|axis| grid.cells[axis] > 1 || !active[axis]);
        let jump = comparable && (x - y).abs() > 0.5 * x.max(y) + negligible;
        (smooth || jump).then(|| "the initial magnetic field has a non-zero divergence, which the scheme does not remove; check Bx and By, or give the field as Az".into())
    }
}

fn task_rows(rect: Rect) -> usize {
    TASK_CELLS.div_ceil(rect.size[0]).max(4)
}

/// Runs of rows that keep all threads busy without holding much memory.
pub(super) fn batches(rect: Rect, workers: &Workers) -> impl Iterator<Item = Range<usize>> + use<> {
    chunks(rect.range(1), 2 * workers.threads() * task_rows(rect))
}

fn chunks(rows: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    rows.clone()
        .step_by(size)
        .map(move |first| first..(first + size).min(rows.end))
}

/// Shares `rows` among the threads. The results, and so the first error, are in the rows' order.
fn in_order<T: Send>(
    workers: &Workers,
    rect: Rect,
    rows: Range<usize>,
    work: impl Fn(Range<usize>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let mut results = workers.collect(
        chunks(rows, task_rows(rect)).collect(),
        |rows: Range<usize>| (rows.start, work(rows)),
    );
    results.sort_by_key(|(first, _)| *first);
    results.into_iter().map(|(_, result)| result).collect()
}

fn scan_rows(case: &Case, columns: Range<usize>, rows: Range<usize>) -> Result<Scan> {
    const BX: usize = NORMAL_FIELD;
    const BY: usize = NORMAL_FIELD + 1;
    let per_spacing = [0, 1].map(|axis| case.grid.spacing(axis).recip());
    // From one cell earlier along each axis, for the differences.
    let wide = columns.start.saturating_sub(1)..columns.end;
    let (mut row, mut below) = (
        vec![Primitives::default(); wide.len()],
        vec![Primitives::default(); wide.len()],
    );
    case.initial_row(rows.start.saturating_sub(1), wide.clone(), &mut below)?;
    let mut scan = Scan::default();
    for j in rows {
        case.initial_row(j, wide.clone(), &mut row)?;
        for i in columns.start - wide.start..wide.len() {
            let Primitives { value, gradient } = &row[i];
            scan.include(value, case.gamma);
            scan.sums[0] += value[BX].abs() + value[BY].abs();
            scan.sums[1] += (gradient[0][BX] + gradient[1][BY]).abs();
            scan.sums[2] += gradient[0][BX].abs() + gradient[1][BY].abs();
            scan.sums[3] += (value[BX] - row[i.saturating_sub(1)].value[BX]).abs() * per_spacing[0];
            scan.sums[4] += (value[BY] - below[i].value[BY]).abs() * per_spacing[1];
        }
        std::mem::swap(&mut row, &mut below);
    }
    Ok(scan)
}

/// The initial state in `rows` of `rect`, as rows travel to a device.
pub(super) fn initial_rows(
    case: &Case,
    (converter, precision, active): (&Converter, Precision, [bool; 2]),
    rect: Rect,
    rows: Range<usize>,
    workers: &Workers,
) -> Result<Vec<u8>> {
    let width = rect.size[0];
    let pieces = in_order(workers, rect, rows, |rows| {
        let (mut row, mut cells) = (
            vec![Primitives::default(); width],
            Vec::with_capacity(width),
        );
        let mut bytes = Vec::with_capacity(rows.len() * CELL_VALUES * width * precision.bytes());
        for j in rows {
            case.initial_row(j, rect.range(0), &mut row)?;
            cells.clear();
            cells.extend(row.iter().map(|cell| converter.conserved(cell, active)));
            for value in 0..CELL_VALUES {
                bytes.extend(encode(precision, cells.iter().map(|cell| cell[value])));
            }
        }
        Ok(bytes)
    })?;
    Ok(pieces.concat())
}
