//! Runs that are stopped from outside: by signals, by a rival process, and by a full disk.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use dfhweno::RunFolder;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::folder::{Desk, Reply, files_under, run_line};

fn spawn(desk: &Desk, line: &str) -> Child {
    spawn_with_hangups(desk, line, libc::SIG_DFL)
}

/// Whatever the tests themselves inherited.
fn spawn_with_hangups(desk: &Desk, line: &str, action: libc::sighandler_t) -> Child {
    let mut command = desk.command(line);
    // SAFETY: `signal` may be called between a fork and an exec.
    unsafe {
        command.pre_exec(move || {
            libc::signal(libc::SIGHUP, action);
            Ok(())
        });
    }
    command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// A run that never ends by itself, once it has saved its first snapshot.
fn endless_run(desk: &Desk, dir: &str) -> Child {
    endless_run_with_hangups(desk, dir, libc::SIG_DFL)
}

fn endless_run_with_hangups(desk: &Desk, dir: &str, action: libc::sighandler_t) -> Child {
    let flags = "--end-time 1e9 --set output.every=1e9 --set output.history_every=1 --json";
    let mut child = spawn_with_hangups(desk, &run_line(dir, flags), action);
    while !desk.path(dir).join("0000").exists() {
        assert!(child.try_wait().unwrap().is_none(), "the run ended early");
        std::thread::sleep(Duration::from_millis(2));
    }
    child
}

fn signal(child: Child, name: &str) -> Reply {
    send(&child, name);
    child.wait_with_output().unwrap().into()
}

fn send(child: &Child, name: &str) {
    let kill = format!("kill -s {name} {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn a_signal_checkpoints_and_exits_with_128_plus_its_number() {
    for (name, code) in [
        ("INT", 130),
        ("TERM", 143),
        ("HUP", 129),
        ("USR1", 128 + libc::SIGUSR1),
        ("XCPU", 128 + libc::SIGXCPU),
    ] {
        let desk = Desk::new();
        let summary = signal(endless_run(&desk, "out"), name).exits(code).json();
        assert_eq!(summary["status"], "interrupted");
        assert_eq!(desk.snapshot_times("out"), [0.0]);

        desk.call("resume out --steps 2").exits(0);
        let steps = summary["steps"].as_u64().unwrap() + 2;
        desk.call(&format!(
            "run out/case.toml --backend cpu --steps {steps} --out whole"
        ))
        .exits(0);
        desk.assert_same_runs("whole", "out");
    }
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let desk = Desk::new();
    let mut child = endless_run_with_hangups(&desk, "out", libc::SIG_IGN);
    send(&child, "HUP");
    let rows = || {
        std::fs::read_to_string(desk.path("out/history.csv"))
            .unwrap()
            .lines()
            .count()
    };
    let rows_then = rows();
    while rows() < rows_then + 500 {
        assert!(child.try_wait().unwrap().is_none(), "the run stopped");
    }
    signal(child, "TERM").exits(143);
}

#[test]
fn a_folder_in_use_is_refused_to_a_second_process() {
    let desk = Desk::new();
    let first = endless_run(&desk, "out");
    let lines = [&run_line("out", "--force"), "resume out --steps 1"];
    let rivals = lines.map(|line| desk.call(line));
    signal(first, "TERM").exits(143);
    for rival in rivals {
        rival.exits(2).says("in use");
    }
}

#[test]
fn a_run_killed_at_fifty_random_moments_always_resumes_to_the_same_bytes() {
    let desk = Desk::new();
    let flags = "--end-time 2 --set output.checkpoint_every=0.01";
    // The moments are spread over the time until the last snapshot; drawing takes the rest.
    let started = Instant::now();
    let mut whole = spawn(&desk, &run_line("whole", flags));
    while !desk.path("whole/0008").exists() && whole.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    let mut span = started.elapsed().mul_f64(1.1);
    assert!(whole.wait().unwrap().success());

    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut attempts = 0;
    let mut killed_under_way = 0;
    while killed_under_way < 50 {
        attempts += 1;
        assert!(attempts <= 500, "the kills keep missing the run");
        let dir = format!("killed-{attempts}");
        let mut child = spawn(&desk, &run_line(&dir, flags));
        let delay = span.mul_f64(f64::from(random.next_u32()) / f64::from(u32::MAX));
        std::thread::sleep(delay);
        child.kill().unwrap();
        child.wait().unwrap();
        if desk.path(&dir).join("run.json").exists() {
            match desk.json(&format!("{dir}/run.json"))["status"] == "running" {
                true => killed_under_way += 1,
                false => span = delay,
            }
            desk.call(&format!("resume {dir} --threads 1")).exits(0);
        } else {
            desk.run(&dir, flags);
        }
        desk.assert_same_runs("whole", &dir);
    }
}

#[test]
fn a_kill_between_the_first_two_files_is_resumed_too() {
    let desk = Desk::new();
    desk.run("whole", "");
    std::fs::create_dir(desk.path("out")).unwrap();
    std::fs::copy(desk.path("whole/run.json"), desk.path("out/run.json")).unwrap();
    std::fs::copy(
        desk.path("whole/case.toml"),
        desk.path("out/.case.toml.partial"),
    )
    .unwrap();
    desk.call("resume out").exits(0);
    desk.assert_same_runs("whole", "out");
}

#[test]
fn a_failed_write_is_reported_and_leaves_the_last_checkpoint_good() {
    let desk = Desk::new();
    desk.run("whole", "");
    desk.run("out", "--wall-time 0");
    let checkpoints = files_under(&desk.path("out/checkpoints"));
    // In blocks of 512 bytes: too little for an image, and then too little for a checkpoint.
    for (blocks, victim) in [(8, "0001"), (20, ".ckpt")] {
        let line = format!("ulimit -f {blocks} && exec \"$0\" resume out");
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &line, env!("CARGO_BIN_EXE_dfhweno")])
            .current_dir(desk.path("."));
        Reply::from(shell.output().unwrap())
            .exits(1)
            .says("cannot write")
            .says(victim);
        assert_eq!(desk.json("out/run.json")["status"], "failed");
        assert!(files_under(&desk.path("out/checkpoints")) == checkpoints);
        assert_eq!(desk.path("out/0001").exists(), victim != "0001");
    }
    desk.call("resume out").exits(0);
    desk.assert_same_runs("whole", "out");
}

#[test]
fn a_run_that_was_stopped_between_snapshots_shows_its_latest_state() {
    let desk = Desk::new();
    let flags = "--precision f64 --set output.fields=[rho,p,current]";
    let summary = desk
        .run("out", &format!("{flags} --wall-time 0 --json"))
        .json();
    desk.run("saved", &format!("{flags} --steps {}", summary["steps"]));
    let [stopped, saved] = ["out", "saved"].map(|dir| RunFolder::open(desk.path(dir)).unwrap());
    let latest = stopped.latest().unwrap();
    assert!(stopped.snapshots().len() == 1 && latest.time == summary["time"] && latest.time > 0.0);
    for name in ["rho", "current"] {
        assert_eq!(
            stopped.field(latest.index, name).unwrap(),
            saved.field(1, name).unwrap()
        );
    }
    let [drawn, expected] = ["out", "saved"].map(|dir| {
        let reply = desk.call(&format!("plot {dir} --field p")).exits(0);
        std::fs::read(desk.path(reply.stdout.trim())).unwrap()
    });
    assert!(drawn == expected && desk.path("out/plot_latest_p.png").exists());
    let comparison = desk
        .call("compare out saved --json --tolerance 0")
        .exits(0)
        .json();
    assert_eq!(comparison["time"], summary["time"]);

    std::fs::write(&desk.checkpoints("out")[0], "torn").unwrap();
    assert!(stopped.field(latest.index, "rho").is_err());
    desk.call("plot out")
        .exits(0)
        .says("latest state cannot be shown");
}
