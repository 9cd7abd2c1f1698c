//! The numbers that a block keeps for each cell beside its states, in named *work arrays*.
//!
//! Those here are what the sweep and the repair read or write, if the run has them. A term names
//! them to act through them, and defines any others itself.

use crate::problem::{StateShape, VECTOR};

/// Always a `static`, as its address tells it from the others.
#[derive(Debug)]
pub(crate) struct WorkArray {
    /// Of the shaders' constant that holds its first line.
    pub name: &'static str,
    /// The numbers that a cell has in it.
    pub lines: fn(StateShape) -> usize,
    /// Whether a mirror changes its signs as it does those of U.
    pub is_vector: bool,
}

impl WorkArray {
    pub const fn new(name: &'static str, lines: fn(StateShape) -> usize) -> Self {
        Self {
            name,
            lines,
            is_vector: false,
        }
    }
}

impl PartialEq for WorkArray {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

/// The positivity limiter's.
pub(crate) static MARKS: WorkArray = WorkArray::new("MARKS", |_| 1);

/// What each of the cell's faces lets through.
pub(crate) static FACE_KINDS: WorkArray = WorkArray::new("FACE_KINDS", |_| 1);

/// A rate of U that a pass has found. The sweep adds it, and its differences to the slopes.
pub(crate) static ADDED_RATE: WorkArray = WorkArray {
    is_vector: true,
    ..WorkArray::new("ADDED_RATE", |_| VECTOR)
};

/// Three components, and then their slopes along each axis.
pub(crate) static ACCELERATION: WorkArray =
    WorkArray::new("ACCELERATION", |shape| 3 * shape.vectors());

/// Through the cell's lower and upper face, along each axis. The sweep and the repair write them.
pub(crate) static MASS_FLUXES: WorkArray = WorkArray::new("MASS_FLUXES", |shape| 2 * shape.axes);

/// The rate to take off each vector, and then off ψ.
pub(crate) static STEADY_RATE: WorkArray =
    WorkArray::new("STEADY_RATE", |shape| shape.first_scalar() + 1);

/// What to take off each of the limited slopes.
pub(crate) static STEADY_LIMITING: WorkArray =
    WorkArray::new("STEADY_LIMITING", |shape| shape.slopes().len());

/// The part of [`MASS_FLUXES`] that neither carries tracers nor counts as inflow.
pub(crate) static STEADY_MASS_FLUXES: WorkArray =
    WorkArray::new("STEADY_MASS_FLUXES", |shape| 2 * shape.axes);

/// The shaders of every run name these, so the constant of one that it lacks is −1.
static OF_THE_SWEEP: [&WorkArray; 8] = [
    &MARKS,
    &FACE_KINDS,
    &ADDED_RATE,
    &ACCELERATION,
    &MASS_FLUXES,
    &STEADY_RATE,
    &STEADY_LIMITING,
    &STEADY_MASS_FLUXES,
];

/// Those that a run has.
#[derive(Clone, Debug, Default)]
pub(crate) struct WorkArrays {
    arrays: Vec<&'static WorkArray>,
    /// Those that it lacks, though the shaders of its terms name them.
    absent: Vec<&'static WorkArray>,
}

impl WorkArrays {
    pub fn add(&mut self, array: &'static WorkArray) {
        if !self.has(array) {
            self.arrays.push(array);
        }
    }

    /// Its constant is −1 otherwise.
    pub fn add_if(&mut self, is_needed: bool, array: &'static WorkArray) {
        if is_needed {
            self.add(array);
        } else {
            self.absent.push(array);
        }
    }

    /// All that have a constant in the shaders.
    pub fn named(&self) -> Vec<&'static WorkArray> {
        let mut named = self.clone();
        for array in OF_THE_SWEEP.into_iter().chain(self.absent.iter().copied()) {
            named.add(array);
        }
        named.arrays
    }

    pub fn all(&self) -> &[&'static WorkArray] {
        &self.arrays
    }

    /// Among [`Self::all`].
    #[inline]
    pub fn number_of(&self, array: &WorkArray) -> Option<usize> {
        self.arrays.iter().position(|&own| own == array)
    }

    pub fn has(&self, array: &WorkArray) -> bool {
        self.number_of(array).is_some()
    }

    /// Among the lines of all.
    pub fn first_line(&self, array: &WorkArray, shape: StateShape) -> Option<usize> {
        let earlier = &self.arrays[..self.number_of(array)?];
        Some(earlier.iter().map(|array| (array.lines)(shape)).sum())
    }

    pub fn lines(&self, shape: StateShape) -> usize {
        self.arrays.iter().map(|array| (array.lines)(shape)).sum()
    }
}
