//! Boxes: their symmetries, their agreement with planes, and the standard problems.

use super::layouts::assert_same;
use super::twins::ALL_PHYSICS;
use super::*;

/// In the axes `X`, `Y` and `Z`, on the box 2 × 1 × 1.5.
const SWIRL: &str = "
    rho = '1 + 0.3*sin(pi*X + 1)*cos(2*pi*Y) + 0.2*cos(W)'
    vX = '0.4 - 0.5*sin(2*pi*Y + W)'
    vY = '0.5*sin(pi*X) - 0.2*cos(W)'
    vZ = '0.1 + 0.2*cos(pi*X + 2*pi*Y)'
    BX = '0.3 + 0.2*sin(2*pi*Y - W)'
    BY = '-0.2 + 0.3*cos(pi*X + W)'
    BZ = '0.4 + 0.2*sin(pi*X - 2*pi*Y)'
    p = 'if(hypot(X - 0.9, Y - 0.45) + 0.1*cos(W) < 0.3, 2, 1)'";

/// The swirl with `X`, `Y` and `Z` along the grid's `axes`. Along an axis of one cell it is uniform.
fn swirl(preset: &str, cells: [usize; 3], axes: [usize; 3]) -> Case {
    let mut counts = [0; 3];
    let mut text = format!(
        "[grid]\nX = [0, 2]\nY = [0, 1]\nZ = [0, 1.5]\ncells = #\n[boundary]\n{PERIODIC}\nz = 'periodic'\n[time]\nend = 0.1\n[scheme]\npreset = '{preset}'\n[initial]\n{SWIRL}"
    );
    text = text.replace('W', if cells[2] > 1 { "4*pi*Z/3" } else { "0" });
    if cells[1] == 1 {
        text = text.replace("pi*Y", "0").replace("Y - 0.45", "0");
    }
    for (own, letter) in ['X', 'Y', 'Z'].into_iter().enumerate() {
        text = text.replace(letter, ["x", "y", "z"][axes[own]]);
        counts[axes[own]] = cells[own];
    }
    read(&text.replace('#', &format!("{counts:?}")))
}

/// The fields of a swirl, as they would be with its axes in order.
fn turned_back(simulation: &mut Simulation, cells: [usize; 3], axes: [usize; 3]) -> [Vec<f64>; 8] {
    let grid = simulation.problem().grid;
    let found = fields(simulation);
    let place = |index: usize| {
        let mut cell = [0; 3];
        let own = [
            index % cells[0],
            index / cells[0] % cells[1],
            index / cells[0] / cells[1],
        ];
        (0..3).for_each(|axis| cell[axes[axis]] = own[axis]);
        grid.row_of(cell) * grid.cells[0] + cell[0]
    };
    [
        0,
        1 + axes[0],
        1 + axes[1],
        1 + axes[2],
        4 + axes[0],
        4 + axes[1],
        4 + axes[2],
        7,
    ]
    .map(|field| {
        (0..grid.cell_count())
            .map(|index| found[field][place(index)])
            .collect()
    })
}

#[test]
fn permuting_the_axes_of_a_box_a_plane_or_a_line_permutes_the_result() {
    for (preset, cells) in PRESETS
        .into_iter()
        .flat_map(|preset| [[11, 9, 7], [21, 13, 1], [29, 1, 1]].map(|cells| (preset, cells)))
    {
        let result = |axes| turned_back(&mut solved(&swirl(preset, cells, axes)), cells, axes);
        let expected = result([0, 1, 2]);
        for axes in [[1, 2, 0], [2, 0, 1], [1, 0, 2], [0, 2, 1], [2, 1, 0]] {
            assert_close(
                &result(axes),
                &expected,
                1e-10,
                &format!("{preset}, {cells:?} along {axes:?}"),
            );
        }
    }
}

#[test]
fn a_plane_in_a_box_agrees_with_the_plane_alone() {
    let plane = shipped(
        "orszag-tang",
        "64",
        &[
            ("scheme.preset", "tuned"),
            ("time.end", "0.3"),
            ("initial.vz", "0.1*sin(x)"),
            ("initial.Bz", "0.1"),
        ],
    );
    let boxed = with(
        &plane,
        &[
            ("grid.z", "[0, 1e3]"),
            ("grid.cells", "[64, 64, 3]"),
            ("boundary.z", "periodic"),
        ],
    );
    let layer = fields(&mut solved(&boxed)).map(|field| field[..64 * 64].to_vec());
    assert_close(&layer, &fields(&mut solved(&plane)), 1e-5, "a layer");
}

#[test]
fn the_backends_agree_in_a_box_and_conserve() {
    let physics: Vec<_> = ALL_PHYSICS.into_iter().skip(2).collect();
    for (preset, settings) in [("paper", &[][..]), ("tuned", &physics)] {
        let case = with(&swirl(preset, [11, 9, 7], [0, 1, 2]), settings);
        let expected = fields(&mut run(&case, &on(Backend::Reference, Precision::F64), 2));
        for backend in BOTH {
            let mut simulation = start(
                &case,
                &Options {
                    checked_shaders: true,
                    ..on(backend, Precision::F64)
                },
            );
            let [before, after] = [0, 2].map(|steps| {
                (0..steps).for_each(|_| simulation.step().unwrap());
                let totals = simulation.totals().unwrap();
                [&[totals.mass][..], &totals.momentum, &totals.field].concat()
            });
            assert!(distance(&after, &before) <= 1e-13, "{preset} on {backend}");
            assert_close(
                &fields(&mut simulation),
                &expected,
                1e-10,
                &format!("{preset} on {backend}"),
            );
        }
    }
}

#[test]
fn blocks_and_threads_change_no_bit_in_a_box() {
    let sides = [
        ("boundary.y", "symmetry"),
        ("boundary.z", "fixed"),
        ("initial.Bx", "20"),
        ("initial.p", "if(hypot(x - 1, z - 0.7) < 0.4, 1000, 0.05)"),
        ("tracers.dye", "x"),
        ("physics.viscosity", "1e-3"),
    ];
    let case = with(&swirl("tuned", [13, 9, 10], [0, 1, 2]), &sides);
    for backend in BOTH {
        let plain = on(backend, Precision::F32);
        assert_same(
            &case,
            &plain,
            &[Options {
                blocks: Some([1, 2]),
                blocks_along_z: Some(3),
                threads: Some(3),
                ..plain.clone()
            }],
        );
    }
}

#[test]
fn the_alfven_wave_converges_at_the_schemes_order() {
    let [coarse, fine] = ["32", "64"].map(|cells| {
        let case = shipped("alfven-wave-3d", cells, &[]);
        mean_errors(&case, &mut solved(&case))
            .iter()
            .map(|error| error * error)
            .sum::<f64>()
            .sqrt()
    });
    assert_at_most(coarse, 5e-5, "the error at N = 16");
    assert_at_least((coarse / fine).log2(), 4.3, "the order");
}

#[test]
fn the_field_loop_keeps_its_energy_and_gains_no_axial_field() {
    let case = shipped("field-loop-3d", "24", &[]);
    let before = start(&case, &on(Backend::Cpu, Precision::F64))
        .totals()
        .unwrap()
        .magnetic_energy;
    let mut simulation = solved(&case);
    assert_at_most(
        1.0 - simulation.totals().unwrap().magnetic_energy / before,
        0.12,
        "the energy lost",
    );
    let [.., bx, _, bz, _] = fields(&mut simulation);
    assert_at_most(
        mean(
            bx.iter()
                .zip(bz)
                .map(|(bx, bz)| (2.0 * bz - bx) / 5f64.sqrt()),
        ) / 1e-3,
        0.01,
        "the axial field",
    );
}

#[test]
fn both_blasts_stay_positive_in_f32() {
    let harder = [
        ("initial.Bx", "0"),
        ("initial.Bz", "100"),
        ("initial.p", "if(x^2 + y^2 + z^2 < 0.01, 1e4, 1)"),
        ("time.end", "2.5e-3"),
    ];
    for settings in [&[][..], &harder] {
        let simulation = solved_on(
            &shipped("blast-3d", "24", settings),
            Backend::Cpu,
            Precision::F32,
        );
        assert!(
            simulation.progress().min_pressure > 0.0 && simulation.progress().min_density > 0.0
        );
    }
}
