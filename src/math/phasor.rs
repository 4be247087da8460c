//! Complex exponentials on SIMD lanes, good to about 1e-6.

use super::lanes::{Cx, F32s};
use super::simd::*;

/// exp(j2π·`turns`).
#[inline(always)]
pub(crate) fn phasor_of_turns<S: Simd>(turns: F32s<S>) -> Cx<F32s<S>> {
    let half = phasor_within_right_angle((turns - turns.round_ties_even()) * std::f32::consts::PI);
    let whole = half * half;
    // One Newton step towards modulus 1, so that high powers of the result do not drift.
    whole * whole.norm_sqr().mul_add(-0.5, 1.5)
}

/// exp(jx) for |x| ≤ π/2, by Taylor series.
#[inline(always)]
pub(super) fn phasor_within_right_angle<S: Simd>(x: F32s<S>) -> Cx<F32s<S>> {
    const COSINE: [f32; 6] =
        [1.0, -1.0 / 2.0, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40_320.0, -1.0 / 3_628_800.0];
    const SINE: [f32; 6] =
        [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5_040.0, 1.0 / 362_880.0, -1.0 / 39_916_800.0];
    let square = x * x;
    Cx::new(polynomial(square, COSINE), x * polynomial(square, SINE))
}

#[inline(always)]
pub(super) fn polynomial<S: Simd, const N: usize>(x: F32s<S>, coefficients: [f32; N]) -> F32s<S> {
    let mut sum = F32s::splat(x.simd, coefficients[N - 1]);
    for power in (0..N - 1).rev() {
        sum = sum.mul_add(x, coefficients[power]);
    }
    sum
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    #[test]
    fn equals_the_library_exponential() {
        for step in -3000..3000 {
            let turns = step as f32 / 997.0;
            let exact = Complex64::cis(std::f64::consts::TAU * f64::from(turns));
            assert!(
                (phasor_of_turns(F32s::splat(portable(), turns)).lane(0) - exact).norm() < 2e-6
            );
        }
    }
}
