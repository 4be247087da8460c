//! Zero forcing: slices (HᴴH)⁻¹Hᴴy.

use super::{Receiver, shared};
use crate::math::lanes::Lanes;
use crate::phy::detect::Algorithm;
use crate::systems::link::params::Setup;

pub(crate) fn check(setup: &Setup) -> Result<(), String> {
    let (tx, rx) = (setup.tx_antennas, setup.fading.rx_antennas);
    if setup.streams() > rx {
        return Err(format!("it needs tx_antennas ≤ rx_antennas, not {tx} > {rx}"));
    }
    Ok(())
}

pub(crate) fn build<V: Lanes>(simd: V::Isa, setup: &Setup) -> Box<dyn Receiver<V>> {
    shared(simd, setup, Algorithm::ZeroForcing)
}
