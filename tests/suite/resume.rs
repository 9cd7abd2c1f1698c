//! Checkpoints, and `resume` after an orderly stop.

use std::fs;
use std::path::Path;

use crate::folder::{Desk, files_under};

/// With no wall time at all, each sitting takes one batch of steps.
const ONE_BATCH: &str = "--wall-time 0";

#[test]
fn a_run_stopped_after_every_batch_ends_as_one_never_stopped() {
    for flags in [
        "",
        "--precision f64 --set scheme.preset=tuned --set output.history_every=1",
    ] {
        let desk = Desk::new();
        desk.run("whole", flags);
        desk.run("pieces", &format!("{flags} {ONE_BATCH}"));
        let resume = format!("resume pieces --json {ONE_BATCH}");
        let stopped = |_: &u32| desk.call(&resume).exits(0).json()["status"] == "stopped";
        assert!((2..100).contains(&(0..100).take_while(stopped).count()));
        desk.assert_same_runs("whole", "pieces");
        assert_eq!(desk.checkpoints("pieces").len(), 2);
    }
}

#[test]
fn a_split_run_between_hot_walls_resumes_bit_for_bit_once_its_table_is_gone() {
    let desk = Desk::new();
    fs::write(desk.path("loss.csv"), "T;loss\n0,5;1\n2;30\n9;20\n").unwrap();
    let run = "run magnetoconvection --backend cpu --cells 12x8 --end-time 0.5 --set define.loss.table=loss.csv --set physics.heating=20-loss(temperature) --set time.split=['heating','diffusion'] --out";
    desk.call(&format!("{run} whole")).exits(0);
    desk.call(&format!("{run} pieces {ONE_BATCH}")).exits(0);
    assert_eq!(desk.json("pieces/run.json")["status"], "stopped");
    fs::remove_file(desk.path("loss.csv")).unwrap();
    desk.call("resume pieces").exits(0);
    desk.assert_same_runs("whole", "pieces");
}

#[test]
fn a_gpu_run_resumes_on_the_gpu_bit_for_bit() {
    let desk = Desk::new();
    let run = "run small.toml --backend gpu --end-time 0.25 --out";
    desk.call(&format!("{run} whole")).exits(0);
    desk.call(&format!("{run} pieces {ONE_BATCH}")).exits(0);
    assert_eq!(desk.json("pieces/run.json")["status"], "stopped");
    desk.call("resume pieces").exits(0);
    desk.assert_same_runs("whole", "pieces");
}

#[test]
fn a_finished_run_is_left_as_it_is_or_extended() {
    let desk = Desk::new();
    desk.run("whole", "");
    desk.run("half", "--end-time 0.5");
    desk.run("grown", "--end-time 0.5");
    desk.call("resume grown").exits(0).says("--end-time");
    desk.call("resume grown --end-time 0.3")
        .exits(2)
        .says("t = 0.5");
    desk.call("resume grown --set grid.cells=[9,14]")
        .exits(2)
        .says("cannot change");
    desk.call("resume grown --set gamma=1.4")
        .exits(2)
        .says("cannot change");
    desk.assert_same_runs("half", "grown");
    desk.call("resume grown --end-time 1").exits(0);
    desk.assert_same_runs("whole", "grown");
}

#[test]
fn an_extension_does_not_repeat_a_time_that_differs_by_round_off() {
    let desk = Desk::new();
    desk.run("out", "--end-time 0.24999999999999997");
    desk.call("resume out --end-time 0.5").exits(0);
    assert_eq!(desk.snapshot_times("out"), [0.0, 0.25f64.next_down(), 0.5]);
}

#[test]
fn a_run_goes_on_with_other_output_times_precision_and_backend() {
    let desk = Desk::new();
    let same_times = "--set output.every=1 --set output.times=[0.25,0.5,0.8]";
    desk.run("whole", &format!("--precision f64 {same_times}"));
    desk.run("out", "--end-time 0.5");
    let changes = "--end-time 1 --set output.every=0.4 --precision f64 --backend reference";
    let summary = desk
        .call(&format!("resume out --json {changes}"))
        .exits(0)
        .json();
    assert_eq!(
        [&summary["backend"], &summary["precision"]],
        ["reference", "f64"]
    );
    assert_eq!(desk.snapshot_times("out"), [0.0, 0.25, 0.5, 0.8, 1.0]);
    assert!(desk.history("out", "step").is_sorted_by(|a, b| a < b));
    desk.call("compare whole out --tolerance 1e-5").exits(0);
}

#[test]
fn numbering_goes_on_after_snapshots_are_moved_away() {
    let desk = Desk::new();
    desk.run("out", "--end-time 0.5");
    fs::rename(desk.path("out/0002"), desk.path("archive")).unwrap();
    desk.call("resume out --end-time 0.75").exits(0);
    assert!(!desk.path("out/0002").exists());
    assert_eq!(desk.json("out/0003/meta.json")["time"], 0.75);
}

/// A finished run whose earlier checkpoint is from before its second snapshot.
fn run_with_two_checkpoints(desk: &Desk) {
    desk.run("out", ONE_BATCH);
    desk.call("resume out").exits(0);
}

#[test]
fn a_damaged_checkpoint_is_refused_by_name_and_the_earlier_one_offered() {
    let desk = Desk::new();
    desk.run("whole", "");
    run_with_two_checkpoints(&desk);
    let [earlier, last] = <[_; 2]>::try_from(desk.checkpoints("out")).unwrap();
    let mut bytes = fs::read(&last).unwrap();
    bytes[5000] ^= 1;
    fs::write(&last, bytes).unwrap();

    let name = |path: &Path| path.file_name().unwrap().to_str().unwrap().to_owned();
    let refusal = desk.call("resume out").exits(2).says("--earlier");
    refusal
        .says(&format!("{} is damaged", name(&last)))
        .says(&name(&earlier));
    let written = || {
        fs::metadata(desk.path("out/0003/rho.npy"))
            .unwrap()
            .modified()
            .unwrap()
    };
    let before = written();
    desk.call("resume out --earlier").exits(0);
    assert_eq!(written(), before);
    fs::remove_dir_all(desk.path("out/superseded")).unwrap();
    desk.assert_same_runs("whole", "out");
}

#[test]
fn output_that_a_changed_run_would_contradict_is_set_aside_whole() {
    let desk = Desk::new();
    desk.run("whole", "--set output.every=0.4");
    run_with_two_checkpoints(&desk);
    let snapshot = files_under(&desk.path("out/0003"));
    let history = desk.history("out", "time");
    desk.call("resume out --earlier --set output.every=0.4")
        .exits(0)
        .says("superseded");
    assert!(files_under(&desk.path("out/superseded/1/0003")) == snapshot);
    assert_eq!(desk.history("out/superseded/1", "time"), history);
    let old_case = fs::read_to_string(desk.path("out/superseded/1/case.toml")).unwrap();
    assert!(old_case.contains("every = 0.25"));
    fs::rename(desk.path("out/superseded"), desk.path("elsewhere")).unwrap();
    desk.assert_same_runs("whole", "out");
}

#[test]
fn a_torn_history_row_and_a_lost_checkpoint_are_made_good() {
    let desk = Desk::new();
    desk.run("whole", "");
    desk.run("out", "");
    fs::remove_dir_all(desk.path("out/checkpoints")).unwrap();
    let history = fs::read(desk.path("out/history.csv")).unwrap();
    fs::write(
        desk.path("out/history.csv"),
        &history[..history.len() - 400],
    )
    .unwrap();
    desk.call("resume out").exits(0);
    desk.assert_same_runs("whole", "out");
}

#[test]
fn newer_formats_are_refused() {
    let desk = Desk::new();
    desk.run("out", "--steps 1");
    let checkpoint = desk.checkpoints("out").remove(0);
    let mut bytes = fs::read(&checkpoint).unwrap();
    bytes[8] = 4;
    fs::write(checkpoint, bytes).unwrap();
    desk.call("resume out").exits(2).says(".ckpt has format 4");
    fs::write(desk.path("out/run.json"), r#"{"format": 3}"#).unwrap();
    desk.call("resume out")
        .exits(2)
        .says("run.json has format 3");
}

/// The fixture is the small case on 6 × 5 cells in f64, run to t = 0.25. Never regenerate it.
#[test]
fn a_checkpoint_of_format_1_still_resumes() {
    let desk = Desk::new();
    let flags = "--cells 6x5 --precision f64";
    desk.run("whole", flags);
    desk.copy_fixture("format-1", "old");
    desk.call("resume old --end-time 1")
        .exits(0)
        .says("from t = 0.25");
    desk.call("compare whole old --tolerance 1e-9").exits(0);
}

/// Changes the header of the last checkpoint of the run in `dir`, and mends its checksum.
fn edit_checkpoint(desk: &Desk, dir: &str, edit: impl FnOnce(&mut serde_json::Value)) {
    let path = desk.checkpoints(dir).pop().unwrap();
    let old = fs::read(&path).unwrap();
    let cells_start = 16 + u32::from_le_bytes(old[12..16].try_into().unwrap()) as usize;
    let mut header = serde_json::from_slice(&old[16..cells_start]).unwrap();
    edit(&mut header);
    let header = header.to_string().into_bytes();
    let length = (header.len() as u32).to_le_bytes();
    let mut new = [
        &old[..12],
        &length,
        &header,
        &old[cells_start..old.len() - 4],
    ]
    .concat();
    new.extend(crc32fast::hash(&new).to_le_bytes());
    fs::write(path, new).unwrap();
}

#[test]
fn a_drift_is_warned_of_and_recorded_in_every_later_sitting() {
    let desk = Desk::new();
    desk.run("out", "--steps 2");
    assert_eq!(desk.json("out/run.json")["warnings"], serde_json::json!([]));
    edit_checkpoint(&desk, "out", |header| {
        header["progress"]["accounts"][0]["opening"]["total"] = 100.into();
    });
    for flags in ["--steps 1", ""] {
        let summary = desk
            .call(&format!("resume out --json {flags}"))
            .exits(0)
            .says("mass has drifted by 18.44 from its 100 at t = 0,")
            .json();
        assert_eq!(summary["warnings"].as_array().unwrap().len(), 1);
        assert_eq!(desk.json("out/run.json")["warnings"], summary["warnings"]);
    }
}

#[test]
fn a_change_of_precision_sources_or_sides_on_resuming_is_no_drift() {
    let desk = Desk::new();
    desk.run("out", "--steps 2 --end-time 10 --set physics.heating=1");
    let case = fs::read_to_string(desk.path("out/case.toml")).unwrap();
    assert!(case.contains("heating = 1"));
    fs::write(desk.path("out/case.toml"), case.replace("heating = 1", "")).unwrap();
    for flags in [
        "--precision f64",
        "--set boundary.y=outflow",
        "--set boundary.y=periodic",
        "--set physics.heating=2",
        "--precision f32",
    ] {
        let reply = desk.call(&format!("resume out --steps 2 {flags}")).exits(0);
        assert!(!reply.stderr.contains("drifted"), "{}", reply.stderr);
    }
}

#[test]
fn a_damaged_meta_json_costs_only_its_own_snapshot() {
    let desk = Desk::new();
    desk.run("whole", "");
    desk.run("out", "--end-time 0.5");
    fs::write(desk.path("out/0001/meta.json"), "{ \"ti").unwrap();
    let complaint = "meta.json is damaged";
    desk.call("resume out --end-time 1")
        .exits(0)
        .says(complaint);
    desk.call("plot out --movie").exits(0).says(complaint);
    desk.call("plot out --snapshot 1").exits(2).says(complaint);
    desk.call("compare whole out --tolerance 0").exits(0);
    assert_eq!(
        desk.json("out/run.json")["snapshot_times"],
        serde_json::json!([0.0, 0.5, 0.75, 1.0])
    );

    fs::write(desk.path("out/0001/mach.npy"), "mine").unwrap();
    desk.run("out", "--force --steps 0");
    assert_eq!(files_under(&desk.path("out/0001")).len(), 1);
}

#[test]
fn a_damaged_snapshot_past_the_checkpoint_is_made_again() {
    for damaged in ["0000", "0002", "0004"] {
        let desk = Desk::new();
        desk.run("whole", "");
        desk.run("out", "");
        fs::remove_dir_all(desk.path("out/checkpoints")).unwrap();
        fs::write(desk.path("out").join(damaged).join("meta.json"), "").unwrap();
        desk.call("resume out").exits(0).says("superseded");
        assert_eq!(desk.snapshot_times("out"), desk.snapshot_times("whole"));
        desk.call("compare whole out --tolerance 0").exits(0);
    }
}
