//! Walls and one-way sides let through only what they should, and atmospheres stay at rest at them.

use super::layouts::assert_same;
use super::lines::*;
use super::*;

const ATMOSPHERE: &str = "rho = 'exp(-$x)'\np = 'exp(-$x)'";

#[test]
fn a_no_slip_wall_that_the_field_crosses_passes_no_mass_energy_or_tracer() {
    for setup in EVERYWHERE {
        let text = "$x = { type = 'symmetry', slip = false }\n[physics]\nviscosity = 0.01\nresistivity = 0.01\n[initial]\nrho = 1\np = 1\nv$y = 1\nB$x = 1\n[tracers]\ndye = '2*$x'";
        let mut simulation = setup.solved(&setup.line(1.0, 32, 1.0, text));
        let totals = simulation.totals().unwrap();
        let dye = total(&mut simulation, "dye_mass");
        for (figure, what) in [
            (totals.mass, "mass"),
            (totals.energy / 2.5, "energy"),
            (dye, "dye"),
        ] {
            setup.assert_within(figure - 1.0, [1e-13, 1e-5], what);
        }
    }
}

#[test]
fn a_one_way_top_lets_no_mass_in() {
    for setup in EVERYWHERE {
        let text = "$lower = 'reflect'\n$upper = { type = 'outflow', inflow = false }\n[physics]\nsound_speed = 1\ngravity = $along(-1)\n[initial]\nrho = 'exp(-$x)'";
        let case = setup.line(2.0, 32, 20.0, text);
        let mut simulation = setup.start(&case);
        let mut before = simulation.totals().unwrap().mass;
        let rise = worst_over_time(&case, &mut simulation, 20, |now| {
            let mass = now.totals().unwrap().mass;
            (mass / std::mem::replace(&mut before, mass) - 1.0).max(0.0)
        });
        setup.assert_within(rise, [1e-14, 2e-6], "the rise of the mass");
    }
}

#[test]
fn a_column_between_walls_keeps_its_temperature_without_an_equilibrium() {
    for setup in ON_THE_CPU {
        let text =
            format!("$x = 'reflect'\n[physics]\ngravity = $along(-1)\n[initial]\n{ATMOSPHERE}");
        let mut simulation = setup.solved(&setup.line(4.0, 64, 50.0, &text));
        let change = largest(
            temperatures(&mut simulation)
                .iter()
                .map(|temperature| temperature - 1.0),
        );
        setup.assert_within(change, [3e-6, 3e-5], "the change of p/rho");
    }
}

#[test]
fn a_held_atmosphere_stays_at_rest_between_walls_and_under_an_open_top() {
    for (top, cells, setups) in [
        ("reflect", 32, &ON_THE_CPU[..]),
        ("outflow", 96, &EVERYWHERE),
    ] {
        for setup in setups {
            let text = format!(
                "$lower = 'reflect'\n$upper = '{top}'\n[physics]\ngravity = $along(-1)\n[equilibrium]\n{ATMOSPHERE}\n[initial]\n{ATMOSPHERE}\nv$x = '1e-8*noise(1)'\n[tracers]\ndye = 'exp(-$x)'"
            );
            let case = setup.line(8.0, cells, 30.0, &text);
            let dye = setup.start(&case).field("dye").unwrap();
            let mut simulation = setup.solved(&case);
            setup.assert_within(
                largest(simulation.field("speed").unwrap()),
                [3e-7, 3e-5],
                top,
            );
            setup.assert_within(
                distance(&simulation.field("dye").unwrap(), &dye),
                [1e-7, 1e-5],
                "the dye's change",
            );
        }
    }
}

#[test]
fn a_wall_follows_gravity_that_varies_in_space_and_time() {
    // Half a disc, whose gravity vanishes at the wall. At t = 0 it has none yet.
    let disc = "rho = 'exp(-$x^2/2)'\np = 'exp(-$x^2/2)'";
    for setup in [ON_THE_CPU[0], EVERYWHERE[4]] {
        let text = format!(
            "$x = 'reflect'\n[physics]\ngravity = $along('-$x*min(1, 1e4*t)')\n[initial]\n{disc}"
        );
        let mut simulation = setup.solved(&setup.line(2.0, 32, 10.0, &text));
        let change = largest(
            temperatures(&mut simulation)
                .iter()
                .map(|temperature| temperature - 1.0),
        );
        setup.assert_within(change, [1e-3; 2], "the change of p/rho");
    }
}

/// A heavy blob sinks through a closed box, fast enough to need the positivity limiter.
fn sinking_blob() -> Case {
    let walls = "x = { type = 'reflect', slip = false }\ny = 'reflect'";
    let initial = "rho = 'if(hypot(x - 0.1, y - 0.1) < 0.25, 20, 1)'\np = 'if(hypot(x + 0.6, y) < 0.2, 3000, 3)'";
    with(
        &case("tuned", [37, 19], walls, initial),
        &[
            ("physics.gravity", "[0.5, -2]"),
            ("history.potential", "rho*(2*y - 0.5*x)"),
            ("tracers.dye", "x < y"),
            ("time.end", "0.02"),
        ],
    )
}

#[test]
fn energy_plus_potential_is_constant_through_shocks_and_repairs() {
    let case = sinking_blob();
    for backend in BOTH {
        let mut simulation = start(&case, &on(backend, Precision::F64));
        let energy = simulation.totals().unwrap().energy;
        let potential = total(&mut simulation, "potential");
        simulation.advance_to(case.end_time).unwrap();
        assert!(simulation.progress().limited_cells > 0);
        let gain = simulation.totals().unwrap().energy - energy;
        assert_at_most(
            (gain + total(&mut simulation, "potential") - potential).abs() / energy,
            1e-12,
            "with the potential",
        );
        assert_at_most(
            (gain - total(&mut simulation, "source_energy")).abs() / energy,
            1e-12,
            "less the sources",
        );
    }
}

#[test]
fn blocks_change_no_bit_at_walls_under_gravity() {
    let case = with(
        &sinking_blob(),
        &[
            ("grid.cells", "[70, 19]"),
            ("physics.viscosity", "1e-3"),
            ("initial.Bz", "if(x < y, 0, 300)"),
            ("physics.gravity", "['0.5*x', -2]"),
        ],
    );
    let options = on(Backend::Cpu, Precision::F32);
    let cut = Options {
        blocks: Some([2, 3]),
        threads: Some(2),
        ..options.clone()
    };
    assert_same(&case, &options, &[cut]);
}

#[test]
fn a_lid_that_starts_from_rest_beside_fixed_sides_drags_alike_along_either_axis() {
    const CELLS: usize = 10;
    let dragged = |along: &str, across: &str| {
        let case = read(&format!(
            "gamma = 2\ntime.end = 0.1\nphysics.viscosity = 0.2\ninitial = {{ rho = 1, p = 1 }}\n\
             grid = {{ x = [0, 1], y = [0, 1], cells = [{CELLS}, {CELLS}] }}\n[boundary]\n\
             {along} = 'fixed'\n{across} = {{ type = 'fixed', state = {{ v{along} = 't' }} }}"
        ));
        solved(&case).field(&format!("v{along}")).unwrap()
    };
    let along_x = dragged("x", "y");
    let along_y = dragged("y", "x");
    let transposed =
        Vec::from_iter((0..CELLS * CELLS).map(|k| along_y[k % CELLS * CELLS + k / CELLS]));
    assert_at_least(largest(along_x.clone()), 0.01, "dragged");
    assert_at_most(distance(&along_x, &transposed), 1e-14, "between the axes");
}

#[test]
fn a_no_slip_wall_drags_a_fast_wind_as_much_under_gravity_as_without() {
    for setup in EVERYWHERE {
        let drag = |gravity: f64| {
            let text = format!(
                "$x = {{ type = 'reflect', slip = false }}\n[physics]\nviscosity = 1e-3\n\
                 gravity = $along({gravity})\n[initial]\nrho = 1\np = 1\nv$y = 30"
            );
            let mut simulation = setup.solved(&setup.line(1.0, 32, 1e-3, &text));
            let heat = temperatures(&mut simulation);
            [heat[0] - 1.0, heat[heat.len() - 1] - 1.0]
        };
        for (with, without) in drag(3.2).into_iter().zip(drag(0.0)) {
            setup.assert_within(with / without - 1.0, [0.05; 2], "heat of friction");
        }
    }
}
