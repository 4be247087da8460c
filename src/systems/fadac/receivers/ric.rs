//! Residual interference cancellation: each pass takes (13) of all the last decisions away.

use super::{Receiver, Seen, Soft};
use crate::math::simd::Simd;
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::Bins;

struct Ric;

pub(crate) fn build<S: Simd>(_: S, _: &Setup) -> Box<dyn Receiver<S>> {
    Box::new(Ric)
}

impl<S: Simd> Receiver<S> for Ric {
    fn detect(&mut self, seen: &mut Seen<S>, estimates: &mut [Bins<S>]) {
        seen.cancel();
        estimates.copy_from_slice(&seen.cancelled);
    }

    fn soften(&mut self, seen: &mut Seen<S>, soft: &mut Soft<S>) {
        soft.cancel(seen, seen.setup().iterations, false);
    }
}
