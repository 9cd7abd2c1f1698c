//! Compact slopes, guard bits and earlier states without slopes: what they save, and what they keep.

use std::f64::consts::TAU;

use super::*;
use crate::problem::{Slopes, StateShape};
use crate::solver::estimate;
use crate::world::World;

const STORAGES: [&str; 2] = ["compact", "full"];

/// It has two rows, since one would keep full slopes.
fn line(cells: usize, length: f64, end: f64, tables: &str) -> Case {
    read(&format!(
        "[grid]\nx = [0, {length}]\ny = [0, 100]\ncells = [{cells}, 2]\n[boundary]\n{PERIODIC}\n[time]\nend = {end}\n{tables}"
    ))
}

/// The devices and storages that a result in f32 must hold on.
fn each_way(case: &Case) -> Vec<(String, Simulation)> {
    let ways = [
        (Backend::Cpu, "compact"),
        (Backend::Cpu, "full"),
        (Backend::Gpu, "compact"),
    ];
    let solve = |(backend, storage)| {
        let case = with(case, &[("scheme.storage", storage)]);
        let simulation = solved_on(&case, backend, Precision::F32);
        assert_eq!(simulation.cell_layout().is_compact(), storage == "compact");
        (format!("{backend}, {storage}"), simulation)
    };
    ways.map(solve).into()
}

#[test]
fn a_faint_slow_wave_keeps_its_amplitude_for_five_periods() {
    let initial = "[define]\nw = '1e-4*sin(2*pi*x)'\n[initial]\nrho = '1 + w'\np = '0.6 + w'\nvx = '-0.5*w'\nvy = '-w'\nBx = 1\nBy = '1.5 - 0.5*w'";
    for (way, mut simulation) in each_way(&line(64, 1.0, 10.0, initial)) {
        let density = simulation.field("rho").unwrap();
        let part = |wave: fn(f64) -> f64| {
            let terms = density
                .iter()
                .zip(0..)
                .map(|(rho, i)| (rho - 1.0) * wave(TAU * (f64::from(i) + 0.5) / 64.0));
            terms.sum::<f64>() / 64.0
        };
        let kept = part(f64::sin).hypot(part(f64::cos)) / 1e-4;
        assert_at_most(
            (kept - 1.0).abs(),
            5e-3,
            &format!("{way}: the change of the amplitude"),
        );
    }
}

#[test]
fn cooling_under_the_last_bit_of_the_energy_still_acts() {
    let tables = "[physics]\nheating = '-0.01*p'\n[initial]\nrho = 1\np = 1\nBy = 10";
    for (way, mut simulation) in each_way(&line(16, 0.125, 10.0, tables)) {
        let errors = simulation
            .field("p")
            .unwrap()
            .into_iter()
            .map(|p| p / (-1.0_f64 / 15.0).exp() - 1.0);
        assert_at_most(largest(errors), 1e-3, &format!("{way}: the error in p"));
    }
}

#[test]
fn compact_slopes_give_the_full_ones_result_and_no_divergence_on_any_cells() {
    for cells in [[37, 19], [23, 170], [400, 19]] {
        let case = case("tuned", cells, PERIODIC, SMOOTH);
        let [mut compact, mut full] = STORAGES.map(|storage| {
            run(
                &with(&case, &[("scheme.storage", storage)]),
                &on(Backend::Cpu, Precision::F32),
                10,
            )
        });
        assert!(compact.cell_layout().is_compact() && !full.cell_layout().is_compact());
        assert_close(
            &fields(&mut compact),
            &fields(&mut full),
            3e-5,
            &format!("{cells:?}"),
        );
        let [compact, full] =
            [compact, full].map(|mut each| each.totals().unwrap().hermite_divergence);
        assert_at_most(
            compact,
            2.0 * full + 1e-8,
            &format!("{cells:?}: the Hermite divergence"),
        );
    }
}

fn shear_layer(seed: f64) -> Case {
    read(&format!(
        "[grid]\nx = [0, 1]\ny = [-1, 1]\ncells = [16, 48]\n[boundary]\nx = 'periodic'\ny = 'reflect'\n[time]\nend = 1.5\n\
         [initial]\nrho = 1\np = 10\nvx = '0.5*tanh(y/0.08)'\nBx = 0.1\nvy = '{seed:e}*sin(2*pi*x)*exp(-(y/0.2)^2)'"
    ))
}

#[test]
fn a_shear_layers_seed_grows_in_f32_as_in_f64_however_faint() {
    for (seed, is_compact) in [(1e-2, true), (1e-4, false), (1e-5, false)] {
        let [mut single, mut double] = [Precision::F32, Precision::F64]
            .map(|precision| solved_on(&shear_layer(seed), Backend::Cpu, precision));
        assert_eq!(single.cell_layout().is_compact(), is_compact);
        // The seeded mode alone: the others hold the round-off of f32.
        let [single, double] = [&mut single, &mut double].map(|each| {
            let vy = each.field("vy").unwrap();
            let amplitudes = vy.chunks(16).map(|row| {
                let part = |wave: fn(f64) -> f64| {
                    let terms = row
                        .iter()
                        .zip(0..)
                        .map(|(v, i)| v * wave(TAU * f64::from(i) / 16.0));
                    terms.sum::<f64>()
                };
                part(f64::sin).hypot(part(f64::cos))
            });
            amplitudes.map(|size| size * size).sum::<f64>().sqrt()
        });
        assert_at_most((single / double - 1.0).abs(), 5e-3, &format!("seed {seed}"));
    }
}

#[test]
fn a_faint_seed_that_is_set_later_is_warned_of_and_a_drive_keeps_full_slopes() {
    let options = on(Backend::Cpu, Precision::F32);
    for (seed, warns) in [(1e-2, false), (1e-5, true)] {
        let mut simulation = start(&shear_layer(0.0), &options);
        let values = start(&shear_layer(seed), &options).field("vy").unwrap();
        simulation.set_field("vy", values).unwrap();
        assert_eq!(
            simulation.warnings().concat().contains("scheme.storage"),
            warns
        );
    }
    let driven = with(
        &shear_layer(0.0),
        &[("physics.force", "[0, '1e-6*sin(t)']")],
    );
    assert!(!start(&driven, &options).cell_layout().is_compact());
}

#[test]
fn only_a_lean_stage_in_f32_without_an_equilibrium_has_compact_slopes() {
    let tuned = case("tuned", [7, 5], PERIODIC, "rho = 1\np = 1");
    let layout = |settings: &[(&str, &str)], precision| {
        let layout = start(&with(&tuned, settings), &on(Backend::Cpu, precision)).cell_layout();
        (layout.slopes != Slopes::Full, layout.guard_bits)
    };
    assert_eq!(layout(&[], Precision::F32), (true, true));
    assert_eq!(layout(&[], Precision::F64), (false, false));
    assert_eq!(
        layout(&[("scheme.storage", "full")], Precision::F32),
        (false, true)
    );
    assert_eq!(
        layout(
            &[("equilibrium.rho", "1"), ("equilibrium.p", "1")],
            Precision::F32
        ),
        (false, true)
    );
    assert_eq!(
        layout(&[("grid.cells", "[7, 1]")], Precision::F32),
        (false, true)
    );
    for other in [
        ("scheme.integrator", "rk3"),
        ("scheme.linear_path", "false"),
        ("scheme.preset", "paper"),
    ] {
        assert_eq!(
            layout(&[other], Precision::F32),
            (false, false),
            "{other:?}"
        );
    }
}

#[test]
fn a_step_that_is_taken_back_regains_its_values_and_nearly_its_slopes() {
    let case = case("tuned", [37, 38], PERIODIC, SMOOTH);
    for (backend, precision) in [
        (Backend::Cpu, Precision::F64),
        (Backend::Cpu, Precision::F32),
        (Backend::Gpu, Precision::F32),
    ] {
        let mut simulation = run(&case, &on(backend, precision), 2);
        let shape = simulation.kit.constants.shape;
        let cells = |simulation: &mut Simulation| {
            let band = simulation.read(0..38).unwrap().unwrap();
            Vec::from_iter((0..37 * 38).map(|cell| band.values(cell % 37, cell / 37)))
        };
        let before = cells(&mut simulation);
        simulation.step().unwrap();
        simulation.take_step_back(0).unwrap();
        let after = cells(&mut simulation);
        for place in 0..shape.values() {
            let [before, after] =
                [&before, &after].map(|cells| Vec::from_iter(cells.iter().map(|cell| cell[place])));
            // The products here hold waves of twelve cells, and WENO weights cost accuracy at their crests.
            let share = if shape.slopes().contains(&place) {
                0.01
            } else {
                0.0
            };
            let bound = share * largest(before.iter().copied());
            assert_at_most(
                distance(&before, &after),
                bound,
                &format!(
                    "{backend}, {precision}: {:?}",
                    StateShape::value(shape, place)
                ),
            );
        }
    }
}

#[test]
fn a_dry_run_tells_what_a_gpu_allocates() {
    let case = case("tuned", [190, 95], PERIODIC, SMOOTH);
    let options = on(Backend::Gpu, Precision::F32);
    let told = estimate(&case.problem, &options, &World::single())
        .unwrap()
        .memory_bytes as f64;
    let allocated = start(&case, &options).domain.devices[0].usage().bytes as f64;
    assert_at_most(
        (allocated / told - 1.0).abs(),
        0.02,
        "what the dry run leaves out",
    );
    assert_at_most(
        told / (194.0 * 99.0),
        252.0,
        "the bytes of a cell or a ghost",
    );
}
