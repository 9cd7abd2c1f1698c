//! What must not change in a run. A frozen state keeps most of these, so they only add to the answers.

use super::super::{distance, mean, mean_errors};
use super::answers::along_tube;
use super::trial::{Cell, State, dot};
use crate::case::Case;
use crate::problem::BX;
use crate::solver::Simulation;

#[derive(Clone, Copy, Debug)]
pub enum Law {
    /// Bx follows the case's own `[exact]` table.
    ExactTable,
    HalfTurnSymmetry,
    /// Between the top and the bottom.
    MirrorSymmetry,
    Mass,
    Energy {
        gamma: f64,
    },
    MagneticEnergy,
    /// The field along the rotated tube's normal stays 0.75.
    NormalField,
}

impl Law {
    pub fn error(self, case: &Case, first: &State, simulation: &mut Simulation) -> f64 {
        let last = State::of(case, simulation);
        let density = last.densities();
        let change = |density: &dyn Fn(&Cell) -> f64| {
            (last.integral(density) / first.integral(density) - 1.0).abs()
        };
        match self {
            Self::ExactTable => mean_errors(case, simulation)[BX],
            Self::HalfTurnSymmetry => {
                let turned = Vec::from_iter(density.iter().copied().rev());
                distance(&density, &turned)
            }
            Self::MirrorSymmetry => {
                let mirrored = Vec::from_iter(density.rchunks(last.row_length).flatten().copied());
                distance(&density, &mirrored)
            }
            Self::Mass => change(&|cell| cell.rho),
            Self::Energy { gamma } => change(&|cell| {
                let kinetic = cell.rho * dot(cell.v, cell.v) / 2.0;
                cell.p / (gamma - 1.0) + kinetic + dot(cell.b, cell.b) / 2.0
            }),
            Self::MagneticEnergy => change(&|cell| dot(cell.b, cell.b)),
            Self::NormalField => mean(last.cells.iter().map(|cell| along_tube(cell.b) - 0.75)),
        }
    }
}
