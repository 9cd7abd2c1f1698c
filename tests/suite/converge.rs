//! `dfhweno converge`.

use crate::folder::Desk;

const WAVE: &str = "converge alfven-wave --backend cpu --precision f64 --end-time 0.1";

#[test]
fn the_alfven_wave_converges_at_high_order_in_every_norm_and_is_plotted() {
    let desk = Desk::new();
    let line = format!("{WAVE} --cells 32,16 --set time.step_exponent=5/3 --json");
    let report = desk
        .call(&line)
        .exits(0)
        .says("alfven-wave-convergence.png")
        .json();
    let [coarse, fine] = [0, 1].map(|row| &report["rows"][row]);
    assert!(coarse["cells"][0] == 16 && coarse["orders"]["Bx"]["mean"].is_null());
    for (quantity, least) in [("vx", 4.0), ("Bx", 4.0), ("dBx_dx", 3.0)] {
        for norm in ["mean", "rms", "largest"] {
            let order = fine["orders"][quantity][norm].as_f64().unwrap();
            assert!(order >= least, "{quantity}, {norm}: {order}");
        }
    }
    assert!(fine["errors"]["div_B_hermite"]["largest"].as_f64().unwrap() <= 1e-14);
    assert!(desk.path("runs/alfven-wave-convergence.png").exists());
}

#[test]
fn a_known_offset_in_the_exact_solution_is_the_error_reported() {
    let desk = Desk::new();
    let line = format!("{WAVE} --cells 16 --set exact.p=1+4*(x<sqrt(2)/4)");
    let table = desk.call(&line).exits(0).stdout;
    let row = table.lines().find(|line| line.starts_with("p ")).unwrap();
    let norms: Vec<f64> = row
        .split_whitespace()
        .skip(2)
        .map(|word| word.parse().unwrap())
        .collect();
    assert_eq!(norms.len(), 3);
    for (found, expected) in norms.iter().zip([1.0, 2.0, 4.0]) {
        assert!((found - expected).abs() <= 1e-2, "{row}");
    }
}

#[test]
fn a_shifted_strip_has_the_errors_of_the_whole_square() {
    let desk = Desk::new();
    let strip = r#"16x1 --set grid.y=[0,"sqrt(2)/nx"] --set boundary.y={type="periodic",shift=1}"#;
    let [square, strip] = ["16", strip].map(|grid| {
        let report = desk
            .call(&format!("{WAVE} --json --cells {grid}"))
            .exits(0)
            .json();
        report["rows"][0]["errors"]["Bx"]["mean"].as_f64().unwrap()
    });
    assert!((strip / square - 1.0).abs() <= 1e-6, "{strip} for {square}");
}

#[test]
fn a_study_that_cannot_work_is_refused_before_any_run() {
    let desk = Desk::new();
    for (arguments, cause) in [
        ("orszag-tang --cells 8,16", "no [exact] table"),
        ("alfven-wave --cells 8,8", "different sizes"),
        ("alfven-wave --cells 8,many", "many"),
        ("alfven-wave --cells 8 --out errors.txt", "must end in .png"),
    ] {
        let reply = desk
            .call(&format!("converge {arguments}"))
            .exits(2)
            .says(cause);
        assert!(reply.stdout.is_empty() && !desk.path("runs").exists());
    }
}
