use super::*;
use crate::problem::{Boundary, Side};

fn with_cells(name: &str, cells: &str) -> Result<Case> {
    Case::load_with(
        name,
        &Overrides {
            cells: Some(cells.to_owned()),
            ..Overrides::default()
        },
    )
}

#[test]
fn one_cell_count_keeps_the_aspect_ratio_and_spares_thin_directions() {
    for (name, flag, expected) in [
        ("kelvin-helmholtz", "32", [32, 64]),
        ("field-loop", "25", [25, 13]),
        ("brio-wu", "200", [200, 2]),
        ("rotor", "30x7", [30, 7]),
    ] {
        assert_eq!(
            with_cells(name, flag).unwrap().problem.grid.counts(),
            expected
        );
    }
    let set = vec!["grid.cells=[8, 8]".to_owned()];
    let both = Overrides {
        cells: Some("9".to_owned()),
        set,
        ..Overrides::default()
    };
    assert_refused(
        Case::load_with("rotor", &both),
        &["`cells = 9`", "sets this too"],
    );
    assert_refused(with_cells("rotor", "4x4x4"), &["grid.z is missing"]);
    for flag in [
        "0",
        "-4",
        "1.5",
        "",
        "4x",
        "4x4x4x4",
        "99999999999999999999999",
        "4294967296x4294967296",
    ] {
        assert_refused(with_cells("rotor", flag), &["`cells = ", "whole number"]);
    }
}

#[test]
fn a_new_end_time_drops_later_snapshots_without_a_warning() {
    let overrides = Overrides {
        end_time: Some("5/2".to_owned()),
        ..Overrides::default()
    };
    let case = Case::load_with("orszag-tang", &overrides).unwrap();
    assert_eq!(case.output.times, [0.5, 2.0, 2.5]);
    assert!(case.warnings().is_empty());
}

#[test]
fn the_saved_text_keeps_comments_and_loads_as_the_same_case() {
    let case = sample(&[
        "gamma=1.4",
        "title=3, \"<b>\"",
        "grid.x=[0,2*pi]",
        "grid.cells.1=4",
        "initial.bx=sin(y)",
        "boundary.x.shift=2",
        "scheme.positivity=False",
        "output.formats=[npy,vti]",
        "plot.field=p",
    ])
    .unwrap();
    let text = case.stored().text;
    assert!(
        text.contains("gamma = 1.4   # monatomic") && text.contains("format = 1"),
        "{text}"
    );
    for case in [&case, &Case::from_toml(&text).unwrap()] {
        assert_eq!(
            (case.title.as_str(), case.problem.gamma),
            ("3, \"<b>\"", 1.4)
        );
        assert_eq!(
            (
                case.problem.grid.upper[0],
                case.problem.grid.counts().try_into().unwrap()
            ),
            (std::f64::consts::TAU, [10, 4])
        );
        assert_eq!(
            case.problem.conditions.boundary(
                Side {
                    axis: 0,
                    upper: true
                },
                [0, 0, 0]
            ),
            Boundary::Periodic { shift: 2 }
        );
        assert!(
            !case.problem.scheme.positivity && case.output.vti && case.pictures[0].field == "p"
        );
        assert_eq!(cells(case).unwrap()[0].value[4], (-0.8125_f64).sin());
    }
}

#[test]
fn keys_inside_lists_and_nested_tables_can_be_set() {
    let changes = [
        "plot[1].log=false",
        "boundary.bottom.state.vy=5",
        "boundary.bottom.state.Bz=2",
    ];
    let case = changed(&Case::load("jet").unwrap(), &changes).unwrap();
    let case = Case::from_toml(&case.stored().text).unwrap();
    assert!(case.pictures[0].log && !case.pictures[1].log);
    let inflow = case
        .problem
        .conditions
        .fixed_state(
            Side {
                axis: 1,
                upper: false,
            },
            [0, -1, 0],
        )
        .unwrap()
        .value;
    assert_eq!([inflow[0], inflow[2], inflow[6]], [1.4, 5.0, 2.0]);
}

#[test]
fn the_stored_case_loads_after_both_sides_of_an_axis_are_set() {
    let case = Case::load("orszag-tang").unwrap();
    let case = changed(&case, &["boundary.left=outflow", "boundary.RIGHT=fixed"]).unwrap();
    let stored = Case::from_toml(&case.stored().text).unwrap();
    assert_eq!(stored.fingerprint(), case.fingerprint());
}

#[test]
fn setting_an_axis_replaces_the_sides_of_the_file() {
    let case = Case::load("cloud-shock").unwrap();
    let case = changed(&case, &["boundary.right=symmetry", "boundary.x=reflect"]).unwrap();
    let rules = [false, true].map(|upper| {
        case.problem
            .conditions
            .boundary(Side { axis: 0, upper }, [0, 0, 0])
    });
    assert_eq!(
        rules,
        [
            Boundary::Reflect { slip: true },
            Boundary::Symmetry { slip: true }
        ]
    );
}

#[test]
fn a_bad_override_is_blamed_and_never_ignored() {
    for (change, expected) in [
        ("time.clf=1", "did you mean `cfl`?"),
        ("tiem.end=1", "did you mean `time`?"),
        ("cfl=1", "as time.cfl"),
        ("scheme.preset=papr", "did you mean `paper`?"),
        (
            "define.sise=1",
            "not used by any formula; did you mean `size`?",
        ),
        ("time.end=1,5", "decimal comma"),
        ("time.end=", "empty"),
        ("time.end", "KEY=VALUE"),
        ("=1", "a key is"),
        ("gamma.x=1", "one value"),
        ("grid.cells.2=1", "no such entry"),
        ("time=3", "must be a table"),
        ("initial.p=-1", "p is -1.0"),
        ("boundary.left=outflow", "both be periodic"),
    ] {
        assert_refused(sample(&[change]), &[&format!("`set {change}`:"), expected]);
    }
}

#[test]
fn an_error_in_the_file_keeps_its_line_and_lists_the_overrides() {
    let case = sample(&["time.cfl=0.1", "define.size=9"]);
    assert_refused(case, &["case:21:7", "rho is -", "`set define.size=9"]);
}
