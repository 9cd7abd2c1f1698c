//! The sides' types, and their states.

use std::array::from_fn;

use crate::problem::Boundary::{self, Fixed, OneWayOutflow, Outflow, Periodic, Reflect, Symmetry};
use crate::solver::tests::random::dice::Dice;
use crate::solver::tests::random::sketch::{
    COORDINATES, DENSITY, Flow, PRESSURE, Setting, Sketch, VELOCITIES, VELOCITY, Value,
};

/// The types that `elsewhere` can name, walls first.
const PLAIN: [Boundary; 4] = [
    Reflect { slip: true },
    Symmetry { slip: true },
    Outflow,
    Fixed,
];

pub fn types(sketch: &mut Sketch, dice: &mut Dice) {
    let is_periodic = matches!(sketch.flow, Flow::Wind | Flow::Fall) || dice.chance(0.2);
    // Closed and one-way boxes have the most checks, and would be rare if each side were drawn alone.
    let (openings, elsewhere) = dice.pick(&[
        (&[][..], &PLAIN[..2]),
        (&[], &PLAIN[..2]),
        (&[OneWayOutflow], &PLAIN[..2]),
        (&[Outflow, OneWayOutflow, Fixed, Fixed], &PLAIN),
        (&[Outflow, OneWayOutflow, Fixed, Fixed], &PLAIN),
    ]);
    let active = sketch.active();
    for axis in 0..active {
        let needs_ends = axis == 0 && sketch.flow.is_stratified();
        if !needs_ends && (is_periodic || dice.chance(0.3)) {
            continue;
        }
        // A field can only cross walls that agree.
        let is_conducting = dice.chance(0.6);
        for side in &mut sketch.sides[axis] {
            let slip = dice.chance(0.6);
            side.kind = if !openings.is_empty() && dice.chance(0.65) {
                dice.pick(openings)
            } else if is_conducting != dice.chance(0.1) {
                Reflect { slip }
            } else {
                Symmetry { slip }
            };
            if active > 1 && dice.chance(0.12) {
                let along = COORDINATES[(axis + dice.count(1, active - 1)) % active];
                side.part = Some((format!("{along} < {}", dice.place()), dice.pick(elsewhere)));
            }
        }
    }
    let wraps = sketch.is_periodic(0) && sketch.is_periodic(1);
    let has_jumps = matches!(
        sketch.flow,
        Flow::Rough | Flow::Contact | Flow::ContactAtRest
    );
    if wraps && has_jumps && (active, sketch.dimensions) == (2, 2) && dice.chance(0.4) {
        let shift = dice.pick(&[-2, 1, 2]);
        for side in &mut sketch.sides[dice.count(0, 1)] {
            side.kind = Periodic { shift };
        }
    }
}

/// A side may sway, and in rough flow it may be hot or let a dense stream in.
pub fn states(sketch: &mut Sketch, dice: &mut Dice) {
    if sketch.flow.is_at_rest() {
        return;
    }
    let slowest_sound = sketch.density.sqrt().recip();
    for (axis, upper) in (0..3).flat_map(|axis| [(axis, false), (axis, true)]) {
        if sketch.sides[axis][usize::from(upper)].kind != Fixed || dice.chance(0.3) {
            continue;
        }
        let mut state = Vec::new();
        let mut velocity = from_fn(|_| "0".to_owned());
        if sketch.flow != Flow::Rough || dice.chance(0.3) {
            velocity[dice.count(0, 2)] = format!("{}*sin(5*$t)", 0.2 * slowest_sound);
            sketch.speed = sketch.speed.max(0.2 * slowest_sound);
        } else if sketch.is_isothermal || dice.chance(0.6) {
            let (density, speed) = match sketch.is_tuned {
                true => (dice.pick(&[1e2, 1e4, 1e6]), dice.pick(&[0.1, 1.0, 10.0])),
                false => (3.0, 1.0),
            };
            state.push(Setting::scalar("rho", DENSITY, density));
            velocity[axis] = if upper { -speed } else { speed }.to_string();
            sketch.density = sketch.density.max(density);
            sketch.speed = sketch.speed.max(speed);
        } else {
            let pressure = if sketch.is_tuned { 100.0 } else { 3.0 };
            state.push(Setting::scalar("p", PRESSURE, pressure));
            sketch.pressure = sketch.pressure.max(pressure);
        }
        state.push(Setting::new("v", VELOCITY, Value::Components(velocity)));
        sketch.sides[axis][usize::from(upper)].state = state;
    }
}

/// An open side may hold its pressure or shut out the inflow, and a mirror may drag the gas along.
pub fn states_beside_the_gas(sketch: &mut Sketch, dice: &mut Dice) {
    if !matches!(sketch.flow, Flow::Waves | Flow::Rough) {
        return;
    }
    for (axis, upper) in (0..3).flat_map(|axis| [(axis, false), (axis, true)]) {
        let side = &mut sketch.sides[axis][usize::from(upper)];
        if !side.drive.is_empty() || !dice.chance(0.25) {
            continue;
        }
        let mut velocity = from_fn(|_| "0".to_owned());
        match side.kind {
            Outflow | OneWayOutflow => {
                let outward = if upper { "max" } else { "min" };
                velocity[axis] = format!("{outward}({}, 0)", VELOCITIES[axis]);
                if !sketch.is_isothermal {
                    let pressure = dice.pick(&["1", "0.9*$p"]);
                    side.state.push(Setting::scalar("p", PRESSURE, pressure));
                }
            }
            Reflect { .. } | Symmetry { .. } => {
                let along = (axis + dice.count(1, 2)) % 3;
                velocity[along] = format!("0.2*sin(5*$t) - {}", VELOCITIES[along]);
            }
            Periodic { .. } | Fixed => continue,
        }
        side.state
            .push(Setting::new("v", VELOCITY, Value::Components(velocity)));
    }
}
