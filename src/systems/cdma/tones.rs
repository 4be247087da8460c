//! Element-wise arithmetic on spectra, which keeps vector code out of the receivers' equations.

use num_complex::Complex64;

use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::samples::{narrowed, widened};
use crate::math::simd::*;
use crate::math::split::{Split, WIDTH, sample, set_sample};

/// The numbers of `signals` that have `length` each, without their padding.
pub(super) fn numbers(signals: &[Split], length: usize) -> impl Iterator<Item = Complex64> {
    let signals = signals.chunks_exact(length.div_ceil(WIDTH));
    signals.flat_map(move |signal| (0..length).map(|index| widened(sample(signal, index))))
}

/// The reverse of [`numbers`].
pub(super) fn set_numbers(signals: &mut [Split], length: usize, numbers: &[Complex64]) {
    let signals = signals.chunks_exact_mut(length.div_ceil(WIDTH));
    for (signal, numbers) in signals.zip(numbers.chunks_exact(length)) {
        for (index, &number) in numbers.iter().enumerate() {
            set_sample(signal, index, narrowed(number));
        }
    }
}

/// Defines a function that sets each `target` to an expression of itself and of the same element
/// of the other spectra, and of real constants.
macro_rules! elementwise {
    ($(#[$doc:meta])* $name:ident($target:ident $(, $input:ident)* $(; $($constant:ident),+)?) = $value:expr) => {
        $(#[$doc])*
        pub(super) fn $name(target: &mut [Split], $($input: &[Split],)* $($($constant: f64),+)?) {
            vectorized!(|simd| {
                $($(let $constant = F32s::all(simd, $constant);)+)?
                $(let $input = &$input[..target.len()];)*
                for at in 0..target.len() {
                    let $target = target[at].load(simd);
                    $(let $input = $input[at].load(simd);)*
                    target[at].store($value);
                }
            })
        }
    };
}

elementwise! {
    /// product = a · b\* · factor
    multiply_conj(_product, a, b; factor) = a * b.conj() * factor
}
elementwise! {
    /// values ×= factors · factor
    weigh(values, factors; factor) = values * factors * factor
}
elementwise! {
    /// sum += a · b
    add_product(sum, a, b) = sum.plus_product(a, b)
}
elementwise! {
    /// sum −= a · b
    subtract_product(sum, a, b) = sum.minus_product(a, b)
}
elementwise! {
    /// sum = a + b · factor
    mix(_sum, a, b; factor) = a + b * factor
}
elementwise! {
    /// sum += term
    add(sum, term) = sum + term
}
elementwise! {
    /// values ×= factor
    scale(values; factor) = values * factor
}

/// Writes factor · Σ a · b, over the spectra of `a` and as many of `b`.
pub(super) fn sum_products(sum: &mut [Split], a: &[Split], b: &[Split], factor: f64) {
    let (vectors, b) = (sum.len(), &b[..a.len()]);
    vectorized!(|simd| for (tone, sum) in sum.iter_mut().enumerate() {
        let (mut total, mut at) = (a[tone].load(simd) * b[tone].load(simd), tone + vectors);
        while at < a.len() {
            total = total.plus_product(a[at].load(simd), b[at].load(simd));
            at += vectors;
        }
        sum.store(total * F32s::all(simd, factor));
    })
}

/// Writes the sum of the `spectra`, each times its factor.
pub(super) fn sum_multiples(sum: &mut [Split], spectra: &[Split], factors: &[Complex64]) {
    let terms = spectra.chunks_exact(sum.len()).zip(factors).enumerate();
    vectorized!(|simd| for (term, (spectrum, &factor)) in terms {
        let factor = Cx::all(simd, factor);
        for (sum, tones) in sum.iter_mut().zip(spectrum) {
            let before = if term == 0 { Cx::zero(simd) } else { sum.load(simd) };
            sum.store(before.plus_product(factor, tones.load(simd)));
        }
    })
}

/// Writes a\*/(slope · Σ |a|² + offset), for spectra a of `vectors` each and the sum over them.
/// Returns the sum of their products with a.
pub(super) fn regularised_inverse(
    inverses: &mut [Split],
    spectra: &[Split],
    vectors: usize,
    [slope, offset]: [f64; 2],
) -> f64 {
    let (inverses, count) = (&mut inverses[..spectra.len()], spectra.len() / vectors);
    vectorized!(|simd| {
        let mut total = F32s::splat(simd, 0.0);
        for tone in 0..vectors {
            let mut power = F32s::splat(simd, 0.0);
            for spectrum in 0..count {
                power += spectra[spectrum * vectors + tone].load(simd).norm_sqr();
            }
            let factor = power.mul_add(slope as f32, offset as f32).recip();
            for at in (0..count).map(|spectrum| spectrum * vectors + tone) {
                inverses[at].store(spectra[at].load(simd).conj() * factor);
            }
            total = power.mul_add(factor, total);
        }
        total.reduce_sum().into()
    })
}

/// Σ |x − centre|², over signals of `length` or a multiple of it.
pub(super) fn energy_about(centre: f32, values: &[Split], length: usize) -> f64 {
    vectorized!(|simd| {
        let centre = Cx::real(F32s::from_fn(simd, |lane| if lane < length { centre } else { 0.0 }));
        let mut sum = F32s::splat(simd, 0.0);
        for values in values {
            sum += (values.load(simd) - centre).norm_sqr();
        }
        sum.reduce_sum().into()
    })
}

/// Σ Re(a · b)
pub(super) fn real_product_sum(a: &[Split], b: &[Split]) -> f64 {
    vectorized!(|simd| {
        // Double precision keeps the sum of a million terms exact enough for 256-QAM.
        let mut total = 0.0;
        for (a, b) in a.chunks(256).zip(b.chunks(256)) {
            let mut sum = F32s::splat(simd, 0.0);
            for (a, b) in a.iter().zip(b) {
                sum += a.load(simd).conj().dot(b.load(simd));
            }
            total += f64::from(sum.reduce_sum());
        }
        total
    })
}

/// Σ |x|²
pub(super) fn energy(values: &[Complex64]) -> f64 {
    values.iter().map(Complex64::norm_sqr).sum()
}
