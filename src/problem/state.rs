//! The state of one cell as users see it.

/// The primitive variables, in the order that every array of eight uses.
pub(crate) const FIELD_NAMES: [&str; 8] = ["rho", "vx", "vy", "vz", "Bx", "By", "Bz", "p"];

pub(crate) const RHO: usize = 0;
/// The first of the three components of the velocity.
pub(crate) const VX: usize = 1;
/// The first of the three components of the magnetic field.
pub(crate) const BX: usize = 4;
pub(crate) const PRESSURE: usize = 7;

pub(crate) const MOST_TRACERS: usize = 8;

/// The primitive variables at a point and their derivatives, in the user's units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Primitives {
    pub value: [f64; 8],
    /// `gradient[axis][field]`.
    pub gradient: [[f64; 8]; 3],
    /// Each tracer's concentration, then its derivatives along the axes.
    pub tracers: [[f64; 4]; MOST_TRACERS],
}
