//! Counts the scheme's arithmetic, by running the kernels on lanes that do nothing else.

use std::cell::Cell;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::Constants;
use super::face::{Stencil, cell_fluxes, face_fluxes};
use super::lanes::Lanes;
use super::limiter::limited_slope;
use super::vector::{CELL_VALUES, Vector};
use crate::problem::Weights;

thread_local! {
    static OPERATIONS: Cell<usize> = const { Cell::new(0) };
    static SKIPS_ALFVEN_WAVES: Cell<bool> = const { Cell::new(false) };
}

#[derive(Clone, Copy)]
struct Counter;

const VECTOR: Vector<Counter> = Vector([Counter; 8]);

fn count(operations: usize) -> Counter {
    OPERATIONS.set(OPERATIONS.get() + operations);
    Counter
}

macro_rules! impl_counting {
    ($($operator:ident $method:ident),*) => {$(
        impl<Other> $operator<Other> for Counter {
            type Output = Self;
            fn $method(self, _: Other) -> Self {
                count(1)
            }
        }
    )*};
}
impl_counting!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Counter {
    type Output = Self;
    fn neg(self) -> Self {
        self
    }
}

impl Lanes for Counter {
    type Real = f64;
    type Token = ();
    const WIDTH: usize = 1;

    fn specialised<T>((): (), work: impl FnOnce() -> T) -> T {
        work()
    }
    fn splat((): (), _: f64) -> Self {
        Self
    }
    fn load((): (), _: &[f64]) -> Self {
        Self
    }
    fn store(self, _: &mut [f64]) {}
    fn token(self) {}
    fn mul_add(self, _: Self, _: Self) -> Self {
        count(2)
    }
    fn sqrt(self) -> Self {
        count(1)
    }
    fn abs(self) -> Self {
        self
    }
    fn rough_reciprocal(self) -> Self {
        count(1)
    }
    fn larger(self, _: Self) -> Self {
        self
    }
    fn if_below(self, _: Self, _: Self, _: Self) -> Self {
        self
    }
    fn is_zero(self) -> bool {
        SKIPS_ALFVEN_WAVES.get()
    }
}

impl Stencil<Counter> for Counter {
    fn state(&self, _: usize, _: usize) -> Vector<Self> {
        VECTOR
    }
    fn fluxes(&self, _: usize, _: usize) -> Vector<Self> {
        VECTOR
    }
}

/// The additions, multiplications, divisions and square roots for one cell in one stage, as the
/// f64 kernels are written, with no halo.
pub(crate) fn flops_per_stage(constants: &Constants, skips_alfven_waves: bool) -> usize {
    fn direction<const Z: bool>(constants: &Constants) {
        cell_fluxes([VECTOR; 3], constants);
        face_fluxes::<_, Z>(&Counter, [1.0; 2], constants);
        limited_slope::<_, Z>([VECTOR; 3], [VECTOR; 2], constants.gamma);
        // Each value's flux difference, times the rate, added on.
        count(3 * CELL_VALUES);
    }
    OPERATIONS.set(0);
    SKIPS_ALFVEN_WAVES.set(skips_alfven_waves);
    match constants.scheme.weights {
        Weights::Classic => direction::<false>(constants),
        Weights::Z => direction::<true>(constants),
    }
    OPERATIONS.get() * constants.active.iter().filter(|&&active| active).count()
}
