//! Each piece of advice is followed just as it is given, and must then work.

use std::fs;

use crate::folder::{Desk, Reply, SMALL_CASE, run_line};

/// The words of the `dfhweno` command that `text` gives last, as a shell would read them.
fn advised_command(text: &str) -> Vec<String> {
    let (_, command) = text.rsplit_once("dfhweno ").expect(text);
    shlex::split(command.split(['`', '\n']).next().unwrap()).unwrap()
}

fn call(desk: &Desk, words: &[impl AsRef<std::ffi::OsStr>]) -> Reply {
    desk.command("").args(words).output().unwrap().into()
}

#[test]
fn following_the_first_advice_after_each_breakdown_finishes_the_run() {
    let vacuum = "--cells 40x9 --set initial.vx=-3*sin(x) --set initial.p=0.01";
    let unstable = "--end-time 20 --set output.every=20 --set time.cfl=2";
    for (flags, advised) in [
        (vacuum, &["scheme.preset=tuned"][..]),
        (
            &format!("{vacuum} --set scheme.weights=z"),
            &["scheme.positivity=true"],
        ),
        (
            &format!("{vacuum} --set scheme.divergence_correction=false"),
            &["scheme.divergence_correction=true", "scheme.preset=tuned"],
        ),
        (unstable, &["time.cfl=0.3"]),
    ] {
        let desk = Desk::new();
        desk.run("out", &format!("{flags} --steps 1"));
        let mut reply = desk.call("resume out --json");
        for change in advised {
            let said = reply.exits(3).stderr;
            let (_, ways) = said.split_once("; try ").unwrap();
            let (_, first) = ways.split_once("--set ").unwrap();
            assert!(first.starts_with(change), "{said}");
            reply = desk.call(&format!("resume out --json --set {change}"));
        }
        let summary = reply.exits(0).json();
        assert!(
            summary["status"] == "finished" && summary["changes"][0]["time"].as_f64() > Some(0.0)
        );
    }
}

#[test]
fn each_warning_goes_once_its_advice_is_taken() {
    let in_cgs =
        "--set initial.rho=1e-5 --set initial.p=1e-5 --set initial.Bx=0 --set initial.By=0";
    let faint = "--set initial.rho=1 --set initial.vx=1e-6*sin(y) --set initial.vy=0 --set initial.Bx=0 --set initial.By=0";
    for (flags, warning, flag) in [
        ("--set initial.p=1e-4", "pressure was negative", "--set"),
        (in_cgs, "far from 1", "--set"),
        (faint, "rounding of f32", "--precision"),
    ] {
        let desk = Desk::new();
        let advice = desk
            .run("out", &format!("{flags} --end-time 0.25"))
            .says(warning)
            .advice(flag);
        let reply = desk.run("new", &format!("{flags} --end-time 0.25 {advice}"));
        assert!(!reply.stderr.contains(warning), "{}", reply.stderr);
        desk.call(&format!("resume out --end-time 0.5 {advice}"))
            .exits(0);
    }
}

#[test]
fn the_commands_that_are_advised_work_in_a_folder_with_an_awkward_name() {
    let desk = Desk::new();
    let dir = "it's my run";
    let run = [
        "run",
        "small.toml",
        "--backend",
        "cpu",
        "--wall-time",
        "0",
        "--out",
        dir,
    ];
    let summary = call(&desk, &run).exits(0).stdout;
    for line in summary.lines().filter(|line| line.contains("dfhweno ")) {
        call(&desk, &advised_command(line)).exits(0);
    }
    assert_eq!(desk.json(&format!("{dir}/run.json"))["status"], "finished");

    let refusal = call(&desk, &run).exits(2);
    call(&desk, &advised_command(&refusal.stderr))
        .exits(0)
        .says("--end-time");
    fs::write(desk.checkpoints(dir).pop().unwrap(), "torn").unwrap();
    let refusal = call(&desk, &["resume", dir]).exits(2);
    call(&desk, &advised_command(&refusal.stderr)).exits(0);

    fs::write(desk.path(dir).join("run.json"), "{").unwrap();
    let refusal = call(&desk, &["plot", dir]).exits(2);
    call(&desk, &advised_command(&refusal.stderr)).exits(0);
    call(&desk, &["plot", dir]).exits(0);
}

#[test]
fn a_change_that_resume_refuses_works_from_a_snapshot_as_advised() {
    let desk = Desk::new();
    desk.run("out", "--end-time 0.25");
    desk.call("resume out --set gamma=1.4")
        .exits(2)
        .says("[initial] table reads one of this run's snapshots");
    let head = SMALL_CASE.split("[initial]").next().unwrap();
    fs::write(
        desk.path("next.toml"),
        format!("{head}[initial]\nsnapshot = 'out/0001'"),
    )
    .unwrap();
    desk.call("run next.toml --backend cpu --set gamma=1.4")
        .exits(0);
}

#[test]
fn a_damaged_history_that_is_moved_away_lets_the_run_go_on() {
    let desk = Desk::new();
    desk.run("out", "--steps 4");
    fs::write(desk.path("out/history.csv"), "torn\n").unwrap();
    desk.call("resume out").exits(2).says("move the file away");
    fs::rename(desk.path("out/history.csv"), desk.path("old.csv")).unwrap();
    desk.call("resume out").exits(0);
}

#[test]
fn the_advised_tile_and_limit_are_accepted() {
    let desk = Desk::new();
    let on_gpu = "run small.toml --backend gpu --dry-run";
    let tile = desk
        .call(&format!("{on_gpu} --tile 999x999"))
        .exits(2)
        .advice("--tile");
    desk.call(&format!("{on_gpu} {tile}")).exits(0);

    let endless = "--end-time 1e15 --set output.every=1e14";
    desk.call(&run_line("out", endless))
        .exits(2)
        .says("--steps or --wall-time");
    desk.run("out", &format!("{endless} --wall-time 0"));
}
