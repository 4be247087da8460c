//! The exponential and the logarithm on single-precision lanes, to about 2·10⁻⁷.

use std::f32::consts::{LN_2, LOG2_E, SQRT_2};

use super::lanes::{F32s, Lanes};
use super::simd::*;

const MANTISSA_BITS: u32 = 23;
/// Adding this leaves an integer of either sign in the low bits.
const ROUNDER: f32 = 1.5 / f32::EPSILON;

/// e⁻ˣ for x ≥ 0. Beyond 80 it stays at e⁻⁸⁰.
#[inline(always)]
pub(crate) fn exp_of_minus<S: Simd>(x: F32s<S>) -> F32s<S> {
    let twos = x.min(x.constant(80.0)) * -LOG2_E;
    let rounded = twos + ROUNDER;
    let (rest, mut series) = ((twos - (rounded - ROUNDER)) * LN_2, x.constant(1.0 / 720.0));
    for coefficient in [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0] {
        series = series.mul_add(rest, coefficient);
    }
    (series.bitcast::<Words<S>>() + (rounded.bitcast::<Words<S>>() << MANTISSA_BITS)).bitcast()
}

type Words<S> = fearless_simd::i32x16<S>;

/// ln((1 + t)/(1 − t)) for |t| ≤ 1/3.
#[inline(always)]
fn twice_atanh<S: Simd>(t: F32s<S>) -> F32s<S> {
    let (square, mut series) = (t * t, t.constant(2.0 / 11.0));
    for coefficient in [2.0 / 9.0, 2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0] {
        series = series.mul_add(square, coefficient);
    }
    series * t
}

/// ln x for a normal x > 0.
#[inline(always)]
pub(crate) fn ln<S: Simd>(x: F32s<S>) -> F32s<S> {
    let bits: Words<S> = x.bitcast();
    let twos = (bits - (0.5 * SQRT_2).to_bits() as i32) >> MANTISSA_BITS;
    let mantissa: F32s<S> = (bits - (twos << MANTISSA_BITS)).bitcast();
    twos.to_float::<F32s<S>>().mul_add(LN_2, twice_atanh((mantissa - 1.0) / (mantissa + 1.0)))
}

/// ln(1 + e^−|x|), which the logarithm of a sum of two exponentials has beyond the larger exponent.
#[inline(always)]
pub(crate) fn jacobian_term<S: Simd>(x: F32s<S>) -> F32s<S> {
    // The limit keeps the series clear of subnormal numbers, which are slow.
    let e = exp_of_minus(x.abs().min(x.constant(30.0)));
    twice_atanh(e / (e + 2.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_equal_the_library_functions() {
        for set in InstructionSet::available() {
            for step in -2000..440 {
                let x = (f64::from(step) / 100.0).exp() as f32;
                let [e, log, term] = with_simd!(set, |simd| {
                    let x = F32s::splat(simd, x);
                    [exp_of_minus(x), ln(x), jacobian_term(-x)].map(|lanes| lanes.lane(5))
                });
                let x = f64::from(x.min(80.0));
                assert!((e / (-x).exp() - 1.0).abs() < 3e-7 * (1.0 + x), "{x}");
                assert!((log - f64::from(step) / 100.0).abs() < 3e-7 * (1.0 + log.abs()), "{x}");
                assert!((term - (-x).exp().ln_1p()).abs() < 3e-7, "{x}");
            }
        }
    }
}
