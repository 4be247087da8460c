//! Block diagonalisation, and then each user's own choice of detector.

use super::Receiver;
use super::blockwise::{self, Blockwise};
use crate::math::simd::Simd;
use crate::systems::uplink_bd::params::Setup;

pub(crate) fn check(setup: &Setup) -> Result<(), String> {
    setup.users.iter().try_for_each(|user| {
        let detection =
            user.detection.ok_or("it needs `user_detectors`, with one entry per user")?;
        blockwise::check(setup, detection, user.bits())
    })
}

pub(crate) fn build<S: Simd>(simd: S, setup: &Setup) -> Box<dyn Receiver<S>> {
    Box::new(Blockwise::after_bd(simd, setup, setup.users.iter().filter_map(|user| user.detection)))
}
