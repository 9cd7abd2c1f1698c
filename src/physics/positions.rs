//! Where a compiled formula finds itself, given the indices of a cell.

use crate::formula::{Binary, Graph, Node, Unary};
use crate::problem::{Grid, Problem, Side};

/// The position at `index` along `axis`, and the unit that it is in.
pub(super) fn coordinate(graph: &mut Graph, grid: &Grid, axis: usize, index: Node) -> (Node, f64) {
    let reach = grid.lower[axis].abs().max(grid.upper[axis].abs());
    let parts = [
        graph.times(index, grid.spacing(axis) / reach),
        graph.constant(grid.centre(axis, 0) / reach),
    ];
    (graph.sum(parts), reach)
}

/// The indices of the nearest point on `side` itself.
pub(super) fn indices_on_side(graph: &mut Graph, problem: &Problem, side: Side) -> [Node; 3] {
    let mut indices = [0, 1, 2].map(|axis| graph.variable(axis));
    let cells_below = if side.upper {
        problem.grid.cells[side.axis]
    } else {
        0
    };
    indices[side.axis] = graph.constant(cells_below as f64 - 0.5);
    indices
}

/// How many times `index` has gone round a periodic axis of `count` cells.
fn laps_round(graph: &mut Graph, index: Node, count: usize) -> Node {
    // From the cell's centre, so that rounding cannot change the whole number.
    let half = graph.constant(0.5);
    let centre = graph.sum([index, half]);
    let laps = graph.times(centre, 1.0 / count as f64);
    graph.unary(Unary::Floor, laps)
}

/// The indices of the cell that a ghost copies: round a periodic axis, and else in a mirror.
pub(super) fn indices_within_grid(graph: &mut Graph, problem: &Problem) -> [Node; 3] {
    let cells = problem.grid.cells;
    let shifts = problem.periodic_shifts();
    let mut indices = [0, 1, 2].map(|axis| graph.variable(axis));
    for (axis, shift) in shifts.into_iter().enumerate() {
        let laps = laps_round(graph, indices[axis], cells[axis]);
        let moved = graph.times(laps, shift.unwrap_or(0) as f64);
        let across = Side { axis, upper: false }.tangents()[0];
        indices[across] = graph.sum([indices[across], moved]);
    }
    [0, 1, 2].map(|axis| {
        let index = indices[axis];
        let count = cells[axis] as f64;
        if shifts[axis].is_some() {
            let laps = laps_round(graph, index, cells[axis]);
            let back = graph.times(laps, -count);
            return graph.sum([index, back]);
        }
        let [below, above] = [-1.0, 2.0 * count - 1.0].map(|doubled_side| {
            let doubled_side = graph.constant(doubled_side);
            graph.binary(Binary::Subtract, doubled_side, index)
        });
        let [first, last] = [0.0, count - 1.0].map(|index| graph.constant(index));
        [
            (Binary::Max, below),
            (Binary::Min, above),
            (Binary::Max, first),
            (Binary::Min, last),
        ]
        .into_iter()
        .fold(index, |index, (choice, bound)| {
            graph.binary(choice, index, bound)
        })
    })
}
