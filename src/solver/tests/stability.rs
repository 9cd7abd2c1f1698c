//! Faint noise must not grow, whatever the state and the grid.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const NOISE: f64 = 1e-9;

/// A uniform state with ρ = a = 1, from numbers in [0, 1), with noise in all but the field. The
/// flow and the field lie exactly along their `axes`, if they have any.
fn noisy_state(
    preset: &str,
    cells: [usize; 3],
    axes: [Option<usize>; 2],
    random: [f64; 8],
) -> Case {
    let direction = |axis: Option<usize>, polar: f64, azimuth: f64| {
        if let Some(axis) = axis {
            return [0, 1, 2].map(|own| f64::from(own == axis).copysign(polar - 0.5));
        }
        let along = 2.0 * polar - 1.0;
        let angle = std::f64::consts::TAU * azimuth;
        let across = (1.0 - along * along).sqrt();
        [across * angle.cos(), across * angle.sin(), along]
    };
    let flow = direction(axes[0], random[0], random[1]).map(|part| part * 30.0 * random[2].powi(3));
    let beta = 1e3_f64.powf(2.0 * random[3] - 1.0);
    let field = direction(axes[1], random[4], random[5]).map(|part| part * (1.2 / beta).sqrt());
    let height = cells[1] as f64 * 16_f64.powf(2.0 * random[6] - 1.0);
    let depth = cells[2] as f64 * 4_f64.powf(2.0 * random[7] - 1.0);
    noisy_box(preset, cells, [height, depth], [flow, field])
}

/// The same with a given flow and field. A cell is one unit long along x.
fn noisy_box(
    preset: &str,
    cells: [usize; 3],
    [height, depth]: [f64; 2],
    vectors: [[f64; 3]; 2],
) -> Case {
    let [nx, ny, nz] = cells;
    let [[vx, vy, vz], [bx, by, bz]] = vectors;
    let (grid, side) = match nz {
        1 => (format!("cells = [{nx}, {ny}]"), ""),
        _ => (
            format!("z = [0, {depth}]\ncells = {cells:?}"),
            "z = 'periodic'",
        ),
    };
    read(&format!(
        "[grid]\nx = [0, {nx}]\ny = [0, {height}]\n{grid}\n[boundary]\n{PERIODIC}\n{side}\n[time]\nend = 1\n[scheme]\npreset = '{preset}'\n[initial]\n\
         rho = '1 + {NOISE:e}*noise(1)'\np = '0.6 + {NOISE:e}*noise(2)'\nvx = '{vx} + {NOISE:e}*noise(3)'\nvy = '{vy} + {NOISE:e}*noise(4)'\nvz = '{vz} + {NOISE:e}*noise(5)'\nBx = {bx:e}\nBy = {by:e}\nBz = {bz:e}"
    ))
}

/// The size of the departure from the mean, in the norm that the waves conserve but for factors near one.
fn noise(simulation: &mut Simulation) -> f64 {
    let variance = |field: Vec<f64>| {
        let centre = field.iter().map(|value| value - field[0]).sum::<f64>() / field.len() as f64;
        mean(
            field
                .iter()
                .map(|value| (value - field[0] - centre).powi(2)),
        )
    };
    fields(simulation).map(variance).iter().sum::<f64>().sqrt()
}

fn growth_of_noise(case: &Case, backend: Backend, steps: u64) -> f64 {
    let options = on(backend, Precision::F64);
    noise(&mut run(case, &options, steps)) / noise(&mut start(case, &options))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(10), max_shrink_iters: 0, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn noise_on_a_random_uniform_state_does_not_grow(
        cells in prop::sample::select(vec![[23, 1, 1], [1, 17, 1], [14, 11, 1], [14, 11, 1], [8, 6, 5]]),
        axes in prop::array::uniform2(prop::option::weighted(0.6, 0..3_usize)),
        random in prop::array::uniform8(0.0..1.0),
    ) {
        for preset in PRESETS {
            let growth = growth_of_noise(&noisy_state(preset, cells, axes, random), Backend::Cpu, 300);
            prop_assert!(growth <= 1.0, "{preset}: the noise grew by {growth:e}");
        }
    }
}

#[test]
fn a_fast_wind_across_a_strong_field_is_stable() {
    // At β = 0.02, the wind is eight times the fast speed.
    let wind = |preset, cells, flow, field, shape: f64| {
        let case = noisy_state(
            preset,
            cells,
            [Some(flow), Some(field)],
            [0.9, 0.0, 1.28, 0.217, 0.9, 0.0, shape, 0.5],
        );
        (
            case,
            format!("{preset}, {cells:?}, flow along {flow}, field along {field}, shape {shape}"),
        )
    };
    for preset in PRESETS {
        for (flow, field) in [(0, 1), (1, 0), (2, 0), (0, 2), (1, 2)] {
            // Square cells, then flat ones either way.
            for (cells, shape) in [
                ([16, 8, 1], 0.5),
                ([16, 8, 1], 0.2),
                ([16, 8, 1], 0.8),
                ([8, 6, 4], 0.5),
            ] {
                let (case, what) = wind(preset, cells, flow, field, shape);
                assert_at_most(growth_of_noise(&case, Backend::Cpu, 800), 1.0, &what);
            }
        }
        let (case, what) = wind(preset, [16, 8, 1], 0, 1, 0.5);
        assert_at_most(growth_of_noise(&case, Backend::Gpu, 500), 1.0, &what);
    }
}

#[test]
fn a_wind_of_thirty_fast_speeds_is_stable_in_a_cube_at_low_beta() {
    let directions = [
        [1.0, 0.0, 0.0],
        [0.0, 0.0, 1.0],
        [0.6, 0.8, 0.0],
        [0.48, -0.6, 0.64],
    ];
    for beta in [0.02, 1e-3_f64] {
        let alfven_speed = (1.2 / beta).sqrt();
        let wind = 30.0 * alfven_speed.hypot(1.0);
        for (flow, field) in directions
            .iter()
            .flat_map(|flow| directions.map(|field| (flow, field)))
        {
            let flow = flow.map(|part| part * wind);
            let field = field.map(|part| part * alfven_speed);
            let case = noisy_box("tuned", [8, 6, 5], [6.0, 5.0], [flow, field]);
            let what = format!("β = {beta}, v = {flow:?}, B = {field:?}");
            assert_at_most(growth_of_noise(&case, Backend::Cpu, 800), 1.0, &what);
        }
    }
}

#[test]
fn a_cfl_number_past_the_grids_own_limit_is_warned_of() {
    let warns = |cells, cfl| {
        let case = with(
            &case("tuned", cells, PERIODIC, "rho = 1\np = 1"),
            &[("time.cfl", cfl)],
        );
        start(&case, &on(Backend::Cpu, Precision::F64))
            .warnings()
            .concat()
            .contains("time.cfl")
    };
    assert_eq!(
        [
            warns([20, 10], "2.3"),
            warns([20, 1], "2.3"),
            warns([20, 1], "1.8")
        ],
        [false, true, false]
    );
}

#[test]
fn a_feature_thinner_than_a_cell_survives_its_first_steps() {
    for cells in ["30", "50", "70"] {
        assert!(
            run(
                &shipped("rotor", cells, &[]),
                &on(Backend::Cpu, Precision::F32),
                20
            )
            .progress()
            .min_density
                > 0.0
        );
    }
}

#[test]
fn a_current_free_arcade_at_low_beta_stays_at_rest() {
    let arcade = read(
        "[grid]\nx = [-1, 1]\ny = [0, 0.5]\ncells = [64, 16]\n[boundary]\nx = 'periodic'\ny = 'fixed'\n[time]\nend = 30\n[initial]\nrho = 1\np = 0.01\nAz = 'cos(pi*x)*exp(-pi*y)/pi'",
    );
    assert_at_most(
        largest(solved(&arcade).field("speed").unwrap()),
        1e-4,
        "the arcade's speed",
    );
}

#[test]
fn a_loop_that_moves_along_z_gains_little_field_along_z() {
    let case = case(
        "tuned",
        [64, 32],
        PERIODIC,
        "rho = 1\np = 1\nvz = 1\nAz = '1e-3*max(0.3 - hypot(x, y), 0)'",
    );
    assert_at_most(
        largest(
            solved(&with(&case, &[("time.end", "2")]))
                .field("Bz")
                .unwrap(),
        ) / 1e-3,
        0.03,
        "Bz over the loop's field",
    );
}
