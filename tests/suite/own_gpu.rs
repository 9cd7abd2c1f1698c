//! The best adapter beside the CPU. These need only Rust and a GPU, on any system:
//!
//! ```sh
//! cargo test --test suite own_gpu
//! ```

use crate::folder::Desk;

/// In f32, and in f64 too on hardware that has it. The solver's own tests do that in software.
fn agrees_with_the_cpu(case: &str) {
    let desk = Desk::new();
    let devices = desk.call("devices --json").exits(0).json();
    let mut tolerances = vec![("f32", 1e-3)];
    let adapter = &devices["adapters"][0];
    if adapter["hardware"] == true && adapter["f64"] == true {
        tolerances.push(("f64", 1e-9));
    }
    for (precision, tolerance) in tolerances {
        desk.call(&format!(
            "compare {case} --precision {precision} --tolerance {tolerance}"
        ))
        .exits(0);
    }
}

#[test]
fn the_published_scheme_in_several_blocks() {
    agrees_with_the_cpu("orszag-tang --cells 70x23 --blocks 2x2 --steps 10");
}

#[test]
fn a_blast_that_needs_the_positivity_limiter() {
    agrees_with_the_cpu("low-beta-blast --cells 29x23 --steps 4");
}

#[test]
fn walls_gravity_diffusion_and_a_tracer() {
    let physics =
        "--set physics.viscosity=1e-3 --set physics.conduction=1e-3*rho --set tracers.ink=y";
    agrees_with_the_cpu(&format!(
        "rayleigh-taylor --cells 13x37 --steps 5 {physics}"
    ));
}

#[test]
fn three_dimensions() {
    agrees_with_the_cpu("orszag-tang-3d --cells 11x9x7 --steps 2");
}
