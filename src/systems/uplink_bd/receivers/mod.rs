//! The receivers. They see one subcarrier per SIMD lane.

pub(super) mod after_bd;
mod blockwise;
pub(super) mod coupled;
pub(super) mod mixed;
pub(super) mod split;
pub(super) mod svd_route;

use crate::math::lanes::F64s;
use crate::math::simd::Simd;
use split::{Bins, Split};

/// What a receiver knows of some OFDM symbols on the same channels.
pub(super) struct Seen<'a, S: Simd> {
    /// For each symbol two vectors: one of Hs, and one of unit noise.
    pub(super) split: &'a Split<S>,
    pub(super) noise_variance: f64,
    /// Two arrays as long as the estimates, which all receivers take turns with.
    pub(super) scratch: &'a mut [Vec<Bins<S>>; 2],
    /// For a decoder, two more. The first is to hold the variances, and the estimates then have no bias.
    pub(super) variances: Option<&'a mut [Vec<F64s<S>>; 2]>,
}

pub(super) trait Receiver<S: Simd>: Send {
    /// Whether it reads the users' blocks, or the exact zero forcing of ill-conditioned lanes.
    fn needs_separation(&self) -> bool;

    /// Writes the estimates of all streams, symbol after symbol. The nearest point is the decision.
    fn detect(&mut self, seen: Seen<S>, estimates: &mut [Bins<S>]);
}
