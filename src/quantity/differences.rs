//! Central differences that wrap around periodic sides and turn one-sided at the others.

use crate::error::Result;
use crate::problem::Grid;

#[derive(Clone, Copy, Debug)]
pub(super) struct Differences {
    pub grid: Grid,
    /// The shift of each axis that is periodic.
    pub shifts: [Option<isize>; 3],
}

impl Differences {
    /// The cell one `step` (1 or −1) from `cell` along `axis`, if the grid holds it.
    pub fn neighbour(&self, cell: [usize; 3], axis: usize, step: isize) -> Option<[usize; 3]> {
        let mut index = cell.map(|each| each as isize);
        index[axis] += step;
        // A shift along x moves a cell along y, and the other way round.
        let other = |axis: usize| usize::from(axis == 0);
        for wrapped in [axis, other(axis)] {
            let count = self.grid.cells[wrapped] as isize;
            if !(0..count).contains(&index[wrapped]) {
                let turns = index[wrapped].div_euclid(count);
                index[other(wrapped)] += turns * self.shifts[wrapped]?;
                index[wrapped] -= turns * count;
            }
        }
        let inside = (0..self.grid.cells[axis] as isize).contains(&index[axis]);
        inside.then(|| index.map(|each| each as usize))
    }

    /// The derivative along `axis`, in `row`, of the field whose rows `read` gives.
    pub fn along(
        &self,
        row: usize,
        axis: usize,
        mut read: impl FnMut(usize) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let mut rows = vec![(row, read(row)?)];
        let mut derivatives = Vec::with_capacity(self.grid.cells[0]);
        let [_, j, k] = self.grid.cell_in_row(0, row);
        for i in 0..self.grid.cells[0] {
            let (mut ends, mut steps) = ([rows[0].1[i]; 2], 0.0);
            for (end, step) in ends.iter_mut().zip([-1, 1]) {
                let Some(cell) = self.neighbour([i, j, k], axis, step) else {
                    continue;
                };
                let wanted = self.grid.row_of(cell);
                let held = rows
                    .iter()
                    .position(|(held, _)| *held == wanted)
                    .unwrap_or(rows.len());
                if held == rows.len() {
                    rows.push((wanted, read(wanted)?));
                }
                (*end, steps) = (rows[held].1[cell[0]], steps + 1.0);
            }
            derivatives
                .push((ends[1] - ends[0]) / (f64::max(steps, 1.0) * self.grid.spacing(axis)));
        }
        Ok(derivatives)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn differences_of_a_plane_are_exact_up_to_open_sides() {
        let grid = Grid {
            lower: [0.0; 3],
            upper: [2.5, 6.0, 1.0],
            cells: [5, 3, 4],
            dimensions: 3,
        };
        let open = Differences {
            grid,
            shifts: [None; 3],
        };
        let plane = |row: usize| {
            Ok((0..5)
                .map(|i| (i + 6 * (row % 3) + row / 3) as f64)
                .collect())
        };
        for row in [0, 4, 11] {
            assert_eq!(
                [0, 1, 2].map(|axis| open.along(row, axis, plane).unwrap()),
                [[2.0; 5], [3.0; 5], [4.0; 5]]
            );
        }
    }

    #[test]
    fn neighbours_follow_a_shifted_periodic_side() {
        let with = |cells, shifts| Differences {
            grid: Grid::planar([0.0; 2], [1.0; 2], cells),
            shifts,
        };
        let strip = with([8, 2], [None, Some(2), Some(0)]);
        assert_eq!(strip.neighbour([3, 1, 0], 1, 1), Some([5, 0, 0]));
        assert_eq!(strip.neighbour([3, 0, 0], 1, -1), Some([1, 1, 0]));
        assert_eq!(strip.neighbour([7, 1, 0], 1, 1), None);
        let ring = with([8, 1], [Some(0), Some(1), Some(0)]);
        assert_eq!(ring.neighbour([7, 0, 0], 1, 1), Some([0, 0, 0]));
    }
}
