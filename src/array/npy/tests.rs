use std::fs;
use std::path::Path;

use super::{NpyFile, read};

/// A version 1 file, laid out from the format's description.
fn file_bytes(dtype: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': {dtype}, 'fortran_order': {order}, 'shape': {shape}, }}\n");
    let length = (header.len() as u16).to_le_bytes();
    [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), data].concat()
}

/// Saves `value(i, j)` as an array of shape (ny, nx).
pub(crate) fn save(path: &Path, [nx, ny]: [usize; 2], value: impl Fn(usize, usize) -> f64) {
    let data: Vec<u8> = (0..nx * ny)
        .flat_map(|index| value(index % nx, index / nx).to_le_bytes())
        .collect();
    fs::write(
        path,
        file_bytes("'<f8'", false, &format!("({ny}, {nx})"), &data),
    )
    .unwrap();
}

#[test]
fn every_real_type_reads_alike_in_either_order_and_endianness() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.npy");
    for kind in [
        "f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8",
    ] {
        let size: usize = kind[1..].parse().unwrap();
        let value = |i: i32, j: i32| 10 * j + i + if kind.starts_with('u') { 200 } else { -15 };
        for (endian, fortran) in [('<', false), ('<', true), ('>', false), ('>', true)] {
            let data: Vec<u8> = (0..12)
                .flat_map(|k| {
                    let value = if fortran {
                        value(k / 4, k % 4)
                    } else {
                        value(k % 3, k / 3)
                    };
                    let mut bytes = match kind {
                        "f2" => half::f16::from_f64(value.into()).to_le_bytes().to_vec(),
                        "f4" => (value as f32).to_le_bytes().to_vec(),
                        "f8" => f64::from(value).to_le_bytes().to_vec(),
                        _ => i64::from(value).to_le_bytes()[..size].to_vec(),
                    };
                    if endian == '>' {
                        bytes.reverse();
                    }
                    bytes
                })
                .collect();
            fs::write(
                &path,
                file_bytes(&format!("'{endian}{kind}'"), fortran, "(4, 3)", &data),
            )
            .unwrap();
            let mut file = NpyFile::open(&path).unwrap();
            let expected: Vec<f64> = (3..9).map(|k| value(k % 3, k / 3).into()).collect();
            assert_eq!(file.shape(), [4, 3]);
            assert_eq!(
                file.read_rows(1..3).unwrap(),
                expected,
                "{endian}{kind} {fortran}"
            );
        }
    }
}

#[test]
fn an_array_longer_than_one_read_arrives_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.npy");
    save(&path, [101, 173], |i, j| (101 * j + i) as f64);
    assert_eq!(
        read(&path).unwrap(),
        ([173, 101], (0..101 * 173).map(f64::from).collect())
    );
}

#[test]
fn unusable_files_are_refused_by_name_and_cause() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.npy");
    let array = |dtype, shape| file_bytes(dtype, false, shape, &[0; 32]);
    for (bytes, expected) in [
        (b"PK\x03\x04 an npz archive".to_vec(), "not a .npy file"),
        (Vec::new(), "not a .npy file"),
        (array("'<f8'", "(2, 3)"), "32 of 48 bytes"),
        (array("'<f8'", "(1, 1, 2, 2)"), "4 dimensions"),
        (array("'<f8'", "(0, 2)"), "empty"),
        (array("'<c16'", "(2,)"), "'<c16'; save real numbers"),
        (array("'<f16'", "(2,)"), "long double"),
        (array("'|O'", "(2,)"), "save real numbers"),
        (array("[('a', '<f8')]", "(2,)"), "plain array"),
        (array("'<f8'", "(-2, 2)"), "damaged"),
        (array("'<f8'", "(9999999999999, 9999999999999)"), "damaged"),
        (
            array("'<f8'", "(0xffffffffffffff, 0xffffffffffffff)"),
            "damaged",
        ),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff".to_vec(), "damaged"),
    ] {
        fs::write(&path, bytes).unwrap();
        let message = read(&path).unwrap_err().to_string();
        assert!(
            message.contains(expected) && message.contains("a.npy"),
            "{expected}: {message}"
        );
    }
}
