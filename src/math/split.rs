//! Complex samples stored as vectors want them, so that kernels need not shuffle.

use num_complex::Complex32;

use super::lanes::{Cx, F32s, F64s};
use super::simd::*;

/// The numbers in one [`Split`].
pub(crate) const WIDTH: usize = 16;

/// Sixteen real parts, then sixteen imaginary parts. A signal is a slice of these, padded with zeros.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(crate) struct Split(pub(super) [[f32; WIDTH]; 2]);

impl Split {
    pub(crate) const ZERO: Self = Self([[0.0; WIDTH]; 2]);

    /// Room for `signals` of `length` samples each.
    pub(crate) fn zeros(signals: usize, length: usize) -> Vec<Self> {
        vec![Self::ZERO; signals * length.div_ceil(WIDTH)]
    }

    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S) -> Cx<F32s<S>> {
        Cx::new(F32s::load_array_ref(simd, &self.0[0]), F32s::load_array_ref(simd, &self.0[1]))
    }

    #[inline(always)]
    pub(crate) fn store<S: Simd>(&mut self, values: Cx<F32s<S>>) {
        values.re.store_array(&mut self.0[0]);
        values.im.store_array(&mut self.0[1]);
    }

    /// The reverse of [`Cx::widen`].
    #[inline(always)]
    pub(crate) fn store_halves<S: Simd>(&mut self, [low, high]: [Cx<F64s<S>>; 2]) {
        self.store(Cx::new(low.re.narrow(high.re), low.im.narrow(high.im)));
    }
}

#[inline(always)]
pub(crate) fn sample(signal: &[Split], index: usize) -> Complex32 {
    let [re, im] = &signal[index / WIDTH].0;
    Complex32::new(re[index % WIDTH], im[index % WIDTH])
}

#[inline(always)]
pub(crate) fn set_sample(signal: &mut [Split], index: usize, value: Complex32) {
    let [re, im] = &mut signal[index / WIDTH].0;
    (re[index % WIDTH], im[index % WIDTH]) = (value.re, value.im);
}

/// Copies `samples` to the start of `signal`.
pub(crate) fn pack(samples: &[Complex32], signal: &mut [Split]) {
    let (whole, rest) = samples.as_chunks::<WIDTH>();
    vectorized!(|simd| for (split, samples) in signal.iter_mut().zip(whole) {
        split.store(Cx::load(simd, samples));
    });
    for (index, &value) in (whole.len() * WIDTH..).zip(rest) {
        set_sample(signal, index, value);
    }
}

/// Fills `samples` from the start of `signal`.
pub(crate) fn unpack(signal: &[Split], samples: &mut [Complex32]) {
    let (whole, rest) = samples.as_chunks_mut::<WIDTH>();
    vectorized!(|simd| for (split, samples) in signal.iter().zip(whole.iter_mut()) {
        split.load(simd).store(samples);
    });
    for (index, value) in (whole.len() * WIDTH..).zip(rest) {
        *value = sample(signal, index);
    }
}
