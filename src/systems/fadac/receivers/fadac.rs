//! The decision variables (9) and (10) of the mirrored code, without cancellation.

use super::{Receiver, Seen, Soft};
use crate::math::simd::Simd;
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::Bins;

struct Combined;

pub(crate) fn build<S: Simd>(_: S, _: &Setup) -> Box<dyn Receiver<S>> {
    Box::new(Combined)
}

impl<S: Simd> Receiver<S> for Combined {
    fn detect(&mut self, seen: &mut Seen<S>, estimates: &mut [Bins<S>]) {
        seen.receive();
        estimates.copy_from_slice(&seen.reception.variables);
    }

    fn soften(&mut self, seen: &mut Seen<S>, soft: &mut Soft<S>) {
        soft.cancel(seen, 0, false);
    }
}
