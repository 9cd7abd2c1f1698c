//! Corrects the slopes of a lean stage where they cannot trust the central difference of the earlier
//! states' share.

use super::faces::{CELL_SHARES, FACE_LIMITED};
use crate::backend::loops::lines::{Windows, columns, pitch, window_mut};
use crate::backend::loops::registers::{load, load_along, store};
use crate::backend::loops::tile::Strip;
use crate::kernels::lanes::Lanes;
use crate::kernels::limiter::rebuilt_slopes;
use crate::kernels::linear::{transverse_inflow, trusted_share};
use crate::kernels::stencil::Stencil;
use crate::kernels::update::mixed_in;
use crate::kernels::vector::{Vector, each};

/// `cells` is the strip's own line, and `faces` are those above it. A moving side's ghosts hold the
/// state of their time rather than a stage's, so the share has a kink there.
#[inline(never)]
pub(super) fn correct_mixing<L: Lanes>(
    strip: &Strip<L>,
    axis: usize,
    cells: &[L::Real],
    faces: &mut [L::Real],
) {
    let Strip {
        token,
        count,
        setting,
        ..
    } = *strip;
    let has_moving_sides = setting.constants.has_moving_sides;
    let cell_pitch = strip.pitch();
    let rows = [-2, -1, 0, 1, 2].map(|offset| strip.summands(axis, offset));
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let pitch = pitch::<L::Real>();
            for column in columns::<L>(count) {
                let faces = window_mut::<L>(faces, column);
                let roughness = L::load(token, &faces[CELL_SHARES * pitch..]);
                if roughness.is_zero() && !has_moving_sides {
                    continue;
                }
                let mut mixed = [Vector::splat(roughness); 5];
                for (cell, (mixed, states)) in mixed.iter_mut().zip(&rows).enumerate() {
                    if cell != 2 || has_moving_sides {
                        let states = each!(3, role => load_along(token, &states[role][column..], cell_pitch, 0, axis));
                        *mixed = mixed_in(setting.stage.weights, states);
                    }
                }
                let central = Vector(
                    each!(8, k => transverse_inflow(each!(4, cell => mixed[cell + cell / 2].0[k]))),
                ) * (-1.0 / 12.0);
                let slope = if has_moving_sides {
                    rebuilt_slopes(mixed)
                } else {
                    central
                };
                let doubt = (mixed[3] - mixed[1]).fma(-0.5, central);
                let at = Windows::<L, 1>::at(token, [cells], column).primitives(0);
                let correction =
                    slope * trusted_share(&at, doubt, roughness, setting.constants.gas) - central;
                store(
                    load::<L>(token, faces, pitch, FACE_LIMITED) + correction,
                    faces,
                    pitch,
                    FACE_LIMITED,
                );
            }
        },
    );
}
