//! What is refused, what is warned about, and what a breakdown leaves behind.

use super::*;
use crate::error::{Error, ErrorKind};

fn refusal(case: &Case, options: &Options) -> Error {
    Simulation::new(case, options).err().expect("an error")
}

#[track_caller]
fn assert_says(error: &Error, kind: ErrorKind, words: &[&str]) {
    assert!(
        error.kind() == kind && words.iter().all(|word| error.to_string().contains(word)),
        "{error:?}"
    );
}

#[test]
fn a_breakdown_names_its_place_and_keeps_the_last_good_state() {
    let vacuum = "rho = 1\nvx = 'if(x < 0.5, -30, 30)'\np = 0.01";
    let case = with(
        &case("paper", [40, 1], "x = 'outflow'\ny = 'periodic'", vacuum),
        &[("time.cfl", "0.9")],
    );
    for backend in BOTH {
        let options = on(backend, Precision::F32);
        let mut broken = start(&case, &options);
        let error = broken.advance_to(1.0).unwrap_err();
        assert_says(
            &error,
            ErrorKind::Breakdown,
            &["after t = ", "rho is -", "at x = 0.", "tuned"],
        );
        let mut good = run(&case, &options, broken.steps());
        assert_eq!(
            (broken.time(), fields(&mut broken)),
            (good.time(), fields(&mut good))
        );
        assert_eq!(broken.step().unwrap_err().kind(), ErrorKind::Breakdown);
    }
}

#[test]
fn a_nan_and_a_collapsing_step_are_breakdowns() {
    let case = case("paper", USUAL_CELLS, PERIODIC, SMOOTH);
    for (backend, poison, words) in [
        (Backend::Cpu, f64::NAN, "is NaN"),
        (Backend::Gpu, f64::NAN, "is NaN"),
        (Backend::Cpu, 1e13, "collapsed"),
        (Backend::Gpu, 1e13, "collapsed"),
    ] {
        let mut simulation = start(
            &with(&case, &[("time.cfl", "1e-12")]),
            &on(backend, Precision::F64),
        );
        let mut bytes = simulation.read(6..7).unwrap().unwrap().bytes().to_vec();
        let energy_of_cell_10 = (7 * USUAL_CELLS[0] + 10) * 8;
        bytes[energy_of_cell_10..][..8].copy_from_slice(&poison.to_le_bytes());
        simulation.domain.scatter(0, &(6..7), &bytes);
        assert_says(
            &simulation.step().unwrap_err(),
            ErrorKind::Breakdown,
            &[words, "in cell (10, "],
        );
    }
}

#[test]
fn impossible_options_are_refused_with_their_fix() {
    let small = case("paper", [21, 13], PERIODIC, SMOOTH);
    let cpu = on(Backend::Cpu, Precision::F32);
    let gpu = on(Backend::Gpu, Precision::F32);
    for (options, fix) in [
        (
            Options {
                threads: Some(0),
                ..cpu.clone()
            },
            "`threads`",
        ),
        (
            Options {
                blocks: Some([2, 1]),
                ..cpu.clone()
            },
            "1x13",
        ),
        (
            Options {
                adapters: vec!["0".into()],
                ..cpu.clone()
            },
            "`backend = gpu`",
        ),
        (
            Options {
                adapters: vec!["no such GPU".into()],
                ..gpu.clone()
            },
            "choose from 0",
        ),
        (
            Options {
                adapters: vec!["0".into(); 14],
                ..gpu.clone()
            },
            "too small to share",
        ),
        (
            Options {
                tile: Some([200, 200]),
                ..gpu.clone()
            },
            "`tile = ",
        ),
    ] {
        assert_says(&refusal(&small, &options), ErrorKind::Input, &[fix]);
    }
    let huge = with(&small, &[("grid.cells", "[900000, 900000]")]);
    for options in [cpu, gpu] {
        assert_says(
            &refusal(&huge, &options),
            ErrorKind::Input,
            &["GB", "fewer `cells`"],
        );
    }
}

#[test]
fn the_paper_preset_warns_of_numbers_far_from_one_and_refuses_those_f32_cannot_hold() {
    let cgs = case(
        "paper",
        [21, 13],
        PERIODIC,
        "rho = 1e-24\nvx = 1e7\np = 1e-10",
    );
    assert!(start(&cgs, &on(Backend::Cpu, Precision::F64)).warnings()[0].contains("far from 1"));
    assert_says(
        &refusal(&cgs, &on(Backend::Cpu, Precision::F32)),
        ErrorKind::Input,
        &["scheme.rescale"],
    );
    assert!(
        start(
            &with(&cgs, &[("scheme.preset", "tuned")]),
            &on(Backend::Cpu, Precision::F32)
        )
        .warnings()
        .is_empty()
    );
}

#[test]
fn only_a_field_with_divergence_gets_the_warning() {
    let warnings = |case: &Case| {
        start(case, &on(Backend::Cpu, Precision::F64))
            .warnings()
            .join("\n")
    };
    for field in [
        "Bx = 'sin(pi*x)'",
        "Bx = 'x'\nBy = 'y'",
        "Bx = 'if(x < 0, 1, 1.01)'\nBy = 'if(x < 0, 1, -1)'",
        "By = 'if(hypot(x, y) < 0.3, 1, 0)'",
    ] {
        assert!(
            warnings(&case(
                "tuned",
                [21, 13],
                PERIODIC,
                &format!("rho = 1\np = 1\n{field}")
            ))
            .contains("divergence"),
            "{field}"
        );
    }
    for (name, _) in crate::case::built_in() {
        let small = crate::case::Overrides {
            cells: Some(
                if Case::load(name).unwrap().shape().len() == 3 {
                    "20"
                } else {
                    "40"
                }
                .into(),
            ),
            ..Default::default()
        };
        assert_eq!(
            warnings(&Case::load_with(name, &small).unwrap()),
            "",
            "{name}"
        );
    }
}

#[test]
fn a_field_through_a_conducting_wall_is_refused_but_round_off_is_not() {
    let walled = |field: &str| {
        case(
            "tuned",
            [16, 1],
            "x = 'reflect'\ny = 'periodic'",
            &format!("rho = 1\np = 1\nBy = 0.5\nBx = '{field}'"),
        )
    };
    let options = on(Backend::Cpu, Precision::F64);
    assert_says(
        &refusal(&walled("1"), &options),
        ErrorKind::Input,
        &["symmetry"],
    );
    assert_eq!(run(&walled("cos(pi/2)"), &options, 2).steps(), 2);
}

#[test]
fn a_wave_too_faint_for_f32_is_warned_of() {
    let warnings = start(
        &shipped("linear-wave", "16", &[]),
        &on(Backend::Cpu, Precision::F32),
    )
    .warnings()
    .concat();
    assert!(warnings.contains("f64"), "{warnings}");
}

#[test]
fn a_formula_that_turns_undefined_is_a_breakdown_that_names_its_key_and_cell() {
    let case = with(
        &case("tuned", [21, 13], PERIODIC, SMOOTH),
        &[("physics.heating", "sqrt(x + 1.2 - 2*t)")],
    );
    for backend in BOTH {
        let error = start(&case, &on(backend, Precision::F32))
            .advance_to(1.0)
            .unwrap_err();
        assert_says(
            &error,
            ErrorKind::Breakdown,
            &["physics.heating", "cell (0, "],
        );
    }
}

#[test]
fn physics_that_cannot_be_is_refused() {
    let plain = case(
        "tuned",
        [8, 6],
        "x = 'periodic'\ny = 'outflow'",
        "rho = 1\np = 1",
    );
    for (key, value, words) in [
        ("physics.viscosity", "-1", "viscosity"),
        ("physics.sound_speed", "1", "initial.p cannot be given"),
        ("tracers.rho", "1", "rho"),
        ("driving.acceleration", "1", "periodic"),
    ] {
        let error = plain
            .set(key, value)
            .and_then(|case| Simulation::new(&case, &Options::default()))
            .err()
            .expect(key);
        assert_says(&error, ErrorKind::Input, &[words]);
    }
}
