//! The colour maps that a picture may name.

use std::str::FromStr;

use colorous::Gradient;

/// Each map's name and gradient, and whether the gradient runs from high to low.
const MAPS: [(&str, Gradient, bool); 11] = [
    ("viridis", colorous::VIRIDIS, false),
    ("redblue", colorous::RED_BLUE, true),
    ("inferno", colorous::INFERNO, false),
    ("magma", colorous::MAGMA, false),
    ("plasma", colorous::PLASMA, false),
    ("cividis", colorous::CIVIDIS, false),
    ("turbo", colorous::TURBO, false),
    ("greys", colorous::GREYS, false),
    ("blues", colorous::BLUES, false),
    ("reds", colorous::REDS, false),
    ("spectral", colorous::SPECTRAL, true),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Colors {
    map: usize,
    reversed: bool,
}

impl Colors {
    pub const SEQUENTIAL: Self = Self {
        map: 0,
        reversed: false,
    };
    pub const DIVERGING: Self = Self {
        map: 1,
        reversed: false,
    };

    /// Red, green and blue at `fraction` of the way from the low end to the high one.
    pub fn at(self, fraction: f64) -> [u8; 3] {
        let (_, gradient, backwards) = MAPS[self.map];
        let along = if backwards == self.reversed {
            fraction
        } else {
            1.0 - fraction
        };
        gradient.eval_continuous(along).into_array()
    }
}

impl FromStr for Colors {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().to_lowercase();
        let name = text.strip_suffix("_r").unwrap_or(&text);
        let names = MAPS.map(|(name, ..)| name);
        match names.iter().position(|known| *known == name) {
            Some(map) => Ok(Self {
                map,
                reversed: name != text,
            }),
            None => Err(format!(
                "must be one of {}, with _r after it to reverse it",
                names.join(", ")
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn redblue_runs_from_blue_to_red_unless_reversed() {
        let [usual, reversed] =
            ["RedBlue", "redblue_r"].map(|name| name.parse::<Colors>().unwrap());
        let [red, _, blue] = usual.at(1.0);
        assert!(red > blue && reversed.at(0.0) == usual.at(1.0));
        assert_eq!(usual, Colors::DIVERGING);
    }
}
