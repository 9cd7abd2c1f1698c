//! Fuzzing of the reader, from the checkpoint that is kept as a fixture.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

use super::read::verify;
use crate::case::Case;
use crate::output::layout;
use crate::solver::{Backend, Band, BandFormat, Goal, Options, Simulation};
use crate::world::World;

fn fixture_dir() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1")
}

fn fixture() -> Vec<u8> {
    std::fs::read(&layout::checkpoints_in(&fixture_dir()).unwrap()[0].1).unwrap()
}

/// Where the cells of an intact file begin.
fn cells_start(bytes: &[u8]) -> usize {
    16 + u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize
}

/// `bytes` with a checksum that matches, so that the damage reaches the checks behind it.
fn resealed(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.truncate(bytes.len() - 4);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// Whether a file gets as far as a step. Wherever it stops, it must be with an error.
fn resumes(bytes: &[u8], case: &Case) -> bool {
    let Ok(header) = verify(&mut Cursor::new(bytes)) else {
        return false;
    };
    let options = Options {
        backend: Backend::Reference,
        precision: header.precision,
        ..Options::default()
    };
    let cells = &bytes[cells_start(bytes)..bytes.len() - 4];
    let progress = &header.progress;
    let mut read = |rows| {
        let format = BandFormat::new(&case.problem, &progress.units, header.layout());
        Ok(Band::new(format, rows, cells.into()))
    };
    (header.check_fits(case))
        .and_then(|()| {
            Simulation::restore(
                &case.problem,
                &options,
                &World::single(),
                progress,
                &mut read,
            )
        })
        .and_then(|mut simulation| simulation.advance(Goal::new(1.0, 1)))
        .is_ok()
}

fn fixture_case() -> Case {
    Case::load(fixture_dir().join(layout::CASE)).unwrap()
}

#[test]
fn every_truncation_and_every_changed_byte_is_refused() {
    let bytes = fixture();
    assert!(verify(&mut Cursor::new(&bytes)).is_ok());
    for at in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[at] ^= 1 << (at % 8);
        assert!(verify(&mut Cursor::new(&changed)).is_err(), "{at}");
        assert!(verify(&mut Cursor::new(&bytes[..at])).is_err(), "{at}");
    }
}

/// The JSON pointer of every number and string in `value`.
fn leaves(value: &Value, at: String) -> Vec<String> {
    let under = |key: &dyn ToString, inner| leaves(inner, format!("{at}/{}", key.to_string()));
    match value {
        Value::Object(map) => map
            .iter()
            .flat_map(|(key, inner)| under(key, inner))
            .collect(),
        Value::Array(list) => list
            .iter()
            .zip(0..)
            .flat_map(|(inner, i)| under(&i, inner))
            .collect(),
        _ => vec![at],
    }
}

#[test]
fn extreme_values_in_a_sealed_header_cause_no_panic_and_a_wrong_grid_is_refused() {
    let bytes = fixture();
    let case = fixture_case();
    assert!(resumes(&bytes, &case));
    let (head, rest) = bytes.split_at(cells_start(&bytes));
    let header: Value = serde_json::from_slice(&head[16..]).unwrap();
    let extremes = json!([0, -1, u64::MAX, 1u64 << 32, 1e308, 5e-324, null, "f32", []]);
    for pointer in leaves(&header, String::new()) {
        for extreme in extremes.as_array().unwrap() {
            let mut changed = header.clone();
            *changed.pointer_mut(&pointer).unwrap() = extreme.clone();
            let text = changed.to_string().into_bytes();
            let length = (text.len() as u32).to_le_bytes();
            let resumed = resumes(
                &resealed([&head[..12], &length, &text, rest].concat()),
                &case,
            );
            let shapes_cells = pointer.starts_with("/cells") || pointer == "/precision";
            assert!(!(resumed && shapes_cells), "{pointer} = {extreme}");
        }
    }
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn random_damage_behind_a_valid_checksum_causes_no_panic_and_needs_the_right_length(
        edits in prop::collection::vec((prop_oneof![0..16usize, 0..600usize, 0..6000usize], any::<u8>()), 1..4),
        growth in prop_oneof![3 => Just(0isize), 1 => -300..300isize],
    ) {
        let mut bytes = fixture();
        for (at, byte) in edits {
            bytes[at] = byte;
        }
        bytes.resize(bytes.len().saturating_add_signed(growth), 0);
        let resumed = resumes(&resealed(bytes), &fixture_case());
        prop_assert!(growth == 0 || !resumed);
    }
}
