//! A formula with the key that gave it, for a check to name.

use crate::formula::Node;

/// What a key of the case gives.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    /// Such as `physics.heating`.
    pub key: String,
    pub node: Node,
    pub sign: Sign,
}

/// What a formula's values must be, beside finite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    Any,
    NotNegative,
    Positive,
}
