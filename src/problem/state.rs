//! The state of one cell as users see it.

/// The primitive variables, in the order that every array of eight uses.
pub(crate) const FIELD_NAMES: [&str; 8] = ["rho", "vx", "vy", "vz", "Bx", "By", "Bz", "p"];

/// The primitive variables at a point and their derivatives, in the user's units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Primitives {
    pub value: [f64; 8],
    /// `gradient[axis][field]`.
    pub gradient: [[f64; 8]; 2],
}
