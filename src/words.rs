//! Numbers as people read them.

use std::path::Path;

/// Four significant digits, with an exponent only where that is shorter to read.
pub(crate) fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

pub(crate) fn bytes(count: f64) -> String {
    scaled(count, &["B", "kB", "MB", "GB", "TB", "PB"])
}

pub(crate) fn rate(cell_steps_per_second: f64) -> String {
    let units = ["", "thousand ", "million ", "billion "];
    scaled(cell_steps_per_second, &units) + "cell-steps/s"
}

pub(crate) fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match whole {
        0..10 => format!("{seconds:.2} s"),
        10..60 => format!("{whole} s"),
        60..3600 => format!("{} min {} s", whole / 60, whole % 60),
        3600..86_400 => format!("{} h {} min", whole / 3600, whole / 60 % 60),
        _ => format!("{} d {} h", whole / 86_400, whole / 3600 % 24),
    }
}

/// A path as one word of a command that the user may paste into a shell.
pub(crate) fn argument(path: &Path) -> String {
    let text = path.display().to_string();
    if cfg!(windows) {
        // Its shells know only double quotes, and take a backslash as it is.
        let is_plain = !text.contains([' ', '\'', '&', '(', ')', ';', ',']);
        return if is_plain {
            text
        } else {
            format!("\"{text}\"")
        };
    }
    shlex::try_quote(&text).map_or(text.clone(), String::from)
}

/// "1 step", "2 steps".
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Three significant digits in the largest of `units`, each a thousand times the last, that fits.
fn scaled(mut value: f64, units: &[&str]) -> String {
    let mut unit = 0;
    while value >= 999.5 && unit + 1 < units.len() {
        value /= 1000.0;
        unit += 1;
    }
    let decimals = match value {
        _ if unit == 0 => 0,
        ..9.995 => 2,
        ..99.95 => 1,
        _ => 0,
    };
    format!("{value:.decimals$} {}", units[unit])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_at_every_size() {
        let numbers = [4.0, 0.123_456, -2.5e-24, 0.0].map(number);
        assert_eq!(numbers, ["4", "0.1235", "-2.5e-24", "0"]);
        assert_eq!([12.0, 999_999.0].map(bytes), ["12 B", "1.00 MB"]);
        assert_eq!(rate(23_456_789.0), "23.5 million cell-steps/s");
        let durations = [0.5, 59.7, 7260.0].map(duration);
        assert_eq!(durations, ["0.50 s", "1 min 0 s", "2 h 1 min"]);
    }
}
