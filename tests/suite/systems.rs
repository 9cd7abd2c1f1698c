//! File systems and batch jobs that are unlike ours, by way of `tests/faulty_system.c`.

use std::fs;

use crate::folder::{Desk, run_line};

#[test]
fn a_refusal_to_sync_is_a_warning_and_a_failure_to_sync_is_an_error() {
    let desk = Desk::new();
    let library = desk.build_library("faulty_system");
    let run = |dir: &str, error: i32| {
        let variables = [
            ("LD_PRELOAD", &library[..]),
            ("SYNC_ERROR", &error.to_string()),
        ];
        desk.call_with(&run_line(dir, "--force"), &variables)
    };
    desk.run("whole", "");
    for refusal in [libc::EINVAL, libc::ENOTSUP, libc::ENOSYS] {
        run("out", refusal).exits(0).says("cannot sync");
        desk.assert_same_runs("whole", "out");
    }
    run("lost", libc::EIO).exits(1).says("cannot write");
}

#[test]
fn a_grid_past_the_limit_of_a_batch_job_is_refused() {
    let desk = Desk::new();
    let library = desk.build_library("faulty_system");
    let root = desk.path("groups").display().to_string();
    fs::create_dir_all(desk.path("groups/job/step")).unwrap();
    for (name, text) in [
        ("cgroup", "0::/job/step\n"),
        (
            "mountinfo",
            &format!("30 20 0:26 / {root} rw - cgroup2 cgroup2 rw\n"),
        ),
        ("groups/cgroup.controllers", "memory\n"),
        ("groups/job/memory.max", "300000000\n"),
        ("groups/job/memory.current", "290000000\n"),
        ("groups/job/step/memory.max", "max\n"),
        ("groups/job/step/memory.current", "290000000\n"),
        (
            "groups/job/step/memory.stat",
            "anon 100000000\nfile 190000000\n",
        ),
    ] {
        fs::write(desk.path(name), text).unwrap();
    }
    let in_job = [("LD_PRELOAD", &library[..]), ("PROCESS_FILES", ".")];
    let plan =
        |flags: &str| desk.call_with(&run_line("out", &format!("--dry-run {flags}")), &in_job);
    let refusal = plan("--cells 1200").exits(2).says("only 0.20 GB is free");
    plan(&refusal.advised_cells()).exits(0);
    let refusal = plan("--cells 800 --precision f64").exits(2);
    plan(&format!("--cells 800 {}", refusal.advice("--precision"))).exits(0);
    let refusal = plan("--cells 900 --set scheme.integrator=rk4").exits(2);
    plan(&format!("--cells 900 {}", refusal.advice("--set"))).exits(0);
}
