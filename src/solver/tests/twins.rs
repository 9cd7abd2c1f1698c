//! The GPU and the SIMD lanes against the scalar reference.

use fearless_simd::Level;

use super::*;
use crate::backend::{Cargo, Stage};
use crate::kernels::clock::Clock;
use crate::kernels::vector::CELL_VALUES;
use crate::solver::integrator::stages;

const CELLS: [usize; 2] = [37, 19];

/// Every kind of side but periodic. The field pierces these conducting walls, and over many stages
/// Z weights amplify round-off at such a sheet of divergence, so longer comparisons avoid them.
const WALLS: &str = "
    left = { type = 'fixed', where = 'y > 0', elsewhere = 'reflect' }
    right = 'outflow'
    bottom = 'reflect'
    top = 'symmetry'";

const JUMPS: &str = "
    rho = 'if(x + y < 0.1, 1, 0.125)'
    vx = 'if(y < 0.2, 0.5, -0.3)'
    vy = 'if(x < -0.3, 0.2, -0.6)'
    vz = 'if(x < y, 0.3, 0)'
    Bx = 'if(y < -0.1, 0.75, 0.5)'
    By = 'if(x < 0.2, 1, -0.7)'
    Bz = 'if(x + y < 0.1, 0.2, -0.4)'
    p = 'if(hypot(x, y) < 0.3, 1, 0.1)'";

fn degenerate(field: &str) -> String {
    format!(
        "rho = '1 + 0.3*sin(pi*x + 1)*cos(2*pi*y)'\nvx = '0.3*sin(pi*x + 2*pi*y)'\nvy = '0.2*cos(pi*x)'\nvz = '0.1*sin(2*pi*y)'\n{field}"
    )
}

fn states() -> [(&'static str, String); 6] {
    [
        ("smooth", SMOOTH.into()),
        ("jumps", JUMPS.into()),
        ("B = 0", degenerate("p = 1")),
        (
            "Bx = 0",
            degenerate("p = 1\nBy = '1 + 0.2*sin(pi*x)'\nBz = 0.3"),
        ),
        ("By = Bz = 0", degenerate("p = 1\nBx = 0.5")),
        ("cf = cs", degenerate("p = '1/gamma'\nBx = 1")),
    ]
}

/// The solver's 24 values in a slot, each over the whole grid.
fn planes(simulation: &mut Simulation, slot: usize) -> Vec<Vec<f64>> {
    let [nx, ny] = simulation.cells();
    let band = simulation.read_slot(slot, 0..ny).unwrap().unwrap();
    let cells: Vec<[f64; CELL_VALUES]> = (0..nx * ny)
        .map(|cell| band.raw(cell % nx, cell / nx))
        .collect();
    (0..CELL_VALUES)
        .map(|value| cells.iter().map(|cell| cell[value]).collect())
        .collect()
}

/// What each kernel gives when it is run alone on `bytes`, by name.
fn kernel_results(simulation: &mut Simulation, bytes: &[u8]) -> Vec<(String, Vec<f64>)> {
    let row_bytes = simulation.row_bytes();
    simulation
        .fleet
        .scatter(0, &(0..CELLS[1]), row_bytes, bytes);
    simulation.survey_current().unwrap();
    let mut results = vec![(
        "survey".to_string(),
        bytemuck::cast::<_, [f64; 8]>(simulation.survey).to_vec(),
    )];
    let mut totals = vec![0.0; 13];
    simulation.fleet.totals(0, &mut |run| {
        totals
            .iter_mut()
            .zip(run)
            .for_each(|(sum, term)| *sum += term)
    });
    results.push(("totals".into(), totals));

    let clock = Clock::new(simulation.survey, 1e30, 1.0);
    simulation.fleet.each(|device| device.begin_batch(&clock));
    simulation.fleet.each(|device| device.begin_step());
    results.push((
        "clock".into(),
        vec![simulation.fleet.devices[0].read_clock().dt],
    ));

    // The first stage leaves the limiter's result in `start`; the last one adds every kind of sum.
    let all: Vec<Stage> =
        stages(simulation.constants.scheme.integrator, simulation.slots).collect();
    let last = Stage {
        input: all[0].output,
        output: all[0].input,
        ..all[all.len() - 1]
    };
    for (stage, name) in [(all[0], "first sweep"), (last, "last sweep")] {
        simulation
            .fleet
            .exchange(Cargo::Cells(stage.input), |device, part| {
                device.sweep(&stage, part)
            });
        results.push((name.into(), planes(simulation, stage.output).concat()));
    }
    results.push((
        "limiter".into(),
        planes(simulation, last.start)[8..].concat(),
    ));
    results
}

#[test]
fn each_kernel_matches_its_twin_on_smooth_broken_and_degenerate_states() {
    for (precision, tolerance) in [(Precision::F64, 1e-12), (Precision::F32, 2e-5)] {
        for preset in PRESETS {
            // Unscaled, so that one set of shaders serves all the states.
            let case = |initial: &str| {
                with(
                    &case(preset, CELLS, WALLS, initial),
                    &[("scheme.rescale", "false")],
                )
            };
            let mut simulations = [Backend::Reference, Backend::Cpu, Backend::Gpu]
                .map(|backend| start(&case(SMOOTH), &on(backend, precision)));
            for (state, initial) in states() {
                let band = start(&case(&initial), &on(Backend::Reference, precision))
                    .read(0..CELLS[1])
                    .unwrap()
                    .unwrap();
                let [reference, cpu, gpu] = simulations
                    .each_mut()
                    .map(|simulation| kernel_results(simulation, band.bytes()));
                for (backend, results) in [("cpu", cpu), ("gpu", gpu)] {
                    for ((kernel, actual), (_, expected)) in results.iter().zip(&reference) {
                        let error = distance(actual, expected) / largest(expected.iter().copied());
                        assert!(
                            error <= tolerance,
                            "{kernel} on {backend}, {preset}, {precision}, {state}: {error:e}"
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn ten_whole_steps_agree_on_all_backends() {
    for (precision, tolerance) in [(Precision::F64, 1e-11), (Precision::F32, 1e-4)] {
        for (preset, initial) in [
            ("paper", SMOOTH),
            ("paper", JUMPS),
            ("tuned", SMOOTH),
            ("tuned", JUMPS),
        ] {
            let case = case(preset, CELLS, PERIODIC, initial);
            let expected = fields(&mut run(&case, &on(Backend::Reference, precision), 10));
            for backend in BOTH {
                let actual = fields(&mut run(&case, &on(backend, precision), 10));
                assert_close(
                    &actual,
                    &expected,
                    tolerance,
                    &format!("{preset} on {backend} in {precision}"),
                );
            }
        }
    }
}

#[test]
fn the_repair_matches_its_twin_with_the_shaders_bounds_checked() {
    // A field with divergence defeats even the first-order step.
    let monopoles = "rho = '1 + 0.1*sin(pi*x + 1)*cos(2*pi*y)'\nvx = 10\nvy = 3\nBx = '20 + 5*sin(pi*x)'\nBy = 7\np = 3";
    let monopoles = with(
        &case("tuned", CELLS, PERIODIC, monopoles),
        &[("scheme.weights", "classic")],
    );
    for (case, needs_floor) in [
        (case("tuned", CELLS, PERIODIC, VIOLENT), false),
        (monopoles, true),
    ] {
        let mut reference = run(&case, &on(Backend::Reference, Precision::F64), 2);
        let mut gpu = run(
            &case,
            &Options {
                checked_shaders: true,
                ..on(Backend::Gpu, Precision::F64)
            },
            2,
        );
        let (expected, actual) = (reference.progress.clone(), gpu.progress.clone());
        assert!(
            expected.limited_cells > 100 && (expected.floored_cells > 0) == needs_floor,
            "{expected:?}"
        );
        assert_eq!(
            (actual.limited_cells, actual.floored_cells),
            (expected.limited_cells, expected.floored_cells)
        );
        assert!(
            (actual.floor_energy - expected.floor_energy).abs() <= 1e-6 * expected.floor_energy
        );
        assert_close(&fields(&mut gpu), &fields(&mut reference), 1e-9, "repair");
    }
}

#[test]
fn every_instruction_set_of_this_processor_matches_the_reference() {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let levels = [
        best.as_sse2().map(Level::Sse2),
        best.as_avx2().map(Level::Avx2),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let levels = [Some(best)];
    for (preset, precision, tolerance) in [
        ("paper", Precision::F64, 1e-11),
        ("tuned", Precision::F32, 1e-4),
    ] {
        let case = case(preset, CELLS, PERIODIC, SMOOTH);
        let expected = fields(&mut run(&case, &on(Backend::Reference, precision), 3));
        for simd in levels {
            let actual = fields(&mut run(
                &case,
                &Options {
                    simd,
                    ..on(Backend::Cpu, precision)
                },
                3,
            ));
            assert_close(&actual, &expected, tolerance, &format!("{simd:?}"));
        }
    }
}

#[test]
fn any_tile_that_fits_gives_the_same_answer() {
    let case = case("paper", CELLS, WALLS, JUMPS);
    let expected = fields(&mut run(&case, &on(Backend::Reference, Precision::F64), 2));
    for tile in [[1, 1], [5, 11], [31, 1]] {
        let options = Options {
            tile: Some(tile),
            ..on(Backend::Gpu, Precision::F64)
        };
        assert_close(
            &fields(&mut run(&case, &options, 2)),
            &expected,
            1e-11,
            &format!("{tile:?}"),
        );
    }
}
