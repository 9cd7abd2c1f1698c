//! What a line of cells shares with the faces around it, as seen along one axis.

use crate::backend::loops::lines::{
    LINE_PARTS, Windows, columns, pitch, whole, whole_mut, window, window_mut,
};
use crate::backend::loops::registers::{load, load_along, store};
use crate::backend::loops::states::{SlopeLines, with_slope_lines};
use crate::backend::loops::tile::Strip;
use crate::kernels::constants::Constants;
use crate::kernels::lanes::Lanes;
use crate::kernels::linear::roughness;
use crate::kernels::mhd::{flux, flux_derivative, flux_divergence, primitive_slope, primitives};
use crate::kernels::stencil::{
    FLUX, PSI, ROUGHNESS, SLOPE, SLOPE_FLUX, STATE, SUMMARY, Stencil, summarize,
};
use crate::kernels::update::mixed_in;
use crate::kernels::vector::{TURNED_AXES, Vector, each};
use crate::kernels::work::ADDED_RATE;

/// A line of cells holds their [`cell_parts`](crate::kernels::stencil::cell_parts), and then what
/// crosses the axis. In the gradient form that is what the cell's U loses in the whole stage, by all
/// but this axis's fluxes and the sources. Otherwise it is F'(U)W for each transverse slope.
pub(super) const CELL_CROSSING: usize = SUMMARY + 1;
const _: () = assert!(CELL_CROSSING + 2 <= LINE_PARTS);

/// The axes of the transverse slopes as seen along `axis`. A planar state has only the first.
pub(super) const TRANSVERSE_AXES: [[usize; 2]; 3] = [[1, 2], [0, 2], [0, 1]];

/// Fills `line` from `count` cells of the input, from `offset` cells along `axis` on.
pub(super) fn cell_line<L: Lanes>(
    strip: &Strip<L>,
    (axis, offset): (usize, isize),
    count: usize,
    line: &mut [L::Real],
) {
    let cells = strip.input(axis, offset);
    fill_states(strip, axis, cells, count, line);
    fill_slopes(strip, axis, cells, count, line);
    if strip.setting.constants.scheme.is_lean() {
        take_off_gains(strip, (axis, offset), count, line);
    } else {
        fill_transverse_fluxes(strip, axis, cells, count, line);
    }
}

/// U, its flux and its summary. This loop has the square roots, and is short so that the processor
/// overlaps its rounds.
#[inline(never)]
fn fill_states<L: Lanes>(
    strip: &Strip<L>,
    axis: usize,
    cells: &[L::Real],
    count: usize,
    line: &mut [L::Real],
) {
    let constants = strip.setting.constants;
    let token = strip.token;
    let gas = constants.gas;
    let lines = strip.state_lines(axis);
    let psi = constants.shape.psi();
    let psi = psi.map(|place| &cells[constants.layout.line_of(place) * strip.pitch()..]);
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let pitch = pitch::<L::Real>();
            let line = whole_mut(line);
            let states = lines.vector_lines(cells, 0, count.next_multiple_of(L::WIDTH));
            for column in columns::<L>(count) {
                let line = window_mut::<L>(line, column);
                let state = Vector(each!(8, k => L::load(token, &states[k][column..])));
                store(state, line, pitch, STATE);
                let at = primitives(state, gas);
                let summary = summarize(&at, at.density, gas);
                each!(5, k => summary.0[k].store(&mut line[(8 * SUMMARY + k) * pitch..]));
                store(flux(state, &at), line, pitch, FLUX);
                if let Some(psi) = psi {
                    L::load(token, &psi[column..]).store(&mut line[(8 * SUMMARY + PSI) * pitch..]);
                }
            }
        },
    );
}

/// The slope along the axis and its flux, and in the gradient form the losses across the axis.
#[inline(never)]
fn fill_slopes<L: Lanes>(
    strip: &Strip<L>,
    axis: usize,
    cells: &[L::Real],
    count: usize,
    line: &mut [L::Real],
) {
    let constants = strip.setting.constants;
    let token = strip.token;
    let gas = constants.gas;
    let is_lean = constants.scheme.is_lean();
    let lines = strip.state_lines(axis);
    let len = count.next_multiple_of(L::WIDTH);
    let duration = strip.setting.dt() * strip.setting.slope_weight();
    let weights =
        each!(3, direction => constants.per_cell[TURNED_AXES[axis][direction]] * duration);
    with_slope_lines!(token, lines, cells, len, |slopes, axes| {
        let pitch = pitch::<L::Real>();
        let line = whole_mut(line);
        for column in columns::<L>(count) {
            let line = window_mut::<L>(line, column);
            let cell = Windows::<L, 1> {
                token,
                cells: [line],
            };
            let state = cell.part(0, STATE);
            let at = cell.primitives(0);
            let slope = slopes.slope(column, &at, 0);
            store(slope.conserved, line, pitch, SLOPE);
            let through = flux_derivative(state, &at, slope.primitive, slope.conserved);
            store(through, line, pitch, SLOPE_FLUX);
        }
        for column in columns::<L>(if is_lean { count } else { 0 }) {
            let line = window_mut::<L>(line, column);
            let cell = Windows::<L, 1> {
                token,
                cells: [line],
            };
            let at = cell.primitives(0);
            let across = each!(3, k => slopes.slope(column, &at, k).primitive);
            let weights = [None, Some(weights[1]), (axes == 3).then_some(weights[2])];
            let loss = flux_divergence(&at, across, weights, gas);
            store(loss, line, pitch, CELL_CROSSING);
        }
    });
}

#[inline(never)]
fn fill_transverse_fluxes<L: Lanes>(
    strip: &Strip<L>,
    axis: usize,
    cells: &[L::Real],
    count: usize,
    line: &mut [L::Real],
) {
    let token = strip.token;
    let gas = strip.setting.constants.gas;
    let lines = strip.state_lines(axis);
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let pitch = pitch::<L::Real>();
            let line = whole_mut(line);
            let len = count.next_multiple_of(L::WIDTH);
            let transverse_axes = &TRANSVERSE_AXES[axis][..lines.axes() - 1];
            for (number, across) in transverse_axes.iter().enumerate() {
                let slopes = lines.vector_lines(cells, 1 + across, len);
                for column in columns::<L>(count) {
                    let line = window_mut::<L>(line, column);
                    let cell = Windows::<L, 1> {
                        token,
                        cells: [line],
                    };
                    let at = cell.primitives(0);
                    let slope = Vector(each!(8, k => L::load(token, &slopes[k][column..])));
                    let through = flux_derivative(
                        cell.part(0, STATE),
                        &at,
                        primitive_slope(&at, slope, gas),
                        slope,
                    );
                    store(through, line, pitch, CELL_CROSSING + number);
                }
            }
        },
    );
}

/// Takes the added rate and the earlier states' share off the losses in `line`.
fn take_off_gains<L: Lanes>(
    strip: &Strip<L>,
    (axis, offset): (usize, isize),
    count: usize,
    line: &mut [L::Real],
) {
    let weights = strip.setting.stage.weights;
    let added = strip.work_beside(&ADDED_RATE, axis, offset);
    if added.is_none() && weights.euler == 1.0 {
        return;
    }
    let token = strip.token;
    let cell_pitch = strip.pitch();
    let states = strip.summands(axis, offset);
    let duration = strip.setting.dt() * weights.euler;
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let pitch = pitch::<L::Real>();
            let line = whole_mut(line);
            for column in columns::<L>(count) {
                let line = window_mut::<L>(line, column);
                let mut loss = load::<L>(token, line, pitch, CELL_CROSSING);
                if let Some(added) = added {
                    loss = load_along::<L>(token, &added[column..], cell_pitch, 0, axis)
                        .fma(-duration, loss);
                }
                if weights.euler != 1.0 {
                    let states = each!(3, role => load_along(token, &states[role][column..], cell_pitch, 0, axis));
                    loss = loss - mixed_in(weights, states);
                }
                store(loss, line, pitch, CELL_CROSSING);
            }
        },
    );
}

/// ρvz and Bz, as seen along x or y.
pub(super) const OUT_OF_PLANE: [usize; 2] = [3, 6];

/// Whether `count` cells of a 2D `line` have no vz or Bz, nor slopes of them along the axis. Most problems in a
/// plane have none, and their fluxes are then zero.
#[inline(never)]
pub(super) fn is_planar<L: Lanes>(
    token: L::Token,
    line: &[L::Real],
    count: usize,
    constants: &Constants,
) -> bool {
    constants.shape.axes == 2
        && L::specialised(
            token,
            #[inline(always)]
            move || {
                let pitch = pitch::<L::Real>();
                let mut size = L::splat(token, 0.0);
                for column in columns::<L>(count) {
                    // The last register moves back, as what lies past the cells may be anything.
                    let cells = window::<L>(line, column.min(count.saturating_sub(L::WIDTH)));
                    let sizes = each!(2, part => {
                        let first = 8 * [STATE, SLOPE][part];
                        let values = each!(2, k => L::load(token, &cells[(first + OUT_OF_PLANE[k]) * pitch..]));
                        values[0].abs() + values[1].abs()
                    });
                    size = size + (sizes[0] + sizes[1]);
                    if column == 0 && !size.is_zero() {
                        break;
                    }
                }
                size.is_zero()
            },
        )
}

/// Notes in `count` cells of `line` their roughness towards those of the `next` line, or without one
/// towards their own neighbours.
#[inline(never)]
pub(super) fn roughness_line<L: Lanes>(
    token: L::Token,
    line: &mut [L::Real],
    next: Option<&[L::Real]>,
    count: usize,
    constants: &Constants,
) {
    let gas = constants.gas;
    L::specialised(
        token,
        #[inline(always)]
        move || {
            for column in columns::<L>(count) {
                let cells = [whole(line), whole(next.unwrap_or(&line[1..]))];
                let share = roughness(&Windows::<L, 2>::at(token, cells, column), 0, gas);
                share.store(&mut line[(8 * SUMMARY + ROUGHNESS) * pitch::<L::Real>() + column..]);
            }
        },
    );
}
