//! Equation (16) as printed: W_j = H_j\*/(|H_j|² + λ) for each receive antenna j alone.

use super::Receiver;
use super::stages::Equaliser;
use crate::systems::cdma::params::Setup;

pub(crate) fn check(&Setup { tx, .. }: &Setup) -> Result<(), String> {
    if tx > 1 { Err(format!("it needs `tx_antennas` = 1, not {tx}")) } else { Ok(()) }
}

pub(super) const EQUALISER: Equaliser = Equaliser {
    name: "fde-per-antenna",
    set_weights: |weights, response, setup| weights.set_per_antenna(response, setup.regulariser),
};

pub(crate) fn build(_: &Setup) -> Box<dyn Receiver> {
    Box::new(EQUALISER)
}
