//! The fluxes through a line of faces and the limited slopes of the cells below them, with the
//! direction already turned away.

use super::cells::OUT_OF_PLANE;
use super::rough::RoughColumns;
use crate::backend::loops::lines::{Windows, columns, pitch, whole, whole_mut, window_mut};
use crate::backend::loops::registers::{load, store};
use crate::kernels::cleaning::clean_face;
use crate::kernels::constants::Constants;
use crate::kernels::control::StepControl;
use crate::kernels::face::{Projections, face_speed, nonlinear_fluxes};
use crate::kernels::lanes::Lanes;
use crate::kernels::limiter::limited_slope;
use crate::kernels::linear::{cell_roughness, face_roughness, linear_fluxes, linear_slope};
use crate::kernels::vector::{ENERGY, NORMAL_FIELD, each};
use crate::kernels::wind::{damp_wind, wind_speed};

// The parts of a line of faces: the fluxes of U and of the normal slope, the limited slope of the
// cell below, and the flux of ψ.
pub(super) const FACE_VALUE: usize = 0;
pub(super) const FACE_NORMAL: usize = 1;
pub(super) const FACE_LIMITED: usize = 2;
pub(super) const FACE_PSI: usize = 3;

// Single lines after those: α, and the nonlinear path's share in the face and in the cell below.
const SPEED_LINE: usize = 8 * FACE_PSI + 1;
const FACE_SHARES: usize = SPEED_LINE + 1;
pub(super) const CELL_SHARES: usize = SPEED_LINE + 2;

/// Four lines of cells, between the middle two of which lie `count` faces.
#[derive(Clone, Copy)]
pub(super) struct FaceLine<'a, R> {
    pub cells: [&'a [R]; 4],
    pub count: usize,
    pub axis: usize,
    /// Whether all four are.
    pub is_planar: bool,
    pub control: &'a StepControl,
    pub constants: &'a Constants,
}

/// The linear fluxes and slopes, a variable at a time, which keeps their weights in registers.
#[inline(never)]
pub(super) fn linear_line<L: Lanes>(
    token: L::Token,
    line: &FaceLine<L::Real>,
    faces: &mut [L::Real],
) {
    let FaceLine {
        count,
        is_planar,
        constants,
        ..
    } = *line;
    let global = line.control.axis_speeds(line.axis);
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let pitch = pitch::<L::Real>();
            let faces = whole_mut(faces);
            let cells = each!(4, k => whole(line.cells[k]));
            for column in columns::<L>(count) {
                let stencil = Windows::<L, 4>::at(token, cells, column);
                let faces = window_mut::<L>(faces, column);
                let of_cell = cell_roughness(&stencil);
                let of_face = face_roughness(&stencil);
                face_speed(&stencil, global, constants).store(&mut faces[SPEED_LINE * pitch..]);
                of_face.store(&mut faces[FACE_SHARES * pitch..]);
                of_cell.store(&mut faces[CELL_SHARES * pitch..]);
            }
            for k in 0..8 {
                let is_absent = is_planar && OUT_OF_PLANE.contains(&k);
                for column in columns::<L>(count) {
                    let faces = window_mut::<L>(faces, column);
                    let mut parts = [L::splat(token, 0.0); 3];
                    if !is_absent {
                        let stencil = Windows::<L, 4>::at(token, cells, column);
                        let alpha = L::load(token, &faces[SPEED_LINE * pitch..]);
                        let [value, normal] = linear_fluxes(&stencil, k, alpha);
                        parts = [value, normal, linear_slope(&stencil, k)];
                    }
                    each!(3, part => parts[part].store(&mut faces[(8 * part + k) * pitch..]));
                }
            }
        },
    );
}

/// The next register of the nonlinear path, from `column` on. Without `shares` that is all of them.
///
/// Joining runs takes a second copy of each kernel. The classic weights, which seldom come with the
/// linear path, do without.
#[inline(always)]
fn next_register<L: Lanes, const Z: bool>(
    token: L::Token,
    faces: &[L::Real],
    shares: Option<usize>,
    column: usize,
    count: usize,
) -> Option<RoughColumns> {
    match shares {
        Some(shares) => {
            RoughColumns::next::<L, Z>(token, &faces[shares * pitch::<L::Real>()..], column..count)
        }
        None => (column < count).then_some(column.into()),
    }
}

/// The nonlinear fluxes, wherever a face is rough.
#[inline(never)]
pub(super) fn nonlinear_line<L: Lanes, const Z: bool>(
    token: L::Token,
    line: &FaceLine<L::Real>,
    faces: &mut [L::Real],
    room: &mut [Projections<L>; 2],
) {
    let FaceLine {
        count, constants, ..
    } = *line;
    let global = line.control.axis_speeds(line.axis);
    let shares = constants.scheme.linear_path.then_some(FACE_SHARES);
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let cells = each!(4, k => whole(line.cells[k]));
            let mut column = 0;
            while let Some(register) = next_register::<L, Z>(token, faces, shares, column, count) {
                let fluxes = match register.unbroken() {
                    Some(first) => nonlinear_fluxes::<L, Z>(
                        &Windows::<L, 4>::at(token, cells, first),
                        global,
                        constants,
                        room,
                    ),
                    None => nonlinear_fluxes::<L, Z>(
                        &register.stencil::<L, 4>(token, cells),
                        global,
                        constants,
                        room,
                    ),
                };
                register.store(fluxes, faces, FACE_VALUE, shares);
                column = register.end::<L>();
            }
        },
    );
}

/// Completes the fluxes with the damping of winds and the cleaning.
#[inline(never)]
pub(super) fn damping_line<L: Lanes>(
    token: L::Token,
    line: &FaceLine<L::Real>,
    faces: &mut [L::Real],
) {
    let FaceLine {
        count,
        constants,
        control,
        ..
    } = *line;
    let global = control.axis_speeds(line.axis);
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let pitch = pitch::<L::Real>();
            let faces = whole_mut(faces);
            let cells = each!(4, k => whole(line.cells[k]));
            for column in columns::<L>(count) {
                let stencil = Windows::<L, 4>::at(token, cells, column);
                let faces = window_mut::<L>(faces, column);
                let wind = wind_speed(&stencil, constants);
                let alpha = face_speed(&stencil, global, constants);
                if !wind.if_below(alpha, wind.constant(0.0), wind).is_zero() {
                    for part in [FACE_VALUE, FACE_NORMAL] {
                        let mut flux = load::<L>(token, faces, pitch, part);
                        damp_wind(&stencil, wind, alpha, &mut flux);
                        store(flux, faces, pitch, part);
                    }
                }
                if constants.shape.cleaning {
                    let mut flux = load::<L>(token, faces, pitch, FACE_VALUE);
                    let psi_flux = clean_face(&stencil, control.cleaning_speed, &mut flux);
                    each!(2, which => {
                        let k = [NORMAL_FIELD, ENERGY][which];
                        flux.0[k].store(&mut faces[(8 * FACE_VALUE + k) * pitch..]);
                    });
                    psi_flux.store(&mut faces[8 * FACE_PSI * pitch..]);
                }
            }
        },
    );
}

/// The nonlinear limiter's slopes, wherever one of `count` cells of the middle of three lines is
/// rough. `faces` are those above them.
#[inline(never)]
pub(super) fn slope_line<L: Lanes, const Z: bool>(
    token: L::Token,
    cells: [&[L::Real]; 3],
    count: usize,
    constants: &Constants,
    faces: &mut [L::Real],
) {
    let shares = constants.scheme.linear_path.then_some(CELL_SHARES);
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let cells = each!(3, k => whole(cells[k]));
            let mut column = 0;
            while let Some(register) = next_register::<L, Z>(token, faces, shares, column, count) {
                let slope = match register.unbroken() {
                    Some(first) => {
                        limited_slope::<L, Z>(&Windows::<L, 3>::at(token, cells, first), constants)
                    }
                    None => {
                        limited_slope::<L, Z>(&register.stencil::<L, 3>(token, cells), constants)
                    }
                };
                register.store([slope], faces, FACE_LIMITED, shares);
                column = register.end::<L>();
            }
        },
    );
}
