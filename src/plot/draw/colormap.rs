//! A colour map as a table of levels.

use super::canvas::Rgb;

/// Steps in a map: too fine to see, and few enough to keep files small.
const LEVELS: usize = 128;

#[derive(Clone, Debug)]
pub(crate) struct Colormap([Rgb; LEVELS]);

impl Colormap {
    /// Samples `color` at fractions from 0 to 1.
    pub fn new(color: impl Fn(f64) -> Rgb) -> Self {
        Self(std::array::from_fn(|level| {
            color(level as f64 / (LEVELS - 1) as f64)
        }))
    }

    /// The colour at `fraction` of the range; beyond it, the nearer end's.
    pub(super) fn at(&self, fraction: f64) -> Rgb {
        self.0[((fraction * LEVELS as f64) as usize).min(LEVELS - 1)]
    }

    /// The same hues, with the pale ones darkened until thin lines show on white.
    pub(super) fn for_lines(&self) -> Self {
        Self(self.0.map(|color| {
            let dim = (0.58 / brightness(color)).min(1.0);
            color.map(|channel| (f64::from(channel) * dim) as u8)
        }))
    }

    pub(super) fn is_pale(&self) -> bool {
        self.0.iter().copied().map(brightness).sum::<f64>() > 0.55 * LEVELS as f64
    }
}

fn brightness([red, green, blue]: Rgb) -> f64 {
    (0.299 * f64::from(red) + 0.587 * f64::from(green) + 0.114 * f64::from(blue)) / 255.0
}
