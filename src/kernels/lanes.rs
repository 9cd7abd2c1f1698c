//! The number types that the kernels run on: one value, or a SIMD register of them.

use std::marker::PhantomData;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Shl, Shr, Sub};

use fearless_simd::{
    Bytes, ExtractToken, Select, Simd, SimdBase, SimdCvtFloat, SimdFloat, SimdMask,
};

/// `f32` or `f64`.
pub(crate) trait Real:
    bytemuck::Pod
    + fearless_simd::SimdFloatElement
    + Send
    + Sync
    + PartialOrd
    + Into<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    const SINGLE: bool;
    const EPSILON: f64;
    type Register<S: Simd>: SimdFloat<S, Element = Self, ByteVector = S::u8s>;

    fn round_from(value: f64) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
}

macro_rules! impl_real {
    ($real:ident, $register:ident) => {
        impl Real for $real {
            const SINGLE: bool = size_of::<$real>() == 4;
            const EPSILON: f64 = $real::EPSILON as f64;
            type Register<S: Simd> = S::$register;

            #[inline(always)]
            fn round_from(value: f64) -> Self {
                value as $real
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                $real::sqrt(self)
            }
            #[inline(always)]
            fn abs(self) -> Self {
                $real::abs(self)
            }
        }
    };
}
impl_real!(f32, f32s);
impl_real!(f64, f64s);

/// The most lanes that any register has.
pub(crate) const MOST_LANES: usize = 16;

/// The same quantity in [`Lanes::WIDTH`] neighbouring cells.
pub(crate) trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    type Real: Real;
    /// Proof that the processor has the instructions.
    type Token: Copy + Send + Sync;
    /// The bits of f32 lanes, as signed integers. Those of f64 lanes mean nothing.
    type Words: Copy
        + BitAnd<Output = Self::Words>
        + BitOr<Output = Self::Words>
        + Not<Output = Self::Words>
        + Shl<u32, Output = Self::Words>
        + Shr<u32, Output = Self::Words>;
    const WIDTH: usize;
    const IS_SINGLE: bool = Self::Real::SINGLE;

    /// Runs `work`, which must be `#[inline(always)]`, compiled for the token's instructions.
    fn specialised<T>(token: Self::Token, work: impl FnOnce() -> T) -> T;
    fn splat(token: Self::Token, value: f64) -> Self;
    fn load(token: Self::Token, values: &[Self::Real]) -> Self;
    fn store(self, values: &mut [Self::Real]);
    fn token(self) -> Self::Token;
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn larger(self, other: Self) -> Self;
    fn smaller(self, other: Self) -> Self;
    /// `then` where `self < bound`, and `otherwise` elsewhere, NaN included.
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self;
    /// In every lane.
    fn is_zero(self) -> bool;
    /// A bit for each, from the lowest on.
    fn nonzero_lanes(self) -> u32;
    fn bits(self) -> Self::Words;
    // As in `constant`, these take only the token from `self`.
    fn word(self, bits: u32) -> Self::Words;
    fn with_bits(self, words: Self::Words) -> Self;
    fn with_integers(self, words: Self::Words) -> Self;

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::splat(self.token(), value)
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        self.constant(1.0) / self
    }
}

/// Lanes, or a constant for all of them.
pub(crate) trait Operand<L: Lanes>: Copy {
    fn beside(self, other: L) -> L;
}

impl<L: Lanes> Operand<L> for L {
    #[inline(always)]
    fn beside(self, _: L) -> L {
        self
    }
}

impl<L: Lanes> Operand<L> for f64 {
    #[inline(always)]
    fn beside(self, other: L) -> L {
        other.constant(self)
    }
}

/// `a * b + c`. Shader compilers fuse that by themselves; Rust has to be told.
#[inline(always)]
pub(crate) fn fma<L: Lanes>(a: L, b: impl Operand<L>, c: impl Operand<L>) -> L {
    a.mul_add(b.beside(a), c.beside(a))
}

/// One lane, in plain arithmetic.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scalar<R>(pub R);

impl<R: Real> Scalar<R> {
    #[inline(always)]
    pub fn new(value: f64) -> Self {
        Self(R::round_from(value))
    }

    #[inline(always)]
    pub fn get(self) -> f64 {
        self.0.into()
    }
}

/// A SIMD register of the instruction set `S`.
#[derive(Clone, Copy)]
pub(crate) struct Wide<R: Real, S: Simd>(R::Register<S>, PhantomData<S>);

macro_rules! impl_operators {
    ([$($generics:tt)*] $lanes:ty, $wrap:expr) => {
        impl_operators!(@each [$($generics)*] $lanes, $wrap, Add add);
        impl_operators!(@each [$($generics)*] $lanes, $wrap, Sub sub);
        impl_operators!(@each [$($generics)*] $lanes, $wrap, Mul mul);
        impl_operators!(@each [$($generics)*] $lanes, $wrap, Div div);
        impl<$($generics)*> Neg for $lanes {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                $wrap(-self.0)
            }
        }
    };
    (@each [$($generics:tt)*] $lanes:ty, $wrap:expr, $operator:ident $method:ident) => {
        impl<$($generics)*> $operator for $lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                $wrap($operator::$method(self.0, other.0))
            }
        }
        impl<$($generics)*> $operator<f64> for $lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                $operator::$method(self, self.constant(other))
            }
        }
    };
}
impl_operators!([R: Real] Scalar<R>, Scalar);
impl_operators!([R: Real, S: Simd] Wide<R, S>, Self::wrap);

impl<R: Real> Lanes for Scalar<R> {
    type Real = R;
    type Token = ();
    type Words = i32;
    const WIDTH: usize = 1;

    fn specialised<T>((): (), work: impl FnOnce() -> T) -> T {
        work()
    }
    #[inline(always)]
    fn splat((): (), value: f64) -> Self {
        Self::new(value)
    }
    #[inline(always)]
    fn load((): (), values: &[R]) -> Self {
        Self(values[0])
    }
    #[inline(always)]
    fn store(self, values: &mut [R]) {
        values[0] = self.0;
    }
    #[inline(always)]
    fn token(self) {}
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.abs())
    }
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        other.if_below(self, self, other)
    }
    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        self.if_below(other, self, other)
    }
    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        if self.0 < bound.0 { then } else { otherwise }
    }
    #[inline(always)]
    fn is_zero(self) -> bool {
        self.get() == 0.0
    }
    #[inline(always)]
    fn nonzero_lanes(self) -> u32 {
        u32::from(!self.is_zero())
    }
    #[inline(always)]
    fn bits(self) -> i32 {
        bytemuck::cast_slice(&[self.0])[0]
    }
    #[inline(always)]
    fn word(self, bits: u32) -> i32 {
        bits.cast_signed()
    }
    #[inline(always)]
    fn with_bits(mut self, words: i32) -> Self {
        bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.0))[0] = words;
        self
    }
    #[inline(always)]
    fn with_integers(self, words: i32) -> Self {
        Self::new(words.into())
    }
}

#[repr(align(64))]
struct CacheLine(#[expect(dead_code)] [u8; 64]);

impl<R: Real, S: Simd> Wide<R, S> {
    #[inline(always)]
    fn wrap(register: R::Register<S>) -> Self {
        Self(register, PhantomData)
    }
}

impl<R: Real, S: Simd> Lanes for Wide<R, S> {
    type Real = R;
    type Token = S;
    type Words = S::i32s;
    const WIDTH: usize = R::Register::<S>::LEN;

    #[inline(always)]
    fn specialised<T>(token: S, work: impl FnOnce() -> T) -> T {
        token.vectorize(
            #[inline(always)]
            || {
                // This aligns the stack, so that no register is spilt across two cache lines.
                std::hint::black_box(&mut CacheLine([0; 64]));
                work()
            },
        )
    }
    #[inline(always)]
    fn splat(token: S, value: f64) -> Self {
        Self::wrap(SimdBase::splat(token, R::round_from(value)))
    }
    #[inline(always)]
    fn load(token: S, values: &[R]) -> Self {
        Self::wrap(SimdBase::from_slice(token, &values[..Self::WIDTH]))
    }
    #[inline(always)]
    fn store(self, values: &mut [R]) {
        self.0.store_slice(&mut values[..Self::WIDTH]);
    }
    #[inline(always)]
    fn token(self) -> S {
        self.0.token()
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self::wrap(self.0.mul_add(factor.0, addend.0))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self::wrap(self.0.sqrt())
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self::wrap(self.0.abs())
    }
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        Self::wrap(self.0.max(other.0))
    }
    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        Self::wrap(self.0.min(other.0))
    }
    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self::wrap(self.0.simd_lt(bound.0).select(then.0, otherwise.0))
    }
    #[inline(always)]
    fn is_zero(self) -> bool {
        self.0.simd_eq(self.constant(0.0).0).all_true()
    }
    #[inline(always)]
    fn nonzero_lanes(self) -> u32 {
        (!self.0.simd_eq(self.constant(0.0).0)).to_bitmask() as u32
    }
    #[inline(always)]
    fn bits(self) -> S::i32s {
        self.0.bitcast()
    }
    #[inline(always)]
    fn word(self, bits: u32) -> S::i32s {
        SimdBase::splat(self.token(), bits.cast_signed())
    }
    #[inline(always)]
    fn with_bits(self, words: S::i32s) -> Self {
        Self::wrap(words.bitcast())
    }
    #[inline(always)]
    fn with_integers(self, words: S::i32s) -> Self {
        Self::wrap(S::f32s::float_from(words).bitcast())
    }
}
