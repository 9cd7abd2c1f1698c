//! Case files as people type them and as editors save them.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::case::built_in;
use crate::case::text::encoding;

fn load(bytes: &[u8]) -> Result<Case> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    Case::load(file.path())
}

fn assert_is_sample(case: Result<Case>) {
    let case = case.unwrap();
    let clean = sample(&[]).unwrap();
    assert_eq!(
        (&case.title, case.problem.gamma, case.problem.grid),
        (&clean.title, clean.problem.gamma, clean.problem.grid)
    );
    assert_eq!(case.output, clean.output);
    assert_eq!(cells(&case).unwrap(), cells(&clean).unwrap());
}

#[test]
fn every_encoding_and_line_end_gives_the_same_case() {
    for line_end in ["\n", "\r\n", "\r"] {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}{SAMPLE}# Alfvén 𝜋").replace('\n', line_end);
            assert_is_sample(Case::from_toml(&text));
            for bytes in [
                text.clone().into_bytes(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                text.chars()
                    .map(u32::from)
                    .flat_map(u32::to_le_bytes)
                    .collect(),
                text.chars()
                    .map(u32::from)
                    .flat_map(u32::to_be_bytes)
                    .collect(),
            ] {
                assert_is_sample(load(&bytes));
            }
        }
    }
}

#[test]
fn latin_1_is_read_in_comments_and_refused_elsewhere() {
    let commented = load(&[b"# Alfv\xe9n\n", SAMPLE.as_bytes()].concat());
    assert!(
        commented
            .as_ref()
            .unwrap()
            .stored()
            .text
            .contains("# Alfvén")
    );
    assert_is_sample(commented);
    assert_refused(
        load(b"\r\ntitle = \"#1 Alfv\xe9n\""),
        &["line 2", "save the file as UTF-8"],
    );
    assert_refused(load(b"\x93NUMPY\x01\x00v\x00"), &["not text"]);
}

#[test]
fn other_spellings_of_the_same_thing_give_the_same_case() {
    for (old, new) in [
        ("Bx =", "bx ="),
        ("[initial]", "[Initial]"),
        ("\"periodic\"", "'Periodic'"),
        ("end = 1", "end = 1.0"),
        ("[10, 6]", "[1e1, \"6\"]"),
        ("[10, 6]", "[10,6]"),
        ("0.1", "\"1d-1\""),
        ("[-1, 0.5]", "[\"−1\", \"π/(2*pi)\"]"),
    ] {
        assert_is_sample(edited(old, new));
    }
}

#[test]
fn what_is_ambiguous_or_not_toml_is_shown_corrected() {
    for (old, new, expected) in [
        ("\"5/3\"", "5/3", "needs quotes; write: gamma = \"5/3\""),
        ("[0, 2]", "[0, 2*pi]", "write: x = [0, \"2*pi\"]"),
        ("[0, 2]", "[0, π]", "write: x = [0, \"π\"]"),
        (
            "[0, 2]",
            "[\n  0,\n  2*pi,\n]",
            "needs quotes; write: \"2*pi\"",
        ),
        ("[0, 2]", "0, 2", "write: x = [0, 2]"),
        ("\"periodic\"", "periodic", "write: x = \"periodic\""),
        ("\"periodic\"", "“periodic”", "write: x = \"periodic\""),
        ("\"5/3\"", "1,4", "write: gamma = 1.4"),
        ("\"5/3\"", "\"1,4\"", "decimal comma"),
        ("[-1, 0.5]", "[-1, 0,5]", "write [-1, 0.5]"),
        ("[-1, 0.5]", "[−1, 0.5]", "write: y = [-1, 0.5]"),
        (
            "p = 2",
            "p = 2\n[output]\ntimes = [0,25, 0,5]",
            "write [0.25, 0.5]",
        ),
        ("0.1", "1d-1", "write: size = 1e-1"),
        ("0.1", ".1", "write: size = 0.1"),
        ("p = 2", "p = 2;", "write: p = 2"),
        ("p = 2", "p: 2", "write: p = 2"),
        ("p = 2", "p =\u{a0}2", "U+00A0"),
        ("p = 2", "p = \"2x\"", "write `2*x`"),
        (
            "p = 2",
            "p = \"D:\\data\\p.npy\"",
            "write: p = 'D:\\data\\p.npy'",
        ),
        ("p = 2", "p = 2\nbx = 1", "same key"),
        ("p = 2", "p = 2\np = 3", "duplicate key"),
        ("title", "```toml\ntitle", "code fence"),
        (
            "\"1 + bump\"",
            "1 + max(0, x)",
            "write: rho = \"1 + max(0, x)\"",
        ),
        ("rho =", "ρ =", "as in rho"),
    ] {
        assert_refused(edited(old, new), &[expected, "case:"]);
    }
}

const NOISE: &str = r#"([-0-9.,=#"'\[\]{}()\\ \n\txyπ−]|e30|nan|left|plot|type|\PC){0,4}"#;

proptest! {
    // PROPTEST_CASES sets the length of a longer run.
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_damaged_case_is_refused_or_saves_as_it_loaded(
        case in prop::sample::select(built_in()),
        place: prop::sample::Index,
        length in 0..6_usize,
        noise in NOISE,
    ) {
        let mut bytes = case.1.as_bytes().to_vec();
        let start = place.index(bytes.len() - length);
        bytes.splice(start..start + length, noise.bytes());
        if let Ok(text) = encoding::decode(&bytes) {
            check_round_trip(Case::from_toml(&text));
        }
    }

    #[test]
    fn any_override_is_refused_or_saves_as_it_loaded(
        changes in prop::collection::vec(
            r"(grid|boundary|plot|define|initial|output|scheme|title)(\.(x|y|0|1|cells|bottom|state|type|rho|log|B2|times)){0,3}=(1|fixed|true|\[\]|\{\}|\[1,2\]|\{field=p\}|\[\{field=p\}\]|\{type=outflow\}|a\.npy|\PC{0,3})",
            1..3,
        ),
    ) {
        let changes: Vec<&str> = changes.iter().map(String::as_str).collect();
        check_round_trip(changed(&Case::load("jet").unwrap(), &changes));
    }
}

fn check_round_trip(case: Result<Case>) {
    let first_cell = |case: &Case| {
        let mut cell = [Primitives::default()];
        case.problem
            .conditions
            .initial_row([0, 0, 0], &mut cell)
            .ok()
            .map(|()| cell)
    };
    match case {
        Ok(case) => {
            let again = Case::from_toml(&case.stored().text).unwrap();
            assert_eq!(first_cell(&again), first_cell(&case));
            assert_eq!(
                (again.title, again.problem.grid, again.problem.scheme),
                (case.title, case.problem.grid, case.problem.scheme)
            );
            assert_eq!((again.output, again.pictures), (case.output, case.pictures));
        }
        Err(error) => assert_eq!(error.kind(), ErrorKind::Input),
    }
}
