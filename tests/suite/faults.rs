//! A real driver that drops work or loses its device must never give a wrong answer.

use std::process::Command;

use crate::folder::{Desk, Reply};

#[test]
fn a_dropped_submission_and_a_lost_device_are_errors_and_the_run_resumes_to_the_same_fields() {
    let desk = Desk::new();
    let (source, driver) = (
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/faulty_driver.c"),
        desk.path("faulty.so"),
    );
    let built = Command::new("cc")
        .args(["-shared", "-fPIC", source, "-ldl", "-o"])
        .arg(&driver)
        .status();
    assert!(
        built.is_ok_and(|status| status.success()),
        "install a C compiler and libvulkan-dev"
    );
    let manifest = serde_json::json!({ "file_format_version": "1.0.0", "ICD": { "library_path": driver, "api_version": "1.3.0" } });
    std::fs::write(desk.path("faulty.json"), manifest.to_string()).unwrap();

    desk.call("run small.toml --backend gpu --out sound")
        .exits(0);
    for (fault, at) in [
        ("drop", 12),
        ("drop", 13),
        ("drop", 14),
        ("drop", 21),
        ("lose", 12),
        ("lose", 21),
    ] {
        let dir = format!("{fault}-{at}");
        let mut command = desk.command(&format!("run small.toml --backend gpu --out {dir}"));
        command
            .env("VK_ICD_FILENAMES", desk.path("faulty.json"))
            .env("FAULT", fault)
            .env("FAULT_AT", at.to_string());
        let reply = Reply::from(command.output().unwrap())
            .exits(1)
            .says("resume");
        assert!(!reply.stderr.contains("panicked"), "{}", reply.stderr);
        desk.call(&format!("resume {dir}")).exits(0);
        desk.call(&format!("compare sound {dir} --tolerance 0"))
            .exits(0);
    }
}
