//! Round tick positions, and labels that stay short at any magnitude.

use super::scale::Scale;

#[derive(Debug, Default)]
pub(super) struct Ticks {
    /// Each tick's fraction of the axis and its label, which is empty for a minor tick.
    pub marks: Vec<(f64, String)>,
    /// The factor and offset that turn the labels into values, such as `×10⁻⁶ + 1`.
    pub note: String,
}

impl Ticks {
    /// At most about `most` labelled ticks.
    pub fn new(scale: &Scale, most: usize) -> Self {
        if scale.log && scale.high >= 10.0 * scale.low {
            Self::logarithmic(scale, most)
        } else {
            Self::linear(scale, most)
        }
    }

    pub fn at(scale: &Scale, values: &[f64]) -> Self {
        let mark = |&value| (scale.fraction(value), short_number(value, 5));
        Self {
            marks: values.iter().map(mark).collect(),
            note: String::new(),
        }
    }

    fn linear(scale: &Scale, most: usize) -> Self {
        let span = scale.high - scale.low;
        let least_step = span / most.max(3) as f64;
        let mut step_decade = decade(least_step);
        let round = [1.0, 2.0, 5.0]
            .into_iter()
            .find(|each| each * power(step_decade) >= least_step);
        step_decade += i32::from(round.is_none());
        let step = round.unwrap_or(1.0) * power(step_decade);

        let needs_offset = decade(scale.low.abs().max(scale.high.abs())) - step_decade > 3;
        let coarse = power(decade(span) + 1);
        let offset = if needs_offset {
            (scale.low / coarse).round() * coarse
        } else {
            0.0
        };
        let [low, high] = [scale.low - offset, scale.high - offset];
        let largest = decade(low.abs().max(high.abs()));
        let exponent = if step_decade < -3 || largest > 3 {
            largest.max(step_decade)
        } else {
            0
        };
        let decimals = (exponent - step_decade).max(0) as usize;

        let counts = (low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64;
        let marks = counts.map(|count| {
            let value = count as f64 * step;
            let label = format!("{:.decimals$}", value / power(exponent));
            (scale.fraction(offset + value), label.replace('-', "−"))
        });
        let mut note = Vec::new();
        if exponent != 0 {
            note.push(format!("×{}", ten_to(exponent)));
        }
        if offset != 0.0 {
            let sign = if offset < 0.0 { '−' } else { '+' };
            note.push(format!("{sign} {}", short_number(offset.abs(), 14)));
        }
        Self {
            marks: marks.collect(),
            note: note.join(" "),
        }
    }

    fn logarithmic(scale: &Scale, most: usize) -> Self {
        let span = scale.high.log10() - scale.low.log10();
        let stride = (span / most.max(3) as f64).ceil().max(1.0) as i32;
        let plain = scale.low >= 1e-3 && scale.high < 1e5;
        let mut marks = Vec::new();
        for exponent in decade(scale.low)..=decade(scale.high) {
            for digit in 1..=if span <= 8.0 { 9 } else { 1 } {
                let value = f64::from(digit) * power(exponent);
                let label = match digit {
                    1 if exponent % stride != 0 => String::new(),
                    1 if !plain => ten_to(exponent),
                    1 => short_number(value, 5),
                    2 | 5 if span < 2.0 => short_number(value, 5),
                    _ => String::new(),
                };
                let fraction = scale.fraction(value);
                if (-1e-9..=1.0 + 1e-9).contains(&fraction) && (span <= 40.0 || !label.is_empty()) {
                    marks.push((fraction, label));
                }
            }
        }
        Self {
            marks,
            note: String::new(),
        }
    }
}

/// The exponent of `value` in scientific notation, forgiving round-off just under a power of ten.
fn decade(value: f64) -> i32 {
    (value.log10() + 1e-9).floor() as i32
}

fn power(exponent: i32) -> f64 {
    10f64.powf(f64::from(exponent))
}

fn ten_to(exponent: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |each: char| {
        each.to_digit(10)
            .map_or('⁻', |digit| DIGITS[digit as usize])
    };
    format!(
        "10{}",
        exponent.to_string().chars().map(raise).collect::<String>()
    )
}

/// `value` to at most `digits` significant digits, as it would be printed in a paper.
pub(crate) fn short_number(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    let Some((mantissa, Ok(exponent))) = scientific
        .split_once('e')
        .map(|(mantissa, exponent)| (mantissa, exponent.parse::<i32>()))
    else {
        return scientific;
    };
    // Adding zero turns −0 into 0.
    let trimmed = |text: &str| {
        (text.parse().unwrap_or(value) + 0.0)
            .to_string()
            .replace('-', "−")
    };
    if (-3..5).contains(&exponent) {
        trimmed(&scientific)
    } else {
        format!("{}×{}", trimmed(mantissa), ten_to(exponent))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn labels(range: [f64; 2], log: bool) -> String {
        let ticks = Ticks::new(&Scale::new(range, log), 6);
        let labels = ticks
            .marks
            .into_iter()
            .map(|(_, label)| label)
            .chain([ticks.note]);
        labels
            .filter(|label| !label.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn labels_are_round_and_short_at_any_magnitude() {
        assert_eq!(labels([-0.5, 0.5], false), "−0.4 −0.2 0.0 0.2 0.4");
        assert_eq!(
            labels([0.0, 3e-24], false),
            "0.0 0.5 1.0 1.5 2.0 2.5 3.0 ×10⁻²⁴"
        );
        assert_eq!(
            labels([1.0 - 2.5e-6, 1.0 + 2.5e-6], false),
            "−2 −1 0 1 2 ×10⁻⁶ + 1"
        );
        assert_eq!(labels([7.0, 7.0], false), "6.5 7.0 7.5");
        assert_eq!(labels([0.1, 1000.0], true), "0.1 1 10 100 1000");
        assert_eq!(labels([0.3, 12.0], true), "0.5 1 2 5 10");
        assert_eq!(
            labels([1e-25, 1e-14], true),
            "10⁻²⁴ 10⁻²² 10⁻²⁰ 10⁻¹⁸ 10⁻¹⁶ 10⁻¹⁴"
        );
    }

    #[test]
    fn numbers_lose_trailing_zeros_and_gain_real_exponents() {
        let numbers = [0.0, -0.0, 0.295, -1234.56, 9.99996e-5, 3e18];
        let expected = ["0", "0", "0.295", "−1235", "1×10⁻⁴", "3×10¹⁸"];
        assert_eq!(numbers.map(|each| short_number(each, 4)), expected);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(3),
            cases: 2000,
            ..ProptestConfig::default()
        })]

        #[test]
        fn every_range_gets_distinct_labels_that_lie_on_the_axis(
            size in -320.0..307.0f64, width in -18.0..6.0f64, negative: bool, log: bool,
        ) {
            let low = 10f64.powf(size) * if negative && !log { -1.0 } else { 1.0 };
            let scale = Scale::new([low, low + low.abs() * 10f64.powf(width)], log);
            let mut marks = Ticks::new(&scale, 6).marks;
            marks.retain(|(_, label)| !label.is_empty());
            prop_assert!((2..=8).contains(&marks.len()), "{scale:?} {marks:?}");
            for pair in marks.windows(2) {
                prop_assert!(pair[0].0 < pair[1].0 && pair[0].1 != pair[1].1, "{marks:?}");
            }
            for (fraction, label) in &marks {
                prop_assert!((-0.01..=1.01).contains(fraction) && label.chars().count() <= 8);
            }
        }
    }
}
