//! A field's derivative from its neighbours: central where the sides allow, and else one-sided.

use std::ops::Range;

use super::neighbours::{Image, image_at};
use super::registry::Quantity;
use crate::error::Result;
use crate::problem::Problem;

/// The cells that a central difference may take on either side.
const CENTRAL_REACH: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    /// Over three cells, or two at any side that is not periodic.
    SecondOrder,
    /// Over five cells.
    FourthOrder,
    /// The three-cell difference less its error, Δx²f‴/6, which the carried derivatives give. That
    /// is fourth order too, with a sixth of the error. The carried derivative alone would miss a
    /// jump, to which this gives its whole integral.
    Hermite,
}

/// One neighbour's part in a derivative: `weight` × (`sign` × its value − the cell's own).
struct Term {
    quantity: Quantity,
    cell: [usize; 3],
    sign: f64,
    weight: f64,
}

/// The derivative of one field along one axis.
pub(super) struct Difference<'a> {
    pub problem: &'a Problem,
    pub field: usize,
    pub axis: usize,
    pub method: Method,
}

impl Difference<'_> {
    /// Its values in `row`, given a way to `read` any row of a quantity.
    pub fn row(
        &self,
        row: usize,
        mut read: impl FnMut(Quantity, usize) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let grid = &self.problem.grid;
        let mut held: Vec<((Quantity, usize), Vec<f64>)> = Vec::new();
        let mut sums = vec![0.0; grid.cells[0]];
        for columns in self.alike_columns(row) {
            for term in self.terms(grid.cell_in_row(columns.start, row)) {
                let wanted = [row, grid.row_of(term.cell)].map(|row| (term.quantity, row));
                for key in wanted {
                    if held.iter().all(|(own, _)| *own != key) {
                        held.push((key, read(key.0, key.1)?));
                    }
                }
                let [own, other] = wanted.map(|key| {
                    let found = held.iter().find(|(own, _)| *own == key);
                    &found.expect("it was just read").1
                });
                for (i, value) in columns.clone().zip(&other[term.cell[0]..]) {
                    sums[i] += term.weight * (term.sign * value - own[i]);
                }
            }
        }
        Ok(sums)
    }

    /// The rows that [`Self::row`] reads beside `row` itself, with repeats.
    pub fn rows_reached(&self, row: usize) -> impl Iterator<Item = usize> {
        let grid = &self.problem.grid;
        self.alike_columns(row)
            .into_iter()
            .flat_map(move |columns| self.terms(grid.cell_in_row(columns.start, row)))
            .map(|term| grid.row_of(term.cell))
    }

    /// Cuts `row` into spans of cells whose terms differ only by a move along x.
    fn alike_columns(&self, row: usize) -> Vec<Range<usize>> {
        let grid = &self.problem.grid;
        let width = grid.cells[0];
        let inner = CENTRAL_REACH..grid.cells[self.axis].saturating_sub(CENTRAL_REACH);
        let alike = if self.axis == 0 {
            inner
        } else if inner.contains(&grid.cell_in_row(0, row)[self.axis])
            || self.problem.periodic_shifts()[self.axis] == Some(0)
        {
            0..width
        } else {
            0..0
        };
        let others = (0..width).filter(|i| !alike.contains(i));
        let mut spans: Vec<_> = others.map(|i| i..i + 1).collect();
        if !alike.is_empty() {
            spans.push(alike);
        }
        spans
    }

    fn terms(&self, cell: [usize; 3]) -> Vec<Term> {
        if self.method == Method::SecondOrder {
            return self.value_terms(&self.neighbours(cell, 1, 2));
        }
        if self.method == Method::Hermite
            && let pair @ [_, _] = &self.neighbours(cell, 1, 2)[..]
        {
            let mut terms = self.value_terms(pair);
            terms.extend(pair.iter().map(|(_, image)| Term {
                quantity: Quantity::Derivative {
                    axis: self.axis,
                    field: self.field,
                },
                cell: image.cell,
                sign: image.signs[self.field] * image.directions[self.axis],
                weight: -1.0 / 6.0,
            }));
            return terms;
        }
        self.value_terms(&self.neighbours(cell, 4, 4))
    }

    /// The `count` images nearest to `cell` along the axis, or as many as lie within `reach`, each
    /// with its offset.
    fn neighbours(&self, cell: [usize; 3], reach: isize, count: usize) -> Vec<(isize, Image)> {
        let through_mirrors = self.method != Method::SecondOrder;
        let offsets = (1..=reach).flat_map(|distance| [-distance, distance]);
        let images = offsets.filter_map(|offset| {
            let mut place = cell.map(|index| index as isize);
            place[self.axis] += offset;
            Some((offset, image_at(self.problem, place, through_mirrors)?))
        });
        images.take(count).collect()
    }

    /// The slope of the polynomial through a cell and its `neighbours`.
    fn value_terms(&self, neighbours: &[(isize, Image)]) -> Vec<Term> {
        let term = |&(offset, image): &(isize, Image)| {
            let others = neighbours.iter().map(|(other, _)| *other);
            let others = others.filter(|&other| other != offset);
            let above: isize = others.clone().product();
            let below: isize = others.map(|other| other - offset).product();
            Term {
                quantity: Quantity::Field(self.field),
                cell: image.cell,
                sign: image.signs[self.field],
                weight: above as f64
                    / ((offset * below) as f64 * self.problem.grid.spacing(self.axis)),
            }
        };
        neighbours.iter().map(term).collect()
    }
}
