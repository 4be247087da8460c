//! One detector for all users' streams together, (10) to (14).

use super::Receiver;
use super::blockwise::{self, Blockwise};
use crate::math::simd::Simd;
use crate::systems::uplink_bd::params::{Detection, Setup};

pub(crate) fn check(setup: &Setup, detection: Detection) -> Result<(), String> {
    blockwise::check(setup, detection, setup.bits_per_vector())
}

pub(crate) fn build<S: Simd>(simd: S, setup: &Setup, detection: Detection) -> Box<dyn Receiver<S>> {
    Box::new(Blockwise::coupled(simd, setup, detection))
}
