//! Gravity, forces, heating, equilibria and sides that move, against exact solutions.

use std::f64::consts::PI;

use super::*;

fn order(case: &Case, grids: [&str; 2], field: usize) -> f64 {
    let [coarse, fine] = grids.map(|cells| {
        let case = with(case, &[("grid.cells", cells)]);
        mean_errors(&case, &mut solved(&case))[field]
    });
    (coarse / fine).log2()
}

#[test]
fn a_manufactured_solution_with_all_three_sources_converges() {
    // A density wave rides on a flow u(t) = sin t. Gravity drives the flow, the force holds back
    // the pressure's gradient, and the heating makes the pressure grow.
    let state = "rho = 'density'\nvx = 'sin(t)'\nvy = 0.3\nBz = 0.5\np = '(1 + t)*shape'";
    let case = read(&format!(
        "[grid]\nx = [0, 1]\ny = [0, 2]\ncells = [8, 8]\n[boundary]\n{PERIODIC}\n[time]\nend = 0.5\n\
         [define]\nphase = '2*pi*(x + cos(t)) + pi*(y - 0.3*t)'\ndensity = '1 + 0.2*sin(phase)'\nshape = '1 + 0.2*cos(phase)'\npush = '-0.2*(1 + t)*pi*sin(phase)'\n\
         [physics]\ngravity = ['cos(t)', 0]\nforce = ['2*push*rho/density', 'push']\nheating = '1.5*p/(1 + t)'\n[initial]\n{state}\n[exact]\n{state}"
    ));
    for field in [0, 1, 7] {
        assert_at_least(
            order(&case, ["[24, 20]", "[48, 40]"], field),
            4.0,
            "the order",
        );
    }
}

#[test]
fn an_alfven_wave_driven_from_a_side_converges() {
    let state = "rho = 1, p = '1 - wave^2/2', Bx = 1, vz = 'wave', Bz = '-wave'";
    let case = read(&format!(
        "initial = {{ {state} }}\nexact = {{ {state} }}\n[grid]\nx = [0, 2]\ncells = [8, 1]\n[time]\nend = 1.3\n[define]\nwave = '1e-5*exp(-((t - x - 0.7)/0.15)^2)'\n\
         [boundary]\nleft = {{ type = 'fixed', state = {{ {state} }} }}\nright = 'outflow'"
    ));
    assert_at_least(order(&case, ["[100, 1]", "[200, 1]"], 3), 4.0, "the order");
}

fn atmosphere(cells: &str, vy: &str) -> Case {
    let state = "rho = 'exp(-y)'\np = 'exp(-y)'";
    read(&format!(
        "gamma = 1.4\n[grid]\nx = [0, 1]\ny = [0, 1]\ncells = {cells}\n[boundary]\nx = 'periodic'\ny = 'reflect'\n[time]\nend = '100/sqrt(1.4)'\n[physics]\ngravity = [0, -1]\n[equilibrium]\n{state}\n[initial]\n{state}\nvy = '{vy}'\n[history]\nmode = 'rho*vy*exp(y/2)*sin(pi*y)'"
    ))
}

#[test]
fn an_atmosphere_stays_still_for_a_hundred_crossings() {
    for (backend, precision, bound) in [
        (Backend::Cpu, Precision::F64, 1e-12),
        (Backend::Cpu, Precision::F32, 1e-5),
        (Backend::Gpu, Precision::F32, 1e-5),
    ] {
        let mach = solved_on(&atmosphere("[5, 16]", "0"), backend, precision)
            .field("mach")
            .unwrap();
        assert_at_most(
            largest(mach),
            bound,
            &format!("the Mach number on {backend} in {precision}"),
        );
    }
}

#[test]
fn the_atmospheres_lowest_mode_has_its_frequency() {
    let mut simulation = start(
        &atmosphere("[1, 64]", "1e-6*exp(y/2)*sin(pi*y)"),
        &on(Backend::Cpu, Precision::F64),
    );
    let first = total(&mut simulation, "mode");
    let phase = 10.5 * PI;
    simulation
        .advance_to(phase / (1.4 * (PI * PI + 0.25)).sqrt())
        .unwrap();
    assert_at_most(
        (total(&mut simulation, "mode") / first).asin().abs() / phase,
        1e-3,
        "the frequency's error",
    );
}

#[test]
fn rayleigh_taylor_modes_grow_at_the_rates_of_linear_theory() {
    for (field, rate) in [("0", 0.6811), ("0.02", 0.6302), ("0.04", 0.4453)] {
        let settings = [
            ("define.field", field),
            ("define.seed", "1e-8"),
            ("history.mode", "vy*cos(2*pi*x/0.4)*exp(-(y/0.05)^2)"),
        ];
        let mut simulation = start(
            &shipped("rayleigh-taylor", "12x240", &settings),
            &on(Backend::Cpu, Precision::F64),
        );
        let [early, late] = [8.0, 11.0].map(|time| {
            simulation.advance_to(time * 0.6811 / rate).unwrap();
            (simulation.time(), total(&mut simulation, "mode").ln())
        });
        assert_at_most(
            ((late.1 - early.1) / (late.0 - early.0) / rate - 1.0).abs(),
            0.02,
            &format!("the rate's error at Bx = {field}"),
        );
    }
}

#[test]
fn uniform_gas_cools_along_the_exact_curve_in_any_units() {
    // With heating −ρ²√(p/ρ), √p falls by a third in each unit of time.
    for [density, speed, length] in [[1.0, 1.0, 1.0], [1e-24, 1e7, 3e18_f64]] {
        let pressure = density * speed * speed;
        let time = length / speed;
        let case = read(&format!(
            "[grid]\nx = [0, {:e}]\ncells = [6, 1]\n[boundary]\nx = 'periodic'\n[time]\nend = {:e}\n[physics]\nheating = '-{:e}*rho^2*sqrt(p/rho)'\n[initial]\nrho = {density:e}\np = {pressure:e}",
            100.0 * length,
            2.7 * time,
            speed / time / density
        ));
        for (backend, precision) in [
            (Backend::Cpu, Precision::F64),
            (Backend::Gpu, Precision::F32),
        ] {
            let mut simulation = solved_on(&case, backend, precision);
            assert_at_most(
                (simulation.field("p").unwrap()[2] / pressure / 0.01 - 1.0).abs(),
                1e-3,
                "the pressure's error",
            );
            let lost = total(&mut simulation, "source_energy")
                / (pressure * 100.0 * length * simulation.problem().grid.length(1));
            assert!((lost / (-1.5 * 0.99) - 1.0).abs() <= 1e-4, "{lost}");
        }
    }
}

#[test]
fn formulas_see_the_exact_time_in_f32_whatever_the_batches() {
    let case = read(
        "[grid]\nx = [0, 1]\ncells = [2, 1]\n[boundary]\nx = 'periodic'\n[time]\nend = 3000\ncfl = 0.3\n[scheme]\nintegrator = 'rk3'\n[physics]\ngravity = [0, '0.1*cos(t)']\n[initial]\nrho = 1\np = 1",
    );
    let mut simulation = solved_on(&case, Backend::Cpu, Precision::F32);
    assert_at_most(
        (simulation.field("vy").unwrap()[0] - 0.1 * 3000_f64.sin()).abs(),
        1e-4,
        "the error in vy",
    );
    for backend in BOTH {
        let mut singly = start(&case, &on(backend, Precision::F32));
        (0..100).for_each(|_| singly.step().unwrap());
        assert_eq!(
            fields(&mut singly),
            fields(&mut run(&case, &on(backend, Precision::F32), 100))
        );
    }
}

#[test]
fn an_equilibrium_that_is_not_steady_is_warned_of() {
    let case = with(
        &atmosphere("[5, 16]", "0"),
        &[("physics.gravity", "[0, -2]")],
    );
    assert!(
        start(&case, &on(Backend::Cpu, Precision::F64))
            .warnings()
            .concat()
            .contains("equilibrium")
    );
}
