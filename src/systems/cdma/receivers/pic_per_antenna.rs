//! The printed SIMO scheme: (16), cancel the other users by (19) to (21), and (16) again.

use super::stages::{Canceller, Cancels};
use super::{Receiver, fde_per_antenna};
use crate::systems::cdma::params::Setup;

pub(crate) fn build(_: &Setup) -> Box<dyn Receiver> {
    Box::new(Canceller {
        first_pass: fde_per_antenna::EQUALISER,
        cancels: Cancels::AllButOwnUser,
        set_weights: |weights, response, setup, _| {
            weights.set_per_antenna(response, setup.regulariser)
        },
    })
}
