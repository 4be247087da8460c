//! The conventional code: the same draws sent with subblocks of two, and combined by (9) and (10).

use super::reception::Reception;
use super::{Receiver, Seen, Soft};
use crate::math::simd::Simd;
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::Bins;

struct Alamouti<S: Simd>(Reception<S>);

pub(crate) fn build<S: Simd>(simd: S, setup: &Setup) -> Box<dyn Receiver<S>> {
    Box::new(Alamouti(Reception::new(simd, setup, 2)))
}

impl<S: Simd> Receiver<S> for Alamouti<S> {
    fn detect(&mut self, seen: &mut Seen<S>, estimates: &mut [Bins<S>]) {
        seen.receive_into(&mut self.0);
        estimates.copy_from_slice(&self.0.variables);
    }

    fn soften(&mut self, seen: &mut Seen<S>, soft: &mut Soft<S>) {
        seen.receive_into(&mut self.0);
        let (setup, _, _, leak) = seen.parts();
        soft.take_combined(setup, &self.0, leak);
    }
}
