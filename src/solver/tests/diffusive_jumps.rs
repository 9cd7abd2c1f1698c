//! Diffusion across jumps, with coefficients that vary, and from a side.

use super::lines::*;
use super::*;

#[test]
fn diffusion_across_a_jump_conserves_and_needs_no_floor() {
    let jumps = [
        ("conduction = 0.01", "rho = 'if($x < 0.5, 1, 1000)'\np = 1"),
        ("conduction = 0.01", "rho = 'if($x < 0.5, 1, 1e6)'\np = 1"),
        (
            "viscosity = 0.01",
            "rho = 'if($x < 0.5, 1, 1e4)'\np = 1\nv$y = 'if($x < 0.5, 1, 0)'",
        ),
        (
            "viscosity = 0.1",
            "rho = 1\np = 1e-3\nv$y = 'if($x < 0.5, 1, -1)'",
        ),
        (
            "resistivity = 0.1",
            "rho = 1\np = 1e-3\nB$y = 'if($x < 0.5, 1, -1)'",
        ),
    ];
    for (number, (physics, initial)) in jumps.into_iter().enumerate() {
        for &setup in if number == 0 {
            &EVERYWHERE[..]
        } else {
            &ON_THE_CPU
        } {
            let case = setup.line(
                1.0,
                128,
                0.05,
                &format!("$x = 'reflect'\n[physics]\n{physics}\n[initial]\n{initial}"),
            );
            let before = setup.start(&case).totals().unwrap().energy;
            let mut simulation = setup.solved(&case);
            let progress = simulation.progress();
            assert!(
                progress.floored_cells == 0 && progress.min_pressure > 0.0,
                "{physics}, {initial}, {setup:?}"
            );
            setup.assert_within(
                simulation.totals().unwrap().energy / before - 1.0,
                [1e-12, 1e-5],
                physics,
            );
        }
    }
}

#[test]
fn a_coefficient_that_differs_or_is_undefined_outside_the_box_conserves() {
    for (sides, viscosity, setups) in [
        ("periodic", "0.002 + 0.02*$x", &EVERYWHERE[..]),
        ("reflect", "0.01*sqrt($x)", &ON_THE_CPU),
    ] {
        for setup in setups {
            let text = format!(
                "$x = '{sides}'\n[physics]\nviscosity = '{viscosity}'\n[initial]\nrho = 1\np = 1\nv$y = '1 + sin(2*pi*$x)'"
            );
            let totals = setup
                .solved(&setup.line(1.0, 32, 1.0, &text))
                .totals()
                .unwrap();
            setup.assert_within(
                totals.momentum[(setup.axis + 1) % 3] - 1.0,
                [1e-13, 1e-5],
                "the momentum",
            );
            setup.assert_within(totals.energy / 2.25 - 1.0, [1e-13, 1e-5], "the energy");
        }
    }
}

#[test]
fn a_coefficient_that_varies_conserves_across_a_shifted_side() {
    let case = with(
        &case(
            "tuned",
            [20, 9],
            "x = 'periodic'\ny = { type = 'periodic', shift = 3 }",
            "rho = 1\np = 1\nvz = '1 + sin(pi*x)'",
        ),
        &[("physics.viscosity", "0.02 + 0.01*x + 0.01*y")],
    );
    assert_at_most(
        (solved(&case).totals().unwrap().momentum[2] / 2.0 - 1.0).abs(),
        1e-13,
        "the momentum",
    );
}

#[test]
fn a_hot_sides_own_conduction_sets_the_step_and_drives_a_front_in() {
    for setup in EVERYWHERE {
        let text = "$lower = { type = 'fixed', state = { p = 1 } }\n$upper = 'reflect'\n[physics]\nconduction = '100*(p/rho)^2.5'\n[initial]\nrho = 1\np = 0.01";
        let mut simulation =
            setup.solved(&with(&setup.line(1.0, 32, 0.002, text), &[("gamma", "2")]));
        assert_eq!(simulation.progress().retried_steps, 0);
        let temperatures = temperatures(&mut simulation);
        // The similarity solution of T_t = (100 T^2.5 T_x)_x has its front at 0.99·√(2·100·t/2.5).
        let front = mean(
            temperatures
                .iter()
                .map(|&temperature| f64::from(temperature > 0.1)),
        );
        setup.assert_within(front - 0.4, [0.05; 2], "the front's place");
        assert!(largest(temperatures.clone()) < 1.0 && least(temperatures) > 0.0099);
    }
}

#[test]
fn viscosity_only_damps_noise_beside_dense_gas_in_a_box() {
    for density in [
        "if(x > 0.45, 1e6, 1)",
        "if(hypot(x - 0.5, y - 0.5) < 0.3, 1e3, 1)",
    ] {
        let case = read(&format!(
            "[grid]\nx = [0, 1]\ny = [0, 1]\nz = [0, 1]\ncells = [8, 7, 6]\n[boundary]\n{PERIODIC}\nz = 'reflect'\n[time]\nend = 1\n[physics]\nviscosity = 0.6\n\
             [initial]\nrho = '{density}'\np = 1\nvx = '1e-6*noise(1)'\nvy = '1e-6*noise(2)'\nvz = '1e-6*noise(3)'"
        ));
        let options = on(Backend::Cpu, Precision::F64);
        let [before, after] =
            [0, 100].map(|steps| run(&case, &options, steps).totals().unwrap().kinetic_energy);
        assert_at_most(after / before, 0.1, density);
    }
}
