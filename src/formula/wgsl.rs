//! A program as a WGSL function. Only the checked steps reach the text, never what a user typed.

use std::fmt::Write;

use super::graph::Step;
use super::operation::{Binary, Unary};
use super::program::Program;

impl Program {
    /// The statements that compute the results and return them as an `array_type`.
    ///
    /// `variable` gives the expression for each input. The `formula_` functions, and
    /// `undefined`, are those of `shaders/functions.wgsl`.
    pub fn wgsl_body(
        &self,
        array_type: &str,
        single: bool,
        variable: impl Fn(usize) -> String,
    ) -> String {
        let rounded = self.rounded_steps();
        let mut text = String::new();
        for (index, (step, _)) in self.steps.iter().enumerate() {
            let value = match *step {
                Step::Constant(bits) => constant(f64::from_bits(bits), single),
                Step::Variable(index) => variable(index),
                Step::Binary(Binary::Divide, a, b) if rounded[index] => {
                    format!("quotient_to_round(v{a}, v{b})")
                }
                Step::Unary(operation, a) => unary(operation, &format!("v{a}")),
                Step::Binary(operation, a, b) => {
                    binary(operation, &format!("v{a}"), &format!("v{b}"))
                }
                Step::If(condition, a, b) => format!("formula_if(v{condition}, v{a}, v{b})"),
                Step::Lookup(lookup, a) => {
                    let earlier = self.curves[..lookup.curve].iter();
                    let first: usize = earlier.map(|curve| curve.numbers().len()).sum();
                    let segments = self.curves[lookup.curve].segments();
                    let part = usize::from(lookup.is_slope);
                    format!("formula_curve({first}, {segments}, v{a})[{part}]")
                }
            };
            writeln!(text, "    let v{index}: real = {value};").expect("a string takes any text");
        }
        let results: Vec<String> = self.results.iter().map(|step| format!("v{step}")).collect();
        text + &format!("    return {array_type}({});\n", results.join(", "))
    }

    /// For each step, whether its value leads to one that is rounded down or up.
    fn rounded_steps(&self) -> Vec<bool> {
        let mut rounded = vec![false; self.steps.len()];
        for (index, (step, _)) in self.steps.iter().enumerate().rev() {
            let rounds = matches!(
                step,
                Step::Unary(Unary::Floor | Unary::Ceil, _) | Step::Binary(Binary::Mod, ..)
            );
            if rounds || rounded[index] {
                step.map(|operand| rounded[operand] = true);
            }
        }
        rounded
    }
}

/// WGSL has no literal for NaN or infinity, and refuses one that its type cannot hold.
fn constant(value: f64, single: bool) -> String {
    let (least, most) = if single {
        (f64::from(f32::MIN_POSITIVE), f64::from(f32::MAX))
    } else {
        (f64::MIN_POSITIVE, f64::MAX)
    };
    match value {
        _ if value.is_nan() => "undefined()".to_owned(),
        _ if value.abs() < least => "real(0.0)".to_owned(),
        _ => format!("real({:e})", value.clamp(-0.999 * most, 0.999 * most)),
    }
}

fn unary(operation: Unary, a: &str) -> String {
    match operation {
        Unary::Negate => format!("-{a}"),
        Unary::Abs => format!("abs({a})"),
        _ => format!("formula_{}({a})", format!("{operation:?}").to_lowercase()),
    }
}

fn binary(operation: Binary, a: &str, b: &str) -> String {
    match operation {
        Binary::Add => format!("{a} + {b}"),
        Binary::Subtract => format!("{a} - {b}"),
        Binary::Multiply => format!("{a} * {b}"),
        Binary::Divide => format!("{a} / {b}"),
        _ => format!(
            "formula_{}({a}, {b})",
            format!("{operation:?}").to_lowercase()
        ),
    }
}
