//! Brings a fine run's rows to the centres of a coarser grid over the same box.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::problem::Grid;

/// The fine cells that make up each coarse one along an axis, with their weights.
type Weights = Vec<Vec<(usize, f64)>>;

/// Interpolates with a polynomial through six points, as the fields are point values, not averages.
pub(super) struct Restriction {
    fine: Grid,
    coarse: Grid,
    weights: [Weights; 3],
}

const POINTS: usize = 6;

fn weights_along(fine: usize, coarse: usize, wraps: bool) -> Weights {
    let points = POINTS.min(fine) as isize;
    let for_cell = |cell: usize| {
        let position = ((2 * cell + 1) * fine) as f64 / (2 * coarse) as f64 - 0.5;
        let first = position.floor() as isize + 1 - (points + 1) / 2;
        let first = if wraps {
            first
        } else {
            first.clamp(0, fine as isize - points)
        };
        let nodes = first..first + points;
        let lagrange = |node: isize| {
            let others = nodes.clone().filter(|&other| other != node);
            others
                .map(|other| (position - other as f64) / (node - other) as f64)
                .product::<f64>()
        };
        let weighted = nodes
            .clone()
            .map(|node| (node.rem_euclid(fine as isize) as usize, lagrange(node)));
        weighted.filter(|&(_, weight)| weight != 0.0).collect()
    };
    (0..coarse).map(for_cell).collect()
}

impl Restriction {
    pub fn new(fine: Grid, coarse: Grid, wraps: [bool; 3]) -> Self {
        let weights =
            [0, 1, 2].map(|axis| weights_along(fine.cells[axis], coarse.cells[axis], wraps[axis]));
        Self {
            fine,
            coarse,
            weights,
        }
    }

    /// One row of the coarse grid, from the fine rows that `read` gives.
    pub fn row(
        &self,
        row: usize,
        mut read: impl FnMut(usize) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let [_, j, k] = self.coarse.cell_in_row(0, row);
        let mut rows = BTreeMap::new();
        for &(k, along_z) in &self.weights[2][k] {
            for &(j, along_y) in &self.weights[1][j] {
                *rows.entry(self.fine.row_of([0, j, k])).or_insert(0.0) += along_y * along_z;
            }
        }
        let mut blend = vec![0.0; self.fine.cells[0]];
        for (row, weight) in rows {
            blend
                .iter_mut()
                .zip(read(row)?)
                .for_each(|(sum, value)| *sum += weight * value);
        }
        Ok(self.weights[0]
            .iter()
            .map(|cells| cells.iter().map(|&(i, weight)| weight * blend[i]).sum())
            .collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quintic_is_restricted_exactly_at_any_ratio() {
        let [fine, coarse] =
            [[23, 14], [9, 7]].map(|cells| Grid::planar([0.0; 2], [1.0, 2.0], cells));
        let row = |grid: Grid, j: usize| -> Vec<f64> {
            (0..grid.cells[0])
                .map(|i| grid.centre(0, i as isize).powi(5) * grid.centre(1, j as isize).powi(4))
                .collect()
        };
        for j in 0..7 {
            let found = Restriction::new(fine, coarse, [false; 3])
                .row(j, |j| Ok(row(fine, j)))
                .unwrap();
            assert!(
                found
                    .iter()
                    .zip(row(coarse, j))
                    .all(|(found, exact)| (found - exact).abs() <= 1e-12)
            );
        }
    }
}
