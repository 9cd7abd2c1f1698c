//! Adds one axis's part of the Euler step to a strip's sums.

use super::cells::{CELL_CROSSING, TRANSVERSE_AXES};
use super::faces::{FACE_LIMITED, FACE_NORMAL, FACE_PSI, FACE_VALUE};
use crate::backend::loops::lines::{Windows, columns, line, pitch, whole, whole_mut, window_mut};
use crate::backend::loops::tile::{Strip, Targets};
use crate::kernels::lanes::{Lanes, fma};
use crate::kernels::linear::transverse_inflow;
use crate::kernels::stencil::Stencil;
use crate::kernels::vector::{ENERGY, TURN, each};
use crate::kernels::work::MASS_FLUXES;
use crate::problem::StateShape;

/// Of five consecutive cells, those around the middle one.
pub(super) const NEIGHBOURS: [usize; 4] = [0, 1, 3, 4];

/// The lines of a strip and on either side of it, along one axis.
pub(super) struct Surroundings<'a, R> {
    /// The lower and the upper.
    pub faces: [&'a [R]; 2],
    pub neighbours: [&'a [R]; 4],
}

/// `sums` has a line for each of a cell's values. The first axis to be swept overwrites them, and in a
/// lean stage each axis writes its own slope.
pub(super) fn add_inflow<L: Lanes>(
    strip: &Strip<L>,
    targets: &mut Targets<L::Real>,
    axis: usize,
    around: Surroundings<L::Real>,
    sums: &mut [L::Real],
) {
    let constants = strip.setting.constants;
    each!(2, side => targets.work.write(&MASS_FLUXES, 2 * axis + side, around.faces[side]));
    if strip.setting.stage.index == 0 && !constants.scheme.is_lean() {
        keep_limited_slopes(strip, axis, around.faces[1], targets.start);
    }
    [add_along::<L, 0>, add_along::<L, 1>, add_along::<L, 2>][axis](strip, around, sums);
}

#[inline(never)]
fn keep_limited_slopes<L: Lanes>(
    strip: &Strip<L>,
    axis: usize,
    upper_faces: &[L::Real],
    start: &mut [L::Real],
) {
    let token = strip.token;
    let is_isothermal = strip.setting.constants.gas.isothermal.is_some();
    L::specialised(
        token,
        #[inline(always)]
        move || {
            for (k, &own) in TURN[axis].iter().enumerate() {
                let kept = f64::from(!(is_isothermal && own == ENERGY));
                let limited = line::<L>(upper_faces, 8 * FACE_LIMITED + k);
                let start = &mut start[StateShape::slope(axis, own) * strip.pitch()..];
                for column in columns::<L>(strip.count) {
                    fma(L::load(token, &limited[column..]), kept, 0.0).store(&mut start[column..]);
                }
            }
        },
    );
}

/// Adds `change` to one of the `sums`, or `overwrites` it.
///
/// The addition is not fused with the change, so that the order of two axes does not matter.
/// Starting from +0 keeps −0 out of the sum, so skipping a flux that is zero alters no bit.
#[inline(always)]
fn add<L: Lanes>(sums: &mut [L::Real], value: usize, overwrites: bool, change: L) {
    let sum = &mut sums[value * pitch::<L::Real>()..];
    let so_far = if overwrites {
        change.constant(0.0)
    } else {
        L::load(change.token(), sum)
    };
    (change + so_far).store(sum);
}

/// With the axis as a constant, so are the addresses of the turned lines.
#[inline(never)]
fn add_along<L: Lanes, const AXIS: usize>(
    strip: &Strip<L>,
    around: Surroundings<L::Real>,
    sums: &mut [L::Real],
) {
    let constants = strip.setting.constants;
    let token = strip.token;
    let count = strip.count;
    let shape = constants.shape;
    let is_lean = constants.scheme.is_lean();
    let rate = strip.setting.dt() * constants.per_cell[AXIS];
    let slope_rate = rate * strip.setting.slope_weight();
    let is_first = constants.active_axes().next_back() == Some(AXIS);
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let faces = each!(2, side => whole(around.faces[side]));
            let neighbours = each!(4, cell => whole(around.neighbours[cell]));
            let sums = whole_mut(sums);
            for column in columns::<L>(count) {
                let faces = Windows::<L, 2>::at(token, faces, column);
                let neighbours = Windows::<L, 4>::at(token, neighbours, column);
                let sums = window_mut::<L>(sums, column);
                each!(8, k => add(sums, TURN[AXIS][k], is_first, net_flux(&faces, FACE_VALUE, k) * rate));
                if let Some(psi) = shape.psi() {
                    add(sums, psi, is_first, net_flux(&faces, FACE_PSI, 0) * rate);
                }
                if is_lean {
                    each!(8, k => {
                        let stepped = fma(net_flux(&faces, FACE_NORMAL, k), slope_rate, faces.entry(1, FACE_LIMITED, k));
                        let slope = fma(crossing(&neighbours, 0, k), 1.0 / 12.0, stepped);
                        add(sums, StateShape::slope(AXIS, TURN[AXIS][k]), true, slope);
                    });
                    continue;
                }
                each!(8, k => {
                    let stepped = fma(net_flux(&faces, FACE_NORMAL, k), rate, faces.entry(1, FACE_LIMITED, k));
                    add(sums, StateShape::slope(AXIS, TURN[AXIS][k]), is_first, stepped);
                });
                each!(2, number => if number + 1 < shape.axes {
                    let across = TRANSVERSE_AXES[AXIS][number];
                    each!(8, k => {
                        let change = crossing(&neighbours, number, k) * (rate / 12.0);
                        add(sums, StateShape::slope(across, TURN[AXIS][k]), is_first, change);
                    });
                });
            }
        },
    );
}

#[inline(always)]
fn net_flux<L: Lanes>(faces: &Windows<L, 2>, part: usize, k: usize) -> L {
    faces.entry(0, part, k) - faces.entry(1, part, k)
}

#[inline(always)]
fn crossing<L: Lanes>(neighbours: &Windows<L, 4>, number: usize, k: usize) -> L {
    transverse_inflow(each!(4, cell => neighbours.entry(cell, CELL_CROSSING + number, k)))
}
