//! The operations of the formula language and their values.
//!
//! Truth is 1 or 0. NaN spreads through everything, comparisons too, except where it cannot
//! matter: `0 and NaN`, `1 or NaN`, and the branch that an `if` does not take.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// The name, which no formula can spell, of the variable that numbers the cells for `noise`.
pub(crate) const CELL_NUMBER: &str = "#cell";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
    Negate,
    Not,
    Abs,
    Sign,
    Floor,
    Ceil,
    Round,
    Sqrt,
    Cbrt,
    Exp,
    Log,
    Log10,
    Log2,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Sech,
    Asinh,
    Acosh,
    Atanh,
    Erf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Less,
    LessOrEqual,
    Equal,
    And,
    Or,
    Min,
    Max,
    Mod,
    Hypot,
    Atan2,
    /// A product of the chain rule. It is zero where it is undefined.
    Chain,
    /// A number in [−1, 1] that follows from a seed and the number of a cell.
    Noise,
}

/// What a name followed by parentheses stands for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    One(Unary),
    Two(Binary),
    TwoOrMore(Binary),
    If,
    Noise,
    /// One that the case defines.
    Table,
}

pub(super) const FUNCTIONS: &[(&str, Function)] = &[
    ("if", Function::If),
    ("noise", Function::Noise),
    ("abs", Function::One(Unary::Abs)),
    ("sign", Function::One(Unary::Sign)),
    ("floor", Function::One(Unary::Floor)),
    ("ceil", Function::One(Unary::Ceil)),
    ("round", Function::One(Unary::Round)),
    ("sqrt", Function::One(Unary::Sqrt)),
    ("cbrt", Function::One(Unary::Cbrt)),
    ("exp", Function::One(Unary::Exp)),
    ("log", Function::One(Unary::Log)),
    ("ln", Function::One(Unary::Log)),
    ("log10", Function::One(Unary::Log10)),
    ("log2", Function::One(Unary::Log2)),
    ("sin", Function::One(Unary::Sin)),
    ("cos", Function::One(Unary::Cos)),
    ("tan", Function::One(Unary::Tan)),
    ("asin", Function::One(Unary::Asin)),
    ("acos", Function::One(Unary::Acos)),
    ("atan", Function::One(Unary::Atan)),
    ("sinh", Function::One(Unary::Sinh)),
    ("cosh", Function::One(Unary::Cosh)),
    ("tanh", Function::One(Unary::Tanh)),
    ("sech", Function::One(Unary::Sech)),
    ("asinh", Function::One(Unary::Asinh)),
    ("acosh", Function::One(Unary::Acosh)),
    ("atanh", Function::One(Unary::Atanh)),
    ("erf", Function::One(Unary::Erf)),
    ("pow", Function::Two(Binary::Power)),
    ("mod", Function::Two(Binary::Mod)),
    ("atan2", Function::Two(Binary::Atan2)),
    ("hypot", Function::TwoOrMore(Binary::Hypot)),
    ("min", Function::TwoOrMore(Binary::Min)),
    ("max", Function::TwoOrMore(Binary::Max)),
];

pub(super) fn function(name: &str) -> Option<Function> {
    // NumPy spells `asin` as `arcsin`.
    let name = name.to_ascii_lowercase().replacen("arc", "a", 1);
    let known = FUNCTIONS.iter().find(|(known, _)| *known == name);
    known.map(|(_, function)| *function)
}

pub(crate) fn is_built_in_function(name: &str) -> bool {
    function(name).is_some()
}

impl Unary {
    pub(super) fn apply(self, a: f64) -> f64 {
        match self {
            Self::Negate => -a,
            Self::Not => choose(a, 0.0, 1.0),
            Self::Abs => a.abs(),
            Self::Sign => choose(a, a.signum(), 0.0),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Round => a.round(),
            Self::Sqrt => a.sqrt(),
            Self::Cbrt => a.cbrt(),
            Self::Exp => a.exp(),
            Self::Log => a.ln(),
            Self::Log10 => a.log10(),
            Self::Log2 => a.log2(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Sech => a.cosh().recip(),
            Self::Asinh => a.asinh(),
            Self::Acosh => a.acosh(),
            Self::Atanh => a.atanh(),
            Self::Erf => libm::erf(a),
        }
    }
}

impl Binary {
    #[inline(always)]
    pub(super) fn apply(self, a: f64, b: f64) -> f64 {
        let defined = |value| {
            if a.is_nan() || b.is_nan() {
                f64::NAN
            } else {
                value
            }
        };
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => defined(a.powf(b)),
            Self::Less => defined(f64::from(a < b)),
            Self::LessOrEqual => defined(f64::from(a <= b)),
            Self::Equal => defined(f64::from(a == b)),
            Self::And if a == 0.0 || b == 0.0 => 0.0,
            Self::And => defined(1.0),
            Self::Or if a.abs() > 0.0 || b.abs() > 0.0 => 1.0,
            Self::Or => defined(0.0),
            Self::Min => defined(a.min(b)),
            Self::Max => defined(a.max(b)),
            Self::Mod => a - b * (a / b).floor(),
            Self::Hypot => a.hypot(b),
            Self::Atan2 => a.atan2(b),
            Self::Chain if (a * b).is_finite() => a * b,
            Self::Chain => 0.0,
            Self::Noise => defined(noise(a, b)),
        }
    }
}

fn noise(seed: f64, cell: f64) -> f64 {
    let scrambled = |bits: u64| SplitMix64::seed_from_u64(bits).next_u64();
    // Adding zero makes −0 the same seed as 0.
    let bits = scrambled(scrambled((seed + 0.0).to_bits()) ^ cell.to_bits());
    (bits >> 11) as f64 * f64::EPSILON - 1.0
}

/// The value of `if(condition, then, otherwise)`.
pub(super) fn choose(condition: f64, then: f64, otherwise: f64) -> f64 {
    if condition.is_nan() {
        f64::NAN
    } else if condition != 0.0 {
        then
    } else {
        otherwise
    }
}
