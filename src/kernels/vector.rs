//! Vectors of the eight conserved variables.

use std::ops::{Add, Mul, Sub};

use super::lanes::{Lanes, Operand, fma};

/// `[f(0), f(1), …]` written out, since `array::from_fn` is not sure to be inlined.
macro_rules! each {
    (2, $index:ident => $value:expr) => { each!(@ $index => $value; 0 1) };
    (3, $index:ident => $value:expr) => { each!(@ $index => $value; 0 1 2) };
    (4, $index:ident => $value:expr) => { each!(@ $index => $value; 0 1 2 3) };
    (5, $index:ident => $value:expr) => { each!(@ $index => $value; 0 1 2 3 4) };
    (8, $index:ident => $value:expr) => { each!(@ $index => $value; 0 1 2 3 4 5 6 7) };
    (@ $index:ident => $value:expr; $($number:literal)*) => {
        [$({ let $index: usize = $number; $value }),*]
    };
}
pub(crate) use each;

/// The order of the components as seen along each axis: the normal one changes places with x.
pub(crate) const TURN: [[usize; 8]; 3] = [
    [0, 1, 2, 3, 4, 5, 6, 7],
    [0, 2, 1, 3, 5, 4, 6, 7],
    [0, 3, 2, 1, 6, 5, 4, 7],
];

/// The axes that turn into x, y and z as seen along each axis.
pub(crate) const TURNED_AXES: [[usize; 3]; 3] = [[0, 1, 2], [1, 0, 2], [2, 1, 0]];

pub(crate) const DENSITY: usize = 0;
/// The index of ρvx.
pub(crate) const NORMAL_MOMENTUM: usize = 1;
/// The index of Bx.
pub(crate) const NORMAL_FIELD: usize = 4;
pub(crate) const ENERGY: usize = 7;

/// (ρ, ρvx, ρvy, ρvz, Bx, By, Bz, E), or a change, slope or flux of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vector<L>(pub [L; 8]);

impl<L: Lanes> Vector<L> {
    #[inline(always)]
    pub fn new(density: L, momentum: [L; 3], field: [L; 3], energy: L) -> Self {
        let [mx, my, mz] = momentum;
        let [bx, by, bz] = field;
        Self([density, mx, my, mz, bx, by, bz, energy])
    }

    #[inline(always)]
    pub fn splat(value: L) -> Self {
        Self([value; 8])
    }

    #[inline(always)]
    pub fn density(&self) -> L {
        self.0[DENSITY]
    }

    #[inline(always)]
    pub fn momentum(&self) -> [L; 3] {
        each!(3, k => self.0[NORMAL_MOMENTUM + k])
    }

    #[inline(always)]
    pub fn field(&self) -> [L; 3] {
        each!(3, k => self.0[NORMAL_FIELD + k])
    }

    #[inline(always)]
    pub fn energy(&self) -> L {
        self.0[ENERGY]
    }

    /// Exchanges the x components with those along `axis`; its own inverse.
    #[inline(always)]
    pub fn turned(self, axis: usize) -> Self {
        Self(each!(8, k => self.0[TURN[axis][k]]))
    }

    /// `self * factor + addend`.
    #[inline(always)]
    pub fn fma(self, factor: impl Operand<L>, addend: Self) -> Self {
        Self(each!(8, k => fma(self.0[k], factor, addend.0[k])))
    }
}

impl<L: Lanes> Add for Vector<L> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(each!(8, k => self.0[k] + other.0[k]))
    }
}

impl<L: Lanes> Sub for Vector<L> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(each!(8, k => self.0[k] - other.0[k]))
    }
}

impl<L: Lanes, F: Operand<L>> Mul<F> for Vector<L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: F) -> Self {
        Self(each!(8, k => self.0[k] * factor.beside(self.0[k])))
    }
}

#[inline(always)]
pub(crate) fn dot<L: Lanes>(a: [L; 3], b: [L; 3]) -> L {
    fma(a[2], b[2], fma(a[1], b[1], a[0] * b[0]))
}

/// `first + dot(a, b)`.
#[inline(always)]
pub(crate) fn plus_dot<L: Lanes>(first: L, a: [L; 3], b: [L; 3]) -> L {
    fma(a[2], b[2], fma(a[1], b[1], fma(a[0], b[0], first)))
}

/// `from - dot(a, b)`.
#[inline(always)]
pub(crate) fn less_dot<L: Lanes>(from: L, a: [L; 3], b: [L; 3]) -> L {
    fma(-a[2], b[2], fma(-a[1], b[1], fma(-a[0], b[0], from)))
}

#[inline(always)]
pub(crate) fn largest<L: Lanes>([a, b, c, d]: [L; 4]) -> L {
    a.larger(b).larger(c.larger(d))
}

#[inline(always)]
pub(crate) fn least<L: Lanes>([a, b, c, d]: [L; 4]) -> L {
    a.smaller(b).smaller(c.smaller(d))
}

/// The largest of four positive values over the least.
#[inline(always)]
pub(crate) fn ratio_of_extremes<L: Lanes>(values: [L; 4]) -> L {
    largest(values) / least(values)
}

/// `value`, within [0, 1].
#[inline(always)]
pub(crate) fn saturated<L: Lanes>(value: L) -> L {
    value
        .larger(value.constant(0.0))
        .smaller(value.constant(1.0))
}

/// The mean of two steps, but at most twice the lesser, and zero if they are opposed.
#[inline(always)]
pub(crate) fn monotonised_central<L: Lanes>(first: L, second: L) -> L {
    let zero = first.constant(0.0);
    let mean = (first + second) * 0.5;
    let rising = (first.smaller(second) * 2.0).smaller(mean).larger(zero);
    let falling = (first.larger(second) * 2.0).larger(mean).smaller(zero);
    rising + falling
}
