//! Viscosity, resistivity and conduction.

mod cpu;
mod walls;

use self::cpu::{DIFFUSIVITIES, IS_VISCOUS, diffuse_tile};
use self::walls::{DRIVE_WALLS, WALL_RATES, wall_rates};
use super::cell::Cell;
use super::effects::Effects;
use super::term::{Needs, Term};
use crate::backend::loops::on_tiles;
use crate::backend::{Grouping, Pass};
use crate::formula::Binary;
use crate::kernels::work::ADDED_RATE;
use crate::problem::Problem;

/// Finds each cell's diffusive rate, for the sweep to add.
static DIFFUSE: Pass = Pass {
    grouping: Grouping::Tiles,
    writes: &[&ADDED_RATE],
    shares: Some(&ADDED_RATE),
    ..Pass::new("diffuse", "diffusion", on_tiles!(diffuse_tile))
};

const KEYS: [&str; 3] = [
    "physics.viscosity",
    "physics.resistivity",
    "physics.conduction",
];

struct Diffusion;

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    let coefficients = KEYS.map(|key| problem.physics.scalar(key));
    let [viscosity, _, conduction] = coefficients;
    if coefficients == [None; 3] {
        return None;
    }
    needs.work.add(&ADDED_RATE);
    needs.before_sweep.push(&DIFFUSE);
    needs
        .before_sweep
        .extend(problem.physics.has_driven_walls().then_some(&DRIVE_WALLS));
    needs.switches.push((IS_VISCOUS, viscosity.is_some()));
    needs.edge_ghosts |= viscosity.is_some();
    needs.lowers_entropy |= conduction.is_some();
    Some(Box::new(Diffusion))
}

impl Term for Diffusion {
    fn compile(&self, cell: &mut Cell, effects: &mut Effects) {
        let [zero, undefined] = [0.0, f64::NAN].map(|value| cell.graph.constant(value));
        let coefficients = KEYS.map(|key| cell.diffusivity(key));
        effects
            .programs
            .push((DIFFUSIVITIES, coefficients.to_vec()));
        if cell.problem.physics.has_driven_walls() {
            effects.programs.push((WALL_RATES, wall_rates(cell)));
        }

        // max(4ν/3, η, (γ − 1)κ), and undefined where one of them is negative.
        let factors = [4.0 / 3.0, 1.0, cell.constants.gas.gamma - 1.0];
        let graph = &mut cell.graph;
        for (coefficient, factor) in coefficients.into_iter().zip(factors) {
            let is_negative = graph.binary(Binary::Less, coefficient, zero);
            let scaled = graph.times(coefficient, factor);
            let checked = graph.choose(is_negative, undefined, scaled);
            effects.diffusivity = graph.binary(Binary::Max, effects.diffusivity, checked);
        }
    }
}
