//! What studies of turbulence and mixing need: isothermal gas, tracers and driving.

use super::layouts::assert_same;
use super::*;

fn isothermal_line(boundary: &str, end: f64, rest: &str) -> Case {
    read(&format!(
        "[grid]\nx = [0, 1]\ncells = [200, 1]\n[boundary]\nx = '{boundary}'\n[time]\nend = {end}\n[physics]\nsound_speed = 1\n{rest}"
    ))
}

#[test]
fn isothermal_waves_travel_at_their_speeds() {
    // With a = 1 and B = (1, 1.5, 0), the fast and slow speeds are 2 and ½.
    for speed in [2.0, 0.5_f64] {
        let bend = 1.5 * speed / (speed * speed - 1.0);
        let state = format!(
            "rho = '1 + w'\nvx = '{speed}*w'\nvy = '-{bend}*w'\nBx = 1\nBy = '1.5 + {speed}*{bend}*w'"
        );
        let case = isothermal_line(
            "periodic",
            0.7,
            &format!(
                "[define]\nw = '1e-7*sin(2*pi*(x - {speed}*t))'\n[initial]\n{state}\n[exact]\n{state}"
            ),
        );
        assert_at_most(
            mean_errors(&case, &mut solved(&case))[0] / 1e-7,
            1e-5,
            "the wave's relative error",
        );
    }
}

#[test]
fn an_isothermal_shock_compresses_by_the_square_of_its_mach_number() {
    // Streams that meet at ±(M − 1/M) make shocks of Mach M.
    let case = isothermal_line(
        "outflow",
        1.0,
        "[initial]\nrho = 1\nvx = 'if(x < 0.5, 3.75, -3.75)'",
    );
    for backend in BOTH {
        let density = solved_on(&case, backend, Precision::F32)
            .field("rho")
            .unwrap();
        assert_at_most(
            (mean(density[110..140].to_vec()) / 16.0 - 1.0).abs(),
            0.005,
            "the jump's error",
        );
    }
}

#[test]
fn a_uniform_tracer_stays_uniform_through_shocks_and_repairs_and_tracers_keep_their_mass() {
    let case = with(
        &case("tuned", [37, 19], PERIODIC, VIOLENT),
        &[("tracers.even", "0.7"), ("tracers.dye", "if(x < y, 1, 0)")],
    );
    for backend in BOTH {
        let before = total(&mut start(&case, &on(backend, Precision::F64)), "dye_mass");
        let mut simulation = run(&case, &on(backend, Precision::F64), 8);
        assert!(simulation.progress().limited_cells > 0);
        assert_at_most(
            largest(
                simulation
                    .field("even")
                    .unwrap()
                    .iter()
                    .map(|value| value - 0.7),
            ),
            1e-12,
            "the uniform tracer's change",
        );
        assert_at_most(
            (total(&mut simulation, "dye_mass") / before - 1.0).abs(),
            1e-13,
            "the change of the dye's mass",
        );
    }
}

#[test]
fn a_step_in_a_tracer_barely_overshoots_and_a_smooth_one_converges() {
    let carried = |cells, dye| {
        let case = with(
            &case("tuned", cells, PERIODIC, "rho = 1\np = 1\nvx = 2\nvy = 1"),
            &[("tracers.dye", dye)],
        );
        [
            start(&case, &on(Backend::Cpu, Precision::F64)),
            solved(&case),
        ]
        .map(|mut simulation| simulation.field("dye").unwrap())
    };
    for cells in [[100, 1], [50, 27]] {
        let [_, step] = carried(cells, "if(hypot(x, y) < 0.3, 1, 0)");
        assert_at_most(
            largest(step.iter().map(|value| value - 0.5)) - 0.5,
            0.02,
            "the overshoot",
        );
    }
    let [coarse, fine] = [[24, 16], [48, 32]]
        .map(|cells| carried(cells, "sin(pi*x + 2*pi*y)"))
        .map(|[before, after]| distance(&before, &after));
    assert_at_least((coarse / fine).log2(), 4.0, "the order");
}

#[test]
fn driving_adds_no_momentum_closes_the_energy_budget_and_is_the_same_everywhere() {
    let case = with(
        &case("tuned", [24, 14], PERIODIC, SMOOTH),
        &[
            ("driving.acceleration", "2"),
            ("driving.wavenumbers", "[1, 3]"),
            ("driving.correlation_time", "0.2"),
            ("time.end", "0.5"),
        ],
    );
    let before = start(&case, &on(Backend::Cpu, Precision::F64))
        .totals()
        .unwrap();
    let mut simulation = solved(&case);
    let after = simulation.totals().unwrap();
    let work = total(&mut simulation, "source_energy");
    assert_at_most(
        ((after.energy - before.energy) / work - 1.0).abs(),
        1e-10,
        "the gap in the budget",
    );
    assert_at_most(
        distance(&after.momentum, &before.momentum),
        5e-3,
        "the drift of the momentum",
    );
    assert_close(
        &fields(&mut solved_on(&case, Backend::Gpu, Precision::F64)),
        &fields(&mut simulation),
        1e-8,
        "driven",
    );
    let violent = with(
        &case,
        &[
            ("initial.Bx", "20"),
            ("initial.p", "if(hypot(x, y) < 0.3, 1000, 0.05)"),
        ],
    );
    let plain = on(Backend::Cpu, Precision::F32);
    assert_same(
        &violent,
        &plain,
        &[Options {
            blocks: Some([1, 3]),
            ..plain.clone()
        }],
    );
}

#[test]
fn driven_isothermal_turbulence_at_mach_10_survives_five_crossings_in_f32() {
    let settings = [
        ("driving.acceleration", "550"),
        ("driving.correlation_time", "0.05"),
        ("initial.Bx", "sqrt(20)"),
        ("time.end", "0.5"),
    ];
    let mut simulation = solved_on(
        &shipped("turbulence", "16", &settings),
        Backend::Cpu,
        Precision::F32,
    );
    let totals = simulation.totals().unwrap();
    assert_at_least(
        (2.0 * totals.kinetic_energy / totals.mass).sqrt(),
        10.0,
        "the Mach number",
    );
    assert!(simulation.progress().min_density > 0.0);
}
