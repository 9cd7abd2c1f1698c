//! Sources that are sudden, or that act on cold gas, and what they do to the time step.

use super::lines::*;
use super::*;
use crate::error::ErrorKind;

fn heated(setup: Setup, heating: &str, initial: &str) -> Case {
    setup.line(
        1.0,
        16,
        1.0,
        &format!(
            "$x = 'periodic'\n[physics]\nheating = '{heating}'\n[initial]\nrho = 1\n{initial}"
        ),
    )
}

fn pressure(simulation: &mut Simulation) -> f64 {
    mean(simulation.field("p").unwrap())
}

fn warns_of_flicker(simulation: &Simulation) -> bool {
    simulation.warnings().concat().contains("time.max_step")
}

#[test]
fn a_force_does_not_heat_cold_gas() {
    for setup in ON_THE_CPU {
        for force in [
            "gravity = $along(-1)",
            "gravity = $along('-2*t')",
            "force = $along('-rho')",
        ] {
            let case = setup.line(
                1.0,
                32,
                1.0,
                &format!("$x = 'periodic'\n[physics]\n{force}\n[initial]\nrho = 1\np = 1e-4"),
            );
            let mut simulation = setup.solved(&case);
            assert_eq!(simulation.progress().floored_cells, 0, "{force}");
            setup.assert_within(pressure(&mut simulation) / 1e-4 - 1.0, [1e-4, 0.02], force);
        }
    }
}

#[test]
fn heating_of_very_cold_gas_is_no_collapse() {
    for setup in [ON_THE_CPU[0], EVERYWHERE[4]] {
        // In the second, the waves become 1e6 times faster.
        for initial in ["p = 1e-7", "p = 1e-12"] {
            setup.assert_within(
                pressure(&mut setup.solved(&heated(setup, "1.5", initial))) - 1.0,
                [2e-7, 1e-4],
                initial,
            );
        }
    }
}

#[test]
fn cooling_to_zero_ends_promptly_in_either_precision() {
    for setup in [ON_THE_CPU[0], ON_THE_CPU[3], EVERYWHERE[4]] {
        for (heating, initial) in [
            ("-3", "p = 1"),
            ("-3", "p = 1\nv$x = 2\nB$y = 1"),
            ("-9*sqrt(abs(p))", "p = 1\nB$y = 3"),
        ] {
            let mut simulation = setup.start(&heated(setup, heating, initial));
            let error = (0..300).find_map(|_| simulation.step().err());
            let error =
                error.unwrap_or_else(|| panic!("{heating} with {initial} crawls on, {setup:?}"));
            assert_eq!(error.kind(), ErrorKind::Breakdown);
            assert!(error.to_string().contains("cooling to zero"), "{error}");
        }
    }
}

#[test]
fn a_rate_that_switches_within_a_step_is_followed() {
    let switches = [
        ("if(t > 0.51, 1.5, 0)", 1.49),
        ("if(t > 0.51, 1.5e3, 0)", 491.0),
        ("if(t < 0.51, 1.5, 0)", 1.51),
        ("if(t > 0.98, -300*p, 0)", (-4.0_f64).exp()),
        // A cut-off that the gas itself reaches.
        ("if(p < 0.9 and p > 0.1, -300*p, if(p > 0.5, -0.3, 0))", 0.1),
    ];
    for (number, (heating, expected)) in switches.into_iter().enumerate() {
        let setups = [ON_THE_CPU[0], ON_THE_CPU[3], EVERYWHERE[4]];
        for &setup in &setups[..if number == 1 { 3 } else { 2 }] {
            for preset in &PRESETS[usize::from(setup.backend == Backend::Gpu)..] {
                let mut simulation = setup.solved(&with(
                    &heated(setup, heating, "p = 1"),
                    &[("scheme.preset", preset)],
                ));
                let bound = if heating.contains("p < 0.9") {
                    0.1
                } else {
                    0.005
                };
                setup.assert_within(
                    pressure(&mut simulation) / expected - 1.0,
                    [bound; 2],
                    heating,
                );
                assert!(!warns_of_flicker(&simulation), "{heating}");
            }
        }
    }
}

#[test]
fn a_pulse_that_a_step_can_miss_is_warned_of_until_max_step_resolves_it() {
    let setup = ON_THE_CPU[0];
    for moment in [0.5, 0.507, 0.514] {
        let case = heated(
            setup,
            &format!("100*exp(-((t - {moment})/0.002)^2)"),
            "p = 1",
        );
        assert!(warns_of_flicker(&setup.solved(&case)));
        let mut resolved = setup.solved(&with(&case, &[("time.max_step", "1e-3")]));
        assert!(!warns_of_flicker(&resolved) && resolved.steps() >= 1000);
        setup.assert_within(
            pressure(&mut resolved) - 1.236_327,
            [1e-5; 2],
            "the pulse's heat",
        );
    }
    let elsewhere = "$lower = { type = 'fixed', state = { v$y = '1e-3*sin(500*t)' } }\n$upper = 'outflow'\n[initial]\nrho = 1\np = 1";
    assert!(warns_of_flicker(
        &setup.solved(&setup.line(1.0, 16, 0.3, elsewhere))
    ));
    assert!(warns_of_flicker(&setup.solved(&heated(
        setup,
        "1e-3*(abs(x - 0.03) < 0.01)*sin(500*t)",
        "p = 1"
    ))));
    assert!(!warns_of_flicker(&setup.solved(&heated(
        setup,
        "0.1*sin(2*pi*x - 10*t)",
        "p = 1"
    ))));
}

#[test]
fn max_step_bounds_the_step_on_the_gpu() {
    let setup = EVERYWHERE[4];
    let mut simulation = setup.start(&with(
        &heated(setup, "1.5", "p = 1"),
        &[("time.max_step", "1e-3")],
    ));
    simulation.step().unwrap();
    setup.assert_within(simulation.time() / 1e-3 - 1.0, [1e-6; 2], "the step");
}

#[test]
fn a_side_that_speeds_up_shortens_the_step() {
    let setup = ON_THE_CPU[0];
    let text = "$lower = { type = 'fixed', state = { v$x = 'if(t > 0.1, 100, 0)' } }\n$upper = 'outflow'\n[initial]\nrho = 1\np = 1";
    let mut simulation = setup.solved(&setup.line(1.0, 64, 0.105, text));
    setup.assert_within(
        simulation.totals().unwrap().mass - 1.5,
        [0.02; 2],
        "the mass that came in",
    );
}

fn driven(settings: &[(&str, &str)]) -> Case {
    let driving = [
        ("driving.acceleration", "5"),
        ("driving.wavenumbers", "[1, 3]"),
        ("driving.correlation_time", "0.2"),
        ("time.end", "2"),
    ];
    with(
        &case("tuned", [24, 14], PERIODIC, "rho = 1\np = 1"),
        &[&driving, settings].concat(),
    )
}

#[test]
fn driving_leaves_the_momentum_that_other_forces_give_and_adds_none() {
    for (key, force, speed) in [
        ("physics.gravity", "[0, 0]", 0.0),
        ("physics.gravity", "[0.25, 0]", 0.5),
        ("physics.force", "['0.25*t*rho', 0]", 0.5),
    ] {
        let totals = solved(&driven(&[(key, force)])).totals().unwrap();
        let bulk = totals.momentum.map(|momentum| momentum / totals.mass);
        assert_at_most(distance(&bulk, &[speed, 0.0, 0.0]), 3e-3, force);
    }
}

#[test]
fn a_driven_run_that_goes_on_without_gravity_keeps_its_momentum() {
    let mut falling = solved(&driven(&[("physics.gravity", "[0.25, 0]")]));
    let progress = falling.progress().clone();
    let problem = driven(&[]).problem;
    let options = on(Backend::Cpu, Precision::F64);
    let world = crate::world::World::single();
    let read = &mut |rows| Ok(falling.read(rows)?.unwrap());
    let mut coasting = Simulation::restore(&problem, &options, &world, &progress, read).unwrap();
    coasting.advance_to(2.5).unwrap();
    let totals = coasting.totals().unwrap();
    assert_at_most(
        (totals.momentum[0] / totals.mass - 0.5).abs(),
        3e-3,
        "the bulk speed's change",
    );
}
