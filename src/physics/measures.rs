//! The columns that a case's `[history]` asks for.

use super::cell::Cell;
use super::history::{Column, Integrand};
use super::term::{Declared, Needs, Term};
use crate::formula::{Binary, Node, Unary};
use crate::problem::{Measure, MeasureKind, Problem};

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    let measures = &problem.physics.measures;
    for &Measure {
        ref name,
        node,
        kind,
    } in measures
    {
        needs.columns.push(Column {
            keeps_largest: matches!(kind, MeasureKind::Maximum | MeasureKind::Minimum),
            ..Column::new(name, move |cell| integrand(cell, node, kind))
        });
    }
    (!measures.is_empty()).then(|| Box::new(Declared) as _)
}

fn integrand(cell: &mut Cell, formula: Node, kind: MeasureKind) -> Integrand {
    let term = cell.scaled(formula);
    let value = cell.graph.in_unit(term, term.unit());
    let grid = &cell.problem.grid;
    let per_volume = grid.cell_volume().recip();
    let (node, factor) = match kind {
        MeasureKind::Integral | MeasureKind::Maximum => (value, 1.0),
        MeasureKind::Mean => (value, per_volume / grid.cell_count() as f64),
        MeasureKind::Minimum => (cell.graph.unary(Unary::Negate, value), -1.0),
        MeasureKind::Probe(position) => {
            let [x, y, z] = [0, 1, 2].map(|axis| weight_along(cell, axis, position[axis]));
            let in_plane = cell.graph.product(x, y);
            let weight = cell.graph.product(in_plane, z);
            let share = cell.graph.product(weight, value);
            // Elsewhere the formula need not be defined.
            (cell.graph.choose(weight, share, weight), per_volume)
        }
    };
    Integrand {
        node,
        unit: term.unit() * factor,
    }
}

/// A cell's weight in a straight line between the two centres around `position`. Beyond the last
/// centre, the line goes round a periodic axis, and is else level.
fn weight_along(cell: &mut Cell, axis: usize, position: f64) -> Node {
    let grid = &cell.problem.grid;
    let count = grid.cells[axis] as f64;
    let wraps = cell.problem.periodic_shifts()[axis] == Some(0);
    let place = (position - grid.centre(axis, 0)) / grid.spacing(axis);
    let below = place.floor();
    let own = cell.graph.variable(axis);
    let terms =
        [(below, below + 1.0 - place), (below + 1.0, place - below)].map(|(index, weight)| {
            let index = if wraps {
                index.rem_euclid(count)
            } else {
                index.clamp(0.0, count - 1.0)
            };
            let index = cell.graph.constant(index);
            let is_own = cell.graph.binary(Binary::Equal, own, index);
            cell.graph.times(is_own, weight)
        });
    cell.graph.sum(terms)
}
