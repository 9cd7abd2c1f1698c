//! Viscosity, resistivity and conduction, against linear theory and exact solutions.

use super::*;

const COEFFICIENTS: [(&str, &str); 3] = [
    ("physics.viscosity", "0.01"),
    ("physics.resistivity", "0.02"),
    ("physics.conduction", "0.02"),
];

/// The waves of ρ = 1, p = 0.6, B = (1, √2, ½): each one's speed, its changes of ρ, v, B and p, and
/// the rate at which [`COEFFICIENTS`] damp it.
fn waves() -> [(f64, [f64; 8], f64); 4] {
    let by = 2_f64.sqrt();
    let bz = 0.5;
    let magnetosonic = |speed: f64| {
        let bend = 1.0 / (speed * speed - 1.0);
        [
            1.0,
            speed,
            -speed * bend * by,
            -speed * bend * bz,
            0.0,
            speed * speed * bend * by,
            speed * speed * bend * bz,
            1.0,
        ]
    };
    [
        (2.0, magnetosonic(2.0), 0.58699),
        (1.0, [0.0, 0.0, bz, -by, 0.0, -bz, by, 0.0], 0.59218),
        (0.5, magnetosonic(0.5), 0.37398),
        (0.0, [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], 0.31517),
    ]
}

/// A wave of unit length along the first of three orthonormal `axes`, on a periodic `grid`.
fn linear_wave(grid: &str, axes: [[f64; 3]; 3], speed: f64, change: [f64; 8]) -> Case {
    let background = [1.0, 0.0, 0.0, 0.0, 1.0, 2_f64.sqrt(), 0.5, 0.6];
    let turned = |values: [f64; 8], field: usize| match field {
        1..=6 => (0..3)
            .map(|own| values[field - (field - 1) % 3 + own] * axes[own][(field - 1) % 3])
            .sum(),
        _ => values[field],
    };
    let state: String = (0..8)
        .map(|field| {
            format!(
                "{} = '{:e} + 1e-6*{:e}*cos(phase)'\n",
                FIELD_NAMES[field],
                turned(background, field),
                turned(change, field)
            )
        })
        .collect();
    let [nx, ny, nz] = axes[0];
    let is_box = grid.contains('z');
    let (depth, side) = if is_box {
        (format!("{nz}*z"), "z = 'periodic'")
    } else {
        ("0".into(), "")
    };
    // The left eigenvector, which the other ideal waves do not show in.
    let mut weights = change;
    (weights[0], weights[7]) = if speed == 0.0 {
        (1.0, -1.0)
    } else {
        (0.0, change[7])
    };
    let probe = (0..8)
        .map(|field| {
            format!(
                "{:e}*({} - {:e})",
                turned(weights, field),
                FIELD_NAMES[field],
                turned(background, field)
            )
        })
        .collect::<Vec<_>>()
        .join(" + ");
    read(&format!(
        "[grid]\n{grid}\n[boundary]\n{PERIODIC}\n{side}\n[time]\nend = 0.25\n[define]\nphase = '2*pi*({nx}*x + {ny}*y + {depth} - {speed}*t)'\n[initial]\n{state}[exact]\n{state}[history]\nin_phase = '({probe})*cos(phase)'\nlate = '({probe})*sin(phase)'"
    ))
}

#[test]
fn all_four_linear_waves_converge_in_a_box() {
    let root = 5_f64.sqrt();
    let axes = [
        [1.0, 2.0, 2.0].map(|part| part / 3.0),
        [-2.0 / root, 1.0 / root, 0.0],
        [-2.0, -4.0, 5.0].map(|part| part / (3.0 * root)),
    ];
    for (speed, change, _) in waves() {
        let [coarse, fine] = ["[16, 8, 8]", "[32, 16, 16]"].map(|cells| {
            let case = linear_wave(
                &format!("x = [0, 3]\ny = [0, 1.5]\nz = [0, 1.5]\ncells = {cells}"),
                axes,
                speed,
                change,
            );
            mean_errors(&case, &mut solved(&case)).iter().sum::<f64>()
        });
        assert_at_least((coarse / fine).log2(), 4.0, "the order");
    }
}

#[test]
fn the_four_waves_are_damped_at_their_rates_along_an_axis_and_obliquely() {
    let along_x = (
        "x = [0, 1]\ny = [0, 1]\ncells = [32, 1]",
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
    );
    let oblique = (
        "x = [0, '5/3']\ny = [0, 1.25]\ncells = [32, 32]",
        [[0.6, 0.8, 0.0], [-0.8, 0.6, 0.0], [0.0, 0.0, 1.0]],
    );
    for ((grid, axes), (speed, change, rate)) in [along_x, oblique]
        .into_iter()
        .flat_map(|frame| waves().map(|wave| (frame, wave)))
    {
        let mut simulation = start(
            &with(&linear_wave(grid, axes, speed, change), &COEFFICIENTS),
            &on(Backend::Cpu, Precision::F64),
        );
        // An ideal wave excites a little of the others, whose beats a fitted line averages out.
        let times = (0..=80).map(|sample| 0.05 * f64::from(sample));
        let samples: Vec<_> = times
            .map(|time| {
                simulation.advance_to(time).unwrap();
                (
                    time - 2.0,
                    total(&mut simulation, "in_phase")
                        .hypot(total(&mut simulation, "late"))
                        .ln(),
                )
            })
            .collect();
        let slope = samples.iter().map(|(time, size)| time * size).sum::<f64>()
            / samples.iter().map(|(time, _)| time * time).sum::<f64>();
        assert_at_most(
            (slope / -rate - 1.0).abs(),
            0.005,
            &format!("the error in the rate {rate}"),
        );
    }
}

#[test]
fn a_nonlinear_flow_with_all_three_coefficients_converges_and_conserves_energy() {
    // Each grid's centres are among those of the next.
    let [coarse, middle, fine] = [1, 3, 9].map(|factor| {
        let case = with(
            &with(
                &case("tuned", [16 * factor, 12 * factor], PERIODIC, SMOOTH),
                &COEFFICIENTS,
            ),
            &[("time.end", "0.03")],
        );
        let before = start(&case, &on(Backend::Cpu, Precision::F64))
            .totals()
            .unwrap()
            .energy;
        let mut simulation = solved(&case);
        assert!((simulation.totals().unwrap().energy / before - 1.0).abs() <= 1e-13);
        let pressure = simulation.field("p").unwrap();
        Vec::from_iter((0..192).map(|cell| {
            pressure
                [(cell / 16 * factor + factor / 2) * 16 * factor + cell % 16 * factor + factor / 2]
        }))
    });
    assert_at_least(
        (distance(&coarse, &middle) / distance(&middle, &fine)).log(3.0),
        3.7,
        "the order",
    );
}

#[test]
fn hartmann_flow_has_its_exact_profile() {
    let case = read(
        "[grid]\nx = [0, 1]\ny = [-1, 1]\ncells = [1, 64]\n[boundary]\nx = 'periodic'\ny = { type = 'symmetry', slip = false }\n[time]\nend = 40\n[physics]\nsound_speed = 5\nviscosity = 0.1\nresistivity = 0.1\nforce = [0.01, 0]\n[initial]\nrho = 1\nBy = 1",
    );
    let exact: Vec<f64> = case.centres()[1]
        .iter()
        .map(|y| 0.01 * (10_f64.cosh() - (10.0 * y).cosh()) / 10_f64.sinh())
        .collect();
    assert_at_most(
        distance(&solved(&case).field("vx").unwrap(), &exact) / 0.01,
        0.005,
        "the error over the peak",
    );
}

#[test]
fn a_current_sheet_tears_at_the_rate_of_linear_theory() {
    let state = "rho = 1\np = 1\nBx = 'tanh(s)'\nBz = '1/cosh(s)'";
    let case = read(&format!(
        "[grid]\nx = [0, '4*pi']\ny = ['-4*pi', '4*pi']\ncells = [12, 256]\n[boundary]\n{PERIODIC}\n[time]\nend = 1\n[define]\ns = 'abs(y) - 2*pi'\n[physics]\nresistivity = 0.01\n[equilibrium]\n{state}\n[initial]\n{state}\nAz = '1e-7*cos(x/2)*exp(-s^2)'\n[history]\nmode = 'By*sin(x/2)*exp(-s^2)'"
    ));
    let mut simulation = start(&case, &on(Backend::Cpu, Precision::F64));
    let [early, late] = [80.0, 130.0].map(|time| {
        simulation.advance_to(time).unwrap();
        total(&mut simulation, "mode").abs().ln()
    });
    assert_at_most(
        ((late - early) / 50.0 / 0.0388 - 1.0).abs(),
        0.05,
        "the tearing rate's error",
    );
}
