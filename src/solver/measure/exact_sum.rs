//! Sums that do not depend on the order of their terms.

/// A fixed-point number wide enough for any f64, so that the order of adding does not matter.
/// Digit k counts units of 2^(32k − 1075), and has room for two billion terms' carries.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub(crate) struct ExactSum([[i64; 6]; 11]);

impl ExactSum {
    pub fn add(&mut self, value: f64) {
        let bits = value.to_bits();
        let digits = self.0.as_flattened_mut();
        let exponent = (bits >> 52 & 0x7ff) as usize;
        let mantissa = bits & ((1 << 52) - 1) | u64::from(exponent > 0) << 52;
        let shifted = u128::from(mantissa) << (exponent.max(1) % 32);
        let sign = if value < 0.0 { -1 } else { 1 };
        for (place, digit) in digits[exponent / 32..][..3].iter_mut().enumerate() {
            *digit += sign * i64::from((shifted >> (32 * place)) as u32);
        }
    }

    pub fn value(&self) -> f64 {
        // Only a term that is not finite reaches the last digit.
        if self.0[10][5] != 0 {
            return f64::NAN;
        }
        let digits = self
            .0
            .as_flattened()
            .iter()
            .zip(0..66)
            .rev()
            .filter(|(digit, _)| **digit != 0);
        // In two factors, as the whole power of two can be out of range.
        digits.fold(0.0, |sum, (&digit, k)| {
            sum + digit as f64 * 2f64.powi(16 * k - 537) * 2f64.powi(16 * k - 538)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_keeps_what_floating_point_would_lose() {
        let mut sum: ExactSum = bytemuck::Zeroable::zeroed();
        [1e300, 0.1, -1e300, -3.0, 5e-324]
            .into_iter()
            .for_each(|term| sum.add(term));
        assert_eq!(sum.value(), -2.9);
    }
}
