//! The level without interference: (13) of the true data is taken away.

use super::{Receiver, Seen, Soft};
use crate::math::simd::Simd;
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::Bins;

struct Genie;

pub(crate) fn build<S: Simd>(_: S, _: &Setup) -> Box<dyn Receiver<S>> {
    Box::new(Genie)
}

impl<S: Simd> Receiver<S> for Genie {
    fn detect(&mut self, seen: &mut Seen<S>, estimates: &mut [Bins<S>]) {
        seen.receive();
        estimates.copy_from_slice(&seen.reception.undisturbed);
    }

    fn soften(&mut self, seen: &mut Seen<S>, soft: &mut Soft<S>) {
        soft.take_undisturbed(seen);
    }
}
