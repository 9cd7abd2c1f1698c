//! The initial state, and the equilibrium.

use std::array::from_fn;

use super::shapes::{region, wave};
use crate::problem::Boundary;
use crate::solver::tests::random::dice::Dice;
use crate::solver::tests::random::sketch::{
    ACCELERATION, DENSITY, FIELD, Flow, Formula, POTENTIAL, PRESSURE, Sketch, VELOCITY, Value,
};

struct Gas {
    density: Formula,
    pressure: Formula,
    velocity: [Formula; 3],
}

pub fn state(sketch: &mut Sketch, dice: &mut Dice) {
    let axes = Vec::from_iter(0..sketch.active());
    let mut gas = Gas {
        density: "1".to_owned(),
        pressure: "1".to_owned(),
        velocity: from_fn(|_| "0".to_owned()),
    };
    let rippled = |size: f64, dice: &mut Dice| format!("1 + {size}*{}", wave(&axes, dice));
    match sketch.flow {
        Flow::UniformAtRest | Flow::Fall => {}
        Flow::Waves => {
            gas.density = rippled(0.2, dice);
            gas.pressure = rippled(0.2, dice);
            gas.velocity = motion(sketch, 0.15, wave, dice);
        }
        Flow::Wind => {
            gas.density = rippled(1e-3, dice);
            gas.velocity = motion(sketch, 1e-3, wave, dice);
            sketch.speed = dice.pick(&[3.0, 10.0, 30.0]);
            gas.velocity[dice.count(0, 2)] += &format!(" + {}", sketch.speed);
        }
        Flow::ContactAtRest | Flow::Contact => {
            (gas.density, sketch.density) = jump(sketch, dice);
            if sketch.flow == Flow::Contact {
                let shape = dice.pick(&[wave, region]);
                gas.velocity = motion(sketch, 0.15 / sketch.density.sqrt(), shape, dice);
            }
        }
        Flow::HeldAtRest | Flow::Atmosphere => stratify(sketch, &mut gas, dice),
        Flow::Rough => {
            gas.density = rippled(0.5, dice);
            if dice.chance(0.6) {
                (gas.density, sketch.density) = jump(sketch, dice);
            }
            if !sketch.is_isothermal && dice.chance(0.5) {
                (gas.pressure, sketch.pressure) = jump(sketch, dice);
            }
            let speed = match sketch.is_tuned {
                true => dice.pick(&[0.0, 0.1, 1.0, 5.0, 20.0]),
                false => 0.5,
            };
            gas.velocity = motion(sketch, speed, dice.pick(&[wave, region]), dice);
        }
    }
    if sketch.is_isothermal {
        sketch.set_scalar("physics.sound_speed", VELOCITY, 1);
        sketch.pressure = sketch.density;
    }
    set_gas(sketch, "initial", &gas);
}

fn set_gas(sketch: &mut Sketch, table: &str, gas: &Gas) {
    sketch.set_scalar(&format!("{table}.rho"), DENSITY, &gas.density);
    if !sketch.is_isothermal {
        sketch.set_scalar(&format!("{table}.p"), PRESSURE, &gas.pressure);
    }
    let velocity = Value::Components(gas.velocity.clone());
    sketch.set(&format!("{table}.v"), VELOCITY, velocity);
}

/// From 1 to a contrast, which it also gives. `paper` has nothing to keep a large one positive.
fn jump(sketch: &Sketch, dice: &mut Dice) -> (Formula, f64) {
    let contrast = match sketch.is_tuned {
        true => dice.pick(&[3.0, 30.0, 1e3, 1e6]),
        false => 3.0,
    };
    let inside = region(&Vec::from_iter(0..sketch.active()), dice);
    (format!("if({inside}, {contrast:?}, 1)"), contrast)
}

/// Each component is zero, uniform or shaped, and at most twice `speed`.
fn motion(
    sketch: &mut Sketch,
    speed: f64,
    shape: fn(&[usize], &mut Dice) -> Formula,
    dice: &mut Dice,
) -> [Formula; 3] {
    let axes = Vec::from_iter(0..sketch.active());
    sketch.speed = 2.0 * speed;
    from_fn(|_| {
        let mean = dice.within(speed);
        let change = dice.within(speed);
        let shaped = format!("{mean} + {change}*{}", shape(&axes, dice));
        dice.pick(&["0".to_owned(), mean.to_string(), shaped.clone(), shaped])
    })
}

/// In hydrostatic balance along a, with a density and a pressure of 1 at the top.
fn stratify(sketch: &mut Sketch, gas: &mut Gas, dice: &mut Dice) {
    let scale_heights = sketch.cells[0] as f64 / dice.pick(&[4.0, 8.0, 16.0]);
    let (depth, gravity) = dice.pick(&[("(1 - $a)", -scale_heights), ("$a", scale_heights)]);
    gas.density = format!("exp({scale_heights}*{depth})");
    gas.pressure = gas.density.clone();
    sketch.density = scale_heights.exp();
    sketch.pressure = scale_heights.exp();
    let gravity = [gravity, 0.0, 0.0];
    sketch.uniform_gravity = Some(gravity);
    let parts = Value::List(gravity.map(|part| part.to_string()));
    sketch.set("physics.gravity", ACCELERATION, parts);
    if sketch.flow == Flow::HeldAtRest || dice.chance(0.4) {
        set_gas(sketch, "equilibrium", gas);
    }
    if sketch.flow == Flow::Atmosphere {
        gas.velocity = motion(sketch, dice.pick(&[0.0, 1e-3, 0.1]), wave, dice);
    }
}

/// No component varies along its own axis, so there is no divergence.
pub fn field(sketch: &mut Sketch, dice: &mut Dice) {
    let is_rough = sketch.flow == Flow::Rough;
    let strongest = match sketch.flow {
        _ if !sketch.is_tuned => 1.0,
        Flow::Rough | Flow::UniformAtRest | Flow::Wind => 30.0,
        _ => 1.0,
    };
    let size = dice.pick(&[0.0, 1e-8, 1e-3, 0.5, 0.5, strongest]);
    sketch.field = size;
    // Across a shifted side, a varying field would jump.
    let may_vary = matches!(sketch.flow, Flow::Waves | Flow::Rough) && !sketch.is_shifted();
    let parts = from_fn(|component| {
        let others = Vec::from_iter((0..sketch.active()).filter(|&axis| axis != component));
        let is_reflect = |kind| matches!(kind, Boundary::Reflect { .. });
        let is_symmetry = |kind| matches!(kind, Boundary::Symmetry { .. });
        let pierces_wall = sketch.kinds(component).any(is_reflect);
        let makes_sheet = others
            .iter()
            .any(|&axis| sketch.kinds(axis).any(is_symmetry));
        if size == 0.0 || pierces_wall || (makes_sheet && !is_rough) || dice.chance(0.3) {
            return "0".to_owned();
        }
        let mean = dice.within(size);
        match may_vary && !others.is_empty() && dice.chance(0.6) {
            true if is_rough => format!("{mean} + {}*{}", dice.within(size), region(&others, dice)),
            true => format!(
                "{mean} + {}*{}",
                dice.within(0.3 * size),
                wave(&others, dice)
            ),
            false => mean.to_string(),
        }
    });
    if sketch.has("equilibrium") {
        sketch.set("equilibrium.B", FIELD, Value::Components(parts.clone()));
    }
    sketch.set("initial.B", FIELD, Value::Components(parts));
    let is_resolved = sketch.cells[1] > 4;
    if may_vary && is_resolved && size > 0.0 && dice.chance(0.4) {
        // Its curl crosses no side.
        let height = 0.05 * size * sketch.lengths[1].min(1.0);
        let loops = format!("{height}*sin(2*pi*$a)*sin(2*pi*$b)");
        sketch.set("initial.A", POTENTIAL, Value::Axial(loops));
    }
}
