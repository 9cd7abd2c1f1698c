//! A name means the same in every table of a case, and a parameter may change between steps.

use super::*;

fn smooth(settings: &[(&str, &str)]) -> Case {
    with(&case("tuned", USUAL_CELLS, PERIODIC, SMOOTH), settings)
}

fn first(case: &Case, steps: u64) -> Simulation {
    run(case, &on(Backend::Cpu, Precision::F64), steps)
}

#[test]
fn the_history_measures_what_a_snapshot_shows() {
    for formula in ["T", "current", "vorticity*dye", "beta", "mach", "div_B"] {
        let keys = ["max", "min", "mean"].map(|kind| format!("history.{kind}"));
        let tables = ["max", "min", "mean"].map(|kind| format!("{{ {kind} = '{formula}' }}"));
        let mut settings = vec![("define.T", "7*temperature"), ("tracers.dye", "cos(pi*x)")];
        settings.extend((0..3).map(|k| (keys[k].as_str(), tables[k].as_str())));
        settings.push(("output.fields", "['T']"));
        let mut simulation = first(&smooth(&settings), 2);
        let mut values = simulation.field(formula).unwrap();
        values.sort_by(f64::total_cmp);
        let average = values.iter().sum::<f64>() / values.len() as f64;
        let measured = ["max", "min", "mean"].map(|kind| total(&mut simulation, kind));
        let error = distance(&measured, &[values[values.len() - 1], values[0], average]);
        assert_at_most(error / largest(values), 1e-9, formula);
    }
}

#[test]
fn a_probe_interpolates_between_centres_and_round_a_periodic_side() {
    let settings = [
        ("history.inside", "{ probe = '3*x - y', at = [0.31, -0.2] }"),
        ("history.edge", "{ probe = 'sin(pi*x)', at = [1, 0] }"),
    ];
    let mut simulation = first(&smooth(&settings), 0);
    let found = ["inside", "edge"].map(|name| total(&mut simulation, name));
    assert_at_most(distance(&found, &[1.13, 0.0]), 1e-12, "error");
}

#[test]
fn resistivity_may_depend_on_the_current() {
    // With η = k|J|, the field loses k∫|J|³ of its energy in a unit of time.
    let case = read(
        "grid = { x = [0, '2*pi'], cells = [64, 1] }
        boundary.x = 'periodic'
        time.end = 1e-3
        physics.resistivity = '0.1*abs(current)'
        history.field = { mean = 'magnetic_pressure' }
        initial = { rho = 1, By = 'sin(x)', p = '2 - sin(x)^2/2' }",
    );
    for split in ["[]", "diffusion"] {
        let mut simulation = solved(&with(&case, &[("time.split", split)]));
        let rate = (0.25 - total(&mut simulation, "field")) / 1e-3;
        let known = 0.1 * 4.0 / (3.0 * std::f64::consts::PI);
        assert_at_most((rate / known - 1.0).abs(), 0.01, "error in the rate");
    }
}

#[test]
fn a_definition_keeps_its_released_meaning_beside_a_quantity_of_its_name() {
    let settings = [
        ("define.beta", "42"),
        ("define.temperature", "5"),
        ("history.defined", "{ mean = 'beta + temperature' }"),
        ("output.fields", "['beta']"),
    ];
    let case = smooth(&settings);
    assert!(case.warnings().concat().contains("define.beta"));
    let mut simulation = first(&case, 0);
    assert_at_most(
        (total(&mut simulation, "defined") - 47.0).abs(),
        1e-12,
        "error",
    );
    let error = simulation.field("beta*magnetic_pressure/p - temperature/5");
    assert_at_most(largest(error.unwrap()), 1e-12, "error");
}

#[test]
fn a_parameter_changes_from_the_next_step_on_and_a_refusal_changes_nothing() {
    let case = smooth(&[("define.power", "1"), ("physics.heating", "power")]);
    let mut simulation = first(&case, 0);
    simulation.advance_to(0.1).unwrap();
    let before = fields(&mut simulation);
    for (key, value) in [
        ("gamma", "1.4"),
        ("define.power", "sin("),
        ("physics.viscosity", "-1"),
    ] {
        assert!(simulation.set(key, value).is_err(), "{key}");
    }
    simulation.set("define.power", "3").unwrap();
    assert!(fields(&mut simulation) == before);
    simulation.advance_to(0.2).unwrap();
    // The box has an area of 2.
    let error = total(&mut simulation, "source_energy") - 2.0 * (0.1 + 0.3);
    assert_at_most(error.abs(), 1e-12, "error in the heat");
    assert_eq!(simulation.audit().unwrap(), Vec::<String>::new());
}
