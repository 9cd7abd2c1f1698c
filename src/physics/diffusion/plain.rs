//! The rate of U under the two-point fluxes, on the CPU.

use crate::backend::loops::block::{Place, place_of, shifted};
use crate::backend::loops::lines::{Scratch, columns, line, pitch};
use crate::backend::loops::registers::{load, load_along, store, store_along};
use crate::backend::loops::tile::{Strip, Targets, Tile};
use crate::blocks::Region;
use crate::kernels::lanes::{Lanes, Real};
use crate::kernels::mhd::{primitives, quantities_of};
use crate::kernels::two_point::{FlankedCell, PlainParts, plain_flux};
use crate::kernels::vector::{ENERGY, TURNED_AXES, Vector, each};
use crate::kernels::work::ADDED_RATE;
use crate::physics::walls::cpu::close_faces;
use crate::problem::VECTOR;

// The names by which `shaders/two_point.wgsl` knows its formulas, and whether the fourth-order pass
// has left a rate to add to.
pub(super) const PLAIN_DIFFUSIVITIES: &str = "plain_diffusivity_formulas";
pub(super) const FOLLOWS_DIFFUSION: &str = "FOLLOWS_DIFFUSION";

/// A row's lines: its quantities, and then its four diffusivities.
const LINES: usize = VECTOR + 4;

/// The most rows of a patch along y and z, in a plane and in a box. Its lines should stay in cache.
const PATCHES: [[usize; 2]; 2] = [[32, 1], [8, 6]];

/// The lines of some rows, with a margin of one cell.
struct Patch<'a, R> {
    /// The first cell of the margin, and the rows along y with theirs.
    corner: Place,
    height: usize,
    lines: &'a [R],
}

impl<'a, R: Real> Patch<'a, R> {
    fn of<L: Lanes<Real = R>>(strip: &Strip<L>, region: Region, lines: &'a mut Vec<R>) -> Self {
        let margin = strip.setting.constants.active.map(usize::from);
        let first = place_of(region.start);
        let corner = [0, 1, 2].map(|axis| first[axis] - margin[axis] as isize);
        let [count, height, depth] = [0, 1, 2].map(|axis| region.size[axis] + 2 * margin[axis]);
        let row_length = LINES * pitch::<R>();
        // One row more, for the last registers to overrun.
        lines.resize(
            lines.len().max((height * depth + 1) * row_length),
            R::zeroed(),
        );
        for (row, lines) in lines
            .chunks_mut(row_length)
            .take(height * depth)
            .enumerate()
        {
            let place = [
                corner[0],
                corner[1] + (row % height) as isize,
                corner[2] + (row / height) as isize,
            ];
            cell_lines(strip, place, count, lines);
        }
        Self {
            corner,
            height,
            lines,
        }
    }

    #[inline(always)]
    fn at(&self, place: Place) -> &'a [R] {
        let [i, j, k] = each!(3, axis => (place[axis] - self.corner[axis]) as usize);
        &self.lines[(k * self.height + j) * LINES * pitch::<R>() + i..]
    }
}

#[inline(never)]
fn cell_lines<L: Lanes>(strip: &Strip<L>, place: Place, count: usize, lines: &mut [L::Real]) {
    let pitch = pitch::<L::Real>();
    let program = strip.setting.formulas.program(PLAIN_DIFFUSIVITIES);
    strip.evaluate_at(program, place, count, &mut lines[VECTOR * pitch..], pitch);
    let token = strip.token;
    let gas = strip.setting.constants.gas;
    let cells = strip.input_at(place);
    let cell_pitch = strip.pitch();
    L::specialised(
        token,
        #[inline(always)]
        move || {
            for column in columns::<L>(count) {
                let at = primitives(load::<L>(token, &cells[column..], cell_pitch, 0), gas);
                store(quantities_of(&at), &mut lines[column..], pitch, 0);
            }
        },
    );
}

/// The fluxes through the strip's lower (`side` 0) or upper faces, as seen along `axis`.
#[inline(never)]
fn face_line<L: Lanes>(
    strip: &Strip<L>,
    patch: &Patch<L::Real>,
    axis: usize,
    side: usize,
    faces: &mut [L::Real],
) {
    let constants = strip.setting.constants;
    let token = strip.token;
    let parts = PlainParts::of(constants);
    let per_cell = TURNED_AXES[axis].map(|own| constants.per_cell[own]);
    let pair = [-1, 0].map(|offset| shifted(strip.place, axis, side as isize + offset));
    let own = pair.map(|place| patch.at(place));
    let [below, above] = [-1, 1].map(|offset| {
        pair.map(|place| {
            [1, 2].map(|direction| {
                let across = TURNED_AXES[axis][direction];
                patch.at(shifted(
                    place,
                    across,
                    offset * isize::from(constants.active[across]),
                ))
            })
        })
    });
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let pitch = pitch::<L::Real>();
            for column in columns::<L>(strip.count) {
                let cells = each!(2, cell => FlankedCell {
                    own: load_along(token, &own[cell][column..], pitch, 0, axis),
                    below: each!(2, k => load_along(token, &below[cell][k][column..], pitch, 0, axis)),
                    above: each!(2, k => load_along(token, &above[cell][k][column..], pitch, 0, axis)),
                    diffusivities: each!(4, k => L::load(token, &own[cell][(VECTOR + k) * pitch + column..])),
                });
                store::<L>(
                    plain_flux(&cells, per_cell, parts),
                    &mut faces[column..],
                    pitch,
                    0,
                );
            }
        },
    );
}

#[inline(never)]
fn add_inflow<L: Lanes>(
    strip: &Strip<L>,
    axis: usize,
    faces: [&[L::Real]; 2],
    rates: &mut [L::Real],
) {
    let token = strip.token;
    let constants = strip.setting.constants;
    let overwrites = constants.active_axes().next() == Some(axis);
    let per_cell = constants.per_cell[axis];
    L::specialised(
        token,
        #[inline(always)]
        move || {
            let pitch = pitch::<L::Real>();
            for column in columns::<L>(strip.count) {
                let [lower, upper] =
                    each!(2, side => load::<L>(token, &faces[side][column..], pitch, 0));
                let mut rate: Vector<L> = (lower - upper) * per_cell;
                if !overwrites {
                    rate = rate + load_along(token, &rates[column..], pitch, 0, axis);
                }
                store_along(rate, &mut rates[column..], pitch, 0, axis);
            }
        },
    );
}

/// What is done with a strip's rates, which are the first lines of the scratch's `sums`.
pub(crate) type TakeRates<L> =
    fn(&Strip<L>, Targets<<L as Lanes>::Real>, &mut Scratch<<L as Lanes>::Real>);

pub(crate) fn with_plain_rates<L: Lanes>(
    token: L::Token,
    tile: &mut Tile<L::Real>,
    scratch: &mut Scratch<L::Real>,
    take: TakeRates<L>,
) {
    let constants = tile.setting().constants;
    let [height, depth] = PATCHES[usize::from(constants.active[2])];
    let slabs = tile.columns().flat_map(|column| column.slices(2, depth));
    let mut lines = std::mem::take(&mut scratch.parked);
    for region in slabs.flat_map(|slab| slab.slices(1, height)) {
        let (first, _) = tile.strip::<L>(token, region, [region.start[1], region.start[2]]);
        let patch = Patch::of(&first, region, &mut lines);
        for row in 0..region.row_count() {
            let [_, j, k] = region.row_start(row);
            let (strip, targets) = tile.strip::<L>(token, region, [j, k]);
            for axis in constants.active_axes() {
                for (side, faces) in scratch.row_faces.iter_mut().enumerate() {
                    face_line(&strip, &patch, axis, side, faces);
                    close_faces(&strip, axis, side, None, faces);
                }
                let faces = each!(2, side => &scratch.row_faces[side][..]);
                add_inflow(&strip, axis, faces, &mut scratch.sums);
            }
            take(&strip, targets, scratch);
        }
    }
    scratch.parked = lines;
}

pub(super) fn conduct_tile<L: Lanes>(
    token: L::Token,
    tile: &mut Tile<L::Real>,
    scratch: &mut Scratch<L::Real>,
) {
    with_plain_rates::<L>(token, tile, scratch, |strip, mut targets, scratch| {
        let found = line::<L>(&scratch.sums, ENERGY);
        let rates = targets
            .work
            .line(&ADDED_RATE, ENERGY)
            .expect("diffusion asks for it");
        if strip.setting.constants.is_on(FOLLOWS_DIFFUSION) {
            rates
                .iter_mut()
                .zip(found)
                .for_each(|(rate, &found)| *rate += found);
        } else {
            rates.copy_from_slice(&found[..strip.count]);
        }
    });
}
