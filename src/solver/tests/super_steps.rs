//! Split diffusion.

use super::*;

#[test]
fn a_coronal_loop_takes_far_fewer_steps_for_the_same_apex() {
    let case = shipped(
        "coronal-loop",
        "96x1",
        &[
            ("define.strand", "0"),
            ("initial.Bx", "0.01"),
            ("time.end", "1000"),
        ],
    );
    let [mut split, mut unsplit] = ["['heating', 'diffusion']", "[]"].map(|terms| {
        let case = with(&case, &[("time.split", terms)]);
        solved_on(&case, Backend::Cpu, Precision::F32)
    });
    let apex = total(&mut split, "apex_temperature") / total(&mut unsplit, "apex_temperature");
    assert_at_most((apex - 1.0).abs(), 0.03, "difference at the apex");
    assert_at_least(unsplit.steps() as f64 / split.steps() as f64, 5.0, "steps");
}

#[test]
fn every_kind_converges_to_the_unsplit_answer_at_second_order() {
    let settings = [
        ("physics.viscosity", "0.05"),
        ("physics.resistivity", "0.03*(2 + cos(pi*x))"),
        ("physics.conduction", "0.05*sqrt(temperature)"),
        ("time.end", "0.1"),
    ];
    let [coarse, fine] = [[24, 12], [48, 24]].map(|cells| {
        let case = with(&case("tuned", cells, PERIODIC, SMOOTH), &settings);
        let split = with(&case, &[("time.split", "diffusion")]);
        let [ours, theirs] = [split, case].map(|case| fields(&mut solved(&case)).concat());
        mean(ours.iter().zip(theirs).map(|(ours, theirs)| ours - theirs))
    });
    assert_at_least((coarse / fine).log2(), 1.8, "order");
}

/// The similarity solution of Zel'dovich and Barenblatt, in gas that is too faint to move.
#[test]
fn a_heat_front_runs_into_cold_gas_by_spitzers_law() {
    let case = read(
        "grid = { x = [0, 1], cells = [64, 1] }
        boundary.x = 'reflect'
        time = { end = 0.2, split = ['diffusion'] }
        physics.conduction = '1.5*T^2.5'
        initial = { rho = 1, p = '1e-6*front' }
        define.T = '1e6*temperature'
        define.width = '(t + 0.002)^(2/9)'
        define.front = 'max(1e-3, (5/18*max(0, 1 - (x/width)^2))^0.4/width)'",
    );
    let mut simulation = solved(&case);
    let [error, size] = ["T - front", "front"].map(|each| mean(simulation.field(each).unwrap()));
    assert_at_most(error / size, 3e-3, "error");
    let undershoot = simulation.field("min(T/1e-3 - 1, 0)").unwrap();
    assert_at_most(largest(undershoot), 1e-3, "undershoot ahead");
}

#[test]
fn heat_does_not_pile_up_beside_a_cold_wall() {
    let case = read(
        "grid = { x = [0, 1], cells = [12, 1] }
        boundary.x = { type = 'symmetry', temperature = 1 }
        time = { end = 8, split = ['diffusion'] }
        physics = { conduction = '0.5*temperature^2.5/rho', heating = '6*x', viscosity = 0.05 }
        initial = { rho = 1, p = 1 }",
    );
    // A step's heating would warm the last cell by 30 %.
    let error = solved(&case).field("temperature/(1 + 7*(x - x^3))^(2/7) - 1");
    assert_at_most(largest(error.unwrap()), 0.08, "error");
}

#[test]
fn an_equilibrium_is_held_under_both_split_terms() {
    let case = read(
        "grid = { x = [0, 1], cells = [24, 1] }
        boundary.x = 'reflect'
        time = { end = 2, split = ['heating', 'diffusion'] }
        physics = { resistivity = 0.5, conduction = 1, heating = '50*(1 - rho*p)' }
        equilibrium = { rho = '1 + x', By = 'tanh(4*x)', p = '2 - tanh(4*x)^2/2' }
        initial = {}",
    );
    for (precision, noise) in [(Precision::F32, 1e-5), (Precision::F64, 1e-13)] {
        let mut simulation = solved_on(&case, Backend::Cpu, precision);
        assert_at_most(largest(simulation.field("vx").unwrap()), noise, "speed");
    }
}

/// Every key for heat at once, beside gravity and a tracer.
fn all_of_heat(split: &str) -> Case {
    let settings = [
        (
            "boundary.left",
            "{ type = 'outflow', state = { p = '1 + 0.1*sin(9*t)', vx = 'min(vx, 0)' } }",
        ),
        (
            "boundary.right",
            "{ type = 'symmetry', state = { vz = '0.1*y' } }",
        ),
        (
            "boundary.bottom",
            "{ type = 'symmetry', slip = false, temperature = '1 + 0.1*x', velocity = [0.2, 0] }",
        ),
        (
            "boundary.top",
            "{ type = 'symmetry', heat_flux = '0.2*cos(t)' }",
        ),
        ("time.split", split),
        (
            "define.loss",
            "{ table = [[0.5, 1], [1, 3], [4, 2]], log = true }",
        ),
        (
            "physics.heating",
            "3 - rho^2*loss(temperature)*(1 + 0.1*dye)",
        ),
        ("physics.gravity", "[0, -0.2]"),
        ("physics.viscosity", "0.02"),
        ("physics.resistivity", "1e-3*(1 + abs(current))"),
        ("physics.conduction", "0.01"),
        ("physics.parallel_conduction", "0.1*sqrt(temperature)"),
        ("tracers.dye", "if(x < 0.2, 1, 0)"),
        ("history.coldest", "{ min = 'temperature' }"),
        ("history.spin", "{ probe = 'vorticity', at = [0.3, 0.1] }"),
    ];
    with(&case("tuned", USUAL_CELLS, PERIODIC, SMOOTH), &settings)
}

#[test]
fn the_keys_for_heat_agree_on_all_backends_split_or_not() {
    for (split, precision, tolerance) in [
        ("['heating', 'diffusion']", Precision::F32, 1e-4),
        ("[]", Precision::F64, 1e-10),
    ] {
        let outcome = |backend| {
            let options = Options {
                checked_shaders: true,
                ..on(backend, precision)
            };
            let mut simulation = run(&all_of_heat(split), &options, 3);
            let columns = simulation.totals().unwrap().columns.into_values();
            (fields(&mut simulation), Vec::from_iter(columns))
        };
        let reference = outcome(Backend::Reference);
        for backend in BOTH {
            let twin = outcome(backend);
            assert_close(
                &twin.0,
                &reference.0,
                tolerance,
                &format!("{backend}, {split}"),
            );
            assert_at_most(distance(&twin.1, &reference.1), 10.0 * tolerance, "columns");
        }
    }
}

#[test]
fn threads_blocks_and_batches_change_no_bit_of_them() {
    for split in ["['heating', 'diffusion']", "[]"] {
        let case = all_of_heat(split);
        let plain = on(Backend::Cpu, Precision::F32);
        let cut = Options {
            threads: Some(3),
            blocks: Some([2, 3]),
            ..plain.clone()
        };
        let mut stepped = start(&case, &cut);
        (0..6).for_each(|_| stepped.step().unwrap());
        let mut whole = run(&case, &plain, 6);
        assert!(fields(&mut stepped) == fields(&mut whole), "{split}");
        assert_eq!(stepped.totals().unwrap(), whole.totals().unwrap());
    }
}
