//! Split heating, and the cooling curves that it is for.

use super::*;
use crate::ErrorKind;

const PROTON_MASS: f64 = 1.6726e-24;
const BOLTZMANN: f64 = 1.3807e-16;

/// Λ(T) in cgs at 200 temperatures from 1e4 to 1e8 K: a peak with ripples, and then bremsstrahlung.
fn curve() -> Vec<[f64; 2]> {
    let point = |number: i32| {
        let kelvin = 10f64.powf(4.0 + 4.0 * f64::from(number) / 199.0);
        let share = kelvin / 1.5e5;
        let lines = 1e-21 / (share.powi(-2) + share.powf(0.7));
        let ripples = 1.0 + 0.3 * (5.0 * kelvin.ln()).sin();
        [kelvin, lines * ripples + 2e-27 * kelvin.sqrt()]
    };
    (0..200).map(point).collect()
}

/// To cool from the curve's last point to this one, with n = 1. Each segment is a power law.
fn cooling_time(point: usize) -> f64 {
    let across = |pair: &[[f64; 2]]| {
        let [[cool, least], [hot, most]] = [pair[0], pair[1]];
        let power = (most / least).ln() / (hot / cool).ln();
        1.5 * BOLTZMANN * (hot / most - cool / least) / (1.0 - power)
    };
    curve()[point..].windows(2).map(across).sum()
}

/// Uniform hydrogen at 1e8 K, in cells that sound crosses in 1000 cooling times.
fn hot_hydrogen() -> Case {
    let sound = (5.0 / 3.0 * BOLTZMANN * 1e8 / PROTON_MASS).sqrt();
    let length = 8.0 * 1000.0 * cooling_time(0) * sound;
    read(&format!(
        "grid = {{ x = [0, {length:e}], cells = [8, 1] }}
        boundary.x = 'periodic'
        time = {{ end = 1e30, split = ['heating'] }}
        initial = {{ rho = {PROTON_MASS:e}, p = {:e} }}
        physics.heating = 'if(T > 1e4, -(rho/{PROTON_MASS:e})^2*Lambda(T), 0)'
        define.T = 'temperature*{:e}'
        define.Lambda = {{ log = true, table = {:?} }}",
        BOLTZMANN * 1e8,
        PROTON_MASS / BOLTZMANN,
        curve()
    ))
}

#[test]
fn uniform_gas_follows_a_cooling_curve_in_one_step_and_stops_at_its_cut_off() {
    let case = hot_hydrogen();
    for precision in [Precision::F32, Precision::F64] {
        let options = on(Backend::Cpu, precision);
        for point in [190, 150, 120, 60, 10] {
            let [kelvin, loss] = curve()[point];
            let mut simulation = start(&case, &options);
            simulation.advance_to(cooling_time(point)).unwrap();
            assert_eq!(simulation.steps(), 1);
            let error = (simulation.field("T").unwrap()[0] - kelvin).abs();
            let delay = 1.5 * BOLTZMANN * error / loss;
            assert_at_most(delay / cooling_time(point), 1e-5, "error in the time");
            // Near the peak, the gas cools 10,000 times as fast as it began to, and magnifies that.
            if point >= 120 {
                assert_at_most(error / kelvin, 1e-3, "error in the temperature");
            }
        }
        let mut simulation = run(&case, &options, 1);
        assert_at_least(simulation.time() / cooling_time(0), 1000.0, "stiffness");
        let error = simulation.field("T/1e4 - 1").unwrap();
        assert_at_most(largest(error), 1e-5, "distance from the cut-off");
    }
}

fn heated_line(heating: &str) -> Case {
    read(&format!(
        "grid = {{ x = [0, 1], cells = [16, 1] }}
        boundary.x = 'reflect'
        time = {{ end = 1, split = ['heating'] }}
        initial = {{ rho = 1, p = 1 }}
        physics.heating = '{heating}'"
    ))
}

#[test]
fn split_heating_stops_at_the_first_equilibrium_from_either_side() {
    for (heating, pressure) in [
        ("1e9*(3 - p)*(4 - p)", 3.0),
        ("-1e9*(p - 0.5)*(p - 0.4)", 0.5),
        ("if(p < 20, 1e9, -1e9)", 20.0),
        ("-1e12*(p - 1e-4)", 1e-4),
    ] {
        for precision in [Precision::F32, Precision::F64] {
            let mut simulation = run(&heated_line(heating), &on(Backend::Cpu, precision), 3);
            let error = simulation.field(&format!("p/{pressure} - 1")).unwrap();
            assert_at_most(largest(error), 1e-5, heating);
        }
    }
}

#[test]
fn gas_that_cools_to_nothing_is_a_breakdown_that_names_the_heating() {
    let case = heated_line("-10");
    let mut simulation = start(&case, &on(Backend::Cpu, Precision::F32));
    let error = simulation.advance_to(1.0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Breakdown);
    assert!(error.to_string().contains("physics.heating"), "{error}");
    assert_at_most((simulation.time() - 0.15).abs(), 0.01, "time of it");
}

#[test]
fn split_heating_is_second_order_in_time() {
    let settings = [
        ("grid.cells", "[128, 1]"),
        ("initial.p", "1 + 0.2*cos(pi*x)"),
        ("time.end", "0.4"),
    ];
    let case = with(&heated_line("4*(1 + sin(5*t) - rho*p)"), &settings);
    let pressure = |settings: &[(&str, &str)]| solved(&with(&case, settings)).field("p").unwrap();
    let unsplit = pressure(&[("time.split", "[]"), ("time.max_step", "1e-3")]);
    let [long, short] =
        ["8e-3", "4e-3"].map(|step| distance(&pressure(&[("time.max_step", step)]), &unsplit));
    assert_at_least((long / short).log2(), 1.8, "order");
}

#[test]
fn a_cooling_cloud_keeps_the_waves_step_and_its_budget_and_has_no_hot_holes() {
    let plain = read(
        "grid = { x = [-3, 5], y = [0, 3], cells = [48, 18] }
        boundary = { x = 'periodic', y = 'reflect' }
        time.end = 3
        define.c = '0.5*(1 - tanh((hypot(x, y) - 1)/0.1))'
        initial = { rho = '1 + 99*c', p = 0.6, vx = '1.5*(1 - 100*c/(1 + 99*c))' }
        tracers.dye = 'c'",
    );
    let table = format!("{{ log = true, table = {:?} }}", curve());
    let cooling = [
        ("define.Lambda", table.as_str()),
        ("define.T", "1e4*temperature/0.006"),
        (
            "physics.heating",
            "if(1e4 < T < 6e5, -3e22*rho^2*Lambda(T), 0)",
        ),
        ("time.split", "heating"),
    ];
    let mut simulation = start(&with(&plain, &cooling), &on(Backend::Cpu, Precision::F64));
    let energy = simulation.totals().unwrap().energy;
    let mut hottest: f64 = 0.0;
    while simulation.time() < plain.end_time {
        simulation.step().unwrap();
        hottest = hottest.max(largest(simulation.field("temperature").unwrap()));
    }
    assert_at_most(hottest / 1.05, 1.4, "temperature over that of stagnation");
    let steps = simulation.steps() as f64 / solved(&plain).steps() as f64;
    assert_at_most(steps, 1.5, "steps, over those without cooling");
    let lost = -total(&mut simulation, "source_energy");
    assert_at_least(lost / energy, 0.05, "share radiated");
    let drift = simulation.totals().unwrap().energy + lost - energy;
    assert_at_most(drift.abs() / energy, 1e-12, "error in the budget");
}

#[test]
fn a_run_whose_step_a_term_sets_suggests_splitting_that() {
    for (key, term) in [("heating", "heating"), ("conduction", "diffusion")] {
        let stiff = [("time.split", "[]"), (&format!("physics.{key}"), "500")];
        let case = with(&heated_line("0"), &stiff);
        let warnings = |case: &Case| {
            let simulation = run(case, &on(Backend::Cpu, Precision::F64), 1);
            simulation.warnings().join("\n")
        };
        assert!(warnings(&case).contains(&format!("time.split={term}")));
        assert_eq!(warnings(&with(&case, &[("time.split", term)])), "");
    }
}
