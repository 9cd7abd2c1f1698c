//! Dense gas beside thin, and a weak field beside strong flow.

use super::lines::*;
use super::*;

const COOLING: &str = "-0.018*rho^2*exp(-log(p/rho/0.08)^2/2.5)*max(0, 1 - (0.0066*rho/p)^4)";

#[test]
fn a_contact_at_rest_digs_no_hole_and_makes_no_noise() {
    for setup in EVERYWHERE {
        let case = setup.line(
            1.0,
            128,
            0.3,
            "$x = 'reflect'\n[initial]\nrho = 'if($x < 0.5, 1e6, 1)'\np = 1",
        );
        let mut simulation = setup.solved(&case);
        setup.assert_within(
            1.0 - least(simulation.field("rho").unwrap()),
            [0.01; 2],
            "the hole",
        );
        setup.assert_within(
            largest(simulation.field("speed").unwrap()),
            [1e-10, 1e-4],
            "the speed",
        );
    }
}

#[test]
fn a_contact_that_moves_or_is_sheared_keeps_its_pressure() {
    for setup in ON_THE_CPU {
        for flow in ["v$x = 0.5", "v$y = 'if(abs($x - 0.5) < 0.2, 0, 0.1)'"] {
            let initial = format!("rho = 'if(abs($x - 0.5) < 0.2, 1e4, 1)'\np = 1\n{flow}");
            let mut simulation = setup.solved(&setup.line(
                1.0,
                64,
                0.5,
                &format!("$x = 'periodic'\n[initial]\n{initial}"),
            ));
            let pressure = simulation.field("p").unwrap();
            setup.assert_within(largest(pressure.iter().map(|p| p - 1.0)), [0.01; 2], flow);
            setup.assert_within(
                largest(temperatures(&mut simulation)) - 1.0,
                [0.05; 2],
                "the hottest gas",
            );
        }
    }
}

#[test]
fn a_cooling_slab_leaves_no_hot_holes() {
    for setup in ON_THE_CPU {
        let text = format!(
            "$x = 'periodic'\n[physics]\nheating = '{COOLING}'\n[initial]\nrho = 'if(abs($x - 4) < 1, 100, 1)'\np = 0.6\nv$x = 0.1"
        );
        let case = setup.line(8.0, 64, 3.0, &text);
        let hottest = worst_over_time(&case, &mut setup.start(&case), 30, |now| {
            largest(temperatures(now))
        });
        setup.assert_within(hottest / 0.6, [1.02; 2], "the hottest gas");
    }
}

#[test]
fn a_dense_stream_enters_through_a_side_with_its_own_mass() {
    for setup in ON_THE_CPU {
        let text = "$lower = { type = 'fixed', state = { rho = 1e4, v$x = 1 } }\n$upper = 'outflow'\n[initial]\nrho = 1\np = 1";
        let mut simulation = setup.solved(&setup.line(1.0, 128, 0.3, text));
        setup.assert_within(
            simulation.totals().unwrap().mass / 3001.0 - 1.0,
            [1e-3; 2],
            "the mass",
        );
        setup.assert_within(
            largest(simulation.field("p").unwrap()) / 3.1 - 1.0,
            [0.03; 2],
            "the peak of p",
        );
    }
}

#[test]
fn a_cloud_in_a_wind_has_no_gas_far_hotter_than_the_stagnant_wind() {
    let cloud = read(
        "[grid]\nx = [-3, 5]\ny = [0, 3]\ncells = [64, 24]\n[boundary]\nleft = 'fixed'\nright = 'outflow'\nbottom = 'reflect'\ntop = 'outflow'\n[time]\nend = 6\n\
         [define]\nc = '0.5*(1 - tanh((hypot(x, y) - 1)/0.1))'\n[initial]\nrho = '1 + 99*c'\np = 0.6\nvx = '1.5*(1 - 100*c/(1 + 99*c))'",
    );
    for case in [with(&cloud, &[("physics.heating", COOLING)]), cloud] {
        let mut simulation = start(&case, &on(Backend::Cpu, Precision::F32));
        let hottest = worst_over_time(&case, &mut simulation, 24, |now| largest(temperatures(now)));
        assert_at_most(hottest / 1.05, 1.4, "the hottest gas");
    }
}

/// The factor by which stirring raises the energy of a seed field of this strength.
fn gain(cells: &str, strength: f64, backend: Backend, precision: Precision) -> f64 {
    let depth = if cells.matches(',').count() == 2 {
        ["z = [0, 1]", "z = 'periodic'"]
    } else {
        [""; 2]
    };
    let case = read(&format!(
        "[grid]\nx = [0, 1]\ny = [0, 1]\n{}\ncells = {cells}\n[boundary]\n{PERIODIC}\n{}\n[time]\nend = 1\n[physics]\nsound_speed = 1\n\
         [driving]\nacceleration = 3\nwavenumbers = [1, 3]\ncorrelation_time = 0.5\n[initial]\nrho = 1\nBx = '{strength:e}*sqrt(2)*sin(2*pi*y)'",
        depth[0], depth[1]
    ));
    solved_on(&case, backend, precision)
        .totals()
        .unwrap()
        .magnetic_energy
        / (0.5 * strength * strength)
}

#[test]
fn a_passive_fields_gain_does_not_depend_on_its_strength() {
    for cells in ["[32, 32]", "[12, 12, 12]"] {
        let expected = gain(cells, 1e-3, Backend::Cpu, Precision::F64);
        assert_at_most(expected, 10.0, "the gain");
        for (strength, backend, precision) in [
            (1e-12, Backend::Cpu, Precision::F64),
            (1e-12, Backend::Cpu, Precision::F32),
            (1e-6, Backend::Cpu, Precision::F32),
            (1e-12, Backend::Gpu, Precision::F32),
        ] {
            let ratio = gain(cells, strength, backend, precision) / expected;
            assert_at_most(
                (ratio - 1.0).abs(),
                0.05,
                &format!("{cells}, {strength:e}, {backend}, {precision}"),
            );
        }
    }
}
