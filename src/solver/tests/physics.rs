//! What the equations and their symmetries demand of any backend.

use super::*;

#[test]
fn periodic_runs_conserve_all_eight_totals() {
    for (precision, tolerance) in [(Precision::F64, 1e-14), (Precision::F32, 1e-6)] {
        for (preset, backend) in [
            ("paper", Backend::Gpu),
            ("paper", Backend::Cpu),
            ("tuned", Backend::Gpu),
            ("tuned", Backend::Cpu),
        ] {
            let mut simulation = start(
                &case(preset, USUAL_CELLS, PERIODIC, SMOOTH),
                &on(backend, precision),
            );
            let [before, after] = [0.0, 0.5].map(|time| {
                simulation.advance_to(time).unwrap();
                let totals = simulation.totals().unwrap();
                [
                    &[totals.mass, totals.energy][..],
                    &totals.momentum,
                    &totals.field,
                ]
                .concat()
            });
            assert!(
                (before[0] - 2.0).abs() <= tolerance,
                "the mass is the mean density times the area"
            );
            let error = distance(&after, &before) / before[1];
            assert!(
                error <= tolerance,
                "{preset} on {backend} in {precision}: {error:e}"
            );
        }
    }
}

#[test]
fn exchanging_x_and_y_transposes_the_result() {
    let template = "rho = 'if(A + 2*B < 0.13, 1, 0.4)'\nvA = '0.3*sin(2*pi*B)'\nvB = '0.2*A'\nvz = 0.1\nBA = '0.5 + B'\nBB = 'cos(A)'\nBz = 0.2\np = 1";
    let sides = [
        "x = 'outflow'\ny = 'periodic'",
        "y = 'outflow'\nx = 'periodic'",
    ];
    let initial = |a: &str, b: &str| {
        template
            .replace("BA", &format!("#{a}"))
            .replace("BB", &format!("#{b}"))
            .replace("Bz", "#z")
            .replace('A', a)
            .replace('B', b)
            .replace('#', "B")
    };
    for (preset, backend, [nx, ny]) in [
        ("paper", Backend::Gpu, [23, 14]),
        ("tuned", Backend::Cpu, [23, 14]),
        ("paper", Backend::Cpu, [23, 1]),
        ("tuned", Backend::Gpu, [23, 1]),
    ] {
        let options = on(backend, Precision::F64);
        // About twenty stages of either integrator.
        let steps = if preset == "paper" { 7 } else { 2 };
        let plain = fields(&mut run(
            &case(preset, [nx, ny], sides[0], &initial("x", "y")),
            &options,
            steps,
        ));
        let turned = with(
            &case(preset, [ny, nx], sides[1], &initial("y", "x")),
            &[("grid.x", "[-0.5, 0.5]"), ("grid.y", "[-1, 1]")],
        );
        let turned = fields(&mut run(&turned, &options, steps));
        let back = [0, 2, 1, 3, 5, 4, 6, 7].map(|field| {
            (0..nx * ny)
                .map(|cell| turned[field][cell % nx * ny + cell / nx])
                .collect()
        });
        assert_close(&back, &plain, 1e-11, &format!("{preset} on {backend}"));
    }
}

#[test]
fn planar_problems_stay_exactly_planar() {
    for (preset, backend) in PRESETS
        .into_iter()
        .flat_map(|preset| BOTH.map(|backend| (preset, backend)))
    {
        let case = with(
            &case(preset, USUAL_CELLS, PERIODIC, VIOLENT),
            &[("initial.vz", "0"), ("initial.By", "0")],
        );
        let [_, _, vy, vz, _, _, bz, _] = fields(&mut run(&case, &on(backend, Precision::F32), 5));
        assert!(largest(vy) > 0.1);
        assert_eq!(
            largest(vz.into_iter().chain(bz)),
            0.0,
            "{preset} on {backend}"
        );
    }
}

#[test]
fn a_half_domain_with_a_mirror_matches_the_whole() {
    // `N` is the coordinate across the mirror, and `T` the one along it.
    let fluid = "rho = '1 + 0.3*cos(3*N)*sin(T)'\nvn = '-0.4*sin(3*N)'\nvt = '0.2*cos(N + N)'\nvz = '0.1*N^2'\np = 'if(hypot(N, T - 0.1) < 0.3, 2, 1)'";
    let mirrors = [
        ("reflect", "Az = '0.3*sin(2*N)*cos(T)'\nBz = '0.3*cos(N)'"),
        (
            "symmetry",
            "Az = '0.3*cos(2*N)*sin(T + 1)'\nBz = '0.3*sin(N)'",
        ),
    ];
    let [nx, ny] = [26, 18];
    let runs = [("paper", Backend::Gpu), ("tuned", Backend::Cpu)];
    for ((mirror, field), (preset, backend)) in mirrors
        .into_iter()
        .flat_map(|mirror| runs.map(|run| (mirror, run)))
    {
        // The right half, and the lower half.
        for (normal, tangent, side, range, columns, rows) in [
            ("x", "y", "left", "[0, 1]", nx / 2..nx, 0..ny),
            ("y", "x", "top", "[-0.5, 0]", 0..nx, 0..ny / 2),
        ] {
            let initial = format!("{fluid}\n{field}")
                .replace("vn", &format!("v{normal}"))
                .replace("vt", &format!("v{tangent}"));
            let whole = case(
                preset,
                [nx, ny],
                "left = 'outflow'\nright = 'outflow'\nbottom = 'outflow'\ntop = 'outflow'",
                &initial.replace('N', normal).replace('T', tangent),
            );
            let cells = format!("[{}, {}]", columns.len(), rows.len());
            let half = with(
                &whole,
                &[
                    (&format!("grid.{normal}"), range),
                    ("grid.cells", &cells),
                    (&format!("boundary.{side}"), mirror),
                ],
            );
            let [whole, half] =
                [whole, half].map(|case| fields(&mut run(&case, &on(backend, Precision::F64), 6)));
            let cut = whole.map(|field| {
                rows.clone()
                    .flat_map(|j| field[j * nx..][columns.clone()].to_vec())
                    .collect()
            });
            assert_close(
                &half,
                &cut,
                1e-10,
                &format!("{mirror} at the {side}, {preset}"),
            );
        }
    }
}

#[test]
fn one_row_with_a_shift_is_the_whole_square_of_a_diagonal_wave() {
    let square = with(
        &Case::load("alfven-wave").unwrap(),
        &[("grid.cells", "[12, 12]")],
    );
    let strip = with(
        &square,
        &[
            ("grid.cells", "[12, 1]"),
            ("grid.y", "[0, 'sqrt(2)/12']"),
            ("boundary.y", "{ type = 'periodic', shift = 1 }"),
        ],
    );
    let [square, strip] =
        [square, strip].map(|case| fields(&mut run(&case, &on(Backend::Cpu, Precision::F64), 10)));
    assert_close(
        &strip,
        &square.map(|field| field[..12].to_vec()),
        1e-11,
        "strip",
    );
}

#[test]
fn one_dimension_matches_a_grid_that_is_uniform_along_y() {
    let tube =
        "rho = 'if(x < 0, 1, 0.125)'\nBx = 0.75\nBy = 'if(x < 0, 1, -1)'\np = 'if(x < 0, 1, 0.1)'";
    let [line, sheet] = [1, 3].map(|ny| {
        // So tall that y does not shorten the step.
        let case = with(
            &case("paper", [50, ny], "x = 'outflow'\ny = 'periodic'", tube),
            &[("grid.y", "[0, 1e15]")],
        );
        fields(&mut run(&case, &on(Backend::Cpu, Precision::F64), 20))
    });
    assert_close(
        &line,
        &sheet.map(|field| field[..50].to_vec()),
        1e-11,
        "one row",
    );
}

#[test]
fn an_inflow_that_is_the_fastest_state_sets_the_step() {
    let inflow =
        "left = { type = 'fixed', state = { vx = 99 } }\nright = 'outflow'\ny = 'periodic'";
    for backend in BOTH {
        let simulation = run(
            &case("paper", [20, 1], inflow, "rho = 1\np = '1/gamma'"),
            &on(backend, Precision::F64),
            1,
        );
        assert!((simulation.time() / (0.6 * 0.1 / 100.0) - 1.0).abs() <= 1e-14);
    }
}

#[test]
fn tuned_results_do_not_depend_on_the_units() {
    let scaled = |[density, velocity, length]: [f64; 3], precision| {
        let field = velocity * density.sqrt();
        let scales = [
            density,
            velocity,
            velocity,
            velocity,
            field,
            field,
            field,
            field * field,
        ];
        let shapes = [
            "if(X + Y < 0.13, 1, 0.3)",
            "-sin(2*pi*Y)",
            "sin(pi*X)",
            "0.2",
            "-sin(2*pi*Y)",
            "sin(2*pi*X)",
            "0.3",
            "1",
        ];
        let line = |k: usize| format!("{} = '{:e}*({})'\n", FIELD_NAMES[k], scales[k], shapes[k]);
        let initial = (0..8)
            .map(line)
            .collect::<String>()
            .replace('X', &format!("x/{length:e}"))
            .replace('Y', &format!("y/{length:e}"));
        let ranges = [1.0, 0.5].map(|half| format!("[{:e}, {:e}]", -half * length, half * length));
        let case = with(
            &case("tuned", [21, 13], PERIODIC, &initial),
            &[("grid.x", &ranges[0]), ("grid.y", &ranges[1])],
        );
        let mut simulation = start(&case, &on(Backend::Cpu, precision));
        simulation.advance_to(0.2 * length / velocity).unwrap();
        let fields = fields(&mut simulation);
        std::array::from_fn(|k| fields[k].iter().map(|value| value / scales[k]).collect())
    };
    for (precision, tolerance) in [(Precision::F64, 1e-11), (Precision::F32, 1e-4)] {
        let expected = scaled([1.0; 3], precision);
        for corner in 0..8 {
            let factors = [1, 2, 4].map(|bit| if corner & bit == 0 { 1e-24 } else { 1e18 });
            assert_close(
                &scaled(factors, precision),
                &expected,
                tolerance,
                &format!("{factors:?}"),
            );
        }
        assert_close(
            &scaled([1e-24, 1e7, 3e18], precision),
            &expected,
            tolerance,
            "cgs",
        );
    }
}
