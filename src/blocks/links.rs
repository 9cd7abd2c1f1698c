//! Follows each ghost cell through the boundary rules to the cell, or the fixed state, it holds.

use std::collections::BTreeMap;

use super::{GHOSTS, Layout, Rect};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::kernels::ghosts::Reflection;
use crate::kernels::vector::{NORMAL_FIELD, TURN};
use crate::problem::{Boundary, Primitives, Side};

/// One ghost cell. Positions count from the first cell of their blocks.
#[repr(C)]
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct Ghost {
    pub source: [i32; 2],
    pub place: [i32; 2],
    pub reflection: Reflection,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Source {
    Block(usize),
    Fixed,
}

/// All the ghost cells of the block `target` that come from `source`.
#[derive(Debug)]
pub(crate) struct Link {
    pub source: Source,
    pub target: usize,
    pub ghosts: Vec<Ghost>,
    /// Each ghost's state, if the source is fixed.
    pub states: Vec<Primitives>,
}

/// An axis is skipped if it has one cell whose ghosts would only repeat it.
pub(crate) fn active_axes(case: &Case) -> [bool; 2] {
    let cells = case.grid.cells;
    let repeats = |axis: usize| {
        let mut rules = (0..cells[1 - axis]).flat_map(|along| {
            [false, true].map(|upper| case.boundary(Side { axis, upper }, along))
        });
        cells[axis] == 1
            && rules.all(|rule| matches!(rule, Boundary::Periodic { shift: 0 } | Boundary::Outflow))
    };
    let y = !repeats(1);
    [!y || !repeats(0), y]
}

/// The links that start or end at a block for which `ours` holds, in one order for everyone.
pub(crate) fn links(
    case: &Case,
    layout: &Layout,
    active: [bool; 2],
    ours: impl Fn(usize) -> bool,
) -> Result<Vec<Link>> {
    let mut links = BTreeMap::new();
    for target in 0..layout.block_count() {
        let rect = layout.rect(target);
        for place in ghost_places(rect, active) {
            let (cell, fixed, reflection) = follow(
                case,
                [0, 1].map(|axis| rect.start[axis] as isize + place[axis]),
            )?;
            let (source, corner) = if fixed.is_some() {
                (Source::Fixed, cell)
            } else {
                let block = layout.block_at(cell.map(|index| index as usize));
                (
                    Source::Block(block),
                    layout.rect(block).start.map(|index| index as isize),
                )
            };
            if !ours(target) && !matches!(source, Source::Block(block) if ours(block)) {
                continue;
            }
            let link = links.entry((target, source)).or_insert_with(|| Link {
                source,
                target,
                ghosts: Vec::new(),
                states: Vec::new(),
            });
            link.ghosts.push(Ghost {
                source: [0, 1].map(|axis| (cell[axis] - corner[axis]) as i32),
                place: place.map(|index| index as i32),
                reflection,
            });
            if let Some(side) = fixed {
                link.states.push(case.fixed_state(side, cell[0], cell[1])?);
            }
        }
    }
    Ok(links.into_values().collect())
}

/// A block's ghost cells, which leave out the corners, in the order of memory.
fn ghost_places(rect: Rect, active: [bool; 2]) -> impl Iterator<Item = [isize; 2]> {
    let size = rect.size.map(|size| size as isize);
    let beyond = move |axis: usize| {
        let depth = if active[axis] { GHOSTS as isize } else { 0 };
        (-depth..0).chain(size[axis]..size[axis] + depth)
    };
    let beside = (0..size[1]).flat_map(move |j| beyond(0).map(move |i| [i, j]));
    beside.chain(beyond(1).flat_map(move |j| (0..size[0]).map(move |i| [i, j])))
}

/// The cell that `cell` copies, the side that fixes it if one does, and how the copy differs.
fn follow(case: &Case, mut cell: [isize; 2]) -> Result<([isize; 2], Option<Side>, Reflection)> {
    let cells = case.grid.cells.map(|count| count as isize);
    let mut reflection = Reflection::default();
    // A shift or a mirror can lead over another side, but rarely more than once.
    for _ in 0..64 {
        let Some(axis) = (0..2).find(|&axis| !(0..cells[axis]).contains(&cell[axis])) else {
            return Ok((cell, None, reflection));
        };
        let (count, side) = (
            cells[axis],
            Side {
                axis,
                upper: cell[axis] >= 0,
            },
        );
        match case.boundary(side, cell[1 - axis].clamp(0, cells[1 - axis] - 1) as usize) {
            Boundary::Fixed => return Ok((cell, Some(side), reflection)),
            Boundary::Periodic { shift } => {
                cell[1 - axis] += cell[axis].div_euclid(count) * shift;
                cell[axis] = cell[axis].rem_euclid(count);
            }
            Boundary::Outflow => {
                cell[axis] = cell[axis].clamp(0, count - 1);
                reflection.zeroed |= 0xff << (8 * (1 + axis));
            }
            mirror @ (Boundary::Reflect | Boundary::Symmetry) => {
                cell[axis] = if side.upper { 2 * count } else { 0 } - 1 - cell[axis];
                reflection.negated ^= mirrored(mirror, axis);
            }
        }
    }
    Err(Error::input(
        "the periodic shifts lead round in a circle; shift along one axis only",
    ))
}

/// The values that change sign in a mirror. The normal slope has the opposite parity to U.
fn mirrored(mirror: Boundary, axis: usize) -> u32 {
    let odd: &[usize] = match mirror {
        Boundary::Reflect => &[1, NORMAL_FIELD],
        _ => &[1, NORMAL_FIELD + 1, NORMAL_FIELD + 2],
    };
    let odd: u32 = odd
        .iter()
        .map(|&component| 1 << TURN[axis][component])
        .sum();
    odd | (odd ^ 0xff) << (8 * (1 + axis)) | odd << (8 * (2 - axis))
}
