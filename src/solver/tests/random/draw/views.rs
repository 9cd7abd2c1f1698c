//! Orders of the axes, and units.

use std::array::from_fn;

use crate::solver::Precision;
use crate::solver::tests::random::dice::Dice;
use crate::solver::tests::random::sketch::Sketch;
use crate::solver::tests::random::view::View;

/// A grid without z has only the first two.
const ORDERS: [[usize; 3]; 6] = [
    [0, 1, 2],
    [1, 0, 2],
    [1, 2, 0],
    [2, 0, 1],
    [0, 2, 1],
    [2, 1, 0],
];

/// Of density, velocity and length: order one, the interstellar medium in cgs, and a star in cgs.
const UNITS: [[f64; 3]; 5] = [
    [1.0, 1.0, 1.0],
    [1.0, 1.0, 1.0],
    [0.37, 2.9, 6.3],
    [1.67e-24, 9.1e5, 3.086e18],
    [150.0, 5e7, 7e10],
];

fn orders(sketch: &Sketch) -> &'static [[usize; 3]] {
    &ORDERS[..if sketch.dimensions == 2 { 2 } else { 6 }]
}

/// `paper` takes density and velocity as typed, so its ε ties its results to their units.
fn usable(sketch: &Sketch, units: [f64; 3]) -> [f64; 3] {
    match sketch.is_tuned {
        true => units,
        false => [1.0, 1.0, units[2]],
    }
}

/// Fractions have no unit.
fn tracer_unit(sketch: &Sketch, number: usize, unit: f64) -> f64 {
    match sketch.tracers.get(number) {
        Some(tracer) if !tracer.is_fraction => unit,
        _ => 1.0,
    }
}

pub fn first_view(seed: u64, sketch: &Sketch) -> View {
    let dice = &mut Dice::new(seed, "view");
    View {
        axes: dice.pick(orders(sketch)),
        units: usable(sketch, dice.pick(&UNITS)),
        tracer_units: from_fn(|k| {
            tracer_unit(sketch, k, dice.pick(&[1.0, 1.0, 1e-12, 1e-4, 1e20]))
        }),
    }
}

pub fn with_other_axes(seed: u64, sketch: &Sketch, view: View) -> View {
    let mut others = orders(sketch).to_vec();
    others.retain(|&axes| axes != view.axes);
    View {
        axes: Dice::new(seed, "other axes").pick(&others),
        ..view
    }
}

/// In f32 they differ by powers of four, which round nothing, not even under a root.
pub fn in_other_units(seed: u64, sketch: &Sketch, view: View) -> View {
    let dice = &mut Dice::new(seed, "other units");
    let factors = match sketch.precision {
        Precision::F32 => [4f64.powi(-10), 0.25, 16.0, 4f64.powi(10)],
        Precision::F64 => [1.3e-6, 0.3, 17.0, 2.1e6],
    };
    View {
        axes: view.axes,
        units: usable(sketch, view.units.map(|unit| unit * dice.pick(&factors))),
        tracer_units: from_fn(|k| {
            tracer_unit(sketch, k, view.tracer_units[k] * dice.pick(&factors))
        }),
    }
}
