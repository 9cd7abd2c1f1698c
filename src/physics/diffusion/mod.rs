//! Viscosity, resistivity, and conduction in all directions or along the field.

mod cpu;
mod plain;
mod walls;

use self::cpu::{DIFFUSIVITIES, IS_VISCOUS, diffuse_tile};
pub(super) use self::plain::with_plain_rates;
use self::plain::{FOLLOWS_DIFFUSION, PLAIN_DIFFUSIVITIES, conduct_tile};
pub(super) use self::walls::wall_lines;
use self::walls::{DRIVE_WALLS, WALL_RATES, wall_rates};
use super::cell::Cell;
use super::effects::Effects;
use super::term::{Needs, Term};
use crate::backend::loops::on_tiles;
use crate::backend::{Grouping, Pass};
use crate::formula::{Binary, Node};
use crate::kernels::two_point::{PARALLEL_CONDUCTION, PLAIN_RESISTIVITY, PLAIN_VISCOSITY};
use crate::kernels::work::ADDED_RATE;
use crate::problem::{DIFFUSIVITY_KEYS, Problem};

/// Finds each cell's diffusive rate, for the sweep to add.
static DIFFUSE: Pass = Pass {
    grouping: Grouping::Tiles,
    writes: &[&ADDED_RATE],
    shares: Some(&ADDED_RATE),
    ..Pass::new("diffuse", "diffusion", on_tiles!(diffuse_tile))
};

/// Adds the heat that comes along the field to that.
static CONDUCT_ALONG_FIELD: Pass = Pass {
    writes: &[&ADDED_RATE],
    shares: Some(&ADDED_RATE),
    ..Pass::new("conduct_along_field", "two_point", on_tiles!(conduct_tile))
};

struct Diffusion;

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    let physics = &problem.physics;
    let given = DIFFUSIVITY_KEYS.map(|key| physics.scalar(key).is_some());
    let [viscosity, resistivity, conduction, parallel] = given;
    if given == [false; 4] {
        return None;
    }
    let is_isotropic = viscosity || resistivity || conduction;
    let is_split = physics.split.diffusion;
    if !is_split {
        let passes = [
            (is_isotropic, &DIFFUSE),
            (parallel, &CONDUCT_ALONG_FIELD),
            (physics.has_driven_walls(), &DRIVE_WALLS),
        ];
        needs.work.add(&ADDED_RATE);
        needs.before_sweep.extend(
            passes
                .into_iter()
                .filter_map(|(is_needed, pass)| is_needed.then_some(pass)),
        );
    }
    needs.switches.extend([
        (IS_VISCOUS, viscosity),
        (PLAIN_VISCOSITY, viscosity && is_split),
        (PLAIN_RESISTIVITY, resistivity && is_split),
        (PARALLEL_CONDUCTION, parallel),
        (FOLLOWS_DIFFUSION, is_isotropic),
    ]);
    needs.edge_ghosts |= viscosity || parallel || (resistivity && is_split);
    needs.lowers_entropy |= conduction || parallel;
    Some(Box::new(Diffusion))
}

impl Term for Diffusion {
    fn compile(&self, cell: &mut Cell, effects: &mut Effects) {
        let physics = &cell.problem.physics;
        let zero = cell.graph.constant(0.0);
        let coefficients = DIFFUSIVITY_KEYS.map(|key| cell.diffusivity(key));
        let [isotropic @ .., parallel] = coefficients;
        let is_split = physics.split.diffusion;
        if is_split {
            effects
                .programs
                .push((PLAIN_DIFFUSIVITIES, coefficients.to_vec()));
        } else {
            effects.programs.push((DIFFUSIVITIES, isotropic.to_vec()));
            if cell.constants.is_on(PARALLEL_CONDUCTION) {
                effects
                    .programs
                    .push((PLAIN_DIFFUSIVITIES, vec![zero, zero, zero, parallel]));
            }
        }
        if is_split || physics.has_driven_walls() {
            effects.programs.push((WALL_RATES, wall_rates(cell)));
        }
        effects.diffusivity = largest_diffusivity(cell, coefficients);
    }
}

/// max(4ν/3, η, (γ − 1)(κ + κ∥)), and undefined where one of them is negative.
fn largest_diffusivity(cell: &mut Cell, coefficients: [Node; 4]) -> Node {
    let graph = &mut cell.graph;
    let [zero, undefined] = [0.0, f64::NAN].map(|value| graph.constant(value));
    let [viscosity, resistivity, conduction, parallel] = coefficients.map(|coefficient| {
        let is_negative = graph.binary(Binary::Less, coefficient, zero);
        graph.choose(is_negative, undefined, coefficient)
    });
    let of_motion = graph.times(viscosity, 4.0 / 3.0);
    let of_heat = graph.sum([conduction, parallel]);
    let of_heat = graph.times(of_heat, cell.constants.gas.gamma - 1.0);
    [of_motion, resistivity, of_heat]
        .into_iter()
        .fold(zero, |largest, each| {
            graph.binary(Binary::Max, largest, each)
        })
}
