//! One Runge-Kutta stage over a tile of rows. It marches up narrow strips, so that the fluxes stay
//! in cache until they are used. Each axis adds its part of the Euler step to the output's row,
//! and [`finish_strip`] turns that sum into the stage's result.

use super::finish::finish_strip;
use super::forcing::add_forcing;
use super::inflow::{NEIGHBOURS, Surroundings, add_inflow};
use super::lines::{
    FaceLine, cell_line, is_planar, linear_line, nonlinear_line, note_roughness, roughness_line,
    slope_line,
};
use crate::backend::loops::lines::Scratch;
use crate::backend::loops::registers::Upcoming;
use crate::backend::loops::tile::{StageSetting, Strip, Targets, Tile};
use crate::kernels::lanes::Lanes;
use crate::kernels::vector::each;
use crate::kernels::work::STEADY_MASS_FLUXES;
use crate::physics::walls::cpu::close_faces;
use crate::problem::Weights;

pub(super) fn sweep_tile<L: Lanes>(
    token: L::Token,
    tile: &mut Tile<L::Real>,
    scratch: &mut Scratch<L::Real>,
) {
    let active = tile.setting().constants.active;
    // Which of the scratch's rows have no vz or Bz.
    let mut planar_rows = [false; 5];
    for column in tile.columns() {
        if active[2] {
            for j in column.range(1) {
                for k in column.range(2) {
                    let (strip, mut targets) = tile.strip::<L>(token, column, [j, k]);
                    march(
                        &strip,
                        &mut targets,
                        2,
                        k == column.start[2],
                        &mut planar_rows,
                        scratch,
                    );
                }
            }
        }
        for k in column.range(2) {
            for j in column.range(1) {
                let (strip, mut targets) = tile.strip::<L>(token, column, [j, k]);
                if active[1] {
                    march(
                        &strip,
                        &mut targets,
                        1,
                        j == column.start[1],
                        &mut planar_rows,
                        scratch,
                    );
                }
                if active[0] {
                    sweep_along_x(&strip, &mut targets, scratch);
                }
                add_forcing(&strip, &mut targets, &mut scratch.spare);
                scratch.found_unsafe |= finish_strip(&strip, &mut targets, &mut scratch.spare);
            }
        }
    }
}

/// Adds the part of y or z. Unless this `begins` a march, the row before was the last one done.
fn march<L: Lanes>(
    strip: &Strip<L>,
    targets: &mut Targets<L::Real>,
    axis: usize,
    begins: bool,
    planar_rows: &mut [bool; 5],
    scratch: &mut Scratch<L::Real>,
) {
    let token = strip.token;
    let count = strip.count;
    let constants = strip.setting.constants;
    for offset in if begins { -2 } else { 2 }..=2 {
        scratch.rows.rotate_left(1);
        cell_line::<L>(
            token,
            (strip.input(axis, offset), strip.pitch()),
            axis,
            count,
            constants,
            &mut scratch.rows[4],
        );
        planar_rows.rotate_left(1);
        planar_rows[4] = is_planar::<L>(token, &scratch.rows[4], count, constants);
        if constants.scheme.linear_path && offset > -2 {
            let pair = each!(2, k => &scratch.rows[3 + k][..]);
            roughness_line::<L>(token, pair, count, constants, &mut scratch.spare);
            note_roughness(
                &scratch.spare,
                count.next_multiple_of(L::WIDTH),
                &mut scratch.rows[3],
            );
        }
        if offset >= 1 {
            scratch.row_faces.swap(0, 1);
            let upcoming = if offset == 1 || axis == 2 || !constants.active[0] {
                strip.upcoming_input(axis, offset + 1)
            } else if strip.setting.stage.uses_start() {
                strip.upcoming(targets.start)
            } else {
                Upcoming::NOTHING
            };
            face_line(
                strip,
                axis,
                each!(4, k => &scratch.rows[1 + k][..]),
                (count, !planar_rows[1..].contains(&false)),
                &mut scratch.row_faces[1],
                upcoming,
            );
        }
    }
    each!(2, side => close_faces(strip, axis, side, strip.work(&STEADY_MASS_FLUXES), &mut scratch.row_faces[side]));
    let upcoming = strip.upcoming(targets.output);
    limit_line(
        strip,
        each!(3, k => &scratch.rows[1 + k][..]),
        &mut scratch.spare,
        upcoming,
    );
    add_inflow(
        strip,
        targets,
        axis,
        Surroundings {
            faces: each!(2, k => &scratch.row_faces[k][..]),
            neighbours: each!(4, k => &scratch.rows[NEIGHBOURS[k]][..]),
            is_planar: !planar_rows.contains(&false),
        },
        &mut scratch.spare,
    );
}

fn sweep_along_x<L: Lanes>(
    strip: &Strip<L>,
    targets: &mut Targets<L::Real>,
    scratch: &mut Scratch<L::Real>,
) {
    let token = strip.token;
    let count = strip.count;
    let constants = strip.setting.constants;
    cell_line::<L>(
        token,
        (strip.input(0, -2), strip.pitch()),
        0,
        count + 4,
        constants,
        &mut scratch.x_cells,
    );
    if constants.scheme.linear_path {
        let pair = each!(2, k => &scratch.x_cells[k..]);
        roughness_line::<L>(token, pair, count + 3, constants, &mut scratch.spare);
        note_roughness(&scratch.spare, count + 3, &mut scratch.x_cells);
    }
    let is_planar = is_planar::<L>(token, &scratch.x_cells, count + 4, constants);
    let cells = each!(4, k => &scratch.x_cells[k..]);
    face_line(
        strip,
        0,
        cells,
        (count + 1, is_planar),
        &mut scratch.x_faces,
        strip.upcoming_input(1, 3),
    );
    each!(2, side => close_faces(strip, 0, side, strip.work(&STEADY_MASS_FLUXES), &mut scratch.x_faces[side..]));
    limit_line(
        strip,
        each!(3, k => cells[k + 1]),
        &mut scratch.spare,
        Upcoming::NOTHING,
    );
    add_inflow(
        strip,
        targets,
        0,
        Surroundings {
            faces: each!(2, k => &scratch.x_faces[k..]),
            neighbours: each!(4, k => &scratch.x_cells[NEIGHBOURS[k]..]),
            is_planar,
        },
        &mut scratch.spare,
    );
}

fn face_line<L: Lanes>(
    strip: &Strip<L>,
    axis: usize,
    cells: [&[L::Real]; 4],
    (count, is_planar): (usize, bool),
    faces: &mut [L::Real],
    mut upcoming: Upcoming<L::Real>,
) {
    let StageSetting {
        constants, control, ..
    } = strip.setting;
    let line = FaceLine {
        cells,
        count,
        axis,
        is_planar,
        control,
        constants,
    };
    if constants.scheme.linear_path {
        linear_line::<L>(strip.token, line, faces, upcoming);
        upcoming = Upcoming::NOTHING;
    }
    match constants.scheme.weights {
        Weights::Classic => nonlinear_line::<L, false>(strip.token, line, faces, upcoming),
        Weights::Z => nonlinear_line::<L, true>(strip.token, line, faces, upcoming),
    }
}

fn limit_line<L: Lanes>(
    strip: &Strip<L>,
    cells: [&[L::Real]; 3],
    slopes: &mut [L::Real],
    upcoming: Upcoming<L::Real>,
) {
    let constants = strip.setting.constants;
    let kernel = match constants.scheme.weights {
        Weights::Classic => slope_line::<L, false>,
        Weights::Z => slope_line::<L, true>,
    };
    kernel(strip.token, cells, strip.count, constants, slopes, upcoming);
}
