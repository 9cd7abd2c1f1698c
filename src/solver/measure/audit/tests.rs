use super::*;
use crate::case::Case;
use crate::solver::{Backend, Goal, Options};

const RING: &str = "cells = [16, 1]\n[boundary]\nx = 'periodic'";

fn case(cells_and_sides: &str, tables: &str) -> Case {
    let text =
        format!("[time]\nend = 1\n[grid]\nx = [0, 1]\ny = [0, 1]\n{cells_and_sides}\n{tables}");
    Case::from_toml(&text).unwrap_or_else(|error| panic!("{error}"))
}

fn on_one_thread(precision: Precision) -> Options {
    Options {
        backend: Backend::Cpu,
        precision,
        threads: Some(1),
        ..Options::default()
    }
}

fn start(tables: &str, precision: Precision) -> Simulation {
    Simulation::new(&case(RING, tables), &on_one_thread(precision)).unwrap()
}

fn take_steps(simulation: &mut Simulation, steps: u64) {
    let last = simulation.steps() + steps;
    while simulation.steps() < last {
        let goal = Goal::new(f64::INFINITY, last - simulation.steps());
        simulation.advance(goal).unwrap();
    }
}

#[track_caller]
fn assert_silent(simulation: &mut Simulation) {
    assert!(!simulation.progress.accounts.is_empty());
    assert_eq!(simulation.audit().unwrap(), [""; 0]);
}

#[test]
fn the_allowance_follows_the_precision_the_roundings_and_the_size() {
    for size in [1.0, 2e33, 1e-24] {
        let budget = |share: f64| Budget {
            name: "dye_mass".to_owned(),
            total: share * size,
            size,
            gravity: None,
        };
        let warns = |precision, roundings, drift| {
            let account = Account {
                opening: budget(0.0),
                time: 0.0,
                step: 0,
                precision,
                peak_size: size,
            };
            account.judge(&budget(drift), roundings).is_some()
        };
        assert!(warns(Precision::F64, 1e3, 1e-12) && !warns(Precision::F64, 1e3, 1e-14));
        assert!(warns(Precision::F32, 1e3, -1e-4) && !warns(Precision::F32, 1e3, -1e-5));
        assert!(warns(Precision::F32, 1e6, 0.1) && !warns(Precision::F32, 1e6, 1e-2));
        assert!(warns(Precision::F32, 1e6, f64::NAN));
    }
}

#[test]
fn a_box_is_closed_if_every_cell_of_every_side_is_a_wall_or_has_a_partner() {
    let closed = |cells: &str, x: &str, y: &str| {
        let sides = format!("cells = {cells}\n[boundary]\nx = {x}\ny = {y}");
        is_closed(&case(&sides, "[initial]\nrho = 1\np = 1").problem)
    };
    let shifted = "{ type = 'periodic', shift = 2 }";
    let partly =
        |other| format!("{{ type = 'reflect', where = 'x < 0.8', elsewhere = '{other}' }}");
    for (x, y, expected) in [
        ("'reflect'", "{ type = 'symmetry', slip = false }", true),
        ("'periodic'", "{ type = 'outflow', inflow = false }", false),
        ("'fixed'", "'periodic'", false),
        ("'periodic'", shifted, true),
        ("'reflect'", shifted, false),
        ("'periodic'", &partly("symmetry"), true),
        ("'periodic'", &partly("outflow"), false),
    ] {
        assert_eq!(closed("[8, 6]", x, y), expected, "{x} and {y}");
    }
    assert!(closed("[8, 1]", "'reflect'", "'outflow'"));
}

#[test]
fn each_budget_that_is_off_is_named_and_isothermal_gas_has_no_energy() {
    let tables = "[tracers]\ndye = 'sin(2*pi*x)'\n[initial]\nrho = 1\nvx = 'cos(2*pi*x)'";
    for (more, names) in [
        ("p = 9", &["mass", "dye_mass", "energy"][..]),
        (
            "p = 9\n[physics]\nheating = 't*rho'",
            &["mass", "dye_mass", ENERGY_LESS_SOURCES],
        ),
        ("[physics]\nsound_speed = 3", &["mass", "dye_mass"]),
    ] {
        let mut simulation = start(&format!("{tables}\n{more}"), Precision::F64);
        take_steps(&mut simulation, 20);
        assert_silent(&mut simulation);
        for account in &mut simulation.progress.accounts {
            account.opening.total += 1e-11;
        }
        let warnings = simulation.audit().unwrap();
        let subjects = warnings
            .iter()
            .filter_map(|text| text.split(" has ").next());
        assert_eq!(Vec::from_iter(subjects), names);
    }
}

fn falling_slab(density: f64, gravity: &str, precision: Precision) -> Simulation {
    let tables = format!(
        "[define]\ng = 1\n[physics]\ngravity = {gravity}\n[initial]\nrho = 'if(abs(x - 0.5) < 0.2, {density}, 1)'\np = 1"
    );
    let column = case("cells = [32, 1]\n[boundary]\nx = 'reflect'", &tables);
    Simulation::new(&column, &on_one_thread(precision)).unwrap()
}

#[test]
fn gas_too_cold_to_keep_its_energy_plus_potential_gets_a_warning() {
    for precision in [Precision::F64, Precision::F32] {
        for gravity in ["['-g', 0]", "[2, 0]"] {
            let mut warm = falling_slab(3.0, gravity, precision);
            take_steps(&mut warm, 300);
            assert_eq!(
                warm.progress.accounts[2].opening.name,
                ENERGY_PLUS_POTENTIAL
            );
            assert_silent(&mut warm);
        }
    }
    let mut cold = falling_slab(1e3, "['-g', 0]", Precision::F64);
    take_steps(&mut cold, 30);
    let warnings = cold.audit().unwrap();
    assert!(
        matches!(&warnings[..], [only] if only.starts_with(ENERGY_PLUS_POTENTIAL) && only.contains("finer cells")),
        "{warnings:?}"
    );
}

#[test]
fn only_a_uniform_gravity_between_walls_has_a_potential() {
    for gravity in ["['-x', 0]", "['-t', 0]", "[-1, 1]", "[-1, 0]\nheating = 1"] {
        let simulation = falling_slab(3.0, gravity, Precision::F64);
        assert_eq!(
            conservative_gravity(&simulation.problem, &simulation.kit.needs),
            None,
            "{gravity}"
        );
    }
}

#[test]
fn under_another_gravity_the_potential_gets_a_new_account() {
    let [mut first, mut second] =
        ["[-1, 0]", "[-2, 0]"].map(|gravity| falling_slab(3.0, gravity, Precision::F64));
    second.progress.accounts = std::mem::take(&mut first.progress.accounts);
    second.open_accounts().unwrap();
    assert_silent(&mut second);
}

#[test]
fn a_long_f32_run_in_cgs_with_sources_and_a_tracer_that_sum_to_zero_is_silent() {
    let tables = "[initial]\nrho = 1e-24\np = 1e-12\nvx = 1e6\n[tracers]\ndye = '1e3*sin(2*pi*x)'\n\
                  [physics]\nheating = '1e-6*sin(2*pi*x)*p/1e-12'\nconduction = 1e4\nforce = ['1e6*(1e-18 - rho*vx)', 0]";
    let mut simulation = start(tables, Precision::F32);
    for steps in [1, 100, 20_000] {
        take_steps(&mut simulation, steps);
        assert_silent(&mut simulation);
    }
}

#[test]
fn the_allowance_grows_with_the_steps_and_with_the_limiter() {
    let mut simulation = start("[initial]\nrho = 1\np = 1", Precision::F64);
    simulation.progress.accounts[0].opening.total += 1e-13;
    assert_eq!(simulation.audit().unwrap().len(), 1);
    take_steps(&mut simulation, 100);
    assert_silent(&mut simulation);
    simulation.progress.accounts[0].opening.total += 1e-12;
    assert_eq!(simulation.audit().unwrap().len(), 1);
    simulation.progress.limited_cells = 1;
    assert_silent(&mut simulation);
}

#[test]
fn gas_that_was_hot_keeps_the_allowance_of_its_peak() {
    let mut simulation = start(
        "[initial]\nrho = 1\np = 1\n[physics]\nheating = 1",
        Precision::F64,
    );
    let mut totals = simulation.totals().unwrap();
    simulation.progress.accounts[1].opening.total += 1e-10;
    assert_eq!(simulation.audit().unwrap().len(), 1);
    totals.energy *= 1e6;
    simulation.note_peak_energy(&totals);
    assert_silent(&mut simulation);
}

#[test]
fn a_field_that_is_set_between_steps_is_no_drift() {
    let tables = "[initial]\nrho = 1\np = 1\nvx = 1\n[tracers]\ndye = 'sin(2*pi*x)'";
    let mut simulation = start(tables, Precision::F64);
    for name in ["rho", "p", "vy", "dye"] {
        simulation.set_field(name, vec![2.0; 16]).unwrap();
        take_steps(&mut simulation, 3);
        assert_silent(&mut simulation);
    }
}
