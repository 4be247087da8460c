//! Joint MMSE, equation (32): W = (HᴴH + λI)⁻¹Hᴴ at each tone.

use super::Receiver;
use super::stages::Equaliser;
use crate::systems::cdma::params::Setup;

pub(super) const EQUALISER: Equaliser = Equaliser {
    name: "fde",
    set_weights: |weights, response, setup| weights.set_joint(response, |_| setup.regulariser),
};

pub(crate) fn build(_: &Setup) -> Box<dyn Receiver> {
    Box::new(EQUALISER)
}
