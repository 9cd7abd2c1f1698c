//! Conduction along the field. The pressure is faint, so that the gas stays still.

use std::f64::consts::{FRAC_PI_4, PI};

use super::*;

const SPLITS: [&str; 2] = ["[]", "diffusion"];

/// With (γ − 1)κ = 0.01.
fn conducting(cells: usize, sides: &str, field: &str, temperature: &str) -> Case {
    read(&format!(
        "grid = {{ x = [-1, 1], y = [-1, 1], cells = [{cells}, {cells}] }}
        boundary = {{ x = '{sides}', y = '{sides}' }}
        time.end = 2
        physics.parallel_conduction = 0.015
        define.T = '1e12*temperature'
        initial = {{ rho = 1, p = '1e-12*({temperature})', {field} }}"
    ))
}

/// Sharma and Hammett's (2007).
#[test]
fn heat_spreads_round_a_ring_and_leaves_no_gas_colder() {
    let patch = "if(0.5 < hypot(x, y) < 0.7 and abs(atan2(y, x)) < pi/12, 12, 10)";
    let ring = conducting(64, "symmetry", "Az = '1e-9*min(hypot(x, y), 0.98)'", patch);
    for split in SPLITS {
        let case = with(&ring, &[("time.split", split)]);
        let mut simulation = start(&case, &on(Backend::Cpu, Precision::F32));
        let mut undershoot: f64 = 0.0;
        // The whole of it takes 3800 explicit steps.
        let times = [1.0, 2.0, 5.0, 10.0, 200.0];
        for &time in &times[..if split == "[]" { 4 } else { 5 }] {
            simulation.advance_to(time).unwrap();
            undershoot = undershoot.max(largest(simulation.field("min(T - 10, 0)").unwrap()));
        }
        assert_at_most(undershoot / 2.0, 1e-3, "undershoot");
        if split != "[]" {
            let squares = simulation.field("(T - 10 - (0.5 < hypot(x, y) < 0.7)/6)^2");
            assert_at_most(mean(squares.unwrap()).sqrt(), 0.05, "RMS error");
        }
    }
}

#[test]
fn an_oblique_wave_decays_at_the_square_of_the_cosine() {
    for (split, angle) in SPLITS.into_iter().zip([0.3, 0.9]) {
        let (along_y, along_x) = (FRAC_PI_4 + angle).sin_cos();
        let field = format!("Bx = {:e}, By = {:e}", 1e-9 * along_x, 1e-9 * along_y);
        let wave = conducting(32, "periodic", &field, "10 + sin(pi*(x + y))");
        let mut simulation = solved(&with(&wave, &[("time.split", split)]));
        let overlap = simulation.field("2*(T - 10)*sin(pi*(x + y))").unwrap();
        let rate = -mean(overlap).ln() / 2.0;
        let known = 0.01 * 2.0 * (PI * angle.cos()).powi(2);
        assert_at_most((rate / known - 1.0).abs(), 0.02, "error in the rate");
    }
}

#[test]
fn no_heat_crosses_the_field_or_a_current_sheet_or_moves_where_there_is_no_field() {
    for field in ["Bx = 0", "Bx = 1e-9", "Bx = '1e-9*sign(y)'", "Bz = 1e-9"] {
        for split in SPLITS {
            let layers = conducting(12, "periodic", field, "if(y > 0, 1000, 1)");
            let case = with(&layers, &[("time.split", split)]);
            let mut simulation = solved_on(&case, Backend::Cpu, Precision::F32);
            let change = simulation.field("T - if(y > 0, 1000, 1)").unwrap();
            assert_at_most(largest(change), 1.0, field);
        }
    }
}

#[test]
fn it_adds_to_plain_conduction() {
    let wave = conducting(32, "periodic", "Bx = 1e-9", "10 + sin(pi*x) + sin(pi*y)");
    for split in SPLITS {
        let settings = [("physics.conduction", "0.03"), ("time.split", split)];
        let mut simulation = solved(&with(&wave, &settings));
        let exact = "10 + exp(-0.03*pi^2*t)*sin(pi*x) + exp(-0.02*pi^2*t)*sin(pi*y)";
        let error = simulation.field(&format!("T - ({exact})")).unwrap();
        assert_at_most(largest(error), 3e-3, split);
    }
}
