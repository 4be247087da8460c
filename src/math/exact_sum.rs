//! Sums of floats without rounding.

use serde::{Deserialize, Serialize};

const DIGIT_BITS: usize = 32;
/// Digits that cover every finite `f64`, with room for carries.
const MAX_DIGITS: usize = 70;

/// A sum of finite floats, held as one long fixed-point number in units of 2⁻¹⁰⁷⁴.
///
/// Nothing is rounded before [`value`](Self::value), so the result does not depend on the order
/// or grouping of the terms. This is what makes tables equal across threads, shards and resumes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
pub(crate) struct ExactSum {
    /// The position of `digits[0]`. Only the span that terms have touched is kept.
    first: usize,
    /// Base-2³² digits with carries pending: each has room for 2⁴² terms.
    digits: Vec<i128>,
}

impl ExactSum {
    #[inline]
    pub(crate) fn add(&mut self, term: f64) {
        if term == 0.0 {
            return;
        }
        let bits = term.to_bits();
        let biased_exponent = (bits >> 52 & 0x7ff) as usize;
        let mantissa = bits & ((1 << 52) - 1) | u64::from(biased_exponent > 0) << 52;
        let shift = biased_exponent.saturating_sub(1);
        let magnitude = i128::from(mantissa) << (shift % DIGIT_BITS);
        *self.digit(shift / DIGIT_BITS) += if term < 0.0 { -magnitude } else { magnitude };
    }

    #[inline]
    fn digit(&mut self, position: usize) -> &mut i128 {
        if position.wrapping_sub(self.first) >= self.digits.len() {
            self.widen_to(position);
        }
        &mut self.digits[position - self.first]
    }

    #[cold]
    fn widen_to(&mut self, position: usize) {
        if self.digits.is_empty() {
            self.first = position;
        }
        if position < self.first {
            self.digits.splice(..0, std::iter::repeat_n(0, self.first - position));
            self.first = position;
        } else {
            self.digits.resize(position - self.first + 1, 0);
        }
    }

    /// Adds `other` to this sum and leaves it at zero, with its memory kept.
    pub(crate) fn absorb(&mut self, other: &mut Self) {
        for (index, digit) in other.digits.iter_mut().enumerate() {
            *self.digit(other.first + index) += std::mem::take(digit);
        }
    }

    /// The canonical form: the position of the lowest digit, and the digits.
    pub(crate) fn digits(&self) -> (usize, Vec<i32>) {
        let Stored(first, digits) = self.into();
        (first, digits)
    }

    /// `None` if they lie outside the range of floats.
    pub(crate) fn from_digits(first: usize, digits: Vec<i32>) -> Option<Self> {
        Stored(first, digits).try_into().ok()
    }

    /// The sum, to within one unit in the last place.
    pub(crate) fn value(&self) -> f64 {
        let Stored(first, digits) = self.into();
        let weight = |index: usize| ((first + index) * DIGIT_BITS) as i32 - 1074;
        let terms = digits
            .iter()
            .enumerate()
            .map(|(index, &digit)| libm::scalbn(digit.into(), weight(index)));
        terms.fold(0.0, |sum, term| sum + term)
    }
}

/// The one canonical form of a sum: its first position, and digits within ±2³¹.
#[derive(Serialize, Deserialize)]
struct Stored(usize, Vec<i32>);

impl From<&ExactSum> for Stored {
    fn from(sum: &ExactSum) -> Self {
        let (mut digits, mut carry) = (Vec::new(), 0);
        while carry != 0 || digits.len() < sum.digits.len() {
            carry += sum.digits.get(digits.len()).unwrap_or(&0);
            digits.push(carry as i32);
            carry = (carry - i128::from(carry as i32)) >> DIGIT_BITS;
        }
        let nonzero = |digit: &i32| *digit != 0;
        match (digits.iter().position(nonzero), digits.iter().rposition(nonzero)) {
            (Some(low), Some(high)) => Self(sum.first + low, digits[low..=high].to_vec()),
            _ => Self(0, Vec::new()),
        }
    }
}

impl From<ExactSum> for Stored {
    fn from(sum: ExactSum) -> Self {
        (&sum).into()
    }
}

impl TryFrom<Stored> for ExactSum {
    type Error = &'static str;

    fn try_from(Stored(first, digits): Stored) -> Result<Self, Self::Error> {
        if first.saturating_add(digits.len()) > MAX_DIGITS {
            return Err("a sum is out of range");
        }
        Ok(Self { first, digits: digits.into_iter().map(i128::from).collect() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Random;

    fn sum_of<'a>(terms: impl IntoIterator<Item = &'a f64>) -> ExactSum {
        let mut sum = ExactSum::default();
        terms.into_iter().for_each(|&term| sum.add(term));
        sum
    }

    #[test]
    fn cancellation_loses_nothing() {
        assert_eq!(sum_of(&[1e300, 0.1, -1e300]).value(), 0.1);
        assert_eq!(sum_of(&[5e-324, -3.0, 3.0]).value(), 5e-324);
        assert_eq!(sum_of(&[-2.5, 1.0]).value(), -1.5);
        assert_eq!(sum_of(&[]).value().to_bits(), 0);
    }

    #[test]
    fn order_grouping_and_storage_do_not_matter() {
        for seed in 0..200 {
            let mut random = Random::new(seed, 0, 0);
            let terms: Vec<f64> =
                (0..100).map(|_| random.normal() * (20.0 * random.normal()).exp()).collect();
            let (left, right) = terms.split_at(seed as usize % 100);
            let stored = serde_json::to_string(&sum_of(right.iter().rev())).unwrap();
            let mut merged: ExactSum = serde_json::from_str(&stored).unwrap();
            merged.absorb(&mut sum_of(left));
            assert_eq!(merged.value(), sum_of(&terms).value());
            let size: f64 = terms.iter().map(|term| term.abs()).sum();
            assert!((merged.value() - terms.iter().sum::<f64>()).abs() < 1e-13 * size);
        }
    }
}
