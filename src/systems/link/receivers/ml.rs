//! Maximum likelihood: the exact minimiser of ‖y − Hx‖².

use super::{Receiver, shared};
use crate::math::lanes::Lanes;
use crate::phy::detect::{Algorithm, Soft};
use crate::systems::link::params::Setup;

/// The sphere decoder's time grows exponentially with this at low SNR.
const MAX_ML_BITS: u64 = 48;
/// Streams beyond the receive antennas cannot be pruned at any SNR: all their values are tried.
const MAX_ML_SURPLUS_BITS: usize = 20;

pub(crate) fn check(setup: &Setup) -> Result<(), String> {
    let surplus_streams = setup.streams().saturating_sub(setup.fading.rx_antennas);
    let (bits, surplus_bits) =
        (setup.bits_per_vector(), surplus_streams * setup.modulation.bits() as usize);
    if setup.code.is_some() {
        Soft::MaximumLikelihood.check(
            setup.streams(),
            setup.modulation.bits() as usize,
            setup.demapping,
        )
    } else if bits > MAX_ML_BITS {
        Err(format!("{bits} bits per vector are over its limit of {MAX_ML_BITS}"))
    } else if surplus_bits > MAX_ML_SURPLUS_BITS {
        Err(format!(
            "the streams beyond `rx_antennas` carry {surplus_bits} bits, over its limit of {MAX_ML_SURPLUS_BITS}"
        ))
    } else {
        Ok(())
    }
}

pub(crate) fn build<V: Lanes>(simd: V::Isa, setup: &Setup) -> Box<dyn Receiver<V>> {
    shared(simd, setup, Algorithm::MaximumLikelihood)
}
