//! Follows each ghost cell through the boundary rules to the cell, or the given state, it holds.

use std::collections::BTreeMap;

use super::layout::Layout;
use super::region::ghost_depths;
use crate::error::{Error, Result};
use crate::kernels::ghosts::{GhostAmendment, GhostAmendments, GhostRule, ODD_PSI};
use crate::kernels::shared::shared_struct;
use crate::kernels::vector::{NORMAL_FIELD, NORMAL_MOMENTUM};
use crate::problem::{Boundary, Primitives, Problem, Side};

shared_struct! {
    /// One ghost cell. Positions count from the first cell of their blocks, or of the grid for a
    /// source that is in no block.
    pub(crate) struct Ghost {
        pub source: [i32; 3],
        pub rule: GhostRule,
        pub place: [i32; 3],
        pub amendments: GhostAmendments,
    }
}

/// Where a link's ghost cells come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Origin {
    Block(usize),
    /// States that never change.
    Fixed,
    /// The formulas of this one of the problem's moving sides.
    Moving(usize),
}

/// All the ghost cells of the block `target` that come from `origin`.
#[derive(Debug)]
pub(crate) struct Link {
    pub origin: Origin,
    pub target: usize,
    pub ghosts: Vec<Ghost>,
    /// Whether a side's `state` amends them.
    pub is_restated: bool,
    /// Each ghost's state at t = 0, unless the origin is a block.
    pub states: Vec<Primitives>,
}

/// The links that start or end at a block for which `ours` holds, in one order for everyone.
/// The ghosts beyond two sides of a block are left out, unless they are wanted `with_edges`.
pub(crate) fn links(
    problem: &Problem,
    layout: &Layout,
    active: [bool; 3],
    with_edges: bool,
    ours: impl Fn(usize) -> bool,
) -> Result<Vec<Link>> {
    let mut links = BTreeMap::new();
    for target in 0..layout.block_count() {
        let region = layout.region(target);
        for place in ghost_places(region.size, active, with_edges) {
            let ghost = [0, 1, 2].map(|axis| region.start[axis] as isize + place[axis]);
            let mut crossings = Vec::new();
            let (cell, fixed, rule) = follow(problem, ghost, &mut crossings)?;
            let amendments = amendments_after(problem, &crossings);
            let is_restated = amendments.0.iter().any(|each| {
                let number = usize::from(each.number).checked_sub(1);
                number.is_some_and(|number| problem.physics.amendments[number].wall().is_none())
            });
            let origin = match fixed {
                Some(side) => fixed_origin(problem, side, cell),
                None => Origin::Block(layout.block_at(cell.map(|index| index as usize))),
            };
            let corner = match origin {
                Origin::Block(block) if ours(target) || ours(block) => layout.region(block).start,
                _ if ours(target) => [0; 3],
                _ => continue,
            };
            let link = links
                .entry((target, origin, is_restated))
                .or_insert_with(|| Link {
                    origin,
                    target,
                    is_restated,
                    ghosts: Vec::new(),
                    states: Vec::new(),
                });
            link.ghosts.push(Ghost {
                source: [0, 1, 2].map(|axis| (cell[axis] - corner[axis] as isize) as i32),
                rule,
                place: place.map(|index| index as i32),
                amendments,
            });
            if let Some(side) = fixed {
                link.states
                    .push(problem.conditions.fixed_state(side, cell)?);
            }
        }
    }
    Ok(links.into_values().collect())
}

fn fixed_origin(problem: &Problem, side: Side, ghost: [isize; 3]) -> Origin {
    let moving = problem
        .physics
        .moving_sides
        .iter()
        .position(|formulas| formulas.side == side);
    moving
        .filter(|_| {
            problem
                .conditions
                .has_own_state(side, problem.grid.nearest(ghost))
        })
        .map_or(Origin::Fixed, Origin::Moving)
}

/// Whether two fixed `sides` give the `ghost` beyond their edge one state, at all times.
fn states_agree(problem: &Problem, sides: [Side; 2], ghost: [isize; 3]) -> Result<bool> {
    let start = |side| problem.conditions.fixed_state(side, ghost);
    let formulas = |side| match fixed_origin(problem, side, ghost) {
        Origin::Moving(index) => Some(problem.physics.moving_sides[index].fields),
        _ => None,
    };
    let [first, second] = sides;
    Ok(start(first)?.value == start(second)?.value && formulas(first) == formulas(second))
}

/// A block's ghost cells, in the order of memory. They leave out those beyond all three axes, and
/// unless they are wanted `with_edges`, those beyond two.
fn ghost_places(
    size: [usize; 3],
    active: [bool; 3],
    with_edges: bool,
) -> impl Iterator<Item = [isize; 3]> {
    let [nx, ny, nz] = size.map(|size| size as isize);
    let [x, y, z] = ghost_depths(active).map(|depth| depth as isize);
    let rows = (-z..nz + z).flat_map(move |k| (-y..ny + y).map(move |j| (j, k)));
    rows.flat_map(move |(j, k)| {
        let columns = match ((0..ny).contains(&j), (0..nz).contains(&k), with_edges) {
            (true, true, _) => [-x..0, nx..nx + x],
            (false, false, false) => [0..0, 0..0],
            (false, false, true) | (_, _, false) => [0..nx, 0..0],
            (_, _, true) => [-x..nx + x, 0..0],
        };
        columns.into_iter().flatten().map(move |i| [i, j, k])
    })
}

/// The sides that `cell` lies beyond, with their rules `beside` a cell of the grid. The one to
/// follow first comes last: any that is periodic, and a fixed one only if no other is left.
fn sides_crossed(problem: &Problem, cell: [isize; 3], beside: [usize; 3]) -> Vec<(Side, Boundary)> {
    let is_crossed = |axis: &usize| !(0..problem.grid.cells[*axis] as isize).contains(&cell[*axis]);
    let with_rule = |axis: usize| {
        let side = Side {
            axis,
            upper: cell[axis] >= 0,
        };
        (side, problem.conditions.boundary(side, beside))
    };
    let mut crossed = Vec::from_iter((0..3).rev().filter(is_crossed).map(with_rule));
    crossed.sort_by_key(|(_, boundary)| match boundary {
        Boundary::Fixed => 0,
        Boundary::Periodic { .. } => 2,
        _ => 1,
    });
    crossed
}

/// A side that a ghost was followed through.
struct Crossing {
    side: Side,
    /// The cell whose rule it followed.
    beside: [usize; 3],
    /// The variables of U whose signs that changed.
    odd: u8,
}

/// A wall's comes before a state's. Two states give their edge no value, so neither counts there.
fn amendments_after(problem: &Problem, crossings: &[Crossing]) -> GhostAmendments {
    let mut found = Vec::new();
    for (turn, Crossing { side, beside, .. }) in crossings.iter().enumerate() {
        // In a grid of one cell, a ghost is mirrored in both sides. It takes only the first's.
        let is_first = crossings[..turn]
            .iter()
            .all(|earlier| earlier.side.axis != side.axis);
        if let Some((number, amendment)) = problem
            .amendment_beyond(*side, *beside)
            .filter(|_| is_first)
        {
            let others = crossings
                .iter()
                .filter(|other| other.side.axis != side.axis);
            let own = GhostAmendment {
                number: number as u8 + 1,
                odd: others.fold(0, |odd, other| odd ^ other.odd),
            };
            found.push((amendment.wall().is_none(), own));
        }
    }
    found.sort_by_key(|&(is_state, _)| is_state);
    let mut amendments = GhostAmendments::default();
    if !matches!(found[..], [(true, _), (true, _)]) {
        for (slot, (_, own)) in amendments.0.iter_mut().zip(found) {
            *slot = own;
        }
    }
    amendments
}

/// The cell that `cell` copies, the side that fixes it if one does, and how the copy differs. It
/// notes its `crossings`.
fn follow(
    problem: &Problem,
    mut cell: [isize; 3],
    crossings: &mut Vec<Crossing>,
) -> Result<([isize; 3], Option<Side>, GhostRule)> {
    let cells = problem.grid.cells.map(|count| count as isize);
    let mut rule = GhostRule::default();
    // Beyond an edge, both sides' rules are those of one cell, so that their order does not matter.
    let mut beside = problem.grid.nearest(cell);
    // A shift or a mirror can lead over another side, but rarely more than once.
    for _ in 0..64 {
        let mut crossed = sides_crossed(problem, cell, beside);
        let Some((side, boundary)) = crossed.pop() else {
            return Ok((cell, None, rule));
        };
        let Side { axis, upper } = side;
        let count = cells[side.axis];
        let crossing = Crossing {
            side,
            beside,
            odd: 0,
        };
        match boundary {
            Boundary::Fixed if beside != problem.grid.nearest(cell) => {
                beside = problem.grid.nearest(cell)
            }
            Boundary::Fixed => match crossed.pop() {
                // Two states that disagree give their edge no value, so the grid's own serves.
                Some((other, _)) if !states_agree(problem, [side, other], cell)? => {
                    cell = beside.map(|index| index as isize)
                }
                _ => {
                    crossings.push(crossing);
                    return Ok((cell, Some(side), rule));
                }
            },
            Boundary::Periodic { shift } => {
                cell[side.tangents()[0]] += cell[axis].div_euclid(count) * shift;
                cell[axis] = cell[axis].rem_euclid(count);
                beside = problem.grid.nearest(cell);
            }
            kind @ (Boundary::Outflow | Boundary::OneWayOutflow) => {
                cell[axis] = cell[axis].clamp(0, count - 1);
                crossings.push(crossing);
                rule.flattened |= 1 << axis;
                rule.one_way |=
                    u8::from(kind == Boundary::OneWayOutflow) << (2 * axis + usize::from(upper));
            }
            kind @ (Boundary::Reflect { slip } | Boundary::Symmetry { slip }) => {
                cell[axis] = if upper { 2 * count } else { 0 } - 1 - cell[axis];
                let normal = 1 << axis;
                let all = 0b111;
                let conducting = matches!(kind, Boundary::Reflect { .. });
                let odd = if slip { normal } else { all } << NORMAL_MOMENTUM
                    | if conducting { normal } else { all ^ normal } << NORMAL_FIELD;
                crossings.push(Crossing { odd, ..crossing });
                rule.odd ^= odd;
                rule.mirrored ^= normal | if conducting { 0 } else { 1 << ODD_PSI };
            }
        }
    }
    Err(Error::input(
        "the periodic shifts lead round in a circle; shift along one axis only",
    ))
}
