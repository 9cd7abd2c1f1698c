//! Two views of one sketch must give the same result.

use super::checks::Measure;
use super::report::Subject;
use super::sketch::{COORDINATES, Flow, Sketch, Value};
use super::trial::{Moment, Trial};
use super::view::View;
use crate::error::Result;
use crate::solver::Precision;
use crate::solver::tests::{distance, largest};

/// Other axes or units round every operation differently, and a nudge only the initial state.
const ROOM_OVER_A_NUDGE: f64 = 1000.0;

/// So few that round-off stays small. Rough flow can multiply it by a thousand in each.
pub fn compared_steps(sketch: &Sketch) -> usize {
    if sketch.flow == Flow::Rough { 1 } else { 3 }
}

/// How far the `other` view's result is from that of the subject's own `trial`.
pub fn disagreement(subject: &Subject, trial: &Trial, other: &View) -> Result<Measure> {
    let steps = compared_steps(&subject.sketch);
    let distance_to = |sketch: &Sketch, view: &View| -> Result<f64> {
        let twin = Trial::run(sketch, view, subject.backend, steps)?;
        Ok(distance_between(
            &trial.moments[steps],
            &twin.moments[steps],
        ))
    };
    let figure = distance_to(&subject.sketch, other)?;
    let mut bound: f64 = match subject.sketch.precision {
        Precision::F32 => 1e-4,
        Precision::F64 => 1e-6,
    };
    // Even one step can be too many, which shows in how far a nudge moves the same view.
    if figure > bound {
        for phase in 0..3 {
            let response = distance_to(&nudged(&subject.sketch, phase), &subject.view)?;
            bound = bound.max(ROOM_OVER_A_NUDGE * response);
        }
    }
    Ok(Measure { figure, bound })
}

/// With a few roundings on its initial density and pressure.
fn nudged(sketch: &Sketch, phase: u32) -> Sketch {
    let terms = (0..sketch.active()).map(|k| format!("{}*{}", [37, 53, 71][k], COORDINATES[k]));
    let ripple = format!("sin({phase} + {})", Vec::from_iter(terms).join(" + "));
    let size = match sketch.precision {
        Precision::F32 => 2e-7,
        Precision::F64 => 1e-15,
    };
    let mut nudged = sketch.clone();
    for setting in &mut nudged.settings {
        if let ("initial.rho" | "initial.p", Value::Scalar(formula)) =
            (setting.key.as_str(), &mut setting.value)
        {
            *formula = format!("({formula})*(1 + {size:e}*{ripple})");
        }
    }
    nudged
}

/// The largest difference in any quantity, as a share of that quantity's size.
fn distance_between(one: &Moment, other: &Moment) -> f64 {
    let apart = |ours: &[f64], theirs: &[f64], least_size: f64| {
        distance(ours, theirs) / largest(ours.iter().copied()).max(least_size)
    };
    let pressure = largest(one.pressure.iter().copied());
    let mut figures = vec![
        apart(&[one.time], &[other.time], 0.0),
        apart(&one.density, &other.density, 0.0),
        apart(&one.pressure, &other.pressure, 0.0),
        apart(
            &one.velocity.concat(),
            &other.velocity.concat(),
            one.wave_speed(),
        ),
        // The gas's round-off reaches a field however weak that is.
        apart(
            &one.field.concat(),
            &other.field.concat(),
            1e-3 * pressure.sqrt(),
        ),
    ];
    let tracers = one.tracers.iter().zip(&other.tracers);
    figures.extend(tracers.map(|(ours, theirs)| apart(ours, theirs, 1.0)));
    largest(figures)
}
