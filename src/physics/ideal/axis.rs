//! Takes a strip through the kernels of one axis: its cells, its faces, its limiter and its inflow.

use super::cells::{cell_line, is_planar, roughness_line};
use super::faces::{FACE_LIMITED, FaceLine, damping_line, linear_line, nonlinear_line, slope_line};
use super::inflow::{NEIGHBOURS, Surroundings, add_inflow};
use super::mixing::correct_mixing;
use crate::backend::loops::lines::{Scratch, line_mut};
use crate::backend::loops::prefetch::Prefetcher;
use crate::backend::loops::tile::{Strip, Targets};
use crate::kernels::face::Projections;
use crate::kernels::lanes::Lanes;
use crate::kernels::vector::{TURN, each};
use crate::kernels::work::{STEADY_LIMITING, STEADY_MASS_FLUXES};
use crate::physics::walls::cpu::close_faces;
use crate::problem::{VECTOR, Weights};

/// Those that the prefetcher has along one axis.
pub(super) const TURNS: usize = 6;

pub(super) struct AxisSweeper<'a, L: Lanes> {
    pub scratch: &'a mut Scratch<L::Real>,
    pub prefetcher: Prefetcher<L::Real>,
    /// Which of the scratch's rows have no vz or Bz.
    planar_rows: [bool; 5],
    room: [Projections<L>; 2],
}

impl<'a, L: Lanes> AxisSweeper<'a, L> {
    pub fn new(token: L::Token, scratch: &'a mut Scratch<L::Real>) -> Self {
        Self {
            scratch,
            prefetcher: Prefetcher::new(&[], TURNS),
            planar_rows: [false; 5],
            room: Projections::room(L::splat(token, 0.0)),
        }
    }

    /// Adds the part of y or z. Unless this `begins` a march, the row before was the last one done.
    pub fn march(
        &mut self,
        strip: &Strip<L>,
        targets: &mut Targets<L::Real>,
        axis: usize,
        begins: bool,
    ) {
        let Self {
            scratch,
            prefetcher,
            planar_rows,
            room,
        } = self;
        let Strip { token, count, .. } = *strip;
        let constants = strip.setting.constants;
        for offset in if begins { -2 } else { 2 }..=2 {
            scratch.rows.rotate_left(1);
            let [.., last, newest] = &mut scratch.rows;
            cell_line(strip, (axis, offset), count, newest);
            prefetcher.take_turn();
            planar_rows.rotate_left(1);
            planar_rows[4] = is_planar::<L>(token, newest, count, constants);
            if constants.scheme.linear_path && offset > -2 {
                roughness_line::<L>(token, last, Some(newest), count, constants);
            }
            if offset >= 1 {
                scratch.row_faces.swap(0, 1);
                let line = FaceLine {
                    cells: each!(4, k => &scratch.rows[1 + k][..]),
                    count,
                    axis,
                    is_planar: !planar_rows[1..].contains(&false),
                    control: strip.setting.control,
                    constants,
                };
                face_line(token, &line, &mut scratch.row_faces[1], room, prefetcher);
            }
        }
        each!(2, side => close_faces(strip, axis, side, strip.work(&STEADY_MASS_FLUXES), &mut scratch.row_faces[side]));
        limit_line(
            strip,
            axis,
            each!(3, k => &scratch.rows[1 + k][..]),
            &mut scratch.row_faces[1],
        );
        prefetcher.take_turn();
        let around = Surroundings {
            faces: each!(2, k => &scratch.row_faces[k][..]),
            neighbours: each!(4, k => &scratch.rows[NEIGHBOURS[k]][..]),
        };
        add_inflow(strip, targets, axis, around, &mut scratch.sums);
        prefetcher.take_turn();
    }

    pub fn sweep_along_x(&mut self, strip: &Strip<L>, targets: &mut Targets<L::Real>) {
        let Self {
            scratch,
            prefetcher,
            room,
            ..
        } = self;
        let Strip { token, count, .. } = *strip;
        let constants = strip.setting.constants;
        cell_line(strip, (0, -2), count + 4, &mut scratch.x_cells);
        prefetcher.take_turn();
        if constants.scheme.linear_path {
            roughness_line::<L>(token, &mut scratch.x_cells, None, count + 3, constants);
        }
        let line = FaceLine {
            cells: each!(4, k => &scratch.x_cells[k..]),
            count: count + 1,
            axis: 0,
            is_planar: is_planar::<L>(token, &scratch.x_cells, count + 4, constants),
            control: strip.setting.control,
            constants,
        };
        face_line(token, &line, &mut scratch.x_faces, room, prefetcher);
        each!(2, side => close_faces(strip, 0, side, strip.work(&STEADY_MASS_FLUXES), &mut scratch.x_faces[side..]));
        limit_line(
            strip,
            0,
            each!(3, k => line.cells[k + 1]),
            &mut scratch.x_faces[1..],
        );
        prefetcher.take_turn();
        let around = Surroundings {
            faces: each!(2, k => &scratch.x_faces[k..]),
            neighbours: each!(4, k => &scratch.x_cells[NEIGHBOURS[k]..]),
        };
        add_inflow(strip, targets, 0, around, &mut scratch.sums);
        prefetcher.take_turn();
    }
}

fn face_line<L: Lanes>(
    token: L::Token,
    line: &FaceLine<L::Real>,
    faces: &mut [L::Real],
    room: &mut [Projections<L>; 2],
    prefetcher: &mut Prefetcher<L::Real>,
) {
    let scheme = line.constants.scheme;
    prefetcher.take_turn();
    if scheme.linear_path {
        linear_line::<L>(token, line, faces);
    }
    prefetcher.take_turn();
    match scheme.weights {
        Weights::Classic => nonlinear_line::<L, false>(token, line, faces, room),
        Weights::Z => nonlinear_line::<L, true>(token, line, faces, room),
    }
    damping_line::<L>(token, line, faces);
    prefetcher.take_turn();
}

/// Completes the limited slopes of the strip, in the `faces` above it.
fn limit_line<L: Lanes>(
    strip: &Strip<L>,
    axis: usize,
    cells: [&[L::Real]; 3],
    faces: &mut [L::Real],
) {
    let constants = strip.setting.constants;
    let kernel = match constants.scheme.weights {
        Weights::Classic => slope_line::<L, false>,
        Weights::Z => slope_line::<L, true>,
    };
    kernel(strip.token, cells, strip.count, constants, faces);
    if constants.scheme.is_lean() && strip.setting.stage.weights.euler != 1.0 {
        correct_mixing(strip, axis, cells[1], faces);
    }
    let Some(steady) = strip.work(&STEADY_LIMITING) else {
        return;
    };
    for (k, own) in TURN[axis].iter().enumerate() {
        let held = &steady[(VECTOR * axis + own) * strip.pitch()..][..strip.count];
        let limited = line_mut::<L>(faces, 8 * FACE_LIMITED + k);
        limited
            .iter_mut()
            .zip(held)
            .for_each(|(slope, &held)| *slope -= held);
    }
}
