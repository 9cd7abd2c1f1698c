//! One Runge-Kutta stage over a tile of rows. It marches up narrow strips, so that the fluxes stay
//! in cache until they are used. Each axis adds its part of the Euler step to the thread's own sums,
//! and [`finish_strip`] turns those into the stage's result.

use bytemuck::Zeroable;

use super::axis::{AxisSweeper, TURNS};
use super::finish::{clear_skipped_slopes, finish_strip};
use super::forcing::add_forcing;
use crate::backend::loops::block::shifted;
use crate::backend::loops::lines::{Scratch, pitch};
use crate::backend::loops::prefetch::{Prefetcher, Upcoming};
use crate::backend::loops::tile::{Strip, Tile};
use crate::blocks::Region;
use crate::kernels::constants::Constants;
use crate::kernels::lanes::Lanes;
use crate::kernels::work::ADDED_RATE;
use crate::problem::{StateShape, VECTOR};

/// The most rows whose sums along z wait for the other axes at a time.
const MOST_PARKED_ROWS: usize = 2048;

pub(super) fn sweep_tile<L: Lanes>(
    token: L::Token,
    tile: &mut Tile<L::Real>,
    scratch: &mut Scratch<L::Real>,
) {
    let constants = tile.setting().constants;
    let mut height = tile.region.size[1];
    if constants.active[2] {
        height = height.min(MOST_PARKED_ROWS.div_ceil(tile.region.size[2]));
    }
    for column in tile.columns().flat_map(|column| column.slices(1, height)) {
        sweep_column::<L>(token, tile, column, scratch);
    }
}

/// The sums that the march along z writes.
fn parked_lines(constants: &Constants) -> Vec<usize> {
    let shape = constants.shape;
    let first_slope = if constants.scheme.is_lean() {
        StateShape::slope(2, 0)
    } else {
        VECTOR
    };
    let vectors = (0..VECTOR).chain(first_slope..shape.first_scalar());
    vectors.chain(shape.psi()).collect()
}

/// Copies one register after another, which beats a call for so few.
#[inline(never)]
fn move_lines<L: Lanes>(
    token: L::Token,
    lines: &[usize],
    sums: &mut [L::Real],
    parked: &mut [L::Real],
    parks: bool,
) {
    let width = parked.len() / lines.len();
    L::specialised(
        token,
        #[inline(always)]
        || {
            for (line, parked) in lines.iter().zip(parked.chunks_exact_mut(width)) {
                let sums = sums[line * pitch::<L::Real>()..].chunks_exact_mut(L::WIDTH);
                for (sum, parked) in sums.zip(parked.chunks_exact_mut(L::WIDTH)) {
                    if parks {
                        L::load(token, sum).store(parked);
                    } else {
                        L::load(token, parked).store(sum);
                    }
                }
            }
        },
    );
}

fn sweep_column<L: Lanes>(
    token: L::Token,
    tile: &mut Tile<L::Real>,
    column: Region,
    scratch: &mut Scratch<L::Real>,
) {
    let constants = tile.setting().constants;
    let active = constants.active;
    let is_lean = constants.scheme.is_lean();
    let width = column.size[0].next_multiple_of(L::WIDTH);
    let lines = if active[2] {
        parked_lines(constants)
    } else {
        Vec::new()
    };
    let row_length = lines.len() * width;
    let parked_at = |j: usize, k: usize| {
        let row = (k - column.start[2]) * column.size[1] + (j - column.start[1]);
        row * row_length..(row + 1) * row_length
    };
    let upcoming_parked = |parked: &[L::Real], j: usize, k: usize| {
        let row = parked.get(parked_at(j, k));
        row.map_or(Upcoming::NOTHING, |row| {
            Upcoming::of(row, width, lines.len(), width)
        })
    };
    let mut sweeper = AxisSweeper::<L>::new(token, scratch);
    if active[2] {
        let parked = &mut sweeper.scratch.parked;
        parked.resize(
            parked.len().max(column.row_count() * row_length),
            L::Real::zeroed(),
        );
        for j in column.range(1) {
            for k in column.range(2) {
                let (strip, mut targets) = tile.strip::<L>(token, column, [j, k]);
                let [start, saved] = if is_lean {
                    strip.upcoming_earlier(2, 3)
                } else {
                    [Upcoming::NOTHING; 2]
                };
                let parked = upcoming_parked(&sweeper.scratch.parked, j, k);
                let upcoming = [
                    parked,
                    strip.upcoming_input(2, 3),
                    strip.upcoming_work(&ADDED_RATE, 2, 3),
                    start,
                    saved,
                    next_beginning(&strip, column, 2),
                ];
                sweeper.prefetcher = Prefetcher::new(&upcoming, TURNS);
                sweeper.march(&strip, &mut targets, 2, k == column.start[2]);
                let Scratch { sums, parked, .. } = sweeper.scratch;
                move_lines::<L>(token, &lines, sums, &mut parked[parked_at(j, k)], true);
            }
        }
    }
    for k in column.range(2) {
        for j in column.range(1) {
            let (strip, mut targets) = tile.strip::<L>(token, column, [j, k]);
            let [start, saved] = strip.upcoming_earlier(1, if is_lean { 3 } else { 0 });
            let mut upcoming = [Upcoming::NOTHING; 7];
            if active[1] {
                upcoming[..5].copy_from_slice(&[
                    strip.upcoming(targets.output),
                    start,
                    saved,
                    strip.upcoming_input(1, 3).widened(),
                    strip.upcoming_work(&ADDED_RATE, 1, 3).widened(),
                ]);
            }
            if active[2] {
                let Scratch { sums, parked, .. } = sweeper.scratch;
                move_lines::<L>(token, &lines, sums, &mut parked[parked_at(j, k)], false);
                upcoming[5] = upcoming_parked(parked, j + 1, k);
                upcoming[6] = next_beginning(&strip, column, 1).widened();
            }
            sweeper.prefetcher = Prefetcher::new(&upcoming, 2 * TURNS);
            if active[1] {
                sweeper.march(&strip, &mut targets, 1, j == column.start[1]);
            }
            if active[0] {
                sweeper.sweep_along_x(&strip, &mut targets);
            }
            let Scratch {
                sums,
                spare,
                found_unsafe,
                ..
            } = sweeper.scratch;
            if is_lean {
                clear_skipped_slopes(constants, width, sums, pitch::<L::Real>());
            }
            add_forcing(&strip, &targets, sums, spare);
            *found_unsafe |= finish_strip(&strip, &mut targets, sums, spare);
        }
    }
}

/// The march after this one begins with five rows at once. Each of this one's last five names one of them.
fn next_beginning<L: Lanes>(strip: &Strip<L>, column: Region, axis: usize) -> Upcoming<L::Real> {
    let rows_left = column.range(axis).end as isize - strip.place[axis];
    if rows_left > 5 {
        return Upcoming::NOTHING;
    }
    let mut place = shifted(strip.place, 3 - axis, 1);
    place[axis] = column.start[axis] as isize + 3 - rows_left;
    strip.upcoming_row(place)
}
