//! The range that an axis or a colour bar spans.

/// Magnitudes beyond this are drawn as if at it, so that no span overflows.
const LARGEST: f64 = 1e300;

/// What a scale needs to know of a set of values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extremes {
    pub least: f64,
    pub greatest: f64,
    pub least_positive: f64,
    pub not_positive: usize,
    pub not_finite: usize,
}

impl Extremes {
    pub const NONE: Self = Self {
        least: f64::INFINITY,
        greatest: f64::NEG_INFINITY,
        least_positive: f64::INFINITY,
        not_positive: 0,
        not_finite: 0,
    };

    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut extremes = Self::NONE;
        for value in values {
            if !value.is_finite() {
                extremes.not_finite += 1;
                continue;
            }
            extremes.least = extremes.least.min(value);
            extremes.greatest = extremes.greatest.max(value);
            if value > 0.0 {
                extremes.least_positive = extremes.least_positive.min(value);
            } else {
                extremes.not_positive += 1;
            }
        }
        extremes
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            greatest: self.greatest.max(other.greatest),
            least_positive: self.least_positive.min(other.least_positive),
            not_positive: self.not_positive + other.not_positive,
            not_finite: self.not_finite + other.not_finite,
        }
    }
}

/// A linear or logarithmic range with `low < high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    pub low: f64,
    pub high: f64,
    pub log: bool,
}

impl Scale {
    /// The given range, widened if it is empty or too narrow to hold distinct ticks.
    pub fn new([low, high]: [f64; 2], log: bool) -> Self {
        let floor = if log { 1.0 / LARGEST } else { -LARGEST };
        let [low, high] = [low, high].map(|end| end.clamp(floor, LARGEST));
        let magnitude = low.abs().max(high.abs());
        let margin = if magnitude < 1.0 / LARGEST {
            1.0
        } else if low == high {
            0.1 * magnitude
        } else if high - low < 1e-13 * magnitude {
            1e-13 * magnitude
        } else {
            0.0
        };
        Self {
            low: low - margin,
            high: high + margin,
            log,
        }
    }

    /// The range that holds every value that the scale can show.
    pub fn covering(values: Extremes, log: bool) -> Self {
        let least = if log {
            values.least_positive
        } else {
            values.least
        };
        match (least <= values.greatest, log) {
            (true, _) => Self::new([least, values.greatest], log),
            (false, true) => Self::new([0.1, 10.0], log),
            (false, false) => Self::new([-1.0, 1.0], log),
        }
    }

    /// The same range with some air at both ends.
    pub fn padded(self) -> Self {
        let ends = if self.log {
            let factor = (0.05 * (self.high.ln() - self.low.ln())).exp();
            [self.low / factor, self.high * factor]
        } else {
            let margin = 0.05 * (self.high - self.low);
            [self.low - margin, self.high + margin]
        };
        Self::new(ends, self.log)
    }

    /// Where `value` lies, from 0 at `low` to 1 at `high`; NaN if the scale has no place for it.
    pub fn fraction(&self, value: f64) -> f64 {
        if !value.is_finite() || (self.log && value <= 0.0) {
            return f64::NAN;
        }
        let fraction = if !self.log {
            (value - self.low) / (self.high - self.low)
        } else if self.high < 2.0 * self.low {
            // The difference of two logarithms would cancel.
            (value / self.low).ln() / (self.high / self.low).ln()
        } else {
            (value.ln() - self.low.ln()) / (self.high.ln() - self.low.ln())
        };
        // Far enough outside to be clipped, near enough that a line to it is short.
        fraction.clamp(-50.0, 50.0)
    }
}
