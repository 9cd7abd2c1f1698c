//! The potential energy of a closed box under uniform gravity.

use crate::error::Result;
use crate::problem::RHO;
use crate::solver::Simulation;

impl Simulation {
    /// Above the box's lowest corner, so that no term is negative. All ranks get the same.
    pub(super) fn potential_energy(&mut self, gravity: [f64; 3]) -> Result<f64> {
        let grid = self.problem.grid;
        let potential_along = |axis: usize, index: usize| {
            let bottom = if gravity[axis] > 0.0 {
                grid.upper
            } else {
                grid.lower
            };
            gravity[axis] * (bottom[axis] - grid.centre(axis, index as isize))
        };
        let mut total = [0.0];
        for rows in self.bands() {
            let Some(band) = self.read(rows.clone())? else {
                continue;
            };
            let in_row = |row: usize| {
                let [_, j, k] = grid.cell_in_row(0, row);
                let across = potential_along(1, j) + potential_along(2, k);
                let in_cell = |i: usize| band.value(i, row)[RHO] * (potential_along(0, i) + across);
                (0..band.width()).map(in_cell).sum::<f64>()
            };
            total[0] += rows.map(in_row).sum::<f64>() * grid.cell_volume();
        }
        // Only the root has read it.
        self.domain.world.maxima(&mut total);
        Ok(total[0])
    }
}
