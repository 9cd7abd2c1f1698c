//! Every shipped case, small and on both backends, against something physical.

use super::*;
use crate::case::built_in;
use crate::physics::Totals;

/// A measure of how wrong a finished run is, given its initial totals.
type Measure = fn(&Case, &mut Simulation, &Totals) -> f64;

/// The case, its cells along x, its end time, the measure, and the bound on it.
const CHECKS: [(&str, &str, f64, Measure, f64); 25] = [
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
    ("mcnally", "24", 0.2, energy_change, 1e-13),
    ("alfven-wave-3d", "16", 0.2, field_error, 2e-4),
    ("field-loop-3d", "12", 0.1, magnetic_energy_change, 0.3),
    ("orszag-tang-3d", "12", 0.5, energy_change, 1e-13),
    ("blast-3d", "12", 0.002, energy_change, 1e-13),
    ("rayleigh-taylor", "16", 0.2, mass_change, 1e-13),
    ("atmosphere-wave", "24", 0.5, mass_change, 1e-5),
    ("thermal-instability", "16", 1.0, mass_change, 1e-13),
    ("reconnection", "48", 2.0, energy_change, 1e-13),
    ("dyed-shear-layer", "16", 0.05, energy_change, 1e-13),
    ("turbulence", "10", 0.1, mass_change, 1e-13),
];

fn field_error(case: &Case, simulation: &mut Simulation, _: &Totals) -> f64 {
    mean_errors(case, simulation)[4]
}

fn half_turn_asymmetry(_: &Case, simulation: &mut Simulation, _: &Totals) -> f64 {
    let density = simulation.field("rho").unwrap();
    distance(&density, &density.iter().copied().rev().collect::<Vec<_>>())
}

fn mirror_asymmetry(_: &Case, simulation: &mut Simulation, _: &Totals) -> f64 {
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

fn mass_change(_: &Case, simulation: &mut Simulation, before: &Totals) -> f64 {
    (simulation.totals().unwrap().mass / before.mass - 1.0).abs()
}

fn energy_change(_: &Case, simulation: &mut Simulation, before: &Totals) -> f64 {
    (simulation.totals().unwrap().energy / before.energy - 1.0).abs()
}

fn magnetic_energy_change(_: &Case, simulation: &mut Simulation, before: &Totals) -> f64 {
    (simulation.totals().unwrap().magnetic_energy / before.magnetic_energy - 1.0).abs()
}

/// The field along the rotated tube's normal must stay 0.75.
fn normal_field_error(_: &Case, simulation: &mut Simulation, _: &Totals) -> f64 {
    let [bx, by] = ["Bx", "By"].map(|name| simulation.field(name).unwrap());
    mean(
        bx.iter()
            .zip(by)
            .map(|(bx, by)| (2.0 * bx + by) / 5f64.sqrt() - 0.75),
    )
}

/// Nothing can reach back into a supersonic beam, so on its axis it keeps its speed of 800.
fn beam_speed_error(_: &Case, simulation: &mut Simulation, _: &Totals) -> f64 {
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
        set: set.iter().map(|set| set.to_string()).collect(),
        ..Overrides::default()
    };
    let case = Case::load_with(name, &overrides).unwrap();
    let mut simulation = start(&case, &on(backend, Precision::F64));
    let before = simulation.totals().unwrap();
    if simulation.advance_to(end).is_err() {
        return f64::INFINITY;
    }
    assert!(
        simulation.progress().min_pressure > 0.0 || !case.problem.scheme.positivity,
        "{name}"
    );
    measure(&case, &mut simulation, &before)
}

fn check_every_case(backend: Backend) {
    let unchecked: Vec<_> = built_in()
        .iter()
        .filter(|(name, _)| CHECKS.iter().all(|check| check.0 != *name))
        .collect();
    assert!(unchecked.is_empty(), "{unchecked:?}");
    // Each case takes seconds to compile for the GPU, and the last ones share most kernels with these.
    let is_run = |(number, check): &(usize, (&str, _, _, _, _))| {
        backend == Backend::Cpu || *number < 14 || check.0 == "turbulence"
    };
    let results: Vec<_> = CHECKS
        .into_iter()
        .enumerate()
        .filter(is_run)
        .map(|(_, (name, cells, end, measure, bound))| {
            (
                name,
                measured(name, cells, end, measure, backend, &[]),
                bound,
            )
        })
        .collect();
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
    assert!((error("40x1", "time.step_exponent=5/3") / 3.6291e-6 - 1.0).abs() <= 0.07);
    let [coarse, fine] = ["40x1", "80x1"].map(|cells| error(cells, "scheme.preset=tuned"));
    assert!(
        coarse <= 6e-7 && (coarse / fine).log2() >= 4.0,
        "{coarse:e} {fine:e}"
    );
}
