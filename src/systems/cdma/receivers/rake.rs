//! The matched filter: W = Hᴴ at each tone.

use super::Receiver;
use super::stages::Equaliser;
use crate::systems::cdma::params::Setup;

const EQUALISER: Equaliser =
    Equaliser { name: "rake", set_weights: |weights, response, _| weights.set_matched(response) };

pub(crate) fn build(_: &Setup) -> Box<dyn Receiver> {
    Box::new(EQUALISER)
}
