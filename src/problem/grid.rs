//! The uniform grid and the rules at its sides. Axis 0 is x and axis 1 is y.

/// A uniform rectangular grid of cell centres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    pub lower: [f64; 2],
    pub upper: [f64; 2],
    pub cells: [usize; 2],
}

impl Grid {
    pub fn spacing(&self, axis: usize) -> f64 {
        (self.upper[axis] - self.lower[axis]) / self.cells[axis] as f64
    }

    /// The centre of cell `index`, which may be a ghost cell.
    ///
    /// It is measured from the middle, so that a box around zero has exactly mirrored centres.
    pub fn centre(&self, axis: usize, index: isize) -> f64 {
        let middle = 0.5 * (self.lower[axis] + self.upper[axis]);
        middle + (index as f64 + 0.5 - 0.5 * self.cells[axis] as f64) * self.spacing(axis)
    }

    pub fn cell_count(&self) -> usize {
        self.cells[0] * self.cells[1]
    }
}

/// One of the four sides of the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Side {
    pub axis: usize,
    pub upper: bool,
}

/// What the ghost cells beyond one boundary cell hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Boundary {
    /// Along y, cell (i, j + ny) is cell (i + shift, j); along x, (i + nx, j) is (i, j + shift).
    /// Both sides of the axis carry the same shift.
    Periodic {
        shift: isize,
    },
    Outflow,
    /// A conducting wall: the normal velocity and the normal field change sign.
    Reflect,
    /// A plane that field lines cross: the normal velocity and the tangential field change sign.
    Symmetry,
    /// A state that never changes.
    Fixed,
}
