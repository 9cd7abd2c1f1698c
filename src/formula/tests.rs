use std::f64::consts::{E, PI};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::operation::{FUNCTIONS, Function};
use super::{Formula, Graph, Program};

/// The derivative of `text` along `axes`, one after the other, at (x, y).
fn derivative(text: &str, axes: &[usize], [x, y]: [f64; 2]) -> f64 {
    let mut graph = Graph::new(&["x", "y"]);
    let root = graph
        .parse(text)
        .unwrap_or_else(|error| panic!("{text}: {error}"));
    let node = axes
        .iter()
        .fold(root, |node, &axis| graph.derivative(node, axis));
    let mut result = 0.0;
    Program::new(&graph, &[node]).run(&[&[x], &[y]], 1, |_, _, values| result = values[0]);
    result
}

fn assert_values(point: [f64; 2], table: &[(&str, f64)]) {
    for &(text, expected) in table {
        let value = derivative(text, &[], point);
        assert!(
            (value - expected).abs() <= 1e-15 * expected.abs(),
            "{text} gave {value}"
        );
    }
}

fn complaint(text: &str) -> String {
    Formula::parse(text, &["x", "Bx", "t"])
        .expect_err(text)
        .to_string()
}

#[test]
fn operators_bind_as_on_paper() {
    assert_values(
        [3.0, 2.0],
        &[
            ("-x^2", -9.0),
            ("-x**2", -9.0),
            ("y^x^2", 512.0),
            ("y^-1", 0.5),
            ("x - y - 1", 0.0),
            ("12/x/y", 2.0),
            ("1 + x*y", 7.0),
            ("5/3", 5.0 / 3.0),
            ("x*-y", -6.0),
            ("(-y)^3", -8.0),
            ("1 < x < 2", 0.0),
            ("1 < y <= 2", 1.0),
            ("not x < y", 1.0),
            ("x != y", 1.0),
            ("x > y or x < y and y > x", 1.0),
            ("mod(-1, x)", 2.0),
            ("max(1, x, y)", 3.0),
            ("hypot(1, y, y)", 3.0),
            ("sign(x - 3)", 0.0),
            ("atan2(x, 0)", PI / 2.0),
            ("e", E),
        ],
    );
}

#[test]
fn symbols_from_papers_and_other_codes_mean_what_they_show() {
    assert_values(
        [3.0, 2.0],
        &[
            ("2*π", 2.0 * PI),
            ("−x", -3.0),
            ("1d-3", 1e-3),
            ("1.5D+2", 150.0),
            ("1e−2", 0.01),
            ("x×y", 6.0),
            ("x·y", 6.0),
            ("-x²", -9.0),
            ("y⁻¹", 0.5),
            ("y ≤ x", 1.0),
            (".5 + 2.", 2.5),
            ("x\u{a0}+\n1", 4.0),
            ("COS(PI)", -1.0),
            ("arctan(1)", PI / 4.0),
            ("x AND y", 1.0),
        ],
    );
    let field = Formula::parse("bx", &["x", "Bx"]).unwrap();
    assert_eq!(Vec::from_iter(field.program.inputs()), [1]);
}

#[test]
fn mistakes_are_located_and_come_with_their_fix() {
    for (text, expected) in [
        (
            "1 + 2x",
            "at character 6: an operator is missing; to multiply, write `2*x`",
        ),
        ("1/2π", "`2*π`"),
        ("2(x + 1)", "`2*(`"),
        ("x(1 + x)", "write x*(...)"),
        ("1,5", "decimal comma"),
        ("sin(0,5*x)", "decimal comma"),
        ("max(0,5, x)", "decimal comma"),
        ("sinn(x)", "did you mean `sin`?"),
        ("B_x", "did you mean `Bx`?"),
        ("T", "unknown name `T`"),
        ("sin x", "sin(...)"),
        ("(x", "never closed"),
        ("x)", "closes nothing"),
        ("", "empty"),
        ("x +", "ends where"),
        ("x = 1", "`==`"),
        ("x % 2", "mod(a, b)"),
        ("np.sin(x)", "no prefix"),
        ("if(x, 1)", "three arguments"),
        ("1e999", "not a usable number"),
        ("1.2.3", "not a usable"),
    ] {
        assert!(
            complaint(text).contains(expected),
            "{text}: {}",
            complaint(text)
        );
    }
}

#[test]
fn formulas_past_the_limits_are_refused_and_those_within_them_work() {
    for opening in ["(", "-", "not ", "x^", "sin("] {
        assert!(complaint(&opening.repeat(10_000)).contains("at most 100 levels"));
    }
    assert!(complaint(&"x+".repeat(30_000)).contains("at most 50000 characters"));
    let deep = format!("{}x{}", "(".repeat(100), ")".repeat(100));
    assert_eq!(derivative(&deep, &[0], [1.0, 0.0]), 1.0);
    assert_eq!(
        derivative(&["x"; 20_000].join("+"), &[0], [1.0, 0.0]),
        20_000.0
    );
}

#[test]
fn every_function_has_the_first_and_second_derivatives_of_its_values() {
    let calls = FUNCTIONS.iter().map(|&(name, function)| match function {
        Function::One(_) if name == "acosh" => "acosh(2 + x*y)".to_owned(),
        Function::One(_) => format!("{name}(x*y + x/4)"),
        _ if name == "noise" => "x*y".to_owned(),
        Function::If => "if(x < y, x^3*y, y)".to_owned(),
        _ => format!("{name}(x*y + 1, y/x) + 2*{name}(y/x, x*y + 1)"),
    });
    let point = [0.4, 0.7];
    let step = 1e-5;
    for text in calls {
        for axes in [&[0][..], &[1], &[0, 0], &[0, 1], &[1, 0], &[1, 1]] {
            let (&last, earlier) = axes.split_last().unwrap();
            let beside = |offset| {
                let mut moved = point;
                moved[last] += offset;
                derivative(&text, earlier, moved)
            };
            let quotient = (beside(step) - beside(-step)) / (2.0 * step);
            let error = (derivative(&text, axes, point) - quotient).abs();
            assert!(
                error <= 1e-7 * (1.0 + quotient.abs()),
                "{text} along {axes:?}: {error}"
            );
        }
    }
}

#[test]
fn a_branch_not_taken_poisons_nothing() {
    for text in [
        "if(x > 0, log(x), 2*x)",
        "if(x > 0 and sqrt(x) < 1, 1/0, 2*x)",
        "if(x < 0 or log(x), 2*x, 0/0)",
    ] {
        assert_eq!(derivative(text, &[], [-1.0, 0.0]), -2.0);
        assert_eq!(derivative(text, &[0], [-1.0, 0.0]), 2.0);
    }
}

#[test]
fn an_undefined_value_that_matters_is_never_hidden() {
    for text in [
        "if(sqrt(x) < 1, 1, 2)",
        "max(log(x), 0)",
        "0*sqrt(x)",
        "sqrt(x)^2",
        "1^log(x)",
    ] {
        assert!(derivative(text, &[], [-1.0, 0.0]).is_nan(), "{text}");
    }
}

#[test]
fn an_undefined_derivative_counts_as_zero_and_spares_the_other_terms() {
    for kink in [
        "hypot(x, y)",
        "sqrt(x^2 + y^2)",
        "abs(x)",
        "atan2(y, x)",
        "max(x, 0)",
        "x^0.5",
        "(x < 0)",
    ] {
        let text = format!("3*x + x^2 + {kink}");
        assert_eq!(derivative(&text, &[0], [0.0, 0.0]), 3.0, "{kink}");
        assert_eq!(derivative(&text, &[0, 0], [0.0, 0.0]), 2.0, "{kink}");
    }
}

#[test]
fn derivatives_that_exist_are_found_at_awkward_points() {
    assert_eq!(derivative("exp(-hypot(x, y)^2)", &[0, 0], [0.0, 0.0]), -2.0);
    assert_eq!(
        derivative("exp(-sqrt(x^2 + y^2)^2)", &[1, 1], [0.0, 0.0]),
        -2.0
    );
    assert_eq!(derivative("max(x + y, x - y)", &[0], [1.0, 0.0]), 1.0);
    assert_eq!(derivative("atan2(y, x)", &[0], [0.0, 2.0]), -0.5);
    assert_eq!(derivative("x^3", &[0], [-2.0, 0.0]), 12.0);
    assert_eq!(derivative("x + tanh(1000*x)", &[0], [5.0, 0.0]), 1.0);
}

#[test]
fn a_long_row_mixes_varying_and_uniform_columns() {
    let formula = Formula::parse("x*sin(y) + y", &["x", "unused", "y"]).unwrap();
    let x: Vec<f64> = (0..301).map(f64::from).collect();
    let mut out = vec![0.0; x.len()];
    formula.evaluate_row(&[&x, &[], &[2.0]], &mut out);
    let expected: Vec<f64> = x.iter().map(|x| x * 2.0_f64.sin() + 2.0).collect();
    assert_eq!(out, expected);
}

/// A fully parenthesised formula, and its value at x = 0.3, y = -1.5 by plain Rust.
fn formulas() -> impl Strategy<Value = (String, f64)> {
    let leaves = prop_oneof![
        Just(("x".to_owned(), 0.3)),
        Just(("y".to_owned(), -1.5)),
        (0..5_u8).prop_map(|number| (number.to_string(), f64::from(number))),
    ];
    leaves.prop_recursive(6, 40, 2, |inner| {
        (inner.clone(), inner, 0..7).prop_map(|((a, p), (b, q), operation)| match operation {
            0 => (format!("({a} + {b})"), p + q),
            1 => (format!("({a} - {b})"), p - q),
            2 => (format!("({a}*{b})"), p * q),
            3 => (format!("({a}/(1 + {b}^2))"), p / (1.0 + q * q)),
            4 => (format!("(-sin({a}))"), -p.sin()),
            5 => (format!("min({a}, {b})"), p.min(q)),
            _ => (
                format!("if({a} >= 1, {b}, {a})"),
                if p >= 1.0 { q } else { p },
            ),
        })
    })
}

proptest! {
    // PROPTEST_CASES sets the length of a longer run.
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn folding_and_sharing_change_no_value((text, expected) in formulas()) {
        prop_assert_eq!(derivative(&text, &[], [0.3, -1.5]), expected);
    }

    #[test]
    fn any_text_gives_a_formula_or_an_error_inside_it(
        text in r"(x|y|[0-9]|[-+*/^(),.<>=!]|[ deπ−²⁻]|sin\(|if\(|max\(|not |and |\PC){0,12}"
    ) {
        match Formula::parse(&text, &["x", "y"]) {
            Ok(_) => prop_assert!(
                derivative(&text, &[0, 1], [0.0, 1.0]).is_finite() || !derivative(&text, &[], [0.0, 1.0]).is_finite()
            ),
            Err(error) => prop_assert!(text.get(error.span).is_some()),
        }
    }
}
