//! Tracers, each with its true range.

use super::shapes::{region, wave};
use crate::problem::Boundary;
use crate::solver::tests::random::dice::Dice;
use crate::solver::tests::random::sketch::{
    COORDINATES, Formula, NUMBER, Setting, Sketch, Tracer, Value,
};

pub fn tracers(sketch: &mut Sketch, dice: &mut Dice) {
    let axes = Vec::from_iter(0..sketch.active());
    for _ in 0..dice.pick(&[0, 0, 1, 1, 2]) {
        let along = COORDINATES[dice.pick(&axes)];
        let place = dice.place();
        let choices = [
            (region(&axes, dice), [0.0, 1.0]),
            (format!("1 - 2*{}", region(&axes, dice)), [-1.0, 1.0]),
            (wave(&axes, dice), [-1.0, 1.0]),
            (format!("exp(-50*({along} - {place})^2)"), [0.0, 1.0]),
            (format!("3 + 0.25*{}", region(&axes, dice)), [3.0, 3.25]),
            ("0.7".to_owned(), [0.7, 0.7]),
        ];
        let (formula, range) = dice.pick(&choices);
        add(sketch, formula, range, false);
        if !sketch.flow.is_at_rest() && dice.chance(0.5) {
            let_in_last(sketch, range[1] + 0.5);
        }
    }
    if dice.chance(0.25) {
        let [first, second] = [(); 2].map(|()| match dice.chance(0.6) {
            true => region(&axes, dice),
            false => format!("(0.5 + 0.5*{})", wave(&axes, dice)),
        });
        for fraction in [
            format!("{first}*{second}"),
            format!("{first}*(1 - {second})"),
            format!("1 - {first}"),
        ] {
            add(sketch, fraction, [0.0, 1.0], true);
        }
    }
}

fn add(sketch: &mut Sketch, formula: Formula, range: [f64; 2], is_fraction: bool) {
    let number = sketch.tracers.len();
    let name = format!("{}{number}", if is_fraction { "share" } else { "dye" });
    sketch.set(
        &format!("tracers.{name}"),
        NUMBER,
        Value::Tracer(number, formula),
    );
    sketch.tracers.push(Tracer {
        name,
        range,
        is_fraction,
    });
}

/// Every fixed side holds the last tracer at `value`, which is above its range.
fn let_in_last(sketch: &mut Sketch, value: f64) {
    let number = sketch.tracers.len() - 1;
    let tracer = &mut sketch.tracers[number];
    for side in sketch.sides.as_flattened_mut() {
        if side.kind == Boundary::Fixed {
            let value_there = Value::Tracer(number, value.to_string());
            side.state
                .push(Setting::new(&tracer.name, NUMBER, value_there));
            tracer.range[1] = value;
        }
    }
}
