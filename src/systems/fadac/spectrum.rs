//! One value per subcarrier, sixteen subcarriers to a SIMD vector.
//!
//! With N = 8 the upper lanes are padding. Their channel is zero, so they add nothing to any sum.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::simd::*;

pub(super) const WIDTH: usize = 16;
pub(super) type Bins<S> = Cx<F32s<S>>;

pub(super) fn zeros<S: Simd>(simd: S, count: usize) -> Vec<Bins<S>> {
    vec![Cx::zero(simd); count.div_ceil(WIDTH)]
}

pub(super) fn reals<S: Simd>(simd: S, count: usize) -> Vec<F32s<S>> {
    vec![F32s::splat(simd, 0.0); count.div_ceil(WIDTH)]
}

/// `scale`·exp(j2π·`turns(k)`) for k below `count`.
pub(super) fn ramp<S: Simd>(
    simd: S,
    count: usize,
    scale: f64,
    turns: impl Fn(f64) -> f64,
) -> Vec<Bins<S>> {
    let mut table = zeros(simd, count);
    (0..count)
        .for_each(|k| set(&mut table, k, Complex64::from_polar(scale, TAU * turns(k as f64))));
    table
}

#[inline(always)]
pub(super) fn get<S: Simd>(spectrum: &[Bins<S>], bin: usize) -> Complex64 {
    spectrum[bin / WIDTH].lane(bin % WIDTH)
}

#[inline(always)]
pub(super) fn get_real<S: Simd>(values: &[F32s<S>], bin: usize) -> f64 {
    values[bin / WIDTH].lane(bin % WIDTH)
}

#[inline(always)]
pub(super) fn set<S: Simd>(spectrum: &mut [Bins<S>], bin: usize, value: Complex64) {
    spectrum[bin / WIDTH].set_lane(bin % WIDTH, value);
}

/// Removes the smallest key, by making it infinite, and returns its position and value.
#[inline(always)]
pub(super) fn take_smallest<S: Simd>(keys: &mut [F32s<S>]) -> (usize, f64) {
    let (mut least, mut vector_of_least) = (keys[0], keys[0].constant(0.0));
    for (vector, key) in keys.iter().enumerate().skip(1) {
        vector_of_least = key.simd_lt(least).select(key.constant(vector as f64), vector_of_least);
        least = least.min(*key);
    }
    let value = least.reduce_min();
    let lane = least.simd_eq(value).to_bitmask().trailing_zeros() as usize % WIDTH;
    let vector = vector_of_least[lane] as usize;
    keys[vector] = F32s::<S>::from_fn(least.simd, |index| index as f32)
        .simd_eq(lane as f32)
        .select(least.constant(f64::INFINITY), keys[vector]);
    (vector * WIDTH + lane, value.into())
}
