//! The pass that finds each cell's diffusive rate, before the sweep adds it.

use bytemuck::Zeroable;

use crate::backend::loops::block::shifted;
use crate::backend::loops::lines::Scratch;
use crate::backend::loops::lines::{
    Windows, columns, line, pitch, whole, whole_mut, window, window_mut,
};
use crate::backend::loops::prefetch::{Prefetcher, Upcoming};
use crate::backend::loops::registers::{equal_lines, load, load_along, store, store_along};
use crate::backend::loops::states::{SlopeLines, with_slope_lines};
use crate::backend::loops::tile::{StageSetting, Strip, Targets, Tile};
use crate::kernels::diffusion::{DIFFUSIVE_PARTS, diffusive_flux, diffusive_parts, velocity_slope};
use crate::kernels::lanes::Lanes;
use crate::kernels::mhd::{Gas, primitives};
use crate::kernels::stencil::Stencil;
use crate::kernels::vector::{DENSITY, NORMAL_FIELD, NORMAL_MOMENTUM, TURNED_AXES, Vector, each};
use crate::kernels::work::ADDED_RATE;
use crate::physics::walls::cpu::close_faces;
use crate::problem::VECTOR;

// The names by which `shaders/diffusion.wgsl` knows the term's formulas and its switch.
pub(super) const DIFFUSIVITIES: &str = "diffusivity_formulas";
pub(super) const IS_VISCOUS: &str = "IS_VISCOUS";

/// The first line of a cell's shears, after those of its three diffusivities.
const SHEARS: usize = 3;

/// The line that holds each entry of a cell's parts. Nothing diffuses ρ or the normal field, and the
/// two tangential components share their conductances.
#[rustfmt::skip]
const PART_LINES: [[Option<usize>; 8]; DIFFUSIVE_PARTS] = [
    [None,    Some(0),  Some(1),  Some(2),  None,     Some(3),  Some(4),  Some(5)],
    [Some(6), Some(7),  Some(8),  Some(9),  Some(10), Some(11), Some(12), Some(13)],
    [None,    Some(14), Some(15), Some(16), None,     Some(17), Some(18), Some(19)],
    [None,    Some(20), Some(21), Some(21), None,     Some(22), Some(22), Some(23)],
];

/// The four cells of a face, from those lines.
struct FaceCells<'a, L: Lanes>(Windows<'a, L, 4>);

impl<L: Lanes> Stencil<L> for FaceCells<'_, L> {
    #[inline(always)]
    fn part(&self, cell: usize, part: usize) -> Vector<L> {
        Vector(each!(8, k => match PART_LINES[part][k] {
            Some(line) => self.0.entry(cell, 0, line),
            None => L::splat(self.0.token, 0.0),
        }))
    }
}

pub(super) fn diffuse_tile<L: Lanes>(
    token: L::Token,
    tile: &mut Tile<L::Real>,
    scratch: &mut Scratch<L::Real>,
) {
    let setting = tile.setting();
    let active = setting.constants.active;
    for column in tile.columns() {
        for j in column.range(1).filter(|_| active[2]) {
            for k in column.range(2) {
                let (strip, mut targets) = tile.strip::<L>(token, column, [j, k]);
                march(&strip, &targets, 2, k == column.start[2], scratch);
                write_rates::<L>(&mut targets, &scratch.sums);
            }
        }
        for row in 0..column.row_count() {
            let [_, j, k] = column.row_start(row);
            let (strip, mut targets) = tile.strip::<L>(token, column, [j, k]);
            if active[1] {
                march(&strip, &targets, 1, j == column.start[1], scratch);
            }
            if active[0] {
                let along_z = targets
                    .work
                    .read(&ADDED_RATE)
                    .filter(|_| active[2] && !active[1]);
                sweep_along_x(&strip, along_z, scratch);
            }
            if active[0] || active[1] {
                write_rates::<L>(&mut targets, &scratch.sums);
            }
        }
    }
}

fn write_rates<L: Lanes>(targets: &mut Targets<L::Real>, rates: &[L::Real]) {
    // The density does not diffuse.
    for value in 1..8 {
        targets
            .work
            .write(&ADDED_RATE, value, line::<L>(rates, value));
    }
}

fn sweep_along_x<L: Lanes>(
    strip: &Strip<L>,
    along_z: Option<&[L::Real]>,
    scratch: &mut Scratch<L::Real>,
) {
    cell_line(
        strip,
        (0, -2),
        strip.count + 4,
        &mut scratch.spare,
        &mut scratch.x_cells,
    );
    let cells = each!(4, k => &scratch.x_cells[k..]);
    face_line::<L>(
        strip.token,
        cells,
        strip.count + 1,
        strip.setting.constants.gas,
        &mut scratch.x_faces,
    );
    each!(2, side => close_faces(strip, 0, side, None, &mut scratch.x_faces[side..]));
    add_inflow(
        strip,
        0,
        each!(2, k => &scratch.x_faces[k..]),
        along_z,
        &mut scratch.sums,
    );
}

fn march<L: Lanes>(
    strip: &Strip<L>,
    targets: &Targets<L::Real>,
    axis: usize,
    begins: bool,
    scratch: &mut Scratch<L::Real>,
) {
    let rates = targets.work.read(&ADDED_RATE).unwrap_or_default();
    let along_z = (axis == 1 && strip.setting.constants.active[2]).then_some(rates);
    let upcoming = [
        Upcoming::of(rates, strip.pitch(), VECTOR, strip.count),
        strip.upcoming_input(axis, 3).widened(),
    ];
    let mut prefetcher = Prefetcher::new(&upcoming, 3);
    for offset in if begins { -2 } else { 2 }..=2 {
        prefetcher.take_turn();
        scratch.rows.rotate_left(1);
        cell_line(
            strip,
            (axis, offset),
            strip.count,
            &mut scratch.spare,
            &mut scratch.rows[4],
        );
        prefetcher.take_turn();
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
    prefetcher.take_turn();
    each!(2, side => close_faces(strip, axis, side, None, &mut scratch.row_faces[side]));
    add_inflow(
        strip,
        axis,
        each!(2, k => &scratch.row_faces[k][..]),
        along_z,
        &mut scratch.sums,
    );
}

#[inline(never)]
fn cell_line<L: Lanes>(
    strip: &Strip<L>,
    (axis, offset): (usize, isize),
    count: usize,
    spare: &mut [L::Real],
    line: &mut [L::Real],
) {
    let StageSetting {
        constants,
        formulas,
        ..
    } = strip.setting;
    let token = strip.token;
    let gas = constants.gas;
    strip.evaluate(
        formulas.program(DIFFUSIVITIES),
        (axis, offset),
        count,
        spare,
        pitch::<L::Real>(),
    );
    shear_lines(strip, (axis, offset), count, spare);
    let cells = strip.input(axis, offset);
    let len = count.next_multiple_of(L::WIDTH);
    let lines = strip.state_lines(axis);
    let per_cell = each!(3, k => constants.per_cell[TURNED_AXES[axis][k]]);
    with_slope_lines!(token, lines, cells, len, |slopes, axes| {
        let pitch = pitch::<L::Real>();
        let spare = whole(spare);
        let line = whole_mut(line);
        let states = lines.vector_lines(cells, 0, len);
        for column in columns::<L>(count) {
            let spare = window::<L>(spare, column);
            let state = Vector(each!(8, k => L::load(token, &states[k][column..])));
            let at = primitives(state, gas);
            let zero = at.density.constant(0.0);
            let slopes = each!(3, k => if k < axes {
                slopes.slope(column, &at, k).primitive
            } else {
                Vector::splat(zero)
            });
            let shears = each!(2, across => each!(2, k => if across + 1 < axes {
                L::load(token, &spare[(SHEARS + 2 * across + k) * pitch..])
            } else {
                zero
            }));
            let diffusivities = each!(3, k => L::load(token, &spare[k * pitch..]));
            let parts = diffusive_parts(&at, slopes, shears, per_cell, diffusivities);
            let line = window_mut::<L>(line, column);
            each!(4, part => each!(8, k => if let Some(number) = PART_LINES[part][k] {
                parts[part].0[k].store(&mut line[number * pitch..]);
            }));
        }
    });
}

/// Puts the slopes of the velocity across the axis in `spare`, from line [`SHEARS`] on.
#[inline(never)]
fn shear_lines<L: Lanes>(
    strip: &Strip<L>,
    (axis, offset): (usize, isize),
    count: usize,
    spare: &mut [L::Real],
) {
    let constants = strip.setting.constants;
    let token = strip.token;
    let first = shifted(strip.place, axis, offset);
    let is_viscous = constants.is_on(IS_VISCOUS);
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let pitch = pitch::<L::Real>();
            let spare = whole_mut(spare);
            let len = count.next_multiple_of(L::WIDTH);
            for direction in 1..constants.shape.axes {
                let across = TURNED_AXES[axis][direction];
                let shears = &mut spare[(SHEARS + 2 * (direction - 1)) * pitch..][..2 * pitch];
                if !(is_viscous && constants.active[across]) {
                    shears.fill(L::Real::zeroed());
                    continue;
                }
                // Only ρ and two components of the momentum take part in each shear.
                let numbers = [DENSITY, NORMAL_MOMENTUM + axis, NORMAL_MOMENTUM + across];
                let beside = each!(4, k => {
                    let row = strip.input_at(shifted(first, across, [-2, -1, 1, 2][k]));
                    equal_lines(row, strip.pitch(), numbers, len)
                });
                for column in columns::<L>(count) {
                    let gas =
                        each!(4, cell => each!(3, k => L::load(token, &beside[cell][k][column..])));
                    let slope = velocity_slope(gas);
                    each!(2, k => slope[k].store(&mut shears[k * pitch + column..]));
                }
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
        move || {
            let cells = each!(4, k => whole(cells[k]));
            let faces = whole_mut(faces);
            for column in columns::<L>(count) {
                let stencil = FaceCells(Windows::<L, 4>::at(token, cells, column));
                let mut flux = diffusive_flux(&stencil, gas);
                // Saying so spares their sums.
                each!(2, k => flux.0[[DENSITY, NORMAL_FIELD][k]] = L::splat(token, 0.0));
                store(flux, window_mut::<L>(faces, column), pitch::<L::Real>(), 0);
            }
        },
    );
}

/// Adds the rate from the lower and upper `faces` along `axis` to `rates`. The first axis overwrites
/// them instead, and the one after z adds to the work array's lines `along_z`.
#[inline(never)]
fn add_inflow<L: Lanes>(
    strip: &Strip<L>,
    axis: usize,
    faces: [&[L::Real]; 2],
    along_z: Option<&[L::Real]>,
    rates: &mut [L::Real],
) {
    let token = strip.token;
    let constants = strip.setting.constants;
    let cell_pitch = strip.pitch();
    let overwrites = constants.active_axes().next_back() == Some(axis);
    let count = strip.count;
    let per_cell = constants.per_cell[axis];
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let pitch = pitch::<L::Real>();
            for column in columns::<L>(count) {
                let [lower, upper] =
                    each!(2, side => load::<L>(token, &faces[side][column..], pitch, 0));
                let mut rate: Vector<L> = (lower - upper) * per_cell;
                if let Some(along_z) = along_z {
                    rate = rate + load_along(token, &along_z[column..], cell_pitch, 0, axis);
                } else if !overwrites {
                    rate = rate + load_along(token, &rates[column..], pitch, 0, axis);
                }
                store_along(rate, &mut rates[column..], pitch, 0, axis);
            }
        },
    );
}
