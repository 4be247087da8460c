//! Block diagonalisation, and then the same detector on each user's yₖ = WₖHₖsₖ + Wₖn.

use super::Receiver;
use super::blockwise::{self, Blockwise};
use crate::math::simd::Simd;
use crate::systems::uplink_bd::params::{Detection, Setup};

pub(crate) fn check(setup: &Setup, detection: Detection) -> Result<(), String> {
    setup.users.iter().try_for_each(|user| blockwise::check(setup, detection, user.bits()))
}

pub(crate) fn build<S: Simd>(simd: S, setup: &Setup, detection: Detection) -> Box<dyn Receiver<S>> {
    Box::new(Blockwise::after_bd(simd, setup, std::iter::repeat(detection)))
}
