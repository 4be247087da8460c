//! Selective cancellation: each pass takes (13) of only the reliable decisions away.

use super::{Receiver, Seen, Soft};
use crate::math::simd::Simd;
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::Bins;

struct Selective;

pub(crate) fn build<S: Simd>(_: S, _: &Setup) -> Box<dyn Receiver<S>> {
    Box::new(Selective)
}

impl<S: Simd> Receiver<S> for Selective {
    fn detect(&mut self, seen: &mut Seen<S>, estimates: &mut [Bins<S>]) {
        seen.cancel_selectively(estimates);
    }

    fn soften(&mut self, seen: &mut Seen<S>, soft: &mut Soft<S>) {
        soft.cancel(seen, seen.setup().iterations, true);
    }
}
