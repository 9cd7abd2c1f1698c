//! Closes the faces of a strip that lie in a wall or a one-way side.

use std::ops::Range;

use crate::backend::loops::lines::pitch;
use crate::backend::loops::registers::{load, load_along, store};
use crate::backend::loops::tile::Strip;
use crate::kernels::lanes::{Lanes, MOST_LANES, Real, Scalar};
use crate::kernels::walls::{FaceKind, closed_flux};
use crate::kernels::work::FACE_KINDS;

/// The strip's columns whose lower (`side` 0) or upper face along `axis` lies in a side of the grid.
pub(crate) fn columns_on_side<L: Lanes>(
    strip: &Strip<L>,
    axis: usize,
    side: usize,
) -> Range<usize> {
    let edge = side * (strip.setting.constants.cells[axis] - 1);
    let distance = edge as isize - strip.first_in_grid()[axis];
    match axis {
        0 if (0..strip.count as isize).contains(&distance) => {
            distance as usize..distance as usize + 1
        }
        1 | 2 if distance == 0 => 0..strip.count,
        _ => 0..0,
    }
}

/// `faces` is a line of the fluxes of U through the strip's lower (`side` 0) or upper faces.
/// `steady` holds the equilibrium's mass fluxes, if they will be taken off these.
pub(crate) fn close_faces<L: Lanes>(
    strip: &Strip<L>,
    axis: usize,
    side: usize,
    steady: Option<&[L::Real]>,
    faces: &mut [L::Real],
) {
    let constants = strip.setting.constants;
    let Some(kinds) = strip.work(&FACE_KINDS) else {
        return;
    };
    let cells = [0, 2 * side as isize - 1].map(|offset| strip.input(axis, offset));
    let held = steady.map(|fluxes| &fluxes[(2 * axis + side) * strip.pitch()..]);
    for column in columns_on_side(strip, axis, side) {
        let flux = closed_flux(
            load::<Scalar<L::Real>>((), &faces[column..], pitch::<L::Real>(), 0),
            FaceKind::unpacked(kinds[column].into(), 2 * axis + side),
            side,
            cells.map(|cells| load_along((), &cells[column..], strip.pitch(), 0, axis)),
            held.map_or(Scalar::new(0.0), |held| Scalar(held[column])),
            constants.gas,
        );
        store(flux, &mut faces[column..], pitch::<L::Real>(), 0);
    }
}

/// 1 in each lane whose `face` is of a kind that `holds`, and 0 in the others. `kinds` is the work
/// array from the register's first cell on, if the run has one.
#[inline(always)]
pub(crate) fn faces_where<L: Lanes>(
    token: L::Token,
    kinds: Option<&[L::Real]>,
    face: usize,
    holds: fn(FaceKind) -> bool,
) -> L {
    let Some(kinds) = kinds else {
        return L::splat(token, 0.0);
    };
    let mut lanes = [L::Real::round_from(0.0); MOST_LANES];
    if !L::load(token, kinds).is_zero() {
        for (lane, &kinds) in lanes.iter_mut().zip(&kinds[..L::WIDTH]) {
            let kind = FaceKind::unpacked(kinds.into(), face);
            *lane = L::Real::round_from(f64::from(holds(kind)));
        }
    }
    L::load(token, &lanes)
}
