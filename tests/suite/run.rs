//! `run` and its folder, and the small commands beside it.

use std::f64::consts::TAU;
use std::fs;
use std::process::Stdio;

use crate::folder::{Desk, Reply, files_under, run_line};

#[test]
fn a_run_lands_on_its_output_times_and_reports_what_it_did() {
    let desk = Desk::new();
    let reply = desk.call("run small.toml --backend cpu --json").exits(0);
    assert!(reply.stderr.lines().next().unwrap().contains("cpu"));
    let summary = reply.json();
    let dir = "runs/small";
    assert_eq!(desk.snapshot_times(dir), [0.0, 0.25, 0.5, 0.75, 1.0]);
    for (key, value) in desk.json("runs/small/run.json").as_object().unwrap() {
        assert_eq!(summary[key], *value, "{key}");
    }
    assert_eq!(summary["status"], "finished");
    assert_eq!(summary["title"], "Small, \"odd\" <vortex>");
    assert!(desk.path(summary["picture"].as_str().unwrap()).is_file());

    let last = summary["steps"].as_u64().unwrap();
    let snapshots = (0..5).map(|index| desk.json(&format!("{dir}/{index:04}/meta.json")));
    let at_snapshots = snapshots.map(|meta| meta["step"].as_u64().unwrap());
    let expected = std::collections::BTreeSet::from_iter((0..last).step_by(3).chain(at_snapshots));
    assert_eq!(
        desk.history(dir, "step"),
        Vec::from_iter(expected.iter().map(|&step| step as f64))
    );
    for mass in desk.history(dir, "mass") {
        assert!((mass / (3.0 * TAU * TAU) - 1.0).abs() <= 1e-5);
    }
}

#[test]
fn the_first_line_names_the_backend_even_outside_a_desktop_session() {
    let desk = Desk::new();
    let mut command = desk.command("run small.toml --dry-run");
    let reply = Reply::from(command.env_remove("XDG_RUNTIME_DIR").output().unwrap());
    assert!(reply.stderr.starts_with("backend "), "{}", reply.stderr);
}

#[test]
fn a_step_limit_leaves_a_snapshot_of_where_it_ended() {
    let desk = Desk::new();
    let summary = desk.run("out", "--steps 2 --json").json();
    assert_eq!(
        (&summary["status"], &summary["steps"]),
        (&"stopped".into(), &2.into())
    );
    assert_eq!(
        desk.snapshot_times("out"),
        [0.0, summary["time"].as_f64().unwrap()]
    );
    desk.run("none", "--steps 0");
    assert_eq!(desk.snapshot_times("none"), [0.0]);
}

#[test]
fn a_run_is_replaced_only_by_force_which_spares_what_the_user_put_there() {
    let desk = Desk::new();
    desk.run("out", "");
    fs::create_dir(desk.path("out/2024")).unwrap();
    let own = [
        "notes.txt",
        "0001/mach.npy",
        "0004/a.png",
        "2024/p.npy",
        "checkpoints/keep",
    ];
    for name in own {
        fs::write(desk.path("out").join(name), name).unwrap();
    }
    let before = files_under(&desk.path("out"));
    desk.call(&run_line("out", "")).exits(2).says("--force");
    desk.call(&run_line("out", "--force --set initial.rho=cos(x)"))
        .exits(2);
    assert!(files_under(&desk.path("out")) == before);

    desk.run("out", "--force --end-time 0.25");
    for name in own {
        let path = desk.path("out").join(name);
        assert_eq!(fs::read_to_string(&path).unwrap(), name);
        fs::remove_file(path).unwrap();
    }
    desk.run("fresh", "--end-time 0.25");
    desk.assert_same_runs("out", "fresh");
}

#[test]
fn files_that_no_run_wrote_are_never_overwritten() {
    let desk = Desk::new();
    for name in ["case.toml", "run.json", "x.npy", "0000/rho.npy"] {
        let path = desk.path("mine").join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, "{}").unwrap();
        desk.call(&run_line("mine", "--force"))
            .exits(2)
            .says("in the way");
        assert_eq!(
            Vec::from_iter(files_under(&desk.path("mine")).into_values()),
            [b"{}"]
        );
        fs::remove_file(path).unwrap();
    }
    desk.call(&run_line("small.toml/out", ""))
        .exits(2)
        .says("not a folder");
}

#[test]
fn a_refused_case_leaves_no_folder() {
    let desk = Desk::new();
    desk.call(&run_line("new/out", "--set initial.p=cos(x)"))
        .exits(2);
    assert!(!desk.path("new").exists());
}

#[test]
fn a_breakdown_exits_3_with_the_last_good_state_saved() {
    let desk = Desk::new();
    let flags = "--set time.cfl=4 --set output.every=50 --end-time 50 --json";
    let summary = desk.call(&run_line("out", flags)).exits(3).json();
    assert_eq!(summary["status"], "breakdown");
    assert_eq!(
        desk.snapshot_times("out"),
        [0.0, summary["time"].as_f64().unwrap()]
    );
    let density: Vec<f32> = desk.array("out/0001/rho.npy");
    assert!(density.iter().all(|rho| rho.is_finite() && *rho > 0.0));
}

#[test]
fn negative_pressure_is_counted_and_warned_of() {
    let desk = Desk::new();
    let flags = "--set initial.p=1e-4 --end-time 0.25 --json";
    let summary = desk.run("out", flags).says("pressure was negative").json();
    let counts = desk.history("out", "negative_pressure_steps");
    assert!(summary["min_pressure"].as_f64().unwrap() < 0.0);
    assert_eq!(
        summary["negative_pressure_steps"].as_f64(),
        counts.last().copied()
    );
}

#[test]
fn units_past_the_range_of_f32_are_saved_in_f64() {
    let desk = Desk::new();
    for (dir, density) in [("huge", 1e45), ("tiny", 1e-45)] {
        let state = format!("--set initial.rho={density:e} --set initial.p={density:e}");
        let flags = "--set scheme.preset=tuned --set initial.Bx=0 --set initial.By=0 --steps 0";
        desk.run(dir, &format!("{state} {flags}"));
        let saved: Vec<f64> = desk.array(&format!("{dir}/0000/rho.npy"));
        assert!(saved.iter().all(|rho| (rho / density - 1.0).abs() <= 1e-6));
    }
}

#[test]
fn a_dry_run_writes_nothing_and_foresees_the_steps_and_the_disk_use() {
    let desk = Desk::new();
    let plan = desk.run("out", "--cells 40 --dry-run --json").json();
    assert!(!desk.path("out").exists());
    let summary = desk
        .run(
            "out",
            "--cells 40 --set output.checkpoint_every=1e-9 --json",
        )
        .json();
    let steps = plan["estimated_steps"].as_f64().unwrap() / summary["steps"].as_f64().unwrap();
    assert!((steps - 1.0).abs() <= 0.25, "{steps}");

    let mut files = files_under(&desk.path("out"));
    files.remove(std::path::Path::new("final.png"));
    let under_way = fs::metadata(&desk.checkpoints("out")[0]).unwrap().len() as usize;
    let peak = files.values().map(Vec::len).sum::<usize>() + under_way;
    assert!((plan["disk_bytes"].as_f64().unwrap() / peak as f64 - 1.0).abs() <= 0.1);
}

#[test]
fn a_run_outlives_the_reader_of_its_output() {
    let desk = Desk::new();
    for line in [&run_line("out", ""), "cases", "completions bash", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = desk.command(line);
        command
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .stdin(Stdio::null());
        Reply::from(command.output().unwrap()).exits(0);
    }
    assert_eq!(desk.json("out/run.json")["status"], "finished");
}

#[test]
fn a_printed_case_is_a_valid_case_file() {
    let desk = Desk::new();
    assert!(desk.call("cases").exits(0).stdout.contains("orszag-tang"));
    fs::write(
        desk.path("mine.toml"),
        desk.call("cases rotor").exits(0).stdout,
    )
    .unwrap();
    desk.call("run mine.toml --backend cpu --cells 8 --dry-run")
        .exits(0);
    desk.call("cases rotter").exits(2).says("rotor");
}

#[test]
fn devices_lists_an_adapter_and_completions_know_the_flags() {
    let desk = Desk::new();
    assert_eq!(
        desk.call("devices --json").exits(0).json()["adapters"][0]["index"],
        0
    );
    assert!(
        desk.call("completions zsh")
            .exits(0)
            .stdout
            .contains("--wall-time")
    );
}

#[test]
fn compare_passes_the_gpu_beside_the_cpu_and_fails_past_its_tolerance() {
    let desk = Desk::new();
    let report = desk
        .call("compare small.toml --steps 3 --json")
        .exits(0)
        .json();
    assert_eq!(
        [0, 1].map(|side| &report["runs"][side]["backend"]),
        ["gpu", "cpu"]
    );
    assert!(report["fields"]["rho"]["relative"].as_f64().unwrap() <= 1e-4);

    let precisions = "compare small.toml --backend cpu --against-precision f64 --json";
    let failed = desk
        .call(&format!("{precisions} --tolerance 1e-12"))
        .exits(1)
        .json();
    let kept = desk
        .call(&format!("{precisions} --out both"))
        .exits(0)
        .json();
    let [in_memory, saved] = [failed, kept].map(|report| report["fields"]["p"]["mean"].as_f64());
    assert!((in_memory.unwrap() / saved.unwrap() - 1.0).abs() <= 0.2);
}

#[test]
fn compare_measures_two_folders_of_either_format_and_refuses_unlike_ones() {
    let desk = Desk::new();
    desk.run("a", "--precision f64 --end-time 0.25");
    desk.run(
        "image",
        "--precision f64 --end-time 0.5 --set output.formats=[\"vti\"]",
    );
    desk.call("compare a image --tolerance 0")
        .exits(0)
        .says("different times");

    desk.run("b", "--precision f64 --end-time 0.25 --set initial.p=2.5");
    let report = desk.call("compare a b --json").exits(1).json();
    let [a, b] = ["a", "b"].map(|dir| desk.array::<f64>(&format!("{dir}/0001/p.npy")));
    let gaps = Vec::from_iter(a.iter().zip(&b).map(|(a, b)| (a - b).abs()));
    assert_eq!(
        report["fields"]["p"]["mean"],
        gaps.iter().sum::<f64>() / 126.0
    );
    assert_eq!(
        report["fields"]["p"]["largest"],
        gaps.into_iter().fold(0.0, f64::max)
    );

    desk.run("wide", "--set grid.x=[0,4*pi] --end-time 0.25");
    desk.run("short", "--end-time 0.1");
    desk.call("compare a wide").exits(2).says("different boxes");
    desk.call("compare a short").exits(2).says("same time");
    desk.call("compare a nowhere").exits(2).says("holds no run");
    desk.call("compare a b --cells 8")
        .exits(2)
        .says("cannot be used with");
}
