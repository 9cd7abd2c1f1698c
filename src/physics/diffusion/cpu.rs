//! The pass that finds each cell's diffusive rate, before the sweep adds it.

use crate::backend::loops::block::shifted;
use crate::backend::loops::lines::Scratch;
use crate::backend::loops::lines::{Windows, pitch, window_mut};
use crate::backend::loops::registers::{load, load_along, store, store_along};
use crate::backend::loops::tile::{StageSetting, Strip, Targets, Tile};
use crate::kernels::diffusion::{diffusive_flux, diffusive_parts, velocity_slope};
use crate::kernels::lanes::Lanes;
use crate::kernels::mhd::Gas;
use crate::kernels::vector::{Vector, each};
use crate::kernels::work::ADDED_RATE;
use crate::physics::walls::cpu::close_faces;

// The names by which `shaders/diffusion.wgsl` knows the term's formulas and its switch.
pub(super) const DIFFUSIVITIES: &str = "diffusivity_formulas";
pub(super) const IS_VISCOUS: &str = "IS_VISCOUS";

/// The axes that turn into x, y and z as seen along each axis.
const TURNED_AXES: [[usize; 3]; 3] = [[0, 1, 2], [1, 0, 2], [2, 1, 0]];

pub(super) fn diffuse_tile<L: Lanes>(
    token: L::Token,
    tile: &mut Tile<L::Real>,
    scratch: &mut Scratch<L::Real>,
) {
    let setting = tile.setting();
    let active = setting.constants.active;
    for column in tile.columns() {
        for axis in [2, 1].into_iter().filter(|&axis| active[axis]) {
            for across in column.range(3 - axis) {
                for along in column.range(axis) {
                    let row = if axis == 1 {
                        [along, across]
                    } else {
                        [across, along]
                    };
                    let (strip, mut targets) = tile.strip::<L>(token, column, row);
                    march(
                        &strip,
                        &mut targets,
                        axis,
                        along == column.start[axis],
                        scratch,
                    );
                }
            }
        }
        for row in (0..column.row_count()).filter(|_| active[0]) {
            let [_, j, k] = column.row_start(row);
            let (strip, mut targets) = tile.strip::<L>(token, column, [j, k]);
            cell_line(
                &strip,
                (0, -2),
                strip.count + 4,
                &mut scratch.spare,
                &mut scratch.x_cells,
            );
            face_line::<L>(
                token,
                each!(4, k => &scratch.x_cells[k..]),
                strip.count + 1,
                setting.constants.gas,
                &mut scratch.x_faces,
            );
            each!(2, side => close_faces(&strip, 0, side, None, &mut scratch.x_faces[side..]));
            add_inflow(
                &strip,
                &mut targets,
                0,
                each!(2, k => &scratch.x_faces[k..]),
                &mut scratch.spare,
            );
        }
    }
}

fn march<L: Lanes>(
    strip: &Strip<L>,
    targets: &mut Targets<L::Real>,
    axis: usize,
    begins: bool,
    scratch: &mut Scratch<L::Real>,
) {
    for offset in if begins { -2 } else { 2 }..=2 {
        scratch.rows.rotate_left(1);
        cell_line(
            strip,
            (axis, offset),
            strip.count,
            &mut scratch.spare,
            &mut scratch.rows[4],
        );
        if offset >= 1 {
            scratch.row_faces.swap(0, 1);
            face_line::<L>(
                strip.token,
                each!(4, k => &scratch.rows[1 + k][..]),
                strip.count,
                strip.setting.constants.gas,
                &mut scratch.row_faces[1],
            );
        }
    }
    each!(2, side => close_faces(strip, axis, side, None, &mut scratch.row_faces[side]));
    add_inflow(
        strip,
        targets,
        axis,
        each!(2, k => &scratch.row_faces[k][..]),
        &mut scratch.spare,
    );
}

#[inline(never)]
fn cell_line<L: Lanes>(
    strip: &Strip<L>,
    (axis, offset): (usize, isize),
    count: usize,
    diffusivities: &mut [L::Real],
    line: &mut [L::Real],
) {
    let StageSetting {
        constants,
        formulas,
        ..
    } = strip.setting;
    let program = formulas.program(DIFFUSIVITIES);
    strip.evaluate(
        program,
        (axis, offset),
        count,
        diffusivities,
        pitch::<L::Real>(),
    );
    let token = strip.token;
    let cells = strip.input(axis, offset);
    let cell_pitch = strip.pitch();
    let axes = TURNED_AXES[axis];
    let per_cell = axes.map(|axis| constants.per_cell[axis]);
    let beside = [axes[1], axes[2]].map(|across| {
        let first = shifted(strip.place, axis, offset);
        let is_sheared = constants.is_on(IS_VISCOUS) && constants.active[across];
        is_sheared
            .then(|| [-2, -1, 1, 2].map(|offset| strip.input_at(shifted(first, across, offset))))
    });
    let upcoming = strip.upcoming_input(axis.max(1), offset.max(0) + 1);
    L::specialised(
        token,
        #[inline(always)]
        || {
            for column in (0..count).step_by(L::WIDTH) {
                upcoming.prefetch(column);
                let cells = &cells[column..];
                let slopes = each!(3, k => if axes[k] < constants.shape.axes {
                    load_along(token, cells, cell_pitch, 1 + axes[k], axis)
                } else {
                    Vector::splat(L::splat(token, 0.0))
                });
                let shears = each!(2, k => match beside[k] {
                    Some(lines) => velocity_slope(each!(4, cell => load_along(token, &lines[cell][column..], cell_pitch, 0, axis))),
                    None => [L::splat(token, 0.0); 3],
                });
                let diffusivities = each!(3, k => L::load(token, &diffusivities[k * pitch::<L::Real>() + column..]));
                let parts = diffusive_parts(
                    load_along(token, cells, cell_pitch, 0, axis),
                    slopes,
                    shears,
                    per_cell,
                    diffusivities,
                    constants,
                );
                let line = window_mut::<L>(line, column);
                each!(4, part => store(parts[part], line, pitch::<L::Real>(), part));
            }
        },
    );
}

#[inline(never)]
fn face_line<L: Lanes>(
    token: L::Token,
    cells: [&[L::Real]; 4],
    count: usize,
    gas: Gas,
    faces: &mut [L::Real],
) {
    L::specialised(
        token,
        #[inline(always)]
        || {
            for column in (0..count).step_by(L::WIDTH) {
                let flux = diffusive_flux(&Windows::<L, 4>::at(token, cells, column), gas);
                store(flux, window_mut::<L>(faces, column), pitch::<L::Real>(), 0);
            }
        },
    );
}

/// Adds the rate from the lower and upper `faces` along `axis`. The first axis overwrites instead.
#[inline(never)]
fn add_inflow<L: Lanes>(
    strip: &Strip<L>,
    targets: &mut Targets<L::Real>,
    axis: usize,
    faces: [&[L::Real]; 2],
    rates: &mut [L::Real],
) {
    let token = strip.token;
    let constants = strip.setting.constants;
    let cell_pitch = strip.pitch();
    let overwrites = constants.active_axes().next_back() == Some(axis);
    let earlier = targets.work.read(&ADDED_RATE).filter(|_| !overwrites);
    let pitch = pitch::<L::Real>();
    let count = strip.count;
    L::specialised(
        token,
        #[inline(always)]
        || {
            for column in (0..count).step_by(L::WIDTH) {
                let [lower, upper] =
                    each!(2, side => load::<L>(token, &faces[side][column..], pitch, 0));
                let mut rate: Vector<L> = (lower - upper) * constants.per_cell[axis];
                if let Some(earlier) = earlier {
                    rate = rate + load_along(token, &earlier[column..], cell_pitch, 0, axis);
                }
                store_along(rate, &mut rates[column..], pitch, 0, axis);
            }
        },
    );
    // The density does not diffuse.
    for value in 1..8 {
        targets
            .work
            .write(&ADDED_RATE, value, &rates[value * pitch..]);
    }
}
