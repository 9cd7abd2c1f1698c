//! Conduction along the field, split terms, tables and driven walls.

use std::array::from_fn;

use super::shapes::wave;
use crate::problem::Boundary::{Reflect, Symmetry};
use crate::solver::tests::random::dice::Dice;
use crate::solver::tests::random::sketch::{
    DIFFUSIVITY, Flow, HEAT_FLUX, HEATING, NUMBER, Setting, Sketch, TEMPERATURE, VELOCITY, Value,
};

const DIFFUSIVITIES: [&str; 4] = [
    "physics.viscosity",
    "physics.resistivity",
    "physics.conduction",
    "physics.parallel_conduction",
];

pub fn parallel_conduction(sketch: &mut Sketch, dice: &mut Dice) {
    // Conduction would set a contact moving.
    if sketch.is_isothermal || sketch.flow == Flow::ContactAtRest || !dice.chance(0.2) {
        return;
    }
    let size = dice.pick(&[0.01, 0.3, 3.0]) / sketch.cells[0] as f64;
    let shape = dice.pick(&["1", "sqrt($p/$rho)"]);
    sketch.set_scalar(DIFFUSIVITIES[3], DIFFUSIVITY, format!("{size}*{shape}"));
}

/// Rough flow may gain cooling that is too stiff for any other way.
pub fn split(sketch: &mut Sketch, dice: &mut Dice) {
    let may_cool = sketch.flow == Flow::Rough && sketch.is_tuned && !sketch.is_isothermal;
    let is_stiff = may_cool && !sketch.has("physics.heating") && dice.chance(0.2);
    if is_stiff {
        let rates = ["1e4*($rho - $p)", "if($p > 0.5*$rho, -300*$rho^2, 0)"];
        sketch.set_scalar("physics.heating", HEATING, dice.pick(&rates));
    }
    let mut terms = Vec::new();
    if sketch.has("physics.heating") && (is_stiff || dice.chance(0.4)) {
        terms.push("heating");
    }
    if DIFFUSIVITIES.iter().any(|key| sketch.has(key)) && dice.chance(0.4) {
        terms.push("diffusion");
    }
    sketch.set("time.split", NUMBER, Value::Verbatim(format!("{terms:?}")));
}

/// Gives some of the formulas a factor near 1, from a table or from the current.
pub fn vocabulary(sketch: &mut Sketch, dice: &mut Dice) {
    let mut has_table = false;
    for Setting { key, value, .. } in &mut sketch.settings {
        let is_rate = key == "physics.heating" || DIFFUSIVITIES.contains(&key.as_str());
        if let (true, Value::Scalar(formula)) = (is_rate && dice.chance(0.25), value) {
            let factor = dice.pick(&["curve($p/$rho)", "curve($rho)", "(2 - 1/(1 + $J))"]);
            has_table |= factor.starts_with("curve");
            *formula = format!("({formula})*{factor}");
        }
    }
    if has_table {
        let points = [0.01, 0.7, 0.9, 1.1, 4.0, 1e3].map(|at| [at, 1.0 + dice.within(0.5)]);
        let table = format!("{{ table = {points:?}, log = {} }}", dice.chance(0.5));
        sketch.set("define.curve", NUMBER, Value::Verbatim(table));
    }
}

pub fn driven_walls(sketch: &mut Sketch, dice: &mut Dice) {
    if sketch.flow.is_at_rest() {
        return;
    }
    let conducts = DIFFUSIVITIES[2..].iter().any(|key| sketch.has(key));
    let rubs = sketch.has(DIFFUSIVITIES[0]);
    let is_violent = sketch.flow == Flow::Rough && sketch.is_tuned;
    let slowest_sound = sketch.density.sqrt().recip();
    let active = sketch.active();
    for axis in 0..active {
        let along = Vec::from_iter((0..active).filter(|&other| other != axis));
        for side in &mut sketch.sides[axis] {
            let (Reflect { slip } | Symmetry { slip }) = side.kind else {
                continue;
            };
            let shape = format!("(1 + 0.2*{}*cos(3*$t))", wave(&along, dice));
            // A wall as hot as a contact's thin gas would blast its dense gas.
            if conducts && sketch.flow != Flow::Contact && dice.chance(0.5) {
                let ratio = if is_violent {
                    dice.pick(&[1e-3, 1.0, 1e3])
                } else {
                    1.0
                };
                side.drive.push(dice.pick(&[
                    Setting::scalar("temperature", TEMPERATURE, format!("{ratio}*{shape}")),
                    Setting::scalar("heat_flux", HEAT_FLUX, format!("0.1*{shape}")),
                ]));
            }
            if rubs && !slip && dice.chance(0.7) {
                let speed = if is_violent { 3.0 } else { 0.2 * slowest_sound };
                let parts = from_fn(|component| match component == axis {
                    true => "0".to_owned(),
                    false => format!("{}*{shape}", dice.within(speed)),
                });
                side.drive
                    .push(Setting::new("velocity", VELOCITY, Value::List(parts)));
                sketch.speed = sketch.speed.max(speed);
            }
        }
    }
}
