//! Fields that are replaced between steps.

use super::*;

const CELLS: [usize; 2] = [19, 13];
const COUNT: usize = 19 * 13;

fn stored(simulation: &mut Simulation) -> Vec<u8> {
    let band = simulation.read(0..CELLS[1]).unwrap().unwrap();
    band.bytes().to_vec()
}

fn of_place(case: &Case, value: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let [x, y] = <[_; 2]>::try_from(case.centres()).unwrap();
    let row = |&y: &f64| Vec::from_iter(x.iter().map(|&x| value(x, y)));
    y.iter().flat_map(row).collect()
}

#[test]
fn a_refused_assignment_changes_no_bit_of_what_follows() {
    let case = with(
        &case("tuned", CELLS, PERIODIC, SMOOTH),
        &[("tracers.dye", "x"), ("physics.heating", "sqrt(9 - p)")],
    );
    for backend in BOTH {
        let options = on(backend, Precision::F32);
        let mut simulation = run(&case, &options, 1);
        let mut untouched = run(&case, &options, 3);
        for (name, value, cause) in [
            ("vx", 1e30, "waves of speed"),
            ("rho", 1e30, "far from"),
            ("dye", 1e60, "orders of magnitude"),
            ("p", 10.0, "physics.heating is NaN"),
        ] {
            let refusal = simulation.set_field(name, vec![value; COUNT]).unwrap_err();
            assert!(refusal.to_string().contains(cause), "{refusal}");
        }
        simulation.step().and_then(|()| simulation.step()).unwrap();
        assert!(stored(&mut simulation) == stored(&mut untouched));
        assert_eq!(simulation.progress(), untouched.progress());
        assert_eq!(simulation.warnings(), untouched.warnings());
    }
}

#[test]
fn an_edit_changes_only_the_cells_within_reach_of_it() {
    let case = case("tuned", CELLS, PERIODIC, SMOOTH);
    let mut simulation = run(&case, &on(Backend::Cpu, Precision::F32), 2);
    let before = stored(&mut simulation);
    let slopes = simulation.field("drho_dx").unwrap();
    let mut density = simulation.field("rho").unwrap();
    simulation.set_field("rho", density.clone()).unwrap();
    assert!(stored(&mut simulation) == before);

    density[5 * 19 + 9] = 1.5;
    simulation.set_field("rho", density.clone()).unwrap();
    assert_at_most(
        distance(&simulation.field("rho").unwrap(), &density),
        1e-7,
        "rho",
    );
    let after = simulation.field("drho_dx").unwrap();
    let moved = (0..COUNT).filter(|&cell| after[cell] != slopes[cell]);
    assert!((1..=9).contains(&moved.count()));
}

#[test]
fn a_new_state_gets_the_warnings_and_the_refusals_of_an_initial_one() {
    let walls = "x = 'periodic'\ny = 'reflect'";
    let case = with(
        &case("tuned", CELLS, walls, "rho = 1\np = 1"),
        &[("tracers.dye", "1")],
    );
    let new = || start(&case, &on(Backend::Cpu, Precision::F32));
    let wave = |size: f64| of_place(&case, move |x, _| size * (std::f64::consts::PI * x).sin());
    for (name, values, warning) in [
        ("Bx", wave(1.0), "non-zero divergence"),
        ("vx", wave(1e-6), "varies by only"),
        ("vx", wave(5e3), "new pressure is as little"),
        ("rho", vec![1e6; COUNT], "far from"),
        ("dye", wave(1e-9), "far from"),
    ] {
        let mut simulation = new();
        simulation.set_field(name, values).unwrap();
        assert!(simulation.warnings().concat().contains(warning), "{name}");
    }
    let refusal = new().set_field("By", vec![1.0; COUNT]).unwrap_err();
    assert!(refusal.to_string().contains("conducting wall"), "{refusal}");

    let mut simulation = new();
    let pi = std::f64::consts::PI;
    let along = of_place(&case, |x, y| (pi * x).sin() * (pi * y).sin());
    let across = of_place(&case, |x, y| (pi * x).cos() * (pi * y).cos());
    simulation
        .set_fields(vec![("Bx", along), ("By", across)])
        .unwrap();
    assert_eq!(simulation.warnings(), [""; 0]);
}

#[test]
fn dye_still_comes_in_through_a_side_after_the_box_is_cleared_of_it() {
    let sides = "left = { type = 'fixed', state = { dye = 1 } }\nright = 'outflow'\ny = 'periodic'";
    let case = case(
        "tuned",
        CELLS,
        sides,
        "rho = 1\np = 1\nvx = 3\n[tracers]\ndye = 0",
    );
    let [mut cleared, mut untouched] =
        [(); 2].map(|()| start(&case, &on(Backend::Cpu, Precision::F64)));
    cleared.set_field("dye", vec![0.0; COUNT]).unwrap();
    let [dye, expected] = [&mut cleared, &mut untouched].map(|simulation| {
        simulation.advance_to(0.3).unwrap();
        simulation.field("dye").unwrap()
    });
    assert!(dye == expected && dye[1] > 0.99);
}
