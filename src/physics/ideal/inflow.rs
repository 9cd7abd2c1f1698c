//! Adds one axis's part of the Euler step to a strip of the output.

use super::lines::{
    CELL_TRANSVERSE, FACE_NORMAL, FACE_PSI, FACE_VALUE, OUT_OF_PLANE, TRANSVERSE_AXES,
};
use crate::backend::loops::lines::pitch;
use crate::backend::loops::registers::EqualLines;
use crate::backend::loops::tile::{StageSetting, Strip, Targets};
use crate::kernels::lanes::{Lanes, fma};
use crate::kernels::linear::transverse_inflow;
use crate::kernels::vector::{NORMAL_FIELD, TURN, each};
use crate::kernels::work::{MASS_FLUXES, STEADY_LIMITING};
use crate::problem::{StateShape, VECTOR};

/// Of five consecutive cells, those around the middle one.
pub(super) const NEIGHBOURS: [usize; 4] = [0, 1, 3, 4];

/// The lines on either side of a strip, along one axis.
pub(super) struct Surroundings<'a, R> {
    /// The lower and the upper.
    pub faces: [&'a [R]; 2],
    pub neighbours: [&'a [R]; 4],
    /// Whether they and the strip all are.
    pub is_planar: bool,
}

/// Adds what flows in along `axis` to the output, and the limited `slopes` along that axis. The
/// first axis to be swept overwrites instead.
#[inline(never)]
pub(super) fn add_inflow<L: Lanes>(
    strip: &Strip<L>,
    targets: &mut Targets<L::Real>,
    axis: usize,
    around: Surroundings<L::Real>,
    slopes: &mut [L::Real],
) {
    let StageSetting {
        constants, stage, ..
    } = strip.setting;
    let token = strip.token;
    let cell_pitch = strip.pitch();
    let shape = constants.shape;
    let pitch = pitch::<L::Real>();
    let columns = strip.count.next_multiple_of(L::WIDTH);
    let rate = strip.setting.dt() * constants.per_cell[axis];
    let overwrites = constants.active_axes().next_back() == Some(axis);
    let steady = strip
        .work(&STEADY_LIMITING)
        .map(|lines| &lines[VECTOR * axis * cell_pitch..]);
    each!(2, side => targets.work.write(&MASS_FLUXES, 2 * axis + side, around.faces[side]));
    let Targets { output, start, .. } = targets;
    L::specialised(
        token,
        #[inline(always)]
        || {
            let mut output = Output::<L> {
                token,
                lines: output,
                pitch: cell_pitch,
                columns,
                overwrites,
            };
            let faces = |line: usize| each!(2, side => &around.faces[side][line * pitch..]);
            for (k, &own) in TURN[axis].iter().enumerate() {
                let limited = &mut slopes[k * pitch..][..columns];
                let normal = StateShape::slope(axis, own);
                if let Some(steady) = steady {
                    let held = &steady[own * cell_pitch..];
                    limited
                        .iter_mut()
                        .zip(held)
                        .for_each(|(slope, &held)| *slope -= held);
                }
                if stage.index == 0 {
                    start[normal * cell_pitch..][..columns].copy_from_slice(limited);
                }
                if around.is_planar && OUT_OF_PLANE.contains(&k) && steady.is_none() {
                    (0..shape.vectors())
                        .for_each(|part| output.add_nothing(StateShape::in_vector(part, own)));
                    continue;
                }
                output.add(
                    own,
                    faces(8 * FACE_VALUE + k),
                    #[inline(always)]
                    |[lower, upper]| (lower - upper) * rate,
                );
                let [lower, upper] = faces(8 * FACE_NORMAL + k);
                output.add(
                    normal,
                    [lower, upper, limited],
                    #[inline(always)]
                    |[lower, upper, limited]| fma(lower - upper, rate, limited),
                );
                for (slope, across) in TRANSVERSE_AXES[axis][..shape.axes - 1].iter().enumerate() {
                    let value = StateShape::slope(*across, own);
                    let line = 8 * (CELL_TRANSVERSE + slope) + k;
                    // The field along an axis has no flux along it.
                    if k == NORMAL_FIELD {
                        output.add_nothing(value);
                    } else {
                        let fluxes = each!(4, cell => &around.neighbours[cell][line * pitch..]);
                        output.add(
                            value,
                            fluxes,
                            #[inline(always)]
                            |fluxes| transverse_inflow(fluxes) * (rate / 12.0),
                        );
                    }
                }
            }
            if let Some(psi) = shape.psi() {
                output.add(
                    psi,
                    faces(8 * FACE_PSI),
                    #[inline(always)]
                    |[lower, upper]| (lower - upper) * rate,
                );
            }
        },
    );
}

/// A strip's lines of the output.
struct Output<'a, L: Lanes> {
    token: L::Token,
    lines: &'a mut [L::Real],
    pitch: usize,
    columns: usize,
    overwrites: bool,
}

impl<L: Lanes> Output<'_, L> {
    /// Adds the `change` that the `terms` give to line `value`. The addition is not fused with
    /// the change, so that the order of two axes does not matter.
    #[inline(always)]
    fn add<const N: usize>(
        &mut self,
        value: usize,
        terms: [&[L::Real]; N],
        change: impl Fn([L; N]) -> L,
    ) {
        let token = self.token;
        let overwrites = self.overwrites;
        let line = &mut self.lines[value * self.pitch..];
        EqualLines::new(terms, self.columns).zip::<L>(
            token,
            line,
            #[inline(always)]
            |sum, values| {
                // Starting from +0 keeps −0 out of the sum, so skipping a zero change alters no bit.
                let so_far = if overwrites {
                    L::splat(token, 0.0)
                } else {
                    L::load(token, sum)
                };
                (change(values) + so_far).store(sum);
            },
        );
    }

    #[inline(always)]
    fn add_nothing(&mut self, value: usize) {
        if self.overwrites {
            let zero = L::splat(self.token, 0.0);
            self.add(value, [], |[]| zero);
        }
    }
}
