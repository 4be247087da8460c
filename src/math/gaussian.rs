//! The Box-Muller transform on SIMD lanes.

use std::f32::consts::{LN_2, PI};

use fearless_simd::{i32x16, u32x16};

use super::lanes::{Cx, F32s};
use super::phasor::{phasor_within_right_angle, polynomial};
use super::simd::*;

/// 2⁻³², the weight of the last bit of a uniform word.
const WORD_STEP: f32 = 1.0 / (1u64 << 32) as f32;
/// A word nearer to zero than this has too few significant bits, and draws 32 more.
const COARSE_WORD: u32 = 1 << 16;

/// The first step from uniform bits to CN(0, 1) draws, √(−ln u) · exp(jφ): it gives u, and the bits of φ.
///
/// u is read as a signed offset x from the ends of (0, 1), where floats are dense: u = x if
/// x > 0, else 1 + x. With `more_bits` for the rare word near zero, x resolves 2⁻⁶⁵. So both the
/// tail (to 9.4 σ per axis) and deep fades (to −190 dB) keep their true probability.
#[inline(always)]
pub(super) fn uniforms<S: Simd>(
    radius_bits: u32x16<S>,
    angle_bits: u32x16<S>,
    more_bits: impl FnOnce() -> u32x16<S>,
) -> Cx<F32s<S>> {
    let word: F32s<S> = radius_bits.cast_signed().to_float();
    let mut offset = word + 0.5;
    if (radius_bits + COARSE_WORD).simd_lt(2 * COARSE_WORD).any_true() {
        // The fraction is measured from the end of the word's cell that is nearer to zero.
        let fraction = (more_bits().to_float::<F32s<S>>() + 0.5) * WORD_STEP;
        offset = word.simd_lt(0.0).select(word + 1.0 - fraction, word + fraction);
    }
    Cx::new(offset * WORD_STEP, F32s::from_bits(angle_bits))
}

/// The top bits give an angle within ±π/2, and the last one picks the half plane.
#[inline(always)]
pub(super) fn turned<S: Simd>(radius: F32s<S>, angle: F32s<S>) -> Cx<F32s<S>> {
    let signed_radius = F32s::from_bits(radius.to_bits() ^ (angle.to_bits() << 31));
    let angle_rad = angle.to_bits().cast_signed().to_float::<F32s<S>>() * (PI * WORD_STEP);
    phasor_within_right_angle(angle_rad) * signed_radius
}

/// The draws of these [`uniforms`].
#[inline(always)]
pub(super) fn normal<S: Simd>(uniforms: Cx<F32s<S>>) -> Cx<F32s<S>> {
    turned(minus_ln_uniform(uniforms.re).sqrt(), uniforms.im)
}

/// [`normal`] for many, in place. Short loops overlap their steps, and keep them in registers.
#[inline(never)]
pub(crate) fn make_normal<S: Simd>(draws: &mut [Cx<F32s<S>>]) {
    let Some(first) = draws.first() else { return };
    vectorized!(
        first.re.simd,
        for draws in draws.chunks_mut(64) {
            for draw in &mut *draws {
                draw.re = minus_ln_uniform(draw.re);
            }
            for draw in draws {
                *draw = turned(draw.re.sqrt(), draw.im);
            }
        }
    )
}

/// −ln u, for u = x if x > 0 and u = 1 + x otherwise.
#[inline(always)]
pub(super) fn minus_ln_uniform<S: Simd>(x: F32s<S>) -> F32s<S> {
    let u = x.simd_lt(0.0).select(x + 1.0, x);
    // u = 2^exponent · (1 + f), with 1 + f between √½ and √2.
    let bits: i32x16<S> = u.bitcast();
    let exponent = (bits - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa: F32s<S> = (bits - (exponent << 23)).bitcast();
    let f = exponent.simd_eq(0).select(x, mantissa - 1.0);
    // ln(1 + f) = 2 artanh(s)
    let s = f / (f + 2.0);
    let series = polynomial(s * s, [-2.0, -2.0 / 3.0, -2.0 / 5.0, -2.0 / 7.0]);
    exponent.to_float::<F32s<S>>().mul_add(-LN_2, s * series)
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::math::random::Random;

    fn transform(set: InstructionSet, word: i32, angle: u32, more: u32) -> Complex64 {
        with_simd!(set, |simd| {
            let all = |bits: u32| u32x16::splat(simd, bits);
            let mut many = [uniforms(all(word as u32), all(angle), || all(more))];
            let one = normal(many[0]).lane(0);
            make_normal(&mut many);
            assert_eq!(many[0].lane(0), one);
            one
        })
    }

    #[test]
    fn equals_box_muller_in_double_precision_at_every_scale() {
        let mut random = Random::new(1, 0, 0);
        for case in 0..20_000 {
            let word = random.bits() as i32 >> (case % 32);
            let (angle, more) = (random.bits(), random.bits() >> (case % 31));
            let coarse = (-65_536..65_536).contains(&word);
            let fraction = if coarse { (f64::from(more) + 0.5) / 2f64.powi(32) } else { 0.5 };
            let power = if word < 0 {
                -((f64::from(word + 1) - fraction) / 2f64.powi(32)).ln_1p()
            } else {
                -((f64::from(word) + fraction) / 2f64.powi(32)).ln()
            };
            let half_turns = f64::from(angle as i32) / 2f64.powi(32) + f64::from(angle & 1);
            let expected = Complex64::from_polar(power.sqrt(), std::f64::consts::PI * half_turns);
            for set in InstructionSet::available() {
                let error = (transform(set, word, angle, more) - expected).norm();
                assert!(error < 1e-6 * expected.norm(), "word {word}: off by {error}");
            }
        }
    }

    #[test]
    fn reaches_past_nine_sigma_and_never_gives_zero() {
        for set in InstructionSet::available() {
            assert!(transform(set, 0, 0, 0).re * 2f64.sqrt() > 9.4);
            let deepest_fade = transform(set, -1, 0, 0).norm_sqr();
            assert!(deepest_fade > 0.0 && deepest_fade < 1e-19);
        }
    }
}
