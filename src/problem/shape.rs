//! What a cell holds, and in which order. [`CellLayout`](super::CellLayout) says how it is stored.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::state::MOST_TRACERS;

/// The values in U, and in each of its slopes.
pub(crate) const VECTOR: usize = 8;

/// A cell holds *vectors*: U, then its slope along each axis. Then come its *scalars*: ψ, the energy
/// that sources have added and that walls have, and for each tracer ρc and the slopes of c.
///
/// It is part of the checkpoint's header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct StateShape {
    /// The axes that have slopes: 2 or 3.
    pub axes: usize,
    pub cleaning: bool,
    pub source_energy: bool,
    pub tracers: usize,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub wall_energy: bool,
}

/// What one of a cell's values is. It means the same in every shape that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Value {
    pub variable: Variable,
    /// The axis along which it is the variable's slope.
    pub slope: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variable {
    /// A component of U.
    Conserved(usize),
    Psi,
    AddedEnergy,
    WallEnergy,
    Tracer(usize),
}

impl StateShape {
    /// U and two slopes, as in every checkpoint of format 1.
    pub const PLANAR: Self = Self {
        axes: 2,
        cleaning: false,
        source_energy: false,
        tracers: 0,
        wall_energy: false,
    };

    pub const MOST_VALUES: usize = Self {
        axes: 3,
        cleaning: true,
        source_energy: true,
        tracers: MOST_TRACERS,
        wall_energy: true,
    }
    .values();

    pub const fn vectors(self) -> usize {
        1 + self.axes
    }

    /// The place of a component of U (`part` 0), or of its slope along axis `part` − 1.
    pub const fn in_vector(part: usize, component: usize) -> usize {
        VECTOR * part + component
    }

    /// The place of the slope of a component of U.
    pub const fn slope(axis: usize, component: usize) -> usize {
        Self::in_vector(1 + axis, component)
    }

    /// The places of all the slopes of U.
    pub const fn slopes(self) -> Range<usize> {
        VECTOR..self.first_scalar()
    }

    pub const fn first_scalar(self) -> usize {
        Self::in_vector(self.vectors(), 0)
    }

    /// The places of ψ and of the energies, which no primitive shows.
    pub const fn auxiliaries(self) -> Range<usize> {
        self.first_scalar()..self.tracer(0)
    }

    /// Those of them that the sweep steps.
    pub const fn swept_auxiliaries(self) -> Range<usize> {
        self.first_scalar()..self.tracer(0) - self.wall_energy as usize
    }

    pub fn energy_of_walls(self) -> Option<usize> {
        self.wall_energy.then(|| self.tracer(0) - 1)
    }

    pub fn psi(self) -> Option<usize> {
        self.cleaning.then_some(self.first_scalar())
    }

    pub fn added_energy(self) -> Option<usize> {
        self.source_energy
            .then_some(self.first_scalar() + usize::from(self.cleaning))
    }

    /// The place of a tracer's ρc, which its slopes follow.
    pub const fn tracer(self, number: usize) -> usize {
        let auxiliaries =
            self.cleaning as usize + self.source_energy as usize + self.wall_energy as usize;
        self.first_scalar() + auxiliaries + number * self.vectors()
    }

    pub const fn tracer_slope(self, number: usize, axis: usize) -> usize {
        self.tracer(number) + 1 + axis
    }

    pub const fn values(self) -> usize {
        self.tracer(self.tracers)
    }

    /// What stands at `place`.
    pub fn value(self, place: usize) -> Value {
        let (variable, part) = if place < self.first_scalar() {
            (Variable::Conserved(place % VECTOR), place / VECTOR)
        } else if Some(place) == self.psi() {
            (Variable::Psi, 0)
        } else if Some(place) == self.added_energy() {
            (Variable::AddedEnergy, 0)
        } else if Some(place) == self.energy_of_walls() {
            (Variable::WallEnergy, 0)
        } else {
            let within = place - self.tracer(0);
            (
                Variable::Tracer(within / self.vectors()),
                within % self.vectors(),
            )
        };
        Value {
            variable,
            slope: part.checked_sub(1),
        }
    }

    pub fn each_value(self) -> impl Iterator<Item = Value> {
        (0..self.values()).map(move |place| self.value(place))
    }

    pub fn place_of(self, value: Value) -> Option<usize> {
        self.each_value().position(|own| own == value)
    }
}

impl Variable {
    /// As against its slopes.
    pub fn itself(self) -> Value {
        Value {
            variable: self,
            slope: None,
        }
    }
}
