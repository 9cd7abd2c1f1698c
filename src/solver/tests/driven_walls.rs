//! Walls that hold a temperature, a heat flux or a velocity, and sides with a `state`.

use super::*;

fn between_walls(left: &str, right: &str) -> Case {
    read(&format!(
        "grid = {{ x = [0, 1], cells = [12, 1] }}
        boundary.left = {{ type = 'reflect', {left} }}
        boundary.right = {{ type = 'reflect', {right} }}
        time.end = 60
        physics = {{ viscosity = '0.1/rho', conduction = '0.15/rho' }}
        initial = {{ rho = 1, p = 1 }}"
    ))
}

/// The last state, once its budget has been checked.
fn audited(case: &Case) -> Simulation {
    let mut simulation = start(case, &on(Backend::Cpu, Precision::F64));
    let first = simulation.totals().unwrap();
    simulation.advance_to(case.end_time).unwrap();
    let last = simulation.totals().unwrap();
    let gain = last.columns["wall_energy"] + last.columns.get("source_energy").unwrap_or(&0.0);
    let drift = (last.energy - gain - first.energy) / first.energy.max(last.energy);
    assert_at_most(drift.abs(), 1e-11, "error in the budget");
    assert_at_most((last.mass / first.mass - 1.0).abs(), 1e-12, "mass lost");
    assert_eq!(simulation.audit().unwrap(), Vec::<String>::new());
    simulation
}

#[test]
fn couette_flow_converges_at_second_order() {
    let held = "slip = false, temperature = 1";
    let couette = between_walls(held, &format!("{held}, velocity = [0, 1]"));
    // A viscosity that varies bends the flow, whose straight line any scheme would get right.
    let settings = [("physics.viscosity", "0.1*(1 + x)/rho")];
    let errors = [
        (couette.clone(), "temperature - 1 - x*(1 - x)/3"),
        (with(&couette, &settings), "vy - log2(1 + x)"),
    ];
    for (case, error) in errors {
        for split in ["[]", "diffusion"] {
            let [coarse, fine] = ["[8, 1]", "[16, 1]"].map(|cells| {
                let case = with(&case, &[("grid.cells", cells), ("time.split", split)]);
                largest(audited(&case).field(error).unwrap())
            });
            assert_at_most(fine, 1e-3, error);
            assert_at_least((coarse / fine).log2(), 1.8, "order");
        }
    }
}

#[test]
fn a_heat_flux_comes_in_whole_and_sets_the_slope() {
    let heated = between_walls("heat_flux = '0.1*t'", "heat_flux = 0.05");
    let mut simulation = audited(&with(&heated, &[("time.end", "2"), ("grid.y", "[0, 1]")]));
    let error = total(&mut simulation, "wall_energy") - 0.3;
    assert_at_most(error.abs(), 1e-12, "error in the heat");

    let cooled = between_walls("temperature = 1", "heat_flux = 0.15");
    let mut simulation = audited(&with(&cooled, &[("time.end", "150")]));
    let error = simulation.field("temperature - 1 - x").unwrap();
    assert_at_most(largest(error), 1e-3, "error in the profile");
}

#[test]
fn a_wall_far_hotter_or_colder_than_the_gas_brings_it_to_its_temperature() {
    for (temperature, end) in [(1000.0, "30"), (1e-3, "50")] {
        let wall = format!("temperature = {temperature:?}");
        let settings = [("time.end", end), ("time.split", "diffusion")];
        let mut simulation = audited(&with(&between_walls(&wall, &wall), &settings));
        let error = simulation.field(&format!("temperature/{temperature} - 1"));
        assert_at_most(largest(error.unwrap()), 0.01, &wall);
    }
}

#[test]
fn a_hypersonic_wall_without_friction_leaves_the_gas_alone() {
    let sliding = between_walls("slip = true", "slip = false, velocity = [0, 3000]");
    let settings = [
        ("physics.viscosity", "if(x < 0.5, 1e-3, 0)"),
        ("initial.rho", "1 + 0.1*sin(9*x)"),
        ("time.end", "3"),
    ];
    let mut simulation = audited(&with(&sliding, &settings));
    assert_at_most(largest(simulation.field("speed").unwrap()), 0.1, "speed");
    assert_at_most(largest(simulation.field("drho_dx").unwrap()), 2.0, "slope");
}

#[test]
fn a_cold_wall_that_barely_conducts_stirs_nothing() {
    for wall in [
        "temperature = 0.5",
        "temperature = 0.7",
        "heat_flux = -1.5e-5",
    ] {
        let settings = [
            ("physics", "{ conduction = '3e-6*temperature^2.5' }"),
            ("initial.rho", "1 + 1e-3*noise(1)"),
        ];
        let mut simulation = audited(&with(&between_walls(wall, wall), &settings));
        assert_at_most(largest(simulation.field("vx").unwrap()), 1e-4, wall);
        assert_at_most(largest(simulation.field("rho - 1").unwrap()), 0.01, wall);
    }
}

#[test]
fn a_steep_profile_at_a_cold_wall_stays_at_rest() {
    for cold in [0.1, 0.3, 0.46] {
        let walls = between_walls(&format!("temperature = {cold}"), "temperature = 2");
        let density = format!("(1 + 0.01*noise(1))/({cold} + (2 - {cold})*x)");
        let settings = [
            ("grid", "{ x = [0, 1], y = [0, 0.6], cells = [12, 6] }"),
            ("boundary.y", "periodic"),
            ("physics", "{ conduction = '0.03/rho' }"),
            ("initial.rho", &density),
            ("time.end", "40"),
        ];
        let along = solved(&with(&walls, &settings)).field("vy").unwrap();
        assert_at_most(largest(along), 3e-5, "speed along the wall");
    }
}

#[test]
fn no_heat_leaks_through_a_periodic_seam_beside_a_heated_floor() {
    let settings = [
        ("boundary.bottom", "{ type = 'symmetry', heat_flux = 0.2 }"),
        ("physics.parallel_conduction", "0.05"),
        ("initial.Bx", "0.1"),
        ("initial.p", "T0^2*(1 + 0.1*sin(2*pi*x/3))"),
        ("time.end", "0.3"),
    ];
    audited(&shipped("magnetoconvection", "12x12", &settings));
}

#[test]
fn convection_grows_at_its_linear_rate() {
    let settings = [("define.field", "0"), ("define.seed", "1e-6")];
    let case = shipped("magnetoconvection", "24x16", &settings);
    let mut simulation = start(&case, &on(Backend::Cpu, Precision::F64));
    let mass = simulation.totals().unwrap().mass;
    let [early, late] = [7.0, 10.0].map(|time| {
        simulation.advance_to(time).unwrap();
        let overlap = simulation.field("vy*cos(2*pi*x/3)").unwrap();
        overlap.iter().sum::<f64>()
    });
    let rate = (late / early).ln() / 3.0;
    assert_at_most((rate / 0.6519 - 1.0).abs(), 0.02, "error in the rate");
    let drift = simulation.totals().unwrap().mass / mass - 1.0;
    assert_at_most(drift.abs(), 1e-13, "mass lost");
}

#[test]
fn a_side_that_holds_the_pressure_turns_a_pulse_over() {
    let case = read(
        "grid = { x = [0, 1], cells = [96, 1] }
        boundary = { left = 'outflow', right = { type = 'outflow', state = { p = 0.6 } } }
        time.end = 1
        define.pulse = '1e-4*exp(-((x - 0.5)/0.1)^2)'
        initial = { rho = '1 + pulse', vx = 'pulse', p = '0.6 + pulse' }",
    );
    let error = solved(&case).field("(p - 0.6 + pulse)/1e-4").unwrap();
    assert_at_most(largest(error), 0.1, "error in the echo");
}

#[test]
fn a_wall_that_could_do_nothing_is_refused() {
    let still = between_walls("slip = false", "slip = true");
    for (changes, complaint) in [
        (&["boundary.left.temperature=-1"][..], "must be positive"),
        (&["boundary.left.velocity=[1,0]"], "along the wall"),
        (&["boundary.right.velocity=[0,1]"], "slip"),
        (&["boundary.left={type='outflow',temperature=1}"], "reflect"),
        (
            &["boundary.left.temperature=1", "physics={viscosity=1}"],
            "needs physics.conduction",
        ),
        (
            &["boundary.left.temperature=1", "boundary.left.heat_flux=1"],
            "give one of them",
        ),
    ] {
        let overrides = Overrides {
            set: changes.iter().map(ToString::to_string).collect(),
            ..Overrides::default()
        };
        let error = still.with(&overrides).map(|_| ()).unwrap_err();
        assert!(error.to_string().contains(complaint), "{error}");
    }
}
