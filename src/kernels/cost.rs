//! Counts the scheme's arithmetic, by running the kernels on lanes that do nothing else.

use std::cell::Cell;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::constants::Constants;
use super::face::{AxisSpeeds, Projections, nonlinear_fluxes};
use super::lanes::Lanes;
use super::limiter::limited_slope;
use super::linear::{linear_fluxes, linear_slope, roughness, transverse_inflow};
use super::mhd::{flux_derivative, flux_divergence, primitive_slope};
use super::stencil::{Stencil, cell_parts};
use super::vector::Vector;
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
    type Words = i32;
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
    fn larger(self, _: Self) -> Self {
        self
    }
    fn smaller(self, _: Self) -> Self {
        self
    }
    fn if_below(self, _: Self, _: Self, _: Self) -> Self {
        self
    }
    fn is_zero(self) -> bool {
        SKIPS_ALFVEN_WAVES.get()
    }
    fn nonzero_lanes(self) -> u32 {
        u32::from(!self.is_zero())
    }
    fn bits(self) -> i32 {
        0
    }
    fn word(self, _: u32) -> i32 {
        0
    }
    fn with_bits(self, _: i32) -> Self {
        self
    }
    fn with_integers(self, _: i32) -> Self {
        self
    }
}

impl Stencil<Counter> for Counter {
    fn part(&self, _: usize, _: usize) -> Vector<Self> {
        VECTOR
    }
}

/// The additions, multiplications, divisions and square roots for one cell in one stage, as the
/// f64 kernels are written, with no halo. `rough_share` of the cells take the nonlinear path.
pub(crate) fn flops_per_stage(
    constants: &Constants,
    rough_share: f64,
    skips_alfven_waves: bool,
) -> usize {
    fn nonlinear<const Z: bool>(constants: &Constants) {
        let speeds = AxisSpeeds {
            fastest: 1.0,
            flow: 1.0,
        };
        nonlinear_fluxes::<_, Z>(&Counter, speeds, constants, &mut Projections::room(Counter));
        limited_slope::<_, Z>(&Counter, constants);
    }
    SKIPS_ALFVEN_WAVES.set(skips_alfven_waves);
    OPERATIONS.set(0);
    match constants.scheme.weights {
        Weights::Classic => nonlinear::<false>(constants),
        Weights::Z => nonlinear::<true>(constants),
    }
    let rough = (OPERATIONS.replace(0) as f64 * rough_share) as usize;

    let (_, at) = cell_parts(VECTOR, VECTOR, Counter, constants.gas);
    let across = constants.shape.axes - 1;
    let mut crossing =
        Vec::from_iter((0..across).map(|_| primitive_slope(&at, VECTOR, constants.gas)));
    if constants.scheme.is_lean() {
        let weights = [None, Some(1.0), (across > 1).then_some(1.0)];
        crossing = vec![flux_divergence(&at, [VECTOR; 3], weights, constants.gas)];
    } else {
        crossing
            .iter_mut()
            .for_each(|slope| *slope = flux_derivative(VECTOR, &at, *slope, VECTOR));
    }
    for flux in crossing.into_iter().flat_map(|vector| vector.0) {
        transverse_inflow([flux; 4]);
    }
    if constants.scheme.linear_path {
        roughness(&Counter, 0, constants.gas);
        (0..8).for_each(|k| _ = linear_slope(&Counter, k));
        for variable in 0..8 {
            linear_fluxes(&Counter, variable, Counter);
        }
    }
    // Each value's flux difference, times the rate, added on.
    count(3 * constants.shape.values());
    (OPERATIONS.get() + rough) * constants.active_axes().count()
}
