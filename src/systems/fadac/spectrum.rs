//! One value per subcarrier, sixteen subcarriers to a SIMD vector.
//!
//! With N = 8 the upper lanes are padding. Their channel is zero, so they add nothing to any sum.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::simd::*;
pub(super) use crate::math::split::WIDTH;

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

/// A sequence laid out so that any sixteen neighbours load as one vector.
pub(super) struct Planar {
    pub(super) re: Vec<f32>,
    pub(super) im: Vec<f32>,
}

impl Planar {
    /// `length` values, and a vector more.
    pub(super) fn from_fn(length: usize, value: impl Fn(usize) -> Complex64) -> Self {
        let (re, im) = (0..length + WIDTH).map(value).map(|x| (x.re as f32, x.im as f32)).unzip();
        Self { re, im }
    }

    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> Complex64 {
        Complex64::new(self.re[index].into(), self.im[index].into())
    }

    /// `count` vectors from the value `first` on, for [`load`](Self::load).
    #[inline(always)]
    pub(super) fn vectors(&self, first: usize, count: usize) -> [&[[f32; WIDTH]]; 2] {
        [&self.re[first..].as_chunks().0[..count], &self.im[first..].as_chunks().0[..count]]
    }

    #[inline(always)]
    pub(super) fn load<S: Simd>(simd: S, [re, im]: [&[[f32; WIDTH]]; 2], vector: usize) -> Bins<S> {
        Cx::new(F32s::load_array_ref(simd, &re[vector]), F32s::load_array_ref(simd, &im[vector]))
    }
}

/// The position and value of the smallest key, given the `least` key of each lane.
#[inline(always)]
pub(super) fn find_smallest<S: Simd>(keys: &[F32s<S>], least: F32s<S>) -> (usize, f64) {
    let value = least.reduce_min();
    let lane = least.simd_eq(value).to_bitmask().trailing_zeros() as usize % WIDTH;
    // An early exit would be mispredicted every time.
    let (bits, mut vector) = (least[lane].to_bits(), 0);
    for (at, key) in keys.iter().enumerate().rev() {
        vector = std::hint::select_unpredictable(key[lane].to_bits() == bits, at, vector);
    }
    (vector * WIDTH + lane, value.into())
}

/// Removes the smallest key, by making it infinite, and returns its position and value.
#[inline(always)]
pub(super) fn take_smallest<S: Simd>(keys: &mut [F32s<S>]) -> (usize, f64) {
    let mut least = keys[0];
    for key in &keys[1..] {
        least = least.min(*key);
    }
    let (index, value) = find_smallest(keys, least);
    keys[index / WIDTH][index % WIDTH] = f32::INFINITY;
    (index, value)
}
