//! Numerical building blocks that know nothing of radio.

pub(crate) mod exact_sum;
pub(crate) mod fft;
pub(crate) mod gaussian;
pub(crate) mod lanes;
pub(crate) mod random;
pub(crate) mod simd;
pub(crate) mod special;
