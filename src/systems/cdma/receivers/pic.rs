//! (32), cancel all but the user's own stream, then w_n = H_nᴴ/(‖H_n‖² + λ) of (35).

use super::stages::{Canceller, Cancels};
use super::{Receiver, fde};
use crate::systems::cdma::params::Setup;

pub(crate) fn build(_: &Setup) -> Box<dyn Receiver> {
    Box::new(Canceller {
        first_pass: fde::EQUALISER,
        cancels: Cancels::AllButOwnUser,
        set_weights: |weights, response, setup, _| {
            weights.set_per_stream(response, setup.regulariser)
        },
    })
}
