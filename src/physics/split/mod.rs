//! Heating and diffusion, when `time.split` takes them out of the Runge-Kutta step. They then have a
//! turn of half a step before it and another after it, which `solver/step/split.rs` queues.

mod arrays;
mod changes;
mod heating;
mod super_steps;

use self::arrays::{
    ENERGY_CHANGE, ENERGY_MEMORY, FIELD_MEMORY, MOMENTUM_MEMORY, STATE_CHANGE, WALL_MEMORY,
};
pub(super) use self::arrays::{STEADY_DIFFUSION, STEADY_HEATING};
use self::changes::finish_tile;
use self::heating::{PRESSURE_RATE, heat_tile, hold_heating_tile};
use self::super_steps::{hold_diffusion_tile, super_stage_tile};
use super::cell::Cell;
use super::effects::Effects;
use super::term::{Needs, SplitPasses, Term};
use crate::backend::loops::on_tiles;
use crate::backend::{FurtherInput, Pass};
use crate::problem::{DIFFUSIVITY_KEYS, HEATING_KEY, PRESSURE, Problem};

static HEAT: Pass = Pass {
    writes: &[&STATE_CHANGE, &ENERGY_CHANGE],
    ..Pass::new("heat", "heating", on_tiles!(heat_tile))
};

static SUPER_STAGE: Pass = Pass {
    writes: &[
        &STATE_CHANGE,
        &ENERGY_CHANGE,
        &MOMENTUM_MEMORY,
        &FIELD_MEMORY,
        &ENERGY_MEMORY,
        &WALL_MEMORY,
    ],
    ..Pass::new("super_stage", "super_steps", on_tiles!(super_stage_tile))
};

static FINISH_SPLIT: Pass = Pass::new("finish_split", "split", on_tiles!(finish_tile));

static HOLD_HEATING: Pass = Pass {
    writes: &[&STEADY_HEATING],
    ..Pass::new("hold_heating", "heating", on_tiles!(hold_heating_tile))
};

static HOLD_DIFFUSION: Pass = Pass {
    writes: &[&STEADY_DIFFUSION],
    ..Pass::new(
        "hold_diffusion",
        "super_steps",
        on_tiles!(hold_diffusion_tile),
    )
};

struct SplitTerms;

pub(super) fn declare(problem: &Problem, needs: &mut Needs) -> Option<Box<dyn Term>> {
    let physics = &problem.physics;
    let split = physics.split;
    if !split.is_on() {
        return None;
    }
    let [viscosity, resistivity, ..] =
        DIFFUSIVITY_KEYS.map(|key| split.diffusion && physics.scalar(key).is_some());
    let moves_the_gas = viscosity || resistivity;
    let has_energy = split.diffusion && physics.sound_speed.is_none();
    let holds_heating = split.heating && problem.conditions.has_equilibrium();
    let holds_diffusion = split.diffusion && problem.conditions.has_equilibrium();
    for (is_needed, array) in [
        (moves_the_gas, &STATE_CHANGE),
        (!moves_the_gas, &ENERGY_CHANGE),
        (viscosity, &MOMENTUM_MEMORY),
        (resistivity, &FIELD_MEMORY),
        (has_energy, &ENERGY_MEMORY),
        (has_energy && physics.has_driven_walls(), &WALL_MEMORY),
        (holds_heating, &STEADY_HEATING),
        (holds_diffusion, &STEADY_DIFFUSION),
    ] {
        needs.work.add_if(is_needed, array);
    }
    needs
        .on_equilibrium
        .extend(holds_heating.then_some(&HOLD_HEATING));
    needs
        .on_equilibrium
        .extend(holds_diffusion.then_some(&HOLD_DIFFUSION));
    needs.split = Some(SplitPasses {
        heating: split.heating.then_some(&HEAT),
        diffusion: split.diffusion.then_some(&SUPER_STAGE),
        change: if moves_the_gas {
            &STATE_CHANGE
        } else {
            &ENERGY_CHANGE
        },
        finish: &FINISH_SPLIT,
    });
    Some(Box::new(SplitTerms))
}

impl Term for SplitTerms {
    fn compile(&self, cell: &mut Cell, effects: &mut Effects) {
        let physics = &cell.problem.physics;
        if let Some(heating) = physics
            .scalar(HEATING_KEY)
            .filter(|_| physics.split.heating)
        {
            let unit =
                cell.units.pressure() / cell.time_unit() / cell.constants.gas.pressure_per_heat();
            let rate = cell.import(heating, unit);
            let trial = (
                cell.primitives[PRESSURE],
                cell.further(FurtherInput::TrialPressure),
            );
            effects
                .programs
                .push((PRESSURE_RATE, vec![cell.graph.replace(rate, &[trial])]));
        }
    }
}
