//! Arithmetic on runs of complex samples in single precision.

use num_complex::{Complex32, Complex64};

use super::lanes::{Cx, F32s};
use super::simd::*;

/// The nearest single-precision number.
#[inline(always)]
pub(crate) fn narrowed(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

#[inline(always)]
pub(crate) fn widened(value: Complex32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}

/// output += gain · input
pub(crate) fn add_scaled(output: &mut [Complex32], input: &[Complex32], gain: Complex32) {
    vectorized!(|simd| {
        let lanes = Cx::new(F32s::splat(simd, gain.re), F32s::splat(simd, gain.im));
        let ((output, output_rest), (input, input_rest)) =
            (output.as_chunks_mut::<16>(), input.as_chunks::<16>());
        for (sum, term) in output.iter_mut().zip(input) {
            Cx::load(simd, sum).plus_product(lanes, Cx::load(simd, term)).store(sum);
        }
        for (sum, term) in output_rest.iter_mut().zip(input_rest) {
            *sum += gain * term;
        }
    })
}
