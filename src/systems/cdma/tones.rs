//! Element-wise arithmetic on spectra, which keeps vector code out of the receivers' equations.

use num_complex::Complex64;

use crate::math::lanes::{Cx, F64s};
use crate::math::simd::*;

pub(super) const LANES: usize = 8;

pub(super) fn zeros(length: usize) -> Vec<Complex64> {
    vec![Complex64::ZERO; length]
}

/// Out of line, so that whole vectors are never copied by a call of variable length.
#[cold]
#[inline(never)]
fn copy_short(source: &[Complex64], target: &mut [Complex64]) {
    target.iter_mut().zip(source).for_each(|(to, from)| *to = *from);
}

/// The first eight numbers, or all of fewer with zeros after them.
#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, source: &[Complex64]) -> Cx<F64s<S>> {
    let mut padded;
    let whole = match source.first_chunk::<LANES>() {
        Some(whole) => whole,
        None => {
            padded = [Complex64::ZERO; LANES];
            copy_short(source, &mut padded);
            &padded
        }
    };
    Cx::load64(simd, whole)
}

/// Writes the first eight numbers, or all of fewer.
#[inline(always)]
pub(super) fn store<S: Simd>(value: Cx<F64s<S>>, target: &mut [Complex64]) {
    let (first, second) = value.re.interleave(value.im);
    let numbers: [Complex64; LANES] = bytemuck::cast([first.to_array(), second.to_array()]);
    match target.first_chunk_mut() {
        Some(whole) => *whole = numbers,
        None => copy_short(&{ numbers }, target),
    }
}

/// Defines a function that sets each `target` to an expression of itself and of the same element
/// of the other spectra, and of real constants.
macro_rules! elementwise {
    ($(#[$doc:meta])* $name:ident($target:ident $(, $input:ident)* $(; $constant:ident)?) = $value:expr) => {
        $(#[$doc])*
        pub(super) fn $name(
            $target: &mut [Complex64],
            $($input: &[Complex64],)*
            $($constant: f64)?
        ) {
            vectorized!(|simd| {
                $(let $constant = F64s::splat(simd, $constant);)?
                $(let $input = &$input[..$target.len()];)*
                for at in (0..$target.len()).step_by(LANES) {
                    let chunk = &mut $target[at..];
                    let $target = load(simd, chunk);
                    $(let $input = load(simd, &$input[at..]);)*
                    store($value, chunk);
                }
            })
        }
    };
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
    /// sum += |a|²
    add_power(sum, a) = Cx::new(sum.re + a.norm_sqr(), sum.im)
}
elementwise! {
    /// sum += term
    add(sum, term) = sum + term
}
elementwise! {
    /// values ×= factor
    scale(values; factor) = values * factor
}
elementwise! {
    /// Replaces a real `power` by response\* / (power + regulariser).
    regularised_inverse(power, response; regulariser) = response.conj() / (power.re + regulariser)
}

/// Σ |x|²
pub(super) fn energy(values: &[Complex64]) -> f64 {
    vectorized!(|simd| {
        let mut sum = F64s::splat(simd, 0.0);
        for chunk in values.chunks(LANES) {
            sum += load(simd, chunk).norm_sqr();
        }
        sum.reduce_sum()
    })
}

/// Σ Re(a · b)
pub(super) fn real_product_sum(a: &[Complex64], b: &[Complex64]) -> f64 {
    vectorized!(|simd| {
        let mut sum = F64s::splat(simd, 0.0);
        for (a, b) in a.chunks(LANES).zip(b.chunks(LANES)) {
            sum += load(simd, a).conj().dot(load(simd, b));
        }
        sum.reduce_sum()
    })
}
