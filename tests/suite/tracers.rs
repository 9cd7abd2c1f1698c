//! Tracers in a run that starts from another's snapshot.

use std::fs;

use dfhweno::{Backend, Case, Options, Precision, Simulation};

use crate::folder::Desk;

/// The flow carries a patch and a wave a quarter of the way round.
const CASE: &str = r#"
[grid]
x = [0, 4]
cells = [40, 1]

[boundary]
x = "periodic"

[time]
end = 0.5

[tracers]
ink = "1 < x < 2" # the patch
wave = "sin(pi*x/2)"

[initial]
rho = 2
p = 3
vx = 2
"#;

const FROM_FIRST: &str = "--precision f64 --set initial.snapshot=first/0001";

/// With the case's run in `first`.
fn desk_with_run(flags: &str) -> Desk {
    let desk = Desk::new();
    fs::write(desk.path("small.toml"), CASE).unwrap();
    desk.run("first", &format!("--precision f64 {flags}"));
    desk
}

/// Whether the run in `dir` began with the `tracer` of that snapshot of `first`.
fn starts_as(desk: &Desk, dir: &str, tracer: &str, snapshot: &str) -> bool {
    let found: Vec<f64> = desk.array(&format!("{dir}/0000/{tracer}.npy"));
    is_near(
        &found,
        &desk.array(&format!("first/{snapshot}/{tracer}.npy")),
    )
}

fn is_near(found: &[f64], expected: &[f64]) -> bool {
    let mut pairs = found.iter().zip(expected);
    found.len() == expected.len() && pairs.all(|(a, b)| (a - b).abs() <= 1e-14)
}

#[test]
fn an_override_of_the_snapshot_carries_the_tracers_that_have_no_override_of_their_own() {
    let desk = desk_with_run("");
    let reply = desk.run("all", FROM_FIRST);
    assert!(!reply.stderr.contains("warning"), "{}", reply.stderr);
    assert!(starts_as(&desk, "all", "ink", "0001") && starts_as(&desk, "all", "wave", "0001"));
    assert!(!starts_as(&desk, "all", "ink", "0000"));

    let own = "--set tracers.INK=1<x<2";
    for flags in [format!("{own} {FROM_FIRST}"), format!("{FROM_FIRST} {own}")] {
        let reply = desk.run("some", &format!("{flags} --force"));
        assert!(!reply.stderr.contains("warning"), "{}", reply.stderr);
        assert!(starts_as(&desk, "some", "ink", "0000"), "{flags}");
        assert!(starts_as(&desk, "some", "wave", "0001"), "{flags}");
    }
}

#[test]
fn a_tracer_that_the_snapshot_lacks_keeps_its_formula_with_a_warning() {
    let desk = desk_with_run("");
    fs::remove_file(desk.path("first/0001/ink.npy")).unwrap();
    desk.run("next", FROM_FIRST).says("has no ink.npy");
    assert!(starts_as(&desk, "next", "ink", "0000") && starts_as(&desk, "next", "wave", "0001"));
}

#[test]
fn in_a_file_the_formula_wins_with_a_warning_whose_advice_carries_the_tracers() {
    let desk = desk_with_run("");
    let case = format!("{CASE}snapshot = 'first/0001'\n");
    fs::write(desk.path("small.toml"), &case).unwrap();
    let reply = desk
        .run("kept", "--precision f64")
        .says("[tracers] replaces");
    assert!(starts_as(&desk, "kept", "ink", "0000"));

    let advice = Vec::from_iter(reply.stderr.split('`').skip(1).step_by(2));
    let (before, rest) = case.split_once("ink =").unwrap();
    let after = &rest[rest.find("[initial]").unwrap()..];
    let advised = format!("{before}{}\n{after}", advice.join("\n"));
    fs::write(desk.path("small.toml"), advised).unwrap();
    let reply = desk.run("advised", "--precision f64");
    assert!(!reply.stderr.contains("[tracers]"), "{}", reply.stderr);
    for tracer in ["ink", "wave"] {
        assert!(starts_as(&desk, "advised", tracer, "0001"));
    }
}

#[test]
fn on_another_grid_a_carried_tracer_stays_within_the_range_of_the_snapshot() {
    let desk = desk_with_run("");
    for cells in [27, 131] {
        desk.run("next", &format!("{FROM_FIRST} --cells {cells} --force"));
        for tracer in ["ink", "wave"] {
            let old: Vec<f64> = desk.array(&format!("first/0001/{tracer}.npy"));
            let least = old.iter().copied().fold(f64::INFINITY, f64::min);
            let greatest = old.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let new: Vec<f64> = desk.array(&format!("next/0000/{tracer}.npy"));
            let range = least - 1e-15..=greatest + 1e-15;
            assert!(new.iter().all(|value| range.contains(value)), "{tracer}");
        }
        // The patch lies in 2 < x < 3.
        let ink: Vec<f64> = desk.array("next/0000/ink.npy");
        assert!((ink[5 * cells / 8] - 1.0).abs() <= 0.01);
    }
}

#[test]
fn a_run_with_carried_tracers_outlives_the_snapshot_with_or_without_a_checkpoint() {
    let desk = desk_with_run("");
    let flags = format!("{FROM_FIRST} --cells 50");
    desk.run("whole", &flags);
    for dir in ["stopped", "killed"] {
        desk.run(dir, &format!("{flags} --steps 2"));
    }
    fs::remove_dir_all(desk.path("first")).unwrap();
    fs::remove_dir_all(desk.path("killed/checkpoints")).unwrap();
    desk.call("run whole/case.toml --backend cpu --precision f64 --out again")
        .exits(0);
    for dir in ["stopped", "killed"] {
        let reply = desk.call(&format!("resume {dir}")).exits(0);
        assert!(!reply.stderr.contains("[tracers]"), "{}", reply.stderr);
    }
    let last_ink = |dir: &str| {
        let last = desk.snapshot_times(dir).len() - 1;
        desk.array::<f64>(&format!("{dir}/{last:04}/ink.npy"))
    };
    for dir in ["again", "stopped", "killed"] {
        assert_eq!(last_ink(dir), last_ink("whole"), "{dir}");
    }

    let copy_of = |tracer: &str| desk.path(&format!("whole/inputs/tracers-{tracer}.npy"));
    fs::copy(copy_of("wave"), copy_of("ink")).unwrap();
    desk.call("resume whole --end-time 1")
        .exits(2)
        .says("has changed");
    desk.run("whole", "--force");
    // The one that was overwritten is the user's now.
    assert!(copy_of("ink").exists());
    assert_eq!(fs::read_dir(desk.path("whole/inputs")).unwrap().count(), 1);
}

#[test]
fn the_library_carries_tracers_too_even_beside_a_side_that_changes_with_time() {
    let desk = desk_with_run("");
    let snapshot = desk.path("first/0001");
    let state = "{ rho = 2, p = 3, vx = '2 + t', vy = 0, vz = 0, Bx = 0, By = 0, Bz = 0 }";
    let case = Case::from_toml(CASE)
        .and_then(|case| {
            case.set(
                "boundary.x",
                &format!("{{ type = 'fixed', state = {state} }}"),
            )
        })
        .and_then(|case| case.set("initial.snapshot", snapshot.to_str().unwrap()))
        .unwrap();
    let mut options = Options::default();
    options.backend = Backend::Cpu;
    options.precision = Precision::F64;
    let ink = Simulation::new(&case, &options)
        .unwrap()
        .field("ink")
        .unwrap();
    assert!(is_near(&ink, &desk.array("first/0001/ink.npy")));
}

#[test]
fn a_sides_state_lets_in_the_tracer_of_the_formula_at_time_zero() {
    let desk = desk_with_run("");
    let inflow = "--set boundary.x=outflow --set boundary.left={type='fixed',state={vx=2}}";
    let entered = |dir: &str| desk.array::<f64>(&format!("{dir}/0001/ink.npy"))[0];
    // The snapshot has no ink beside the left side, and neither has the second formula at t = 0.
    for (formula, expected) in [("x < 0", 1.0), ("later", 0.0)] {
        let case = CASE.replace("1 < x < 2", formula) + "[define]\nlater = 't > 0'";
        fs::write(desk.path("small.toml"), case).unwrap();
        desk.run("next", &format!("{inflow} {FROM_FIRST} --force"));
        assert!(starts_as(&desk, "next", "ink", "0001"));
        assert!((entered("next") - expected).abs() <= 0.01, "{formula}");
        desk.call("run next/case.toml --backend cpu --precision f64 --out again --force")
            .exits(0);
        assert_eq!(entered("again"), entered("next"));
    }
}

#[test]
fn tracers_carry_onto_a_grid_with_the_snapshots_shape_reversed() {
    let desk = desk_with_run("");
    let plane = "--set grid.y=[0,1] --set boundary.y=periodic --force";
    desk.run("first", &format!("{plane} --cells 40x24"));
    desk.run("next", &format!("{plane} --cells 24x40 {FROM_FIRST}"));
    // The patch lies in 2 < x < 3.
    let ink: Vec<f64> = desk.array("next/0000/ink.npy");
    assert!(ink.chunks(24).all(|row| (row[15] - 1.0).abs() <= 0.01));
}

#[test]
fn carried_fractions_keep_their_sum_on_any_grid_and_a_faint_tracer_is_left_alone() {
    let desk = Desk::new();
    let species = "a = 'x < 1.8'\nb = '1.8 <= x < 2.1'\nc = 'x >= 2.1'\nfaint = '1e-9*sin(pi*x)'\n";
    let case = CASE.replace("[tracers]\n", &format!("[tracers]\n{species}"));
    fs::write(desk.path("small.toml"), case).unwrap();
    desk.run("first", "--precision f64");
    for cells in [27, 40, 131] {
        desk.run("next", &format!("{FROM_FIRST} --cells {cells} --force"));
        for snapshot in ["0000", "0001"] {
            let [a, b, c] = ["a", "b", "c"]
                .map(|name| -> Vec<f64> { desk.array(&format!("next/{snapshot}/{name}.npy")) });
            for cell in 0..cells {
                let sum = a[cell] + b[cell] + c[cell];
                assert!((sum - 1.0).abs() <= 1e-12, "{sum} on {cells} cells");
                assert!(a[cell].min(b[cell]).min(c[cell]) >= -1e-4);
            }
        }
        let faint_at_start = || -> Vec<f64> { desk.array("next/0000/faint.npy") };
        let beside_fractions = faint_at_start();
        let apart = "--set tracers.a=0 --set tracers.b=0 --set tracers.c=0";
        desk.run(
            "next",
            &format!("{FROM_FIRST} --cells {cells} --force {apart}"),
        );
        assert_eq!(beside_fractions, faint_at_start());
    }
}
