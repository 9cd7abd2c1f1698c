//! Sources, diffusion and driving.

use std::array::from_fn;

use super::shapes::{region, wave};
use crate::problem::Boundary;
use crate::solver::Precision;
use crate::solver::tests::random::dice::Dice;
use crate::solver::tests::random::sketch::{
    ACCELERATION, COORDINATES, DIFFUSIVITY, FORCE, Flow, Formula, HEATING, NUMBER, PRESSURE,
    Sketch, TIME, VELOCITIES, Value,
};

/// Unless the flow is rough, too weak to make even its coldest gas supersonic.
fn acceleration(sketch: &Sketch, dice: &mut Dice) -> f64 {
    let longest = sketch.lengths.into_iter().fold(0.0, f64::max);
    match sketch.flow {
        Flow::Rough if sketch.is_tuned => dice.pick(&[0.3, 3.0, 30.0]),
        _ => 0.2 / (sketch.density * longest),
    }
}

fn shape(sketch: &Sketch, dice: &mut Dice) -> Formula {
    wave(&Vec::from_iter(0..sketch.active()), dice)
}

pub fn gravity(sketch: &mut Sketch, dice: &mut Dice) {
    let falls = sketch.flow == Flow::Fall;
    if sketch.flow.is_at_rest() || sketch.has("physics.gravity") || !(falls || dice.chance(0.45)) {
        return;
    }
    let size = match falls {
        true => dice.pick(&[1e2, 1e4]),
        false => acceleration(sketch, dice),
    };
    // Along axes that end in sides, it has a potential.
    let has_ends = (0..3).any(|axis| !sketch.is_periodic(axis));
    let has_potential = !falls && has_ends && dice.chance(0.8);
    let uniform: [f64; 3] = from_fn(|axis| match has_potential && sketch.is_periodic(axis) {
        true => 0.0,
        false => dice.within(size),
    });
    let parts = if falls || dice.chance(0.7) {
        sketch.uniform_gravity = Some(uniform);
        uniform.map(|part| part.to_string())
    } else {
        let shape = shape(sketch, dice);
        let time = dice.pick(&["", "*cos(3*$t)"]);
        from_fn(|_| format!("{}*{shape}{time}", dice.within(size)))
    };
    sketch.set("physics.gravity", ACCELERATION, Value::List(parts));
}

pub fn force(sketch: &mut Sketch, dice: &mut Dice) {
    if sketch.flow == Flow::Fall || !dice.chance(0.2) {
        return;
    }
    let rate = dice.pick(&[0.3, 3.0]);
    let drag = VELOCITIES.map(|velocity| format!("-{rate}*$rho*{velocity}"));
    let coriolis = [
        format!("{rate}*$rho*$vb"),
        format!("-{rate}*$rho*$va"),
        "0".to_owned(),
    ];
    let mut forces = vec![drag, coriolis];
    if !sketch.flow.is_at_rest() {
        let size = acceleration(sketch, dice);
        let shape = shape(sketch, dice);
        forces.push(from_fn(|_| format!("{}*$rho*{shape}", dice.within(size))));
        if !sketch.tracers.is_empty() {
            forces.push(from_fn(|_| format!("{}*$rho*$tracer", dice.within(size))));
        }
    }
    sketch.set("physics.force", FORCE, Value::List(dice.pick(&forces)));
}

/// None of these can cool the gas to zero, which would be a true breakdown.
pub fn heating(sketch: &mut Sketch, dice: &mut Dice) {
    if sketch.flow.is_at_rest() || sketch.is_isothermal || !dice.chance(0.25) {
        return;
    }
    let rate = dice.pick(&[0.1, 1.0]);
    let shape = shape(sketch, dice);
    let mut rates = vec![
        rate.to_string(),
        format!("-{rate}*$p"),
        format!("{rate}*$p*{shape}"),
        format!("{rate}*(1 + sin(5*$t))"),
    ];
    if sketch.flow == Flow::Rough {
        rates.push(format!("{rate}*($rho - $p)"));
        rates.push(format!("-{rate}*$rho*$p"));
        rates.push(format!("100*($t > 0.02)*({shape} > 0)"));
    }
    sketch.set_scalar("physics.heating", HEATING, dice.pick(&rates));
}

pub fn diffusion(sketch: &mut Sketch, dice: &mut Dice) {
    for name in ["viscosity", "resistivity", "conduction"] {
        // Conduction would set a contact moving.
        let is_excluded =
            name == "conduction" && (sketch.is_isothermal || sketch.flow == Flow::ContactAtRest);
        if is_excluded || !dice.chance(0.25) {
            continue;
        }
        let axes = Vec::from_iter(0..sketch.active());
        let axis = dice.pick(&axes);
        let along = COORDINATES[axis];
        let mut shapes = vec![
            "1".to_owned(),
            "1".to_owned(),
            format!("(0.1 + {along}^2)"),
            region(&axes, dice),
            "(1.5 + sin(5*$t))".to_owned(),
            "sqrt($p/$rho)".to_owned(),
        ];
        // Only beyond a fixed side does it need a value outside the box.
        if sketch.kinds(axis).all(|kind| kind != Boundary::Fixed) {
            shapes.push(format!("sqrt({along})"));
        }
        // Near a vacuum, these would truly bring the step to nothing.
        if sketch.flow != Flow::Rough {
            shapes.extend(["($p/$rho)^2.5".to_owned(), "1/$rho".to_owned()]);
        }
        let size = dice.pick(&[0.01, 0.3, 3.0]) / sketch.cells[0] as f64;
        let formula = format!("{size}*{}", dice.pick(&shapes));
        sketch.set_scalar(&format!("physics.{name}"), DIFFUSIVITY, formula);
    }
}

pub fn driving(sketch: &mut Sketch, dice: &mut Dice) {
    let wraps = sketch.every_side(|kind| kind == Boundary::Periodic { shift: 0 });
    let is_resolved = sketch.cells[..sketch.active()]
        .iter()
        .all(|&count| count > 4);
    let may_move = !sketch.flow.is_at_rest() && sketch.flow != Flow::Fall;
    if !(wraps && is_resolved && may_move && dice.chance(0.35)) {
        return;
    }
    let size = acceleration(sketch, dice);
    sketch.set_scalar("driving.acceleration", ACCELERATION, size);
    sketch.set_scalar("driving.correlation_time", TIME, dice.pick(&[0.3, 3.0]));
    sketch.set_scalar(
        "driving.solenoidal_share",
        NUMBER,
        dice.pick(&[0.0, 0.5, 1.0]),
    );
    sketch.set(
        "driving.wavenumbers",
        NUMBER,
        Value::Verbatim("[1, 2]".to_owned()),
    );
    sketch.set(
        "driving.seed",
        NUMBER,
        Value::Verbatim(dice.count(0, 99).to_string()),
    );
}

/// A column of the history for the energy in the field of a uniform gravity.
pub fn potential(sketch: &mut Sketch, dice: &mut Dice) {
    let Some(gravity) = sketch.uniform_gravity else {
        return;
    };
    // Its sum with the energy is checked only in f64, and few cases have no other source.
    if dice.chance(0.5) {
        sketch.precision = Precision::F64;
    }
    let terms = (0..sketch.active()).map(|axis| {
        format!(
            "{}*{}",
            gravity[axis] * sketch.lengths[axis],
            COORDINATES[axis]
        )
    });
    let formula = format!("-$rho*({})", Vec::from_iter(terms).join(" + "));
    sketch.set_scalar("history.potential", PRESSURE, formula);
}

pub fn measures(sketch: &mut Sketch, dice: &mut Dice) {
    if dice.chance(0.2) {
        for kind in ["min", "max", "mean"] {
            sketch.set_scalar(&format!("history.rho_{kind}.{kind}"), NUMBER, "$rho");
        }
    }
}
