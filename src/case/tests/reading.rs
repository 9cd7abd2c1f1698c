use super::*;
use crate::case::Style;
use crate::problem::{Boundary, Integrator, Scheme, Side};

const BOTTOM: Side = Side {
    axis: 1,
    upper: false,
};

#[test]
fn fields_come_with_exact_derivatives_and_the_curl_of_the_potential() {
    let case = sample(&[
        "initial.Az=x^2*y^3",
        "initial.vz=dx + 10*dy + nx*ny + gamma + t",
    ])
    .unwrap();
    let mut row = [Primitives::default(); 3];
    case.problem
        .conditions
        .initial_row([4, 1, 0], &mut row)
        .unwrap();
    let x: f64 = 1.1;
    let y: f64 = -0.625;
    let expected = [
        (0, [1.0 + 0.1 * x * y, 0.1 * y, 0.1 * x]),
        (1, [0.0; 3]),
        (3, [62.7 + 5.0 / 3.0, 0.0, 0.0]),
        (
            4,
            [0.5 + 3.0 * x * x * y * y, 6.0 * x * y * y, 6.0 * x * x * y],
        ),
        (
            5,
            [-2.0 * x * y.powi(3), -2.0 * y.powi(3), -6.0 * x * y * y],
        ),
    ];
    for (field, [value, by_x, by_y]) in expected {
        assert_near(row[1].value[field], value, 1e-13);
        assert_near(row[1].gradient[0][field], by_x, 1e-14);
        assert_near(row[1].gradient[1][field], by_y, 1e-14);
    }
}

#[test]
fn the_default_preset_is_tuned_and_single_options_override_a_preset() {
    assert_eq!(sample(&[]).unwrap().problem.scheme, Scheme::TUNED);
    let case = sample(&["scheme.integrator=rk4", "scheme.preset=paper"]).unwrap();
    assert_eq!(
        case.problem.scheme,
        Scheme {
            integrator: Integrator::Rk4,
            ..Scheme::PAPER
        }
    );
    assert_eq!(case.problem.cfl, None);
    assert_eq!(case.output.history_every, 3);
}

#[test]
fn output_times_are_merged_sorted_and_end_with_the_end() {
    let times = |changes| sample(changes).unwrap().output.times;
    assert_eq!(times(&[]), [1.0]);
    assert_eq!(
        times(&["output.times=[0.5, 0, 1, 1/4, 0.5]"]),
        [0.25, 0.5, 1.0]
    );
    assert_eq!(
        times(&["time.end=0.4", "output.every=0.1", "output.times=0.3"]),
        [0.1, 0.2, 0.3, 0.4]
    );
    assert_eq!(times(&["output.every=1/3"]), [1.0 / 3.0, 2.0 / 3.0, 1.0]);
}

#[test]
fn output_and_plot_tables_are_read() {
    let tables = "p = 2\n[output]\nfields = [\"bx\", \"dBx_dx\", \"mach\", \"Bx\"]\nformats = \"vti\"\n\
        [[plot]]\nfield = \"p/rho\"\nstyle = \"cut\"\ncut = \"y = 1/4\"\nrange = [0, \"2*size\"]";
    let case = edited("p = 2", tables).unwrap();
    assert_eq!(case.output.fields, ["Bx", "dBx_dx", "mach"]);
    assert_eq!((case.output.npy, case.output.vti), (false, true));
    let picture = &case.pictures[0];
    assert_eq!(
        (picture.style, picture.cut, picture.range),
        (Some(Style::Cut), Some((1, 0.25)), Some([0.0, 0.2]))
    );
    assert_refused(
        edited("p = 2", &tables.replace("p/rho", "p/rh")),
        &["case:28:12", "`rho`?"],
    );
}

#[test]
fn a_partly_fixed_side_holds_its_state_over_the_initial_one() {
    let side = "boundary.bottom={ type = fixed, where = 0.5 < x < 1 and y == -1, elsewhere = reflect, state = { vy = 3*y, By = 7 } }";
    let case = sample(&[side, "initial.Az=2*y - x"]).unwrap();
    let fixed: Vec<_> = (0..10)
        .filter(|&i| case.problem.conditions.boundary(BOTTOM, [i, 0, 0]) == Boundary::Fixed)
        .collect();
    assert_eq!(fixed, [3, 4]);
    assert_eq!(
        case.problem.conditions.boundary(BOTTOM, [0, 0, 0]),
        Boundary::Reflect { slip: true }
    );
    assert_eq!(
        case.problem.conditions.boundary(
            Side {
                axis: 1,
                upper: true
            },
            [3, 0, 0]
        ),
        Boundary::Outflow
    );
    let ghost = case
        .problem
        .conditions
        .fixed_state(BOTTOM, [3, -1, 0])
        .unwrap();
    assert_near(ghost.value[0], 1.0 - 0.1 * 0.7 * 1.125, 1e-15);
    assert_eq!(ghost.value[1..], [0.0, -3.375, 0.0, 2.5, 7.0, 0.0, 2.0]);
    assert_eq!(ghost.gradient[1][2], 3.0);
    let negative = changed(&case, &["boundary.bottom.state.p=y"]).unwrap();
    assert!(
        negative
            .problem
            .conditions
            .fixed_state(BOTTOM, [3, -1, 0])
            .unwrap_err()
            .to_string()
            .contains("p is -1.125")
    );
}

#[test]
fn a_one_dimensional_case_may_leave_out_y() {
    let text = "grid = { x = [0, 2], cells = [8, 1] }\nboundary.x = 'outflow'\ntime.end = 1\ninitial = { rho = 1, p = 'x' }";
    let case = Case::from_toml(text).unwrap();
    assert_eq!(
        case.problem.conditions.boundary(BOTTOM, [0, 0, 0]),
        Boundary::Periodic { shift: 0 }
    );
    assert_eq!(cells(&case).unwrap()[7].value[7], 1.875);
}

#[test]
fn errors_point_at_the_line_and_name_the_fix() {
    let table: &[(&str, &str, &[&str])] = &[
        (
            "end = 1",
            "ned = 1",
            &["case:14:1", "unknown key `time.ned`; did you mean `end`?"],
        ),
        (
            "[initial]",
            "[intial]",
            &["case:20:2", "did you mean `initial`?"],
        ),
        (
            "end = 1",
            "end = 1\ngamma = 2",
            &["case:15:1", "belongs at the top"],
        ),
        ("end = 1", "", &["time.end is missing"]),
        ("p = 2", "", &["initial.p is missing"]),
        (
            "1 + bump",
            "1 + bupm",
            &["case:21:12", "^^^^", "did you mean `bump`?"],
        ),
        ("size*x", "sise*x", &["case:17:9", "did you mean `size`?"]),
        (
            "p = 2",
            "p = 'rho^gamma'",
            &["cannot use the field `rho`", "[define]"],
        ),
        (
            "p = 2",
            "p = '1 - x'",
            &["case:23:5", "p is -0.1", "x = 1.1, y = -0.875", "positive"],
        ),
        (
            "Bx = 0.5",
            "Bx = 'log(y)'",
            &["case:22:6", "Bx is NaN", "finite"],
        ),
        ("Bx = 0.5", "Az = 'sqrt(y)'", &["case:22:6", "Az is NaN"]),
        (
            "size = 0.1",
            "size = 'bump'",
            &["case:17:8", "circle: bump -> size -> bump"],
        ),
        ("size = 0.1", "x = 1", &["`x` is built in"]),
        ("size = 0.1", "my-size = 1", &["cannot be a name"]),
        (
            "end = 1",
            "end = 'bump'",
            &["time.end cannot depend on `x`"],
        ),
        ("end = 1", "end = nan", &["must be finite"]),
        ("end = 1", "end = 0", &["greater than 0"]),
        ("end = 1", "end = true", &["must be a number", "not true"]),
        ("\"5/3\"", "1", &["gamma must be greater than 1"]),
        ("[0, 2]", "[2, 0]", &["must rise"]),
        ("[0, 2]", "[0, 'dx']", &["cannot depend on `dx`"]),
        ("[0, 2]", "[-1e308, 1e308]", &["too large"]),
        ("[0, 2]", "[1, 1.00000000000001]", &["too narrow"]),
        ("[10, 6]", "[10.5, 6]", &["whole number", "10.5"]),
        ("[10, 6]", "[0, 6]", &["from 1 to"]),
        (
            "[10, 6]",
            "[9223372036854775807, 1e300]",
            &["from 1 to 10000000"],
        ),
        ("[10, 6]", "10", &["a list of 2"]),
        (
            "\"outflow\"",
            "\"outfow\"",
            &["case:11:5", "did you mean `outflow`?"],
        ),
        (
            "y = \"outflow\"",
            "top = 'outflow'",
            &["boundary.bottom is missing"],
        ),
        (
            "y = \"outflow\"",
            "y = 'outflow'\ntop = 'periodic'",
            &["must both be periodic"],
        ),
        (
            "y = \"outflow\"",
            "y = 'fixed'\ntop = 'reflect'\nbottom = 'reflect'",
            &["has no effect"],
        ),
        (
            "\"outflow\"",
            "{ type = 'outflow', shift = 1 }",
            &["only with type = \"periodic\""],
        ),
        (
            "\"outflow\"",
            "{ type = 'periodic', shift = 11 }",
            &["from -10 to 10"],
        ),
        (
            "\"outflow\"",
            "{ type = 'fixed', where = 'x < 1' }",
            &["elsewhere is missing"],
        ),
        (
            "title",
            "format = 2\nnovel = 1\ntitle",
            &["format 2 is newer", "upgrade"],
        ),
        (
            "p = 2",
            "p = 2\n[output]\nevery = 1e-300",
            &["limit of 100000 snapshots"],
        ),
        (
            "p = 2",
            "p = 2\n[output]\nfields = ['vorticty']",
            &["did you mean `vorticity`?"],
        ),
    ];
    for (old, new, expected) in table {
        assert_refused(edited(old, new), expected);
    }
    assert_refused(Case::load("orzag-tang"), &["did you mean `orszag-tang`?"]);
    assert_refused(Case::from_toml("# nothing"), &["empty"]);
    assert_refused(Case::from_toml(&"#".repeat(2 << 20)), &["limit of 1 MiB"]);
}

#[test]
fn what_is_allowed_but_doubtful_gets_a_warning() {
    assert!(sample(&[]).unwrap().warnings().is_empty());
    for (old, new, expected) in [
        ("size = 0.1", "size = 0.1\nspare = 1", "definitions: spare"),
        ("p = 2", "p = 2\n[output]\ntimes = [5]", "after the end"),
        (
            "\"outflow\"",
            "{ type = 'fixed', where = 'x > 5', elsewhere = 'outflow' }",
            "no cell",
        ),
    ] {
        assert!(
            edited(old, new).unwrap().warnings()[0].contains(expected),
            "{expected}"
        );
    }
}

#[test]
fn thousands_of_definitions_that_each_use_the_last_twice_are_no_trouble() {
    let chain: String = (0..3000)
        .map(|k| format!("a{k} = '(a{0} + a{0})/2'\n", k + 1))
        .collect();
    let case = edited(
        "size = 0.1",
        &format!("size = 'a0'\n{chain}a3000 = '1/(4*x)'"),
    )
    .unwrap();
    let cell = cells(&case).unwrap()[0];
    assert_near(cell.value[0], 1.0 - 0.875 / 4.0, 1e-15);
    assert_near(cell.gradient[0][0], 0.0, 1e-14);
}
