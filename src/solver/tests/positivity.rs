//! The positivity limiter: invisible where the flow is safe, and unbreakable where it is not.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::lines::EVERYWHERE;
use super::*;
use crate::physics::Host;

#[test]
fn the_limiter_leaves_a_safe_flow_untouched() {
    let [on_, off] = ["true", "false"].map(|positivity| {
        let case = with(
            &case("tuned", [21, 13], PERIODIC, SMOOTH),
            &[("scheme.positivity", positivity)],
        );
        fields(&mut run(&case, &on(Backend::Cpu, Precision::F64), 10))
    });
    assert_eq!(on_, off);
}

#[test]
fn the_blast_stays_positive_and_conserves_energy_only_with_the_limiter() {
    let blast = with(
        &Case::load("blast").unwrap(),
        &[("grid.cells", "[50, 50]"), ("scheme.preset", "tuned")],
    );
    let mut limited = start(&blast, &on(Backend::Cpu, Precision::F64));
    let before = limited.totals().unwrap().energy;
    limited.advance_to(blast.end_time).unwrap();
    assert!((limited.totals().unwrap().energy / before - 1.0).abs() <= 1e-12);
    let progress = limited.progress();
    assert!(progress.min_pressure > 0.0 && progress.limited_cells > 0);
    assert_eq!((progress.floored_cells, progress.retried_steps), (0, 0));

    let unlimited = run(
        &with(&blast, &[("scheme.positivity", "false")]),
        &on(Backend::Cpu, Precision::F64),
        5,
    );
    assert!(
        unlimited.progress().min_pressure < 0.0 && unlimited.progress().negative_pressure_steps > 0
    );
}

#[test]
fn a_step_that_fails_is_taken_back_and_tried_shorter() {
    let reckless = with(
        &case("tuned", USUAL_CELLS, PERIODIC, VIOLENT),
        &[("time.cfl", "60")],
    );
    for backend in BOTH {
        let mut simulation = start(&reckless, &on(backend, Precision::F64));
        let before = simulation.totals().unwrap().mass;
        simulation.step().unwrap();
        assert!(simulation.progress().retried_steps > 0 && simulation.steps() == 1);
        assert!((simulation.totals().unwrap().mass / before - 1.0).abs() <= 1e-13);
    }
}

/// Density and pressure ratios to 1e4, β from 1e-4 to 1e4 and Mach numbers to 50, from numbers in
/// [0, 1). The two sides share their normal field, which is a part of the weaker side's.
fn riemann_problem(sides: [[f64; 8]; 2], tilt: f64) -> String {
    let direction = |polar: f64, azimuth: f64| {
        let along = 2.0 * polar - 1.0;
        let angle = std::f64::consts::TAU * azimuth;
        [
            along,
            (1.0 - along * along).sqrt() * angle.cos(),
            (1.0 - along * along).sqrt() * angle.sin(),
        ]
    };
    let strength = |random: [f64; 8]| {
        (2.0 * 1e4_f64.powf(random[1]) / 1e4_f64.powf(2.0 * random[2] - 1.0)).sqrt()
    };
    let normal = (2.0 * tilt - 1.0) * strength(sides[0]).min(strength(sides[1]));
    let [left, right] = sides.map(|random| {
        let density = 1e4_f64.powf(random[0]);
        let pressure = 1e4_f64.powf(random[1]);
        let speed = 50.0 * random[3] * random[3] * (5.0 / 3.0 * pressure / density).sqrt();
        let [vx, vy, vz] = direction(random[4], random[5]).map(|part| speed * part);
        let [_, by, bz] = direction(0.5, random[6])
            .map(|part| part * (strength(random).powi(2) - normal * normal).sqrt());
        [density, vx, vy, vz, normal, by, bz, pressure]
    });
    (0..8)
        .map(|k| {
            format!(
                "{} = 'if(x < 0, {:e}, {:e})'\n",
                FIELD_NAMES[k], left[k], right[k]
            )
        })
        .collect()
}

/// `PROPTEST_CASES=1000` runs more.
fn riemann_cases() -> u32 {
    std::env::var("PROPTEST_CASES").map_or(100, |cases| cases.parse().unwrap())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: riemann_cases(), rng_seed: RngSeed::Fixed(4), max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn random_riemann_problems_never_break_down(sides in prop::array::uniform2(prop::array::uniform8(0.0..1.0)), tilt in 0.0..1.0) {
        let initial = riemann_problem(sides, tilt);
        let case = case("tuned", [100, 1], "x = 'outflow'\ny = 'periodic'", &initial);
        for precision in [Precision::F64, Precision::F32] {
            let mut simulation = start(&case, &on(Backend::Cpu, precision));
            // Until the fastest wave of the initial state has all but left.
            let reached = simulation.advance_to(0.9 / simulation.progress().units.velocity);
            let progress = simulation.progress();
            prop_assert!(reached.is_ok(), "{reached:?} in {precision} from\n{initial}");
            prop_assert!(progress.min_density > 0.0 && progress.min_pressure > 0.0, "{progress:?} in {precision} from\n{initial}");
        }
    }
}

#[test]
fn a_step_in_which_cold_gas_flares_up_is_taken_again() {
    for setup in EVERYWHERE {
        let text = "$x = { type = 'reflect', slip = false }\n[physics]\nviscosity = 3e-4\n\
                    [initial]\nrho = 1\np = 1e-3\nv$y = 20";
        let mut simulation = setup.start(&setup.line(1.0, 32, 1.0, text));
        simulation.step().unwrap();
        assert!(simulation.progress().retried_steps > 0, "{setup:?}");
        assert_at_most(simulation.time() / simulation.next_dt(), 3.0, "its excess");
    }
}
