//! The detectors, a file each. They see one vector per SIMD lane.

pub(super) mod custom;
pub(super) mod k_best;
pub(super) mod ml;
pub(super) mod mmse;
pub(super) mod sic;
pub(super) mod zf;

use super::params::Setup;
use crate::math::lanes::{Cx, Lanes};
use crate::phy::detect::{Algorithm, ChannelGram, Detector};

/// What a receiver knows of y = Hx + n. Here y is √Nt times the received vector.
pub(super) struct Seen<'a, V> {
    /// H, column after column.
    pub(super) channel: &'a [Cx<V>],
    pub(super) received: &'a [Cx<V>],
    /// HᴴH, and the variance of n.
    pub(super) gram: ChannelGram<'a, V>,
    /// Hᴴy.
    pub(super) matched: &'a [Cx<V>],
}

pub(super) trait Receiver<V>: Send {
    /// Writes an estimate per stream. The nearest point is the decision.
    fn detect(&mut self, seen: &Seen<V>, estimates: &mut [Cx<V>]);
}

impl<V: Lanes> Receiver<V> for Detector<V> {
    fn detect(&mut self, seen: &Seen<V>, estimates: &mut [Cx<V>]) {
        Detector::detect(self, seen.gram, seen.matched, estimates)
    }
}

fn shared<V: Lanes>(simd: V::Isa, setup: &Setup, algorithm: Algorithm) -> Box<dyn Receiver<V>> {
    Box::new(Detector::new(simd, algorithm, &vec![setup.modulation; setup.tx_antennas]))
}
