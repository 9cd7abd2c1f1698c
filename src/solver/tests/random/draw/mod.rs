//! Draws a sketch, and views of it, from a seed.

mod gas;
mod heat;
mod physics;
mod shapes;
mod sides;
mod tracers;
mod views;

use std::array::from_fn;

pub use self::views::{first_view, in_other_units, with_other_axes};
use super::dice::Dice;
use super::sketch::{Flow, NUMBER, Side, Sketch};
use crate::problem::Boundary;
use crate::solver::Precision;

type Topic = fn(&mut Sketch, &mut Dice);

/// Each adds to the sketch, and sees what those before it chose. A new feature joins here.
const TOPICS: [(&str, Topic); 18] = [
    ("grid", grid),
    ("sides", sides::types),
    ("gas", gas::state),
    ("field", gas::field),
    ("inflows", sides::states),
    ("tracers", tracers::tracers),
    ("gravity", physics::gravity),
    ("potential", physics::potential),
    ("force", physics::force),
    ("heating", physics::heating),
    ("diffusion", physics::diffusion),
    ("driving", physics::driving),
    ("parallel conduction", heat::parallel_conduction),
    ("split", heat::split),
    ("vocabulary", heat::vocabulary),
    ("driven walls", heat::driven_walls),
    ("states beside the gas", sides::states_beside_the_gas),
    ("measures", physics::measures),
];

/// In f32, a pressure that is less than the energy by more than this keeps too few digits to judge.
const MOST_ENERGY_RATIO_IN_F32: f64 = 1e4;

pub fn sketch(seed: u64) -> Sketch {
    let mut sketch = outline(&mut Dice::new(seed, "outline"));
    for (name, topic) in TOPICS {
        topic(&mut sketch, &mut Dice::new(seed, name));
    }
    let energy = sketch.density * sketch.speed.powi(2) + sketch.field.powi(2);
    if energy > MOST_ENERGY_RATIO_IN_F32 || sketch.flow == Flow::Fall {
        sketch.precision = Precision::F64;
    }
    sketch
}

fn outline(dice: &mut Dice) -> Sketch {
    use Flow::*;
    let flow = match dice.chance(0.35) {
        true => Rough,
        false => dice.pick(&[
            UniformAtRest,
            ContactAtRest,
            HeldAtRest,
            Waves,
            Waves,
            Waves,
            Wind,
            Contact,
            Contact,
            Atmosphere,
            Atmosphere,
            Fall,
        ]),
    };
    let periodic = Side {
        kind: Boundary::Periodic { shift: 0 },
        part: None,
        state: Vec::new(),
        drive: Vec::new(),
    };
    let mut sketch = Sketch {
        flow,
        is_tuned: dice.chance(0.8),
        // It has no contacts.
        is_isothermal: dice.chance(0.2) && !matches!(flow, ContactAtRest | Contact),
        precision: dice.pick(&[Precision::F32, Precision::F64]),
        dimensions: 2,
        cells: [1; 3],
        lengths: [1.0; 3],
        sides: from_fn(|_| from_fn(|_| periodic.clone())),
        tracers: Vec::new(),
        uniform_gravity: None,
        settings: Vec::new(),
        density: 1.0,
        pressure: 1.0,
        speed: 0.0,
        field: 0.0,
    };
    sketch.set_scalar("gamma", NUMBER, dice.pick(&[1.1, 1.4, 5.0 / 3.0, 2.0]));
    sketch
}

fn grid(sketch: &mut Sketch, dice: &mut Dice) {
    let (active, least, most) =
        dice.pick(&[(1, 12, 40), (1, 12, 40), (2, 7, 14), (2, 7, 14), (3, 5, 8)]);
    for axis in 0..active {
        let is_narrow = axis > 0 && dice.chance(0.1);
        sketch.cells[axis] = match is_narrow {
            true => dice.count(2, 3),
            false => dice.count(least, most),
        };
    }
    for axis in 1..3 {
        let aspect = dice.pick(&[1.0, 1.0, 0.7, 1.3, 0.125, 8.0]);
        sketch.lengths[axis] = aspect * sketch.cells[axis] as f64 / sketch.cells[0] as f64;
    }
    if active == 3 || dice.chance(0.3) {
        sketch.dimensions = 3;
    }
}
