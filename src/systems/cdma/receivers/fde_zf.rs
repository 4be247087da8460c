//! Zero forcing: W = (HᴴH)⁻¹Hᴴ at each tone.

use super::Receiver;
use super::stages::Equaliser;
use crate::systems::cdma::params::Setup;

/// Keeps the weights finite on a tone whose estimate is exactly zero.
const REGULARISER: f64 = 1e-12;

pub(crate) fn check(&Setup { tx, rx, .. }: &Setup) -> Result<(), String> {
    if rx < tx {
        return Err(format!("it needs `rx_antennas` ≥ `tx_antennas`, not {rx} < {tx}"));
    }
    Ok(())
}

const EQUALISER: Equaliser = Equaliser {
    name: "fde-zf",
    set_weights: |weights, response, _| weights.set_joint(response, |_| REGULARISER),
};

pub(crate) fn build(_: &Setup) -> Box<dyn Receiver> {
    Box::new(EQUALISER)
}
