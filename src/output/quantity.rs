//! The quantities that a snapshot can hold, and their values on a band of rows.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::case::Case;
use crate::problem::{Derived, Differences, FIELD_NAMES, Grid, Primitives};
use crate::solver::{Band, Precision, Totals};

/// Typical sizes that leave f32 eight orders of magnitude for the variation around them.
const SAFE_IN_F32: Range<f64> = 1e-30..1e30;

/// One entry of `[output] fields`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quantity {
    Field(usize),
    /// One of the derivatives that the scheme carries.
    Derivative {
        axis: usize,
        field: usize,
    },
    HermiteDivergence,
    Derived(Derived),
}

impl Quantity {
    pub fn named(name: &str) -> Option<Self> {
        let field = |name| FIELD_NAMES.iter().position(|each| *each == name);
        let derivative = || {
            let (of, along) = name.strip_prefix('d')?.split_once("_d")?;
            let axis = ["x", "y"].iter().position(|each| *each == along)?;
            field(of).map(|field| Self::Derivative { axis, field })
        };
        (field(name).map(Self::Field))
            .or_else(|| Derived::named(name).map(Self::Derived))
            .or_else(|| (name == "div_B_hermite").then_some(Self::HermiteDivergence))
            .or_else(derivative)
    }

    /// Those of the case's output, whose names were checked when it was loaded.
    pub fn chosen(case: &Case) -> Vec<Self> {
        let names = case.output.fields.iter();
        names.filter_map(|name| Self::named(name)).collect()
    }

    fn needs_neighbours(self) -> bool {
        matches!(self, Self::Derived(derived) if !derived.differences_used().is_empty())
    }

    /// Its order of magnitude, given those of the eight fields and of a cell.
    fn size(self, fields: &[f64; 8], spacing: f64) -> f64 {
        match self {
            Self::Field(field) => fields[field],
            Self::Derivative { field, .. } => fields[field] / spacing,
            Self::HermiteDivergence | Self::Derived(Derived::Current | Derived::Divergence) => {
                fields[4] / spacing
            }
            Self::Derived(Derived::Vorticity) => fields[1] / spacing,
            Self::Derived(Derived::Speed) => fields[1],
            Self::Derived(Derived::MagneticPressure) => fields[7],
            Self::Derived(Derived::Mach | Derived::Beta) => 1.0,
        }
    }
}

/// The run's precision, or f64 if the user's units put a chosen quantity near the ends of f32.
pub(super) fn file_precision(case: &Case, run: Precision, totals: &Totals) -> Precision {
    let grid = &case.grid;
    let area = grid.spacing(0) * grid.spacing(1) * grid.cell_count() as f64;
    let (rho, energy) = (totals.mass / area, totals.energy / area);
    let (v, b) = ((energy / rho).sqrt(), energy.sqrt());
    let typical = [rho, v, v, v, b, b, b, energy];
    let spacing = grid.spacing(0).min(grid.spacing(1));
    let fits = |each: &Quantity| SAFE_IN_F32.contains(&each.size(&typical, spacing));
    let underflows = |least: f64| least > 0.0 && least < f32::MIN_POSITIVE.into();
    if Quantity::chosen(case).iter().all(fits)
        && !underflows(totals.min_density)
        && !underflows(totals.min_pressure)
    {
        run
    } else {
        Precision::F64
    }
}

/// The rows outside `rows` that the case's output takes differences with.
pub(super) fn halo_rows(case: &Case, rows: &Range<usize>) -> Vec<Range<usize>> {
    if !Quantity::chosen(case).iter().any(|q| q.needs_neighbours()) {
        return Vec::new();
    }
    let differences = case.differences();
    let Grid { cells: [nx, _], .. } = case.grid;
    let across = (0..nx).flat_map(|i| [[i, rows.start], [i, rows.end - 1]]);
    let along = rows.clone().flat_map(|j| [[0, j], [nx - 1, j]]);
    let steps = [(0, -1), (0, 1), (1, -1), (1, 1)];
    let outside: BTreeSet<usize> = (across.chain(along))
        .flat_map(|cell| steps.map(|(axis, step)| differences.neighbour(cell, axis, step)))
        .filter_map(|cell| cell.map(|[_, j]| j).filter(|j| !rows.contains(j)))
        .collect();
    Vec::from_iter(outside)
        .chunk_by(|below, above| below + 1 == *above)
        .map(|run| run[0]..run[0] + run.len())
        .collect()
}

/// A band of rows, with its [`halo_rows`] if it is for a snapshot.
pub(super) struct Window {
    pub band: Band,
    pub halo: Vec<Band>,
}

impl Window {
    pub fn bytes(&self) -> usize {
        let bands = self.halo.iter().chain([&self.band]);
        bands.map(|band| band.bytes().len()).sum()
    }

    /// Sets each of `columns` to one of `quantities` over the band, row by row.
    pub fn evaluate(&self, case: &Case, quantities: &[Quantity], columns: &mut [Vec<f64>]) {
        let differences = case.differences();
        let carried = |each: &Quantity| {
            matches!(
                each,
                Quantity::Derivative { .. } | Quantity::HermiteDivergence
            )
        };
        let with_gradient = quantities.iter().any(carried);
        columns.iter_mut().for_each(Vec::clear);
        for j in self.band.rows() {
            for i in 0..case.grid.cells[0] {
                let mut cell = Primitives::default();
                match with_gradient {
                    true => cell = self.band.primitives(i, j),
                    false => cell.value = self.band.value(i, j),
                }
                for (quantity, column) in quantities.iter().zip(&mut *columns) {
                    column.push(match *quantity {
                        Quantity::Field(field) => cell.value[field],
                        Quantity::Derivative { axis, field } => cell.gradient[axis][field],
                        Quantity::HermiteDivergence => cell.gradient[0][4] + cell.gradient[1][5],
                        Quantity::Derived(derived) => {
                            let differenced = self.differenced(cell, [i, j], derived, &differences);
                            derived.at(case.gamma, &differenced)
                        }
                    });
                }
            }
        }
    }

    /// `cell`, with the finite differences that `derived` reads in its gradient.
    fn differenced(
        &self,
        mut cell: Primitives,
        index: [usize; 2],
        derived: Derived,
        differences: &Differences,
    ) -> Primitives {
        for &(axis, field) in derived.differences_used() {
            cell.gradient[axis][field] = differences.at(index, axis, |[i, j]| {
                let outside = self.halo.iter().find(|band| band.rows().contains(&j));
                outside.unwrap_or(&self.band).value(i, j)[field]
            });
        }
        cell
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_that_a_case_may_list_is_a_quantity_of_its_own() {
        let mut seen = Vec::new();
        for name in crate::case::fields::output_names() {
            let quantity = Quantity::named(&name).unwrap();
            assert!(!seen.contains(&quantity), "{name}");
            seen.push(quantity);
        }
    }

    #[test]
    fn the_halo_follows_a_shifted_periodic_side() {
        let case = Case::load("orszag-tang").unwrap();
        assert_eq!(halo_rows(&case, &(0..10)), []);
        let case = case.set("output.fields", "[\"current\"]").unwrap();
        assert_eq!(halo_rows(&case, &(0..10)), [10..11, 199..200]);
        let shifted = case.set("boundary.x.shift", "3").unwrap();
        assert_eq!(halo_rows(&shifted, &(0..10)), [10..13, 197..200]);
    }
}
