//! Tracers keep their bounds and their sums, in any units.

use super::lines::*;
use super::*;
use crate::error::ErrorKind;

/// How far any of the tracers lies outside [0, 1].
fn excess(simulation: &mut Simulation, names: &[&str]) -> f64 {
    let values = names
        .iter()
        .flat_map(|name| simulation.field(name).unwrap());
    largest(values.map(|value| value - value.clamp(0.0, 1.0)))
}

#[test]
fn a_pulse_is_the_same_in_any_unit() {
    for setup in EVERYWHERE {
        let text = "$x = 'periodic'\n[define]\npulse = 'abs($x - 0.5) < 0.2'\n[initial]\nrho = 1\np = 1\nv$x = 1\n[tracers]\nplain = 'pulse'\nfaint = '1e-45*pulse'\nhuge = '1e45*pulse'";
        let mut simulation = setup.solved(&setup.line(1.0, 64, 1.0, text));
        setup.assert_within(
            excess(&mut simulation, &["plain"]),
            [1e-4; 2],
            "the overshoot",
        );
        let plain = simulation.field("plain").unwrap();
        for (name, unit) in [("faint", 1e-45), ("huge", 1e45)] {
            let scaled = Vec::from_iter(
                simulation
                    .field(name)
                    .unwrap()
                    .iter()
                    .map(|value| value / unit),
            );
            setup.assert_within(distance(&scaled, &plain), [1e-12, 1e-4], name);
        }
    }
}

#[test]
fn stirred_fractions_stay_within_their_bounds_and_sum_to_one() {
    let case = with(
        &case(
            "tuned",
            [32, 16],
            PERIODIC,
            "rho = 1\np = 2.5\nvx = '-sin(2*pi*y)'\nvy = '0.5*sin(2*pi*x)'",
        ),
        &[
            ("tracers.a", "y < -0.2"),
            ("tracers.b", "-0.2 <= y < 0.2"),
            ("tracers.c", "y >= 0.2"),
            ("tracers.other", "sin(pi*x)"),
        ],
    );
    for (backend, precision, bound) in [
        (Backend::Cpu, Precision::F64, 1e-12),
        (Backend::Gpu, Precision::F32, 1e-4),
    ] {
        let mut simulation = start(&case, &on(backend, precision));
        let worst = worst_over_time(&case, &mut simulation, 20, |now| {
            excess(now, &["a", "b", "c"])
        });
        assert_at_most(worst, 1e-4, "the overshoot");
        let [a, b, c] = ["a", "b", "c"].map(|name| simulation.field(name).unwrap());
        assert_at_most(
            largest((0..a.len()).map(|cell| a[cell] + b[cell] + c[cell] - 1.0)),
            bound,
            "the sum's error",
        );
    }
}

#[test]
fn fractions_that_are_set_one_by_one_keep_their_sum() {
    let setup = ON_THE_CPU[0];
    let text = "x = 'periodic'\n[initial]\nrho = 1\np = 1\nvx = 1\n[tracers]\na = 0\nb = 0\nc = 0";
    let mut simulation = setup.start(&setup.line(1.0, 32, 1.0, text));
    let a = Vec::from_iter((0..32).map(|cell| 0.1 * f64::from(cell % 5)));
    let b = Vec::from_iter((0..32).map(|cell| 0.02 * f64::from(cell % 23)));
    let c = Vec::from_iter(a.iter().zip(&b).map(|(a, b)| 1.0 - a - b));
    for (name, values) in [("a", a), ("b", b), ("c", c)] {
        simulation.set_field(name, values).unwrap();
    }
    for _ in 0..10 {
        simulation.step().unwrap();
    }
    let [a, b, c] = ["a", "b", "c"].map(|name| simulation.field(name).unwrap());
    let errors = (0..32).map(|cell| a[cell] + b[cell] + c[cell] - 1.0);
    assert_at_most(largest(errors), 1e-12, "the sum's error");
}

#[test]
fn a_dye_in_supersonic_turbulence_stays_within_its_bounds() {
    for (depth, sides, cells) in [
        ("", "", "[32, 32]"),
        ("z = [0, 1]", "z = 'periodic'", "[12, 12, 12]"),
    ] {
        let case = read(&format!(
            "[grid]\nx = [0, 1]\ny = [0, 1]\n{depth}\ncells = {cells}\n[boundary]\n{PERIODIC}\n{sides}\n[time]\nend = 0.15\n[physics]\nsound_speed = 1\n\
             [driving]\nacceleration = 550\nwavenumbers = [1, 3]\ncorrelation_time = 0.05\n[initial]\nrho = 1\nBx = 'sqrt(2)'\n[tracers]\ndye = 'y < 0.5'"
        ));
        for precision in [Precision::F64, Precision::F32] {
            let mut simulation = start(&case, &on(Backend::Cpu, precision));
            assert_at_most(
                worst_over_time(&case, &mut simulation, 30, |now| excess(now, &["dye"])),
                1e-4,
                cells,
            );
        }
    }
}

#[test]
fn a_smooth_peak_between_cell_centres_keeps_fifth_order() {
    let setup = ON_THE_CPU[0];
    let errors = [32, 64, 128].map(|cells| {
        let case = setup.line(
            1.0,
            cells,
            1.0,
            "x = 'periodic'\n[initial]\nrho = 1\np = 1\nvx = 1\n[tracers]\ndye = 'cos(2*pi*x)'",
        );
        distance(
            &setup.solved(&case).field("dye").unwrap(),
            &setup.start(&case).field("dye").unwrap(),
        )
    });
    errors
        .windows(2)
        .for_each(|pair| assert_at_least((pair[0] / pair[1]).log2(), 4.5, "the order"));
    assert_at_most(errors[1], 2e-7, "the error on 64 cells");
}

#[test]
fn a_smooth_peak_in_barely_resolved_gas_stays_within_its_bounds() {
    for setup in EVERYWHERE {
        let text = "$x = { type = 'outflow', inflow = false }\n[physics]\nsound_speed = 1\ngravity = $along(-0.15)\n[initial]\nrho = '1 + 0.2*sin(2.91 + 2*pi*$x)'\nv$x = 0.036\n[tracers]\ndye = '0.5 + 0.5*sin(2.7 + 2*pi*$x)'";
        let case = setup.line(1.0, 27, 1.5, text);
        let worst = worst_over_time(&case, &mut setup.start(&case), 40, |now| {
            excess(now, &["dye"])
        });
        setup.assert_within(worst, [1e-4; 2], "the overshoot");
    }
}

#[test]
fn a_smooth_peak_in_gas_that_is_squeezed_is_not_clipped() {
    let setup = ON_THE_CPU[0];
    let text = "x = 'periodic'\n[initial]\nrho = 1\np = 1\nvx = '0.2*sin(2*pi*x)'\n[tracers]\ndye = 'cos(2*pi*x - 0.7)'";
    let [coarse, fine] = [32, 96].map(|cells| {
        let case = setup.line(1.0, cells, 0.2, text);
        setup.solved(&case).field("dye").unwrap()
    });
    let at_same_places = Vec::from_iter(fine.into_iter().skip(1).step_by(3));
    // Clipping would leave 1e-3.
    assert_at_most(distance(&coarse, &at_same_places), 5e-5, "the error");
}

#[test]
fn a_tracer_that_a_side_lets_in_later_stays_within_what_came_in() {
    for setup in ON_THE_CPU {
        let text = "$lower = { type = 'fixed', state = { dye = '0.2 < t < 0.5' } }\n$upper = 'outflow'\n[initial]\nrho = 1\np = 1\nv$x = 1\n[tracers]\ndye = 0";
        let case = setup.line(1.0, 64, 0.9, text);
        let mut simulation = setup.start(&case);
        setup.assert_within(
            worst_over_time(&case, &mut simulation, 18, |now| excess(now, &["dye"])),
            [1e-4; 2],
            "the overshoot",
        );
        // First-order fluxes would leave 0.95.
        setup.assert_within(
            largest(simulation.field("dye").unwrap()) - 1.0,
            [5e-3; 2],
            "the pulse's height",
        );
    }
}

#[test]
fn a_tracer_that_is_not_finite_is_a_breakdown() {
    let case = with(
        &case("tuned", [21, 13], PERIODIC, SMOOTH),
        &[("tracers.dye", "x")],
    );
    for backend in BOTH {
        let mut simulation = start(&case, &on(backend, Precision::F32));
        let mut bytes = simulation.read(6..7).unwrap().unwrap().bytes().to_vec();
        let layout = simulation.cell_layout();
        let dye_of_cell_10 = (layout.line_of(layout.shape.tracer(0)) * 21 + 10) * 4;
        bytes[dye_of_cell_10..][..4].copy_from_slice(&f32::NAN.to_le_bytes());
        simulation.domain.scatter(0, &(6..7), &bytes);
        let error = simulation.step().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Breakdown);
        assert!(error.to_string().contains("dye is NaN"), "{error}");
    }
}
