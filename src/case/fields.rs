//! The names of the quantities that a case may ask to have saved or drawn.

use crate::problem::{Derived, FIELD_NAMES};

/// What `[output] fields` may list.
pub(crate) fn output_names() -> Vec<String> {
    let derivatives = FIELD_NAMES
        .iter()
        .flat_map(|field| ["x", "y"].map(|axis| format!("d{field}_d{axis}")));
    quantities()
        .chain(["div_B_hermite"])
        .map(str::to_owned)
        .chain(derivatives)
        .collect()
}

/// The variables of a picture's formula: the fields, the derived quantities, then x, y, t and gamma.
pub(crate) fn plot_variables() -> Vec<&'static str> {
    quantities().chain(["x", "y", "t", "gamma"]).collect()
}

fn quantities() -> impl Iterator<Item = &'static str> {
    FIELD_NAMES
        .into_iter()
        .chain(Derived::ALL.iter().map(|derived| derived.name()))
}
