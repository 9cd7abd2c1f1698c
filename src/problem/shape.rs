//! The one description of what a cell holds. Buffers, shaders, halos and checkpoints follow it.

use serde::{Deserialize, Serialize};

/// A cell holds *vectors* of eight: U, then its slope along each axis. Then come its *scalars*: ψ,
/// the energy that sources have added, and for each tracer ρc and the slopes of c.
///
/// It is part of the checkpoint's header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct StateShape {
    /// The axes that have slopes: 2 or 3.
    pub axes: usize,
    pub cleaning: bool,
    pub source_energy: bool,
    pub tracers: usize,
}

impl StateShape {
    /// U and two slopes, as in every checkpoint of format 1.
    pub const PLANAR: Self = Self {
        axes: 2,
        cleaning: false,
        source_energy: false,
        tracers: 0,
    };

    pub fn vectors(self) -> usize {
        1 + self.axes
    }

    /// The number of the first scalar among a cell's values.
    pub fn first_scalar(self) -> usize {
        8 * self.vectors()
    }

    pub fn scalars(self) -> usize {
        self.values() - self.first_scalar()
    }

    pub fn values(self) -> usize {
        self.tracer(self.tracers)
    }

    /// The place of ψ among a cell's values.
    pub fn psi(self) -> Option<usize> {
        self.cleaning.then_some(self.first_scalar())
    }

    pub fn added_energy(self) -> Option<usize> {
        self.source_energy
            .then_some(self.first_scalar() + usize::from(self.cleaning))
    }

    /// The place of a tracer's ρc, which its slopes follow.
    pub fn tracer(self, number: usize) -> usize {
        let others = usize::from(self.cleaning) + usize::from(self.source_energy);
        self.first_scalar() + others + number * self.vectors()
    }

    /// A name for each value, which means the same in every shape that has it.
    pub fn names(self) -> Vec<String> {
        const CONSERVED: [&str; 8] = ["rho", "mx", "my", "mz", "Bx", "By", "Bz", "E"];
        let parts = &["", "_slope_x", "_slope_y", "_slope_z"][..self.vectors()];
        let mut names = Vec::new();
        for part in parts {
            names.extend(CONSERVED.map(|name| format!("{name}{part}")));
        }
        names.extend(self.cleaning.then(|| "psi".to_owned()));
        names.extend(self.source_energy.then(|| "source_energy".to_owned()));
        for number in 0..self.tracers {
            names.extend(parts.iter().map(|part| format!("tracer_{number}{part}")));
        }
        names
    }
}
