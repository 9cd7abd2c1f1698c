//! Viscosity, resistivity and conduction.

mod cpu;

use self::cpu::{DIFFUSIVITIES, IS_VISCOUS, diffuse_tile};
use super::cell::Cell;
use super::effects::Effects;
use super::positions::indices_within_grid;
use super::term::{Needs, Term};
use crate::backend::loops::on_tiles;
use crate::backend::{Grouping, Pass};
use crate::formula::{Binary, Node};
use crate::kernels::work::ADDED_RATE;
use crate::problem::Problem;

/// Finds each cell's diffusive rate, for the sweep to add.
static DIFFUSE: Pass = Pass {
    grouping: Grouping::Tiles,
    writes: &[&ADDED_RATE],
    shares: Some(&ADDED_RATE),
    ..Pass::new("diffuse", "diffusion", on_tiles!(diffuse_tile))
};

/// ν, η and κ.
struct Diffusion([Option<Node>; 3]);

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    let keys = [
        "physics.viscosity",
        "physics.resistivity",
        "physics.conduction",
    ];
    let coefficients = keys.map(|key| problem.physics.scalar(key));
    let [viscosity, _, conduction] = coefficients;
    if coefficients == [None; 3] {
        return None;
    }
    needs.work.add(&ADDED_RATE);
    needs.before_sweep.push(&DIFFUSE);
    needs.switches.push((IS_VISCOUS, viscosity.is_some()));
    needs.edge_ghosts |= viscosity.is_some();
    needs.lowers_entropy |= conduction.is_some();
    Some(Box::new(Diffusion(coefficients)))
}

impl Term for Diffusion {
    fn compile(&self, cell: &mut Cell, effects: &mut Effects) {
        // A ghost has the coefficients of the cell that it copies: outside the box a formula may be
        // undefined, and both cells of a face must find the same flux.
        let indices = indices_within_grid(&mut cell.graph, cell.problem);
        let unit = cell.problem.grid.spacing(0) * cell.units.velocity;
        let [zero, undefined] = [0.0, f64::NAN].map(|value| cell.graph.constant(value));
        let coefficients = self
            .0
            .map(|given| given.map_or(zero, |formula| cell.import_at(indices, formula, unit)));
        effects
            .programs
            .push((DIFFUSIVITIES, coefficients.to_vec()));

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
