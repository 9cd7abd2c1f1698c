//! A real driver that misbehaves must never give a wrong answer. `tests/faulty_driver.c` is one.

use std::fs;

use crate::folder::{Desk, Reply, files_under};

/// The budget of a card that is large enough for anything here.
const CARD: (&str, &str) = ("CARD_BYTES", "1000000000");

struct Driver {
    desk: Desk,
    manifest: String,
}

impl Driver {
    fn new() -> Self {
        let desk = Desk::new();
        let library = desk.build_library("faulty_driver");
        let text = serde_json::json!({ "file_format_version": "1.0.0", "ICD": { "library_path": library, "api_version": "1.3.0" } });
        let manifest = desk.path("faulty.json").display().to_string();
        fs::write(&manifest, text.to_string()).unwrap();
        Self { desk, manifest }
    }

    fn call(&self, line: &str, faults: &[(&str, &str)]) -> Reply {
        let own = [
            ("VK_ICD_FILENAMES", &self.manifest[..]),
            ("WGPU_BACKEND", "vulkan"),
            ("DFHWENO_CACHE", "cache"),
        ];
        let reply = self.desk.call_with(line, &[&own, faults].concat());
        assert!(!reply.stderr.contains("panicked"), "{}", reply.stderr);
        reply
    }
}

#[test]
fn a_dropped_submission_and_a_lost_device_are_errors_and_the_run_resumes_to_the_same_fields() {
    let driver = Driver::new();
    let desk = &driver.desk;
    desk.call("run small.toml --backend gpu --out sound")
        .exits(0);
    for (fault, at) in [
        ("drop", "22"),
        ("drop", "23"),
        ("drop", "24"),
        ("drop", "31"),
        ("lose", "22"),
        ("lose", "31"),
    ] {
        let dir = format!("{fault}-{at}");
        let line = format!("run small.toml --backend gpu --out {dir}");
        driver
            .call(&line, &[("FAULT", fault), ("FAULT_AT", at)])
            .exits(1)
            .says("resume");
        desk.call(&format!("resume {dir}")).exits(0);
        desk.call(&format!("compare sound {dir} --tolerance 0"))
            .exits(0);
    }
}

#[test]
fn a_card_that_fails_its_check_is_passed_over_by_auto_and_refused_by_gpu() {
    let driver = Driver::new();
    let desk = &driver.desk;
    desk.run("sound", "");
    let faults: [(&[_], _); 4] = [
        (&[("DIVISION_ERROR", "0.01")], "they differ by"),
        (&[("FAULT", "scribble"), ("FAULT_AT", "4")], "nonsense"),
        (&[("FAULT", "lose"), ("FAULT_AT", "4")], "lost"),
        (
            &[("FAULT", "drop"), ("FAULT_AT", "4")],
            "dropped some of the work",
        ),
    ];
    for (fault, cause) in faults {
        let on_card = [fault, &[CARD]].concat();
        let reply = driver
            .call("run small.toml --out auto --force", &on_card)
            .exits(0);
        reply
            .says("backend cpu")
            .says("failed its check against the CPU")
            .says(cause);
        assert!(
            desk.json("auto/run.json")["warnings"]
                .to_string()
                .contains(cause)
        );
        desk.call("compare sound auto --tolerance 0").exits(0);
        for environment in [fault, &on_card] {
            driver
                .call("run small.toml --backend gpu --out gpu", environment)
                .exits(1)
                .says(cause);
            assert!(!desk.path("gpu").exists());
        }
    }
    let anyway = [faults[0].0[0], ("DFHWENO_SKIP_GPU_CHECK", "1")];
    driver
        .call("run small.toml --backend gpu --out gpu", &anyway)
        .exits(0);
    desk.call("compare sound gpu --tolerance 1e-3").exits(1);
}

#[test]
fn division_that_is_as_poor_as_vulkan_allows_is_refused_in_f64_and_keeps_whole_quotients_in_f32() {
    let driver = Driver::new();
    let poor = [("DIVISION_ERROR", "2.4e-7")];
    let line = "run small.toml --backend gpu --precision f64";
    driver
        .call(line, &poor)
        .exits(1)
        .says("f64 is only good to")
        .says("--precision f32");

    let formulas = "--set history.rest=mod(3*rho,rho) --set history.whole=floor(4*rho/rho)";
    let line = format!("run small.toml --backend gpu --steps 1 --out out {formulas}");
    driver.call(&line, &poor).exits(0);
    let [rest, whole] = ["rest", "whole"].map(|name| driver.desk.history("out", name)[1]);
    let area = std::f64::consts::TAU.powi(2);
    assert!(
        rest.abs() <= 1e-5 * area && (whole / area - 4.0).abs() <= 1e-5,
        "{rest} {whole}"
    );
}

#[test]
fn a_grid_past_the_cards_budget_is_refused_and_the_one_that_is_advised_runs() {
    let driver = Driver::new();
    let small_card = [("CARD_BYTES", "100000000")];
    let refusal = driver
        .call("run small.toml --cells 800 --steps 0", &small_card)
        .exits(2);
    let cells = refusal.says("on llvmpipe").advised_cells();
    let line = format!("run small.toml {cells} --steps 0 --set output.fields=[p]");
    driver
        .call(&line, &small_card)
        .exits(0)
        .says("discrete GPU");
    let twice = "run small.toml --cells 800 --adapter 0,0 --dry-run";
    driver.call(twice, &small_card).exits(2).says("would fit");
}

#[test]
fn pipelines_are_kept_between_runs_and_a_damaged_file_never_reaches_the_driver() {
    let driver = Driver::new();
    let run = || {
        driver
            .call("run small.toml --steps 1 --force", &[CARD])
            .exits(0)
    };
    run().says("given an empty cache");
    run().says("given a stored cache");
    let (name, mut bytes) = files_under(&driver.desk.path("cache")).pop_first().unwrap();
    let last_of_contents = bytes.len() - 5;
    bytes[last_of_contents] ^= 1;
    fs::write(driver.desk.path("cache").join(name), bytes).unwrap();
    run().says("given an empty cache");
    let unwritable = [CARD, ("DFHWENO_CACHE", "small.toml/cache")];
    driver
        .call("run small.toml --steps 1 --force", &unwritable)
        .exits(0);
}
