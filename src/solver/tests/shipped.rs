//! Every shipped case, small and on both backends, against something physical.

use super::*;
use crate::case::{Overrides, built_in};
use crate::solver::Totals;

/// A measure of how wrong a finished run is, given its initial totals.
type Measure = fn(&mut Simulation, &Totals) -> f64;

/// The case, its cells along x, its end time, the measure, and the bound on it.
const CHECKS: [(&str, &str, f64, Measure, f64); 14] = [
    ("alfven-wave", "20", 1.0, field_error, 2e-4),
    ("vortex", "40", 1.0, field_error, 1e-4),
    ("near-vacuum-vortex", "60", 0.05, field_error, 1e-4),
    // A thousandth of the wave's amplitude.
    ("linear-wave", "32", 0.25, field_error, 1e-9),
    ("orszag-tang", "32", 2.0, half_turn_asymmetry, 1e-9),
    ("rotor", "32", 0.295, half_turn_asymmetry, 1e-9),
    ("blast", "32", 0.01, half_turn_asymmetry, 1e-9),
    ("low-beta-blast", "24", 0.0005, mass_change, 1e-13),
    ("cloud-shock", "32", 0.03, mirror_asymmetry, 1e-9),
    ("kelvin-helmholtz", "16", 0.1, energy_change, 1e-13),
    ("current-sheet", "20", 1.0, energy_change, 1e-13),
    ("field-loop", "40", 1.0, magnetic_energy_change, 0.15),
    ("brio-wu", "200", 0.05, normal_field_error, 5e-4),
    ("jet", "20", 0.001, beam_speed_error, 0.05),
];

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.map(f64::abs).collect();
    values.iter().sum::<f64>() / values.len() as f64
}

fn field_error(simulation: &mut Simulation, _: &Totals) -> f64 {
    let [nx, ny] = simulation.cells();
    let mut exact = vec![Default::default(); nx * ny];
    for (j, row) in exact.chunks_mut(nx).enumerate() {
        simulation
            .case
            .exact_row(simulation.time(), j, 0..nx, row)
            .unwrap();
    }
    mean(
        simulation
            .field("Bx")
            .unwrap()
            .iter()
            .zip(exact)
            .map(|(bx, exact)| bx - exact.value[4]),
    )
}

fn half_turn_asymmetry(simulation: &mut Simulation, _: &Totals) -> f64 {
    let density = simulation.field("rho").unwrap();
    distance(&density, &density.iter().copied().rev().collect::<Vec<_>>())
}

fn mirror_asymmetry(simulation: &mut Simulation, _: &Totals) -> f64 {
    let density = simulation.field("rho").unwrap();
    distance(
        &density,
        &density
            .rchunks(simulation.cells()[0])
            .flatten()
            .copied()
            .collect::<Vec<_>>(),
    )
}

fn mass_change(simulation: &mut Simulation, before: &Totals) -> f64 {
    (simulation.totals().unwrap().mass / before.mass - 1.0).abs()
}

fn energy_change(simulation: &mut Simulation, before: &Totals) -> f64 {
    (simulation.totals().unwrap().energy / before.energy - 1.0).abs()
}

fn magnetic_energy_change(simulation: &mut Simulation, before: &Totals) -> f64 {
    (simulation.totals().unwrap().magnetic_energy / before.magnetic_energy - 1.0).abs()
}

/// The field along the rotated tube's normal must stay 0.75.
fn normal_field_error(simulation: &mut Simulation, _: &Totals) -> f64 {
    let [bx, by] = ["Bx", "By"].map(|name| simulation.field(name).unwrap());
    mean(
        bx.iter()
            .zip(by)
            .map(|(bx, by)| (2.0 * bx + by) / 5f64.sqrt() - 0.75),
    )
}

/// Nothing can reach back into a supersonic beam, so on its axis it keeps its speed of 800.
fn beam_speed_error(simulation: &mut Simulation, _: &Totals) -> f64 {
    let nx = simulation.cells()[0];
    largest(
        simulation
            .field("vy")
            .unwrap()
            .iter()
            .step_by(nx)
            .take(8)
            .map(|vy| vy / 800.0 - 1.0),
    )
}

fn measured(
    name: &str,
    cells: &str,
    end: f64,
    measure: Measure,
    backend: Backend,
    set: &[&str],
) -> f64 {
    let overrides = Overrides {
        cells: Some(cells.into()),
        end_time: None,
        set: set.iter().map(|set| set.to_string()).collect(),
    };
    let case = Case::load_with(name, &overrides).unwrap();
    let mut simulation = start(&case, &on(backend, Precision::F64));
    let before = simulation.totals().unwrap();
    if simulation.advance_to(end).is_err() {
        return f64::INFINITY;
    }
    assert!(
        simulation.progress().min_pressure > 0.0 || !case.scheme.positivity,
        "{name}"
    );
    measure(&mut simulation, &before)
}

fn check_every_case(backend: Backend) {
    let unchecked: Vec<_> = built_in()
        .iter()
        .filter(|(name, _)| CHECKS.iter().all(|check| check.0 != *name))
        .collect();
    assert!(unchecked.is_empty(), "{unchecked:?}");
    let results = CHECKS.map(|(name, cells, end, measure, bound)| {
        (
            name,
            measured(name, cells, end, measure, backend, &[]),
            bound,
        )
    });
    assert!(
        results.iter().all(|(_, error, bound)| error <= bound),
        "{results:?}"
    );
}

#[test]
fn every_shipped_case_is_physical_on_the_cpu() {
    check_every_case(Backend::Cpu);
}

#[test]
fn every_shipped_case_is_physical_on_the_gpu() {
    check_every_case(Backend::Gpu);
}

#[test]
fn the_brio_wu_check_fails_without_the_divergence_correction() {
    let (name, cells, end, measure, bound) = CHECKS
        .into_iter()
        .find(|check| check.0 == "brio-wu")
        .unwrap();
    for backend in BOTH {
        let error = measured(
            name,
            cells,
            end,
            measure,
            backend,
            &["scheme.divergence_correction=false"],
        );
        assert!(error > bound, "{error:e}");
    }
}

#[test]
fn the_paper_preset_matches_the_papers_alfven_error_and_tuned_beats_it() {
    let error = |cells: &str, set: &str| {
        measured(
            "alfven-wave",
            cells,
            2.0,
            field_error,
            Backend::Cpu,
            &[
                set,
                "grid.y=[0, 'sqrt(2)/nx']",
                "boundary.y={ type = 'periodic', shift = 1 }",
            ],
        )
    };
    assert!((error("40x1", "time.step_exponent=5/3") / 3.6291e-6 - 1.0).abs() <= 0.05);
    let [coarse, fine] = ["40x1", "80x1"].map(|cells| error(cells, "scheme.preset=tuned"));
    assert!(
        coarse <= 6e-7 && (coarse / fine).log2() >= 4.0,
        "{coarse:e} {fine:e}"
    );
}
