//! `tuned` is sharp, and its sharpness costs no trust.

use super::*;

/// ρ, vx and p on either side of x = ½.
fn tube(cells: usize, end: f64, left: [f64; 3], right: [f64; 3]) -> Case {
    let [rho, vx, p] = [0, 1, 2].map(|k| format!("'if(x < 0.5, {}, {})'", left[k], right[k]));
    read(&format!(
        "gamma = 1.4\n[grid]\nx = [0, 1]\ncells = [{cells}, 1]\n[boundary]\nx = 'outflow'\n[time]\nend = {end}\n[initial]\nrho = {rho}\nvx = {vx}\np = {p}"
    ))
}

/// Behind a shock that runs into gas at rest with ρ = 1.4 and p = 1.
fn shocked(mach: f64) -> [f64; 3] {
    let compression = 6.0 / (1.0 + 5.0 / (mach * mach));
    [
        1.4 * compression,
        mach * (1.0 - 1.0 / compression),
        (7.0 * mach * mach - 1.0) / 6.0,
    ]
}

fn pressure_dip(case: &Case) -> f64 {
    1.0 - solved(case).progress().min_pressure
}

#[test]
fn sods_tube_barely_oscillates() {
    let density = solved(&tube(200, 0.2, [1.0, 0.0, 1.0], [0.125, 0.0, 0.1]))
        .field("rho")
        .unwrap();
    let variation: f64 = density
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .sum();
    assert_at_most(variation / 0.875 - 1.0, 0.02, "the excess variation");
}

#[test]
fn the_pressure_ahead_of_a_shock_barely_dips_from_mach_5_to_50() {
    let case = |mach: f64| tube(200, 0.4 / mach, shocked(mach), [1.4, 0.0, 1.0]);
    let dips = (5..=50).map(|mach| pressure_dip(&case(f64::from(mach))));
    assert_at_most(largest(dips), 0.01, "the deepest dip");
    let on_the_gpu = solved_on(&case(20.0), Backend::Gpu, Precision::F32);
    assert_at_most(
        1.0 - on_the_gpu.progress().min_pressure,
        0.01,
        "the dip on the GPU",
    );
}

#[test]
fn the_pressure_ahead_of_a_slow_shock_barely_dips() {
    let pressure = solved(&tube(400, 1.0, [3.86, -0.81, 10.33], [1.0, -3.44, 1.0]))
        .field("p")
        .unwrap();
    assert_at_most(
        1.0 - pressure.into_iter().fold(1.0, f64::min),
        0.05,
        "the slow shock's dip",
    );
}

#[test]
fn a_shock_along_the_grid_does_not_break_up_into_odd_and_even_rows() {
    let [rho, vx, p] = shocked(6.0);
    let case = read(&format!(
        "gamma = 1.4\n[grid]\nx = [0, 300]\ny = [0, 8]\ncells = [300, 8]\n[boundary]\nx = 'outflow'\ny = 'periodic'\n[time]\nend = 45\n[initial]\nrho = 'if(x < 10, {rho}, 1.4)*(1 + 1e-6*noise(1))'\nvx = 'if(x < 10, {vx}, 0)'\np = 'if(x < 10, {p}, 1)'"
    ));
    let density = solved(&case).field("rho").unwrap();
    // A shock that breaks up has rows that differ by tens of per cent.
    assert_at_most(
        distance(&density[300..], &density[..2100]) / rho,
        0.01,
        "the difference of two rows",
    );
}

#[test]
fn an_implosion_stays_symmetric_about_the_diagonal() {
    let case = read(
        "gamma = 1.4\n[grid]\nx = [0, 0.3]\ny = [0, 0.3]\ncells = [50, 50]\n[boundary]\nx = 'reflect'\ny = 'reflect'\n[time]\nend = 2.5\n[initial]\nrho = 'if(x + y < 0.151, 0.125, 1)'\np = 'if(x + y < 0.151, 0.14, 1)'",
    );
    let density = solved(&case).field("rho").unwrap();
    assert_at_most(
        largest((0..2500).map(|cell| density[cell] - density[cell % 50 * 50 + cell / 50])),
        1e-10,
        "the implosion's asymmetry",
    );
}

#[test]
fn mcnallys_mode_has_the_published_amplitude() {
    for (cells, bound) in [("64", 0.08), ("128", 0.015)] {
        let mut simulation = solved(&shipped("mcnally", cells, &[]));
        let [cos, sin, weight] =
            ["mode_cos", "mode_sin", "mode_weight"].map(|name| total(&mut simulation, name));
        assert_at_most(
            (2.0 * cos.hypot(sin) / weight / 0.14794632 - 1.0).abs(),
            bound,
            &format!("McNally at {cells}"),
        );
    }
}

#[test]
fn the_jets_beam_has_no_holes_of_low_entropy() {
    let jet = shipped("jet", "50", &[]);
    let mut simulation = solved(&jet);
    let [rho, .., p] = fields(&mut simulation);
    let inflow = 1.0 / 1.4_f64.powf(1.4);
    let holes = rho
        .iter()
        .zip(&p)
        .map(|(rho, p)| f64::from(p / rho.powf(1.4) < 0.5 * inflow));
    assert_at_most(mean(holes), 0.005, "the share of holes");
    assert_at_most(
        simulation.progress().floor_energy / simulation.totals().unwrap().energy,
        0.003,
        "the floor's share of the energy",
    );
}

#[test]
fn decaying_mach_10_turbulence_at_low_beta_survives() {
    let initial = "rho = 1\np = 0.6\nBx = 'sqrt(12)'\nvx = '8*sin(2*pi*y + 1) + 6*cos(pi*x + 2*pi*y)'\nvy = '8*sin(pi*x) - 6*sin(2*pi*x - 2*pi*y + 2)'\nvz = '2*cos(3*pi*x)'";
    for precision in [Precision::F32, Precision::F64] {
        let simulation = solved_on(
            &with(
                &case("tuned", [64, 32], PERIODIC, initial),
                &[("time.end", "0.4")],
            ),
            Backend::Cpu,
            precision,
        );
        assert!(
            simulation.progress().min_pressure > 0.0 && simulation.progress().min_density > 0.0
        );
    }
}

#[test]
fn a_smooth_minimum_of_the_pressure_near_zero_is_no_shock() {
    let vortex = shipped("near-vacuum-vortex", "160", &[]);
    // Bounded as a jump, it has 7e-6.
    assert_at_most(
        mean_errors(&vortex, &mut solved(&vortex))[crate::problem::BX],
        2.76e-8,
        "the error in Bx",
    );
}
