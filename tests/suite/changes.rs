//! A folder never holds two simulations unsaid, and never loses what a run needs.

use std::fs;

use crate::folder::Desk;

#[test]
fn a_change_of_a_boundary_or_a_definition_is_recorded_and_keeps_the_old_case() {
    let desk = Desk::new();
    desk.run("out", "--steps 2 --set define.g=1 --set physics.heating=g");
    desk.call("resume out --steps 1 --set define.g=2")
        .exits(0)
        .says("change of physics");
    let case = fs::read_to_string(desk.path("out/case.toml")).unwrap();
    fs::write(
        desk.path("out/case.toml"),
        case.replace("y = \"periodic\"", "y = \"outflow\""),
    )
    .unwrap();
    desk.call("resume out").exits(0).says("change of boundary");
    let record = desk.json("out/run.json");
    assert_eq!(
        [
            &record["changes"][0]["keys"][0],
            &record["changes"][1]["keys"][0]
        ],
        ["physics", "boundary"]
    );
    assert_eq!(record["scheme"]["dissipation"], "global");
    assert_eq!(
        record["snapshot_times"],
        serde_json::json!(desk.snapshot_times("out"))
    );
    assert!(desk.path("out/superseded/1/case.toml").is_file());
}

#[test]
fn a_change_that_a_checkpoint_would_ignore_is_refused_and_a_harmless_one_is_not() {
    let desk = Desk::new();
    desk.run("out", "--steps 2");
    desk.call("resume out --set initial.p=3")
        .exits(2)
        .says("[initial]");
    desk.call("resume out --set tracers.dye=x")
        .exits(2)
        .says("cannot change");
    desk.call("resume out --set title=Other --end-time 0.9")
        .exits(0);
    assert!(!desk.path("out/superseded").exists());
}

#[test]
fn a_run_keeps_its_own_arrays_and_force_spares_its_input_and_clears_its_plots() {
    let desk = Desk::new();
    desk.run("first", "");
    desk.call("plot first --field p").exits(0);
    fs::write(
        desk.path("next.toml"),
        crate::folder::SMALL_CASE
            .split("[initial]")
            .next()
            .unwrap()
            .to_owned()
            + "[initial]\nsnapshot = 'first/0004'",
    )
    .unwrap();
    desk.call("run next.toml --out first --force")
        .exits(2)
        .says("would delete");
    let reply = desk
        .call("run next.toml --backend cpu --out second --steps 1")
        .exits(0);
    assert!(!reply.stderr.contains("divergence"), "{}", reply.stderr);

    desk.run("first", "--force --steps 1");
    assert!(!desk.path("first/plot_0004_p.png").exists() && !desk.path("first/0004").exists());
    fs::rename(desk.path("second"), desk.path("moved")).unwrap();
    desk.call("resume moved --steps 1").exits(0);
    fs::copy(
        desk.path("first/0000/p.npy"),
        desk.path("moved/inputs/initial-snapshot/p.npy"),
    )
    .unwrap();
    desk.call("resume moved").exits(2).says("an array");
}

#[test]
fn a_damaged_record_and_a_short_or_narrow_history_do_not_block_a_checkpoint() {
    let desk = Desk::new();
    desk.run("out", "--steps 7");
    fs::write(desk.path("out/run.json"), "{ \"form").unwrap();
    let history = fs::read_to_string(desk.path("out/history.csv")).unwrap();
    let narrow = history
        .lines()
        .take(2)
        .map(|line| line.split(',').take(11).collect::<Vec<_>>().join(",") + "\n");
    fs::write(desk.path("out/history.csv"), narrow.collect::<String>()).unwrap();
    desk.call("resume out")
        .exits(0)
        .says("made anew")
        .says("lacks rows");
    let kinetic = desk.history("out", "kinetic_energy_x");
    assert!(kinetic[0].is_nan() && kinetic[1] > 0.0);
    desk.call("plot out --history").exits(0);
}

#[test]
fn different_plots_get_different_files() {
    let desk = Desk::new();
    desk.run("out", "--steps 1");
    let flags = [
        "p",
        "p --log",
        "p --cut y=1",
        "p --cut y=2",
        "p+rho",
        "p*rho",
    ];
    let files = flags.map(|flags| {
        desk.call(&format!("plot out --field {flags}"))
            .exits(0)
            .stdout
    });
    assert_eq!(std::collections::BTreeSet::from(files).len(), flags.len());
}

#[test]
fn a_run_that_would_never_end_needs_a_limit() {
    let desk = Desk::new();
    desk.call("run small.toml --end-time 1e15 --set output.every=1e14")
        .exits(2)
        .says("--wall-time");
    desk.run("out", "--end-time 1e15 --set output.every=1e14 --steps 1");
}

#[test]
fn a_box_is_run_resumed_and_drawn_in_every_way() {
    let desk = Desk::new();
    let run = "run orszag-tang-3d --cells 10x8x6 --backend cpu --set tracers.dye=z --set output.formats=[vti]";
    desk.call(&format!("{run} --out whole")).exits(0);
    desk.call(&format!("{run} --out parts --steps 3")).exits(0);
    desk.call("resume parts --blocks 1x2x2").exits(0);
    desk.call("compare whole parts --tolerance 0").exits(0);
    for flags in [
        "--slice y=1 --field current_x",
        "--project max:x --field dye",
        "--project z --movie",
        "--cut z=2 --slice x=1",
        "--spectrum",
    ] {
        let reply = desk.call(&format!("plot whole {flags}")).exits(0);
        assert!(desk.path(reply.stdout.trim()).is_file());
    }
    desk.call("plot whole --slice z=7")
        .exits(2)
        .says("misses the grid");
}

#[test]
fn a_folder_of_format_2_resumes_from_its_own_cells_to_near_what_a_new_run_gives() {
    let desk = Desk::new();
    desk.copy_fixture("format-2", "old");
    desk.copy_fixture("format-2", "released");
    // Barely past its checkpoint, the fields are still those of its last snapshot.
    desk.call("resume old --end-time 0.66545440925173").exits(0);
    desk.call("compare old released --tolerance 1e-12").exits(0);
    desk.call("resume old --end-time 1").exits(0);
    desk.call("run released/case.toml --backend cpu --precision f64 --out new")
        .exits(0);
    // Its first step was the released scheme's. On these 60 cells, a finer grid differs by 0.3.
    desk.call("compare old new --tolerance 0.05").exits(0);
}

#[test]
fn a_packed_checkpoint_of_format_3_resumes_in_any_storage() {
    for flags in ["", "--set scheme.storage=full", "--precision f64"] {
        let desk = Desk::new();
        for dir in ["released", "barely", "old", "plain"] {
            desk.copy_fixture("checkpoint-3", dir);
        }
        desk.call(&format!("resume barely --end-time 0.6654544 {flags}"))
            .exits(0);
        desk.call("compare barely released --tolerance 1e-6")
            .exits(0);
        desk.call(&format!("resume old {flags}")).exits(0);
        desk.call("run released/case.toml --backend cpu --out new")
            .exits(0);
        desk.call("resume plain").exits(0);
        desk.call("compare old plain --tolerance 1e-4").exits(0);
        // Its first step was that of the scheme that wrote it, as for format 2.
        desk.call("compare old new --tolerance 0.03").exits(0);
    }
}

#[test]
fn compact_slopes_make_a_smaller_checkpoint_unless_the_start_had_a_faint_seed() {
    let desk = Desk::new();
    let size = |dir: &str, flags: &str| {
        desk.run(dir, &format!("--set scheme.preset=tuned --steps 1 {flags}"));
        desk.call(&format!("resume {dir} --steps 1")).exits(0);
        fs::metadata(desk.checkpoints(dir).pop().unwrap())
            .unwrap()
            .len()
    };
    let compact = size("compact", "");
    // Each of the 14 × 9 cells saves seven words, and the header differs by less than 200 bytes.
    for full in [
        size("full", "--set scheme.storage=full"),
        size("seeded", "--set initial.vz=1e-6*sin(x)"),
    ] {
        assert!(
            (full - compact).abs_diff(14 * 9 * 28) < 200,
            "{full}, {compact}"
        );
    }
}

#[test]
fn a_released_folder_goes_on_with_todays_scheme_and_says_so_once() {
    for fixture in ["format-1", "format-2"] {
        let desk = Desk::new();
        desk.copy_fixture(fixture, "old");
        let time = desk.json("old/run.json")["time"].clone();
        // The first leaves the released checkpoint the last, and `--earlier` goes back to it.
        for (flags, mentions) in [
            ("--steps 0", 1),
            ("--steps 1", 0),
            ("--earlier", 0),
            ("", 0),
        ] {
            let said = desk
                .call(&format!("resume old --end-time 2 {flags}"))
                .exits(0)
                .stderr;
            assert_eq!(said.matches("revision 1").count(), mentions, "{said}");
            assert!(!said.contains("drifted"), "{said}");
            let record = desk.json("old/run.json");
            assert_eq!(record["scheme_revision"], 3);
            assert_eq!(
                record["revision_changes"],
                serde_json::json!([{ "time": time, "from": 1, "to": 3 }])
            );
        }
    }
}

#[test]
fn a_released_checkpoint_tells_its_revision_without_the_record() {
    let desk = Desk::new();
    desk.copy_fixture("format-2", "old");
    fs::write(desk.path("old/run.json"), "{").unwrap();
    desk.call("resume old").exits(0).says("revision 1");
}

#[test]
fn released_output_that_todays_scheme_would_not_repeat_is_set_aside() {
    let desk = Desk::new();
    desk.copy_fixture("format-2", "old");
    fs::remove_dir_all(desk.path("old/checkpoints")).unwrap();
    desk.call("resume old")
        .exits(0)
        .says("a change of scheme_revision");
    assert!(desk.path("old/superseded/1/0000/rho.npy").is_file());
    assert_eq!(
        desk.json("old/run.json")["revision_changes"],
        serde_json::json!([])
    );
}

fn edit_case(desk: &Desk, dir: &str, old: &str, new: &str) {
    let path = desk.path(dir).join("case.toml");
    let text = fs::read_to_string(&path).unwrap();
    assert!(text.contains(old), "{text}");
    fs::write(path, text.replace(old, new)).unwrap();
}

#[test]
fn resuming_a_case_that_was_edited_by_hand_keeps_the_one_that_was_run() {
    let desk = Desk::new();
    desk.run("out", "--steps 2 --set physics.heating=1");
    let as_run = fs::read(desk.path("out/case.toml")).unwrap();
    edit_case(&desk, "out", "heating = 1", "heating = 2");
    let edited = fs::read(desk.path("out/case.toml")).unwrap();
    desk.call("resume out --steps 1")
        .exits(0)
        .says("change of physics");
    assert!(fs::read(desk.path("out/superseded/1/case.toml")).unwrap() == as_run);
    assert!(fs::read(desk.path("out/case.toml")).unwrap() == edited);

    fs::remove_file(desk.path("out/case.toml")).unwrap();
    desk.call("plot out").exits(0).says("as it was run");
    desk.call("resume out").exits(0);
    assert!(fs::read(desk.path("out/case.toml")).unwrap() == edited);
}

#[test]
fn a_released_case_that_was_edited_by_hand_is_not_kept_as_the_old_one() {
    let desk = Desk::new();
    desk.copy_fixture("format-2", "old");
    edit_case(&desk, "old", "[time]", "[time]\ncfl = 0.5");
    desk.call("resume old --end-time 1")
        .exits(0)
        .says("cannot be kept");
    assert!(!desk.path("old/superseded/1/case.toml").exists());
}

#[test]
fn readers_use_the_case_that_was_run_with_the_title_of_an_edited_one() {
    let desk = Desk::new();
    desk.run("new", "--steps 1");
    desk.copy_fixture("format-2", "released");
    for dir in ["new", "released"] {
        let open = || dfhweno::RunFolder::open(desk.path(dir)).unwrap();
        let draw = || {
            let reply = desk.call(&format!(
                "plot {dir} --field gamma*rho --title T --out a.png"
            ));
            (reply.exits(0), fs::read(desk.path("a.png")).unwrap())
        };
        let title = open().case().title().to_owned();
        edit_case(&desk, dir, "title = \"", "title = \"My ");
        let (reply, picture) = draw();
        assert_eq!(reply.stderr, "");
        edit_case(&desk, dir, "\"5/3\"", "1.1");
        let (reply, later_picture) = draw();
        reply.says("edited after the run");
        assert!(later_picture == picture);
        assert_eq!(open().case().title(), format!("My {title}"));
    }
}

#[test]
fn a_change_of_the_solvers_units_changes_no_field_and_no_budget() {
    let desk = Desk::new();
    let physics = "--set scheme.preset=tuned --set tracers.dye=7*sin(x) --set physics.heating=t";
    let flags = format!("{physics} --set scheme.linear_path=false --precision f64 --end-time 0.25");
    for (dir, before, after) in [("up", false, true), ("down", true, false)] {
        let flags = format!("{flags} --set scheme.rescale={before}");
        desk.run(dir, &flags);
        desk.run("same", &format!("{flags} --force"));
        let reply = desk.call(&format!(
            "resume {dir} --end-time 0.251 --set scheme.rescale={after}"
        ));
        assert!(!reply.exits(0).stderr.contains("drifted"));
        desk.call("resume same --end-time 0.251").exits(0);
        // Only the weights' ε means something else.
        desk.call(&format!("compare same {dir} --tolerance 1e-6"))
            .exits(0);
        let [expected, found] =
            ["same", dir].map(|dir| desk.history(dir, "source_energy").pop().unwrap());
        assert!((found / expected - 1.0).abs() <= 1e-12);
    }
}
