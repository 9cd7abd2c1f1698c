//! A state as it is written: a formula or an array for each field.

use super::arrays::ArrayFile;
use crate::case::text::schema::KeyPath;
use crate::formula::Node;
use crate::problem::MOST_TRACERS;

/// The eight fields, and then the tracers.
pub(crate) const SLOTS: usize = 8 + MOST_TRACERS;

#[derive(Clone, Debug)]
pub(crate) enum Term {
    Formula(Node),
    Array(ArrayFile),
}

/// A term and the key that gave it, if any did.
pub(crate) type Given = Option<(Term, KeyPath)>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Recipe {
    pub fields: [Given; SLOTS],
    /// The vector potential of each component of B, since a side's state may replace only some.
    pub potentials: [[Given; 3]; 3],
}
