//! One Runge-Kutta stage over a tile of rows. It marches up narrow strips, so that the fluxes stay
//! in cache until they are used. Each axis adds its part of the Euler step to the output's row,
//! and [`finish_strip`] turns that sum into the stage's result.

use super::block::{Upcoming, place_of};
use super::finish::finish_strip;
use super::forcing::add_forcing;
use super::inflow::{NEIGHBOURS, Surroundings, add_inflow};
use super::lines::{
    FaceLine, cell_line, is_planar, linear_line, new_line, nonlinear_line, note_roughness,
    roughness_line, slope_line, strip_width,
};
use super::memory::Aligned;
use super::stage::{StageArrays, StageSetting, Strip};
use super::walls::close_faces;
use crate::blocks::Region;
use crate::error::Result;
use crate::kernels::lanes::{Lanes, MOST_LANES, Real};
use crate::kernels::vector::each;
use crate::problem::Weights;

/// One thread's lines.
pub(super) struct Scratch<R> {
    /// The last five rows of a march, oldest first, and which of them are planar.
    pub rows: [Aligned<R>; 5],
    planar_rows: [bool; 5],
    /// Below and above the row.
    pub row_faces: [Aligned<R>; 2],
    pub x_cells: Aligned<R>,
    pub x_faces: Aligned<R>,
    /// For results that are used at once.
    pub spare: Aligned<R>,
    /// Whether a sweep by this thread marked a cell unsafe.
    pub found_unsafe: bool,
}

impl<R: Real> Scratch<R> {
    pub fn new() -> Result<Self> {
        Ok(Self {
            rows: each!(5, _row => new_line()?),
            planar_rows: [false; 5],
            row_faces: [new_line()?, new_line()?],
            x_cells: new_line()?,
            x_faces: new_line()?,
            spare: new_line()?,
            found_unsafe: false,
        })
    }
}

/// Some whole rows of a region of a block, which no other thread touches.
pub(super) struct Tile<'a, R> {
    pub arrays: StageArrays<'a, R>,
    pub region: Region,
}

impl<'a, R: Real> Tile<'a, R> {
    /// The tile in pieces that are no wider than a strip.
    pub fn columns(&self) -> impl Iterator<Item = Region> + use<R> {
        let width = self.region.size[0];
        let even = width.div_ceil(width.div_ceil(strip_width::<R>()));
        self.region.slices(0, even.next_multiple_of(MOST_LANES))
    }

    /// Row (j, k) of one of [`Self::columns`].
    pub fn strip<L: Lanes<Real = R>>(
        &self,
        token: L::Token,
        setting: StageSetting<'a>,
        column: Region,
        [j, k]: [usize; 2],
    ) -> Strip<'a, L> {
        assert!(self.region.range(1).contains(&j) && self.region.range(2).contains(&k));
        // SAFETY: tiles share no row. The only work planes that are read beyond a strip are the
        // diffusive rates and the tracers' guards, and those are written in earlier passes.
        unsafe {
            Strip::new(
                token,
                setting,
                self.arrays,
                place_of([column.start[0], j, k]),
                column.size[0],
            )
        }
    }
}

pub(super) fn sweep_tile<L: Lanes>(
    token: L::Token,
    setting: StageSetting,
    scratch: &mut Scratch<L::Real>,
    tile: &Tile<L::Real>,
) {
    let active = setting.constants.active;
    for column in tile.columns() {
        if active[2] {
            for j in column.range(1) {
                for k in column.range(2) {
                    march(
                        &mut tile.strip::<L>(token, setting, column, [j, k]),
                        2,
                        k == column.start[2],
                        scratch,
                    );
                }
            }
        }
        for k in column.range(2) {
            for j in column.range(1) {
                let mut strip = tile.strip::<L>(token, setting, column, [j, k]);
                if active[1] {
                    march(&mut strip, 1, j == column.start[1], scratch);
                }
                if active[0] {
                    sweep_along_x(&mut strip, scratch);
                }
                add_forcing(&mut strip, &mut scratch.spare);
                scratch.found_unsafe |= finish_strip(&mut strip, &mut scratch.spare);
            }
        }
    }
}

/// Adds the part of y or z. Unless this `begins` a march, the row before was the last one done.
fn march<L: Lanes>(
    strip: &mut Strip<L>,
    axis: usize,
    begins: bool,
    scratch: &mut Scratch<L::Real>,
) {
    let (token, count, constants) = (strip.token, strip.count, strip.setting.constants);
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
        scratch.planar_rows.rotate_left(1);
        scratch.planar_rows[4] = is_planar::<L>(token, &scratch.rows[4], count, constants);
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
            } else {
                strip.upcoming_start()
            };
            face_line(
                strip,
                axis,
                each!(4, k => &scratch.rows[1 + k][..]),
                (count, !scratch.planar_rows[1..].contains(&false)),
                &mut scratch.row_faces[1],
                upcoming,
            );
        }
    }
    each!(2, side => close_faces(strip, axis, side, constants.planes.steady_mass_fluxes, &mut scratch.row_faces[side]));
    let upcoming = strip.upcoming_output();
    limit_line(
        strip,
        each!(3, k => &scratch.rows[1 + k][..]),
        &mut scratch.spare,
        upcoming,
    );
    add_inflow(
        strip,
        axis,
        Surroundings {
            faces: each!(2, k => &scratch.row_faces[k][..]),
            neighbours: each!(4, k => &scratch.rows[NEIGHBOURS[k]][..]),
            is_planar: !scratch.planar_rows.contains(&false),
        },
        &mut scratch.spare,
    );
}

fn sweep_along_x<L: Lanes>(strip: &mut Strip<L>, scratch: &mut Scratch<L::Real>) {
    let (token, count, constants) = (strip.token, strip.count, strip.setting.constants);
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
    each!(2, side => close_faces(strip, 0, side, constants.planes.steady_mass_fluxes, &mut scratch.x_faces[side..]));
    limit_line(
        strip,
        each!(3, k => cells[k + 1]),
        &mut scratch.spare,
        Upcoming::NOTHING,
    );
    add_inflow(
        strip,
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
