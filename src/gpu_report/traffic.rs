//! The bytes that a lean stage moves between a GPU's memory and its last cache, in a model of that cache.

use std::collections::VecDeque;

use super::shader::Setting;
use crate::backend::gpu::dispatched_pieces;
use crate::blocks::{Ghost, Region, ghost_depths, padded_size};
use crate::problem::VECTOR;
use crate::solver::{first_slots, stages};

/// Those of an RTX 3070, which runs at most two of the sweep's workgroups on each of 46 units.
const CACHE_BYTES: usize = 4 << 20;
const SECTOR_BYTES: usize = 32;
const WORKGROUPS_AT_ONCE: usize = 92;

const WORD: usize = size_of::<f32>();

/// It drops the sector that has gone unused for longest.
struct Cache {
    /// When each sector was last used; zero if it is not held.
    last_uses: Vec<u32>,
    uses: VecDeque<(usize, u32)>,
    now: u32,
    held: usize,
}

impl Cache {
    /// Whether it had to be fetched.
    fn touch(&mut self, sector: usize) -> bool {
        self.now += 1;
        let is_new = std::mem::replace(&mut self.last_uses[sector], self.now) == 0;
        self.uses.push_back((sector, self.now));
        self.held += usize::from(is_new);
        while self.held > CACHE_BYTES / SECTOR_BYTES {
            let (oldest, time) = self
                .uses
                .pop_front()
                .expect("each held sector has been used");
            if self.last_uses[oldest] == time {
                self.last_uses[oldest] = 0;
                self.held -= 1;
            }
        }
        is_new
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Access {
    /// Along each axis in turn, with the halo.
    Spans,
    /// Once, with every halo.
    Cross,
    OwnRead,
    OwnWrite,
}

/// The bytes that a cell has in each sheet that the sweep uses, with this many earlier states.
fn sheets(setting: &Setting, earlier_states: usize) -> Vec<(usize, Access)> {
    let layout = setting.constants.layout;
    let vectors = layout.first_scalar() / 4;
    let scalars = layout.lines() - layout.first_scalar();
    let guard_words = 2 * usize::from(layout.guard_bits);
    let kept_scalars = layout.without_slopes().lines() - VECTOR;
    let marks = setting.constants.work.lines(layout.shape);
    [
        (vectors, 4 * WORD, Access::Spans),
        (scalars - guard_words, WORD, Access::Spans),
        (2 * earlier_states, 4 * WORD, Access::Cross),
        (
            guard_words + kept_scalars * earlier_states,
            WORD,
            Access::OwnRead,
        ),
        (vectors, 4 * WORD, Access::OwnWrite),
        (scalars + marks, WORD, Access::OwnWrite),
    ]
    .into_iter()
    .flat_map(|(count, bytes, access)| std::iter::repeat_n((bytes, access), count))
    .collect()
}

/// The tiles of `piece`, in the order of their launch.
fn launched_tiles(setting: &Setting, piece: Region) -> Vec<Region> {
    let cut = |region: Region, size: [usize; 3]| {
        let slabs = region.slices(2, size[2]);
        slabs
            .flat_map(move |slab| slab.slices(1, size[1]))
            .flat_map(move |bar| bar.slices(0, size[0]))
    };
    let tiling = setting.tiling;
    let brick = [0, 1, 2].map(|axis| tiling.brick[axis] * tiling.tile[axis]);
    cut(piece, brick)
        .flat_map(|brick| cut(brick, tiling.tile))
        .collect()
}

/// For a cell of the first dispatch, which finds the cache empty.
fn sweep_bytes(setting: &Setting, earlier_states: usize) -> f64 {
    let active = setting.constants.active;
    let whole = Region::whole(setting.grid.cells);
    let piece = dispatched_pieces::<f32>(whole, setting.tiling.tile)[0];
    let padded = padded_size(piece.size, active);
    let ghosts = ghost_depths(active);
    let sheets = sheets(setting, earlier_states);
    let sheet_sectors = (padded.iter().product::<usize>() * 4 * WORD).div_ceil(SECTOR_BYTES);
    let mut cache = Cache {
        last_uses: vec![0; sheets.len() * sheet_sectors],
        uses: VecDeque::new(),
        now: 0,
        held: 0,
    };
    // Each phase's axis, and whether a sheet takes part in it.
    let spans = (0..setting.grid.dimensions)
        .rev()
        .map(|axis| (Some(axis), &[Access::Spans][..]));
    let cross =
        (0..setting.grid.dimensions).map(|axis| (Some(axis), &[Access::Spans, Access::Cross][..]));
    let phases = Vec::from_iter(
        spans
            .chain(cross)
            .chain([(None, &[Access::OwnRead, Access::OwnWrite][..])]),
    );
    let mut sectors = 0;
    for tiles in launched_tiles(setting, piece).chunks(WORKGROUPS_AT_ONCE) {
        for (&(axis, accesses), tile) in phases
            .iter()
            .flat_map(|phase| tiles.iter().map(move |tile| (phase, tile)))
        {
            let halo = [0, 1, 2].map(|own| if axis == Some(own) { ghosts[own] } else { 0 });
            let span = Region {
                start: [0, 1, 2].map(|own| tile.start[own] + ghosts[own] - halo[own]),
                size: [0, 1, 2].map(|own| tile.size[own] + 2 * halo[own]),
            };
            let used = sheets
                .iter()
                .enumerate()
                .filter(|(_, (_, access))| accesses.contains(access));
            for (sheet, &(bytes, _)) in used {
                for [i, j, k] in (0..span.row_count()).map(|row| span.row_start(row)) {
                    let first = ((k * padded[1] + j) * padded[0] + i) * bytes;
                    let row =
                        first / SECTOR_BYTES..(first + span.size[0] * bytes).div_ceil(SECTOR_BYTES);
                    // A sector that is written goes to memory each time that it has come into the cache.
                    sectors += row
                        .filter(|sector| cache.touch(sheet * sheet_sectors + sector))
                        .count();
                }
            }
        }
    }
    (sectors * SECTOR_BYTES) as f64 / piece.cell_count() as f64
}

/// For a cell, as the mean over a step.
pub fn stage_bytes(setting: &Setting) -> f64 {
    let constants = &setting.constants;
    let ghost_share = setting.ghosts() as f64 / setting.grid.cell_count() as f64;
    let sweeps = [0, 1, 2].map(|earlier_states| sweep_bytes(setting, earlier_states));
    let exchange = ghost_share * (2 * constants.layout.bytes() + size_of::<Ghost>()) as f64;
    let copy = (1.0 + ghost_share) * (2 * constants.start_layout.bytes()) as f64;
    let each = Vec::from_iter(stages(constants.scheme, first_slots(constants.scheme)).map(
        |stage| {
            let earlier_states =
                usize::from(stage.weights.euler != 1.0) + usize::from(stage.saved.is_some());
            sweeps[earlier_states] + exchange + stage.kept.map_or(0.0, |_| copy)
        },
    ));
    let reduction = (VECTOR * WORD) as f64;
    (each.iter().sum::<f64>() + reduction) / each.len() as f64
}
