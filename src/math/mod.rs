//! Numerical building blocks that know nothing of radio.

pub(crate) mod aligned;
pub(crate) mod assignment;
pub(crate) mod exact_sum;
pub(crate) mod exponential;
pub(crate) mod fft;
pub(crate) mod gaussian;
pub(crate) mod hermitian;
pub(crate) mod lane_fft;
pub(crate) mod lanes;
pub(crate) mod linalg;
pub(crate) mod order;
pub(crate) mod phasor;
pub(crate) mod polynomial;
pub(crate) mod random;
pub(crate) mod register;
pub(crate) mod samples;
pub(crate) mod shape;
pub(crate) mod simd;
pub(crate) mod special;
pub(crate) mod split;
pub(crate) mod split_fft;
pub(crate) mod walsh;
