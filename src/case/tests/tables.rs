use std::fs;

use tempfile::tempdir;

use super::*;
use crate::problem::VX;

/// The sample, with vx = f(x) from a file of these `bytes`.
fn with_file(bytes: impl AsRef<[u8]>) -> Result<Case> {
    let folder = tempdir().unwrap();
    let path = folder.path().join("f.csv");
    fs::write(&path, bytes).unwrap();
    let table = format!("define.f={{ table = '{}' }}", path.display());
    sample(&[&table, "initial.vx=f(x)"])
}

/// vx and its slope in the first row, where x is 0.1, 0.3, ... 1.9.
fn profile(case: Result<Case>) -> Vec<[f64; 2]> {
    let cells = cells(&case.unwrap_or_else(|error| panic!("{error}"))).unwrap();
    let of_cell = |cell: &Primitives| [cell.value[VX], cell.gradient[0][VX]];
    cells[..10].iter().map(of_cell).collect()
}

const WRITTEN: &str = "define.f={ table = [[0.2, 1], [1, 2.5], [1.6, -0.5]] }";

#[test]
fn a_table_is_straight_between_its_points_and_level_beyond_them() {
    let found = profile(sample(&[WRITTEN, "initial.vx=f(x)"]));
    for (cell, known) in [
        (0, [1.0, 0.0]),
        (2, [1.5625, 1.875]),
        (6, [1.0, -5.0]),
        (9, [-0.5, 0.0]),
    ] {
        assert_near(found[cell][0], known[0], 1e-14);
        assert_near(found[cell][1], known[1], 1e-13);
    }
}

#[test]
fn a_logarithmic_table_is_a_power_law_between_its_points() {
    let cubes = "define.f={ table = [[1e-3, 1e-39], [0.4, 0.064e-30], [1e2, 1e-24]], log = true }";
    let found = profile(sample(&[cubes, "initial.vx=1e30*f(x)"]));
    for (cell, [value, slope]) in found.into_iter().enumerate() {
        let x = 0.1 + 0.2 * cell as f64;
        assert_near(value, x.powi(3), 1e-12);
        assert_near(slope, 3.0 * x * x, 1e-12);
    }
}

#[test]
fn a_file_is_read_as_people_save_it() {
    let known = profile(sample(&[WRITTEN, "initial.vx=f(x)"]));
    for text in [
        "0.2,1\n1,2.5\n1.6,-0.5",
        "\u{feff}T [K], Λ\r\n0.2, 1\r\n\r\n1, 2.5\r\n1.6, -0.5\r\n",
        "# made in 2020\n% by hand\n  1.6\t-.5  # last\n  1.\t+2.5\n  .2\t1\n",
        "x;f\n0,2;1\n1;2,5\n1,6;-0,5\n;\n",
        "\"x\",\"f\"\n\"0,2\",\"1\"\n\"1\",\"2,5\"\n\"1,6\",\"-0,5\"\n",
        "x f\n-----\n 2.0D-01 1.0d0\n 1.0E+00 0.25+001\n 1.6Q0 −5e-1\n",
        "0.2,1\r1,2.5\r1.6,-0.5\r",
    ] {
        assert_eq!(profile(with_file(text)), known, "{text}");
    }
    let wide = "\u{feff}0.2\t1\n1\t2.5\n1.6\t-0.5".encode_utf16();
    let bytes = Vec::from_iter(wide.flat_map(u16::to_le_bytes));
    assert_eq!(profile(with_file(bytes)), known);
}

#[test]
fn an_ambiguous_or_damaged_file_is_refused_with_its_line() {
    for (text, complaint) in [
        ("x,f\n0,1\n0,5,2,5\n", "line 3 has 4 columns"),
        ("1,000;1\n2,000;2\n", "line 1 has `1,000`"),
        ("0.1 1\n0.2\n", "line 2 has one column"),
        ("0.1 1\n0.2 nan\n", "line 2 has `nan`"),
        ("0.1 1\n0.3 2\n0.2 3\n0.4 4\n", "line 3 is out of order"),
        ("0.1 1\n0.1 2\n", "line 2 gives 0.1 a second value"),
        ("0,1\n2.0,3.0\n4.0,5.0\n", "line 1 may be a row"),
        (
            "x,f\nn/a,1\n1,2\n2,3\n",
            "line 2 may be a header, or a damaged row",
        ),
        ("0.1,1\n#DIV/0!,2\n2,3\n", "line 2 has `#DIV/0!`"),
        ("0.1 1\n", "two rows or more"),
        ("", "no row of numbers"),
    ] {
        assert_refused(with_file(text), &["f.csv", complaint]);
    }
    let rows = String::from_iter((0..=100_000).map(|row| format!("{row} 2\n")));
    assert_refused(with_file(rows), &["limit of 100000 rows"]);
    let logarithmic = [WRITTEN, "define.f.log=true", "initial.vx=f(x)"];
    assert_refused(sample(&logarithmic), &["point 3", "positive"]);
}
