//! Quantities that follow from the fields. Output files and pictures share these definitions.

use super::{Grid, Primitives};

/// A named function of the fields and their first differences.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Derived {
    Mach,
    MagneticPressure,
    Speed,
    Beta,
    Current,
    Vorticity,
    Divergence,
}

impl Derived {
    pub const ALL: [Self; 7] = [
        Self::Mach,
        Self::MagneticPressure,
        Self::Speed,
        Self::Beta,
        Self::Current,
        Self::Vorticity,
        Self::Divergence,
    ];

    pub const fn name(self) -> &'static str {
        match self {
            Self::Mach => "mach",
            Self::MagneticPressure => "magnetic_pressure",
            Self::Speed => "speed",
            Self::Beta => "beta",
            Self::Current => "current",
            Self::Vorticity => "vorticity",
            Self::Divergence => "div_B",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|each| each.name() == name)
    }

    /// The fields whose values [`Self::at`] reads.
    pub fn values_used(self) -> &'static [usize] {
        match self {
            Self::Mach => &[0, 1, 2, 3, 7],
            Self::MagneticPressure => &[4, 5, 6],
            Self::Speed => &[1, 2, 3],
            Self::Beta => &[4, 5, 6, 7],
            Self::Current | Self::Vorticity | Self::Divergence => &[],
        }
    }

    /// The `(axis, field)` entries of the gradient that [`Self::at`] reads.
    pub fn differences_used(self) -> &'static [(usize, usize)] {
        match self {
            Self::Current => &[(0, 5), (1, 4)],
            Self::Vorticity => &[(0, 2), (1, 1)],
            Self::Divergence => &[(0, 4), (1, 5)],
            Self::Mach | Self::MagneticPressure | Self::Speed | Self::Beta => &[],
        }
    }

    /// The quantity in one cell, whose gradient comes from [`Differences`].
    pub fn at(self, gamma: f64, cell: &Primitives) -> f64 {
        let [rho, vx, vy, vz, bx, by, bz, p] = cell.value;
        let [along_x, along_y] = &cell.gradient;
        let speed = || (vx * vx + vy * vy + vz * vz).sqrt();
        let magnetic_pressure = || 0.5 * (bx * bx + by * by + bz * bz);
        match self {
            // |p|, as in the solver's own wave speeds.
            Self::Mach => speed() / (gamma * p.abs() / rho).sqrt(),
            Self::MagneticPressure => magnetic_pressure(),
            Self::Speed => speed(),
            Self::Beta => p / magnetic_pressure(),
            Self::Current => along_x[5] - along_y[4],
            Self::Vorticity => along_x[2] - along_y[1],
            Self::Divergence => along_x[4] + along_y[5],
        }
    }
}

/// Central differences that wrap around periodic sides and turn one-sided at the others.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Differences {
    pub grid: Grid,
    /// The shift of each axis that is periodic.
    pub shifts: [Option<isize>; 2],
}

impl Differences {
    /// The cell one `step` (1 or −1) from `cell` along `axis`, if the grid holds it.
    pub fn neighbour(&self, cell: [usize; 2], axis: usize, step: isize) -> Option<[usize; 2]> {
        let mut index = cell.map(|each| each as isize);
        index[axis] += step;
        for wrapped in [axis, 1 - axis] {
            let count = self.grid.cells[wrapped] as isize;
            if !(0..count).contains(&index[wrapped]) {
                let turns = index[wrapped].div_euclid(count);
                index[1 - wrapped] += turns * self.shifts[wrapped]?;
                index[wrapped] -= turns * count;
            }
        }
        let inside = (0..self.grid.cells[axis] as isize).contains(&index[axis]);
        inside.then(|| index.map(|each| each as usize))
    }

    /// The derivative along `axis` at `cell` of the field that `value` reads.
    pub fn at(&self, cell: [usize; 2], axis: usize, value: impl Fn([usize; 2]) -> f64) -> f64 {
        let spacing = self.grid.spacing(axis);
        match [-1, 1].map(|step| self.neighbour(cell, axis, step)) {
            [Some(before), Some(after)] => (value(after) - value(before)) / (2.0 * spacing),
            [None, Some(after)] => (value(after) - value(cell)) / spacing,
            [Some(before), None] => (value(cell) - value(before)) / spacing,
            [None, None] => 0.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn differences(cells: [usize; 2], shifts: [Option<isize>; 2]) -> Differences {
        let grid = Grid {
            lower: [0.0; 2],
            upper: [0.5 * cells[0] as f64, 2.0 * cells[1] as f64],
            cells,
        };
        Differences { grid, shifts }
    }

    #[test]
    fn each_quantity_has_its_textbook_value_from_the_inputs_it_declares() {
        let value = [8.0, 1.0, 2.0, 2.0, 2.0, 3.0, 6.0, 49.0];
        let along_x = [0.0, 1.0, 10.0, 0.0, 100.0, 1000.0, 0.0, 0.0];
        let gradient = [along_x, along_x.map(|each| 2.0 * each)];
        let expected = [3.0 / 3.5, 24.5, 3.0, 2.0, 800.0, 8.0, 2100.0];
        for (quantity, expected) in Derived::ALL.into_iter().zip(expected) {
            let mut cell = Primitives {
                value: [f64::NAN; 8],
                gradient: [[f64::NAN; 8]; 2],
            };
            for &field in quantity.values_used() {
                cell.value[field] = value[field];
            }
            for &(axis, field) in quantity.differences_used() {
                cell.gradient[axis][field] = gradient[axis][field];
            }
            assert_eq!(quantity.at(2.0, &cell), expected, "{quantity:?}");
        }
    }

    #[test]
    fn differences_of_a_plane_are_exact_up_to_open_sides() {
        let open = differences([5, 3], [None; 2]);
        let plane = |[i, j]: [usize; 2]| i as f64 + 6.0 * j as f64;
        for cell in [[0, 0], [2, 1], [4, 2]] {
            assert_eq!([0, 1].map(|axis| open.at(cell, axis, plane)), [2.0, 3.0]);
        }
    }

    #[test]
    fn neighbours_follow_a_shifted_periodic_side() {
        let strip = differences([8, 2], [None, Some(2)]);
        assert_eq!(strip.neighbour([3, 1], 1, 1), Some([5, 0]));
        assert_eq!(strip.neighbour([3, 0], 1, -1), Some([1, 1]));
        assert_eq!(strip.neighbour([7, 1], 1, 1), None);
        let ring = differences([8, 1], [Some(0), Some(1)]);
        assert_eq!(ring.neighbour([7, 0], 1, 1), Some([0, 0]));
    }
}
