//! The integrals over the grid that the history shows, and those that terms add to it.

use std::collections::BTreeMap;

use super::cell::Cell;
use crate::formula::Node;
use crate::kernels::totals::{KINETIC, MAGNETIC};
use crate::problem::Variable;

/// The parts of the energy that every history has, each with its number among the kernels' totals.
pub(crate) const COMPONENT_COLUMNS: [(&str, usize); 6] = [
    ("kinetic_energy_x", KINETIC),
    ("kinetic_energy_y", KINETIC + 1),
    ("kinetic_energy_z", KINETIC + 2),
    ("magnetic_energy_x", MAGNETIC),
    ("magnetic_energy_y", MAGNETIC + 1),
    ("magnetic_energy_z", MAGNETIC + 2),
];

/// The column of the energy that sources have added.
pub(crate) const SOURCE_ENERGY: &str = "source_energy";

/// A row of the history, in the user's units.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Totals {
    // Integrals over the volume.
    pub mass: f64,
    pub momentum: [f64; 3],
    pub field: [f64; 3],
    pub energy: f64,
    pub kinetic_energy: f64,
    pub magnetic_energy: f64,
    pub thermal_energy: f64,
    pub min_density: f64,
    pub min_pressure: f64,
    // Mean sizes.
    pub hermite_divergence: f64,
    pub difference_divergence: f64,
    /// The [`COMPONENT_COLUMNS`], and each [`Column`].
    pub columns: BTreeMap<String, f64>,
}

/// A density in a cell, and the size in the user's units of what it calls 1.
pub(crate) struct Integrand {
    pub node: Node,
    pub unit: f64,
}

/// An integral over the volume that a term asks for.
pub(crate) struct Column {
    pub name: String,
    /// Whether the history has it. If not, it serves the term alone.
    pub is_shown: bool,
    /// Whether it is the largest value of its "integrand" instead.
    pub keeps_largest: bool,
    pub integrand: Box<dyn Fn(&mut Cell) -> Integrand + Send + Sync>,
}

impl Column {
    pub fn new(
        name: &str,
        integrand: impl Fn(&mut Cell) -> Integrand + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.to_owned(),
            is_shown: true,
            keeps_largest: false,
            integrand: Box::new(integrand),
        }
    }

    /// Of one of the variables that the cells hold.
    pub fn stored(name: &str, variable: Variable) -> Self {
        Self::new(name, move |cell| {
            let place = cell.constants.shape.place_of(variable.itself());
            Integrand {
                node: cell.value(place.expect("the cells hold the variable")),
                unit: cell.units.of(variable.itself()),
            }
        })
    }
}
