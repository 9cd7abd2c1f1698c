//! Only what dfhweno is recorded to have written is ever removed.

use std::fs;

use crate::folder::{Desk, files_under, run_line};

/// Gives `dir` pictures of the user's, by every way in which one comes by a name like ours.
fn add_own_pictures(desk: &Desk, dir: &str) -> Vec<(String, Vec<u8>)> {
    let path = |name: &str| desk.path(dir).join(name);
    desk.call(&format!("plot {dir} --field rho")).exits(0);
    fs::copy(path("plot_0004_rho.png"), path("plot_for_paper.png")).unwrap();
    fs::write(path("plot_0004_rho.png"), "annotated").unwrap();
    fs::write(path("movie_talk.gif"), "mine").unwrap();
    desk.call(&format!("plot {dir} --history --out {dir}/history_all.png"))
        .exits(0);
    let names = [
        "plot_for_paper.png",
        "plot_0004_rho.png",
        "movie_talk.gif",
        "history_all.png",
    ];
    let with_bytes = |name: &str| (format!("{dir}/{name}"), fs::read(path(name)).unwrap());
    names.map(with_bytes).to_vec()
}

#[track_caller]
fn assert_untouched(desk: &Desk, files: &[(String, Vec<u8>)]) {
    for (name, bytes) in files {
        assert!(
            fs::read(desk.path(name)).ok().as_ref() == Some(bytes),
            "{name}"
        );
    }
}

#[test]
fn superseding_moves_our_pictures_and_force_removes_them_and_both_leave_the_users() {
    let desk = Desk::new();
    desk.run("out", "--wall-time 0");
    desk.call("resume out").exits(0);
    let own = add_own_pictures(&desk, "out");
    desk.call("plot out --field p").exits(0);
    let ours = ["plot_0004_p.png", "final.png"].map(|name| {
        let bytes = fs::read(desk.path("out").join(name)).unwrap();
        (format!("out/superseded/1/{name}"), bytes)
    });

    desk.call("resume out --earlier --set time.cfl=0.3")
        .exits(0)
        .says("superseded");
    assert_untouched(&desk, &own);
    assert_untouched(&desk, &ours);
    assert!(!desk.path("out/plot_0004_p.png").exists());

    desk.call("plot out --field p").exits(0);
    desk.run("out", "--force --wall-time 0");
    assert_untouched(&desk, &own);
    for name in ["superseded", "final.png", "plot_0004_p.png"] {
        assert!(!desk.path("out").join(name).exists(), "{name}");
    }
}

#[test]
fn a_file_of_the_users_that_has_the_name_of_a_new_one_is_set_aside() {
    let desk = Desk::new();
    desk.run("out", "--end-time 0.25");
    fs::create_dir(desk.path("out/0002")).unwrap();
    let names = ["0002/p.npy", "final.png", "plot_0002.png"];
    for name in names {
        fs::write(desk.path("out").join(name), name).unwrap();
    }
    desk.call("resume out --end-time 0.5")
        .exits(0)
        .says("final.png was not recorded");
    desk.call("plot out")
        .exits(0)
        .says("plot_0002.png was not recorded");
    assert_eq!(desk.call("plot out").exits(0).stderr, "");
    desk.run("out", "--force");
    let kept = files_under(&desk.path("out/superseded"));
    assert_eq!(Vec::from_iter(kept.into_values()), names.map(str::as_bytes));
}

#[test]
fn arrays_of_the_users_in_a_folder_named_inputs_outlive_a_refusal_and_force() {
    let desk = Desk::new();
    desk.run("source", "--steps 0");
    fs::create_dir_all(desk.path("out/inputs")).unwrap();
    let own = ["rho", "p"].map(|field| {
        let name = format!("out/inputs/initial-{field}.npy");
        fs::copy(
            desk.path(&format!("source/0000/{field}.npy")),
            desk.path(&name),
        )
        .unwrap();
        let bytes = fs::read(desk.path(&name)).unwrap();
        (name, bytes)
    });
    let reads_own = "--set initial.rho=out/inputs/initial-rho.npy";
    desk.call(&run_line(
        "out",
        &format!("{reads_own} --set initial.p=cos(x)"),
    ))
    .exits(2);
    desk.call(&run_line("out", "--set initial.p=source/0000/rho.npy"))
        .exits(2)
        .says("in the way");
    assert_eq!(files_under(&desk.path("out")).len(), 2);

    desk.run(
        "out",
        &format!("{reads_own} --set initial.vz=source/0000/vx.npy"),
    );
    assert!(desk.path("out/inputs/initial-vz.npy").exists());
    desk.run("out", "--force");
    assert!(!desk.path("out/inputs/initial-vz.npy").exists());
    assert_untouched(&desk, &own);
}

#[test]
fn a_released_folders_last_picture_is_ours_and_its_other_pictures_may_not_be() {
    let desk = Desk::new();
    desk.copy_fixture("format-2", "old");
    for name in ["old/final.png", "old/plot_0001.png"] {
        fs::write(desk.path(name), "drawn by the release").unwrap();
    }
    desk.run("old", "--force --wall-time 0");
    assert!(!desk.path("old/final.png").exists() && desk.path("old/plot_0001.png").exists());
}

#[test]
fn a_folder_that_was_opened_before_force_never_gives_the_new_runs_numbers() {
    let desk = Desk::new();
    desk.run("out", "--end-time 0.25");
    let open = || dfhweno::RunFolder::open(desk.path("out")).unwrap();
    let folder = open();
    let density = open().field(1, "rho").unwrap();
    desk.call("resume out --end-time 0.5").exits(0);
    assert_eq!(folder.field(1, "rho").unwrap(), density);

    let folder = open();
    let history = open().history().unwrap();
    desk.run("out", "--force --end-time 0.5 --set initial.vz=1e-3");
    for info in folder.snapshots() {
        let refusal = folder.field(info.index, "rho").unwrap_err().to_string();
        assert!(refusal.contains("open the run again"), "{refusal}");
    }
    assert_eq!(folder.history().unwrap(), history);
}

#[test]
fn receipts_of_format_1_still_vouch_for_their_files() {
    let desk = Desk::new();
    desk.copy_fixture("receipts-1", "old");
    desk.call("resume old").exits(0);
    assert!(desk.path("old/inputs/initial-vz.npy").exists());
    desk.run("old", "--force");
    assert!(!desk.path("old/inputs").exists());
}
