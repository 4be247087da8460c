//! Cancels everything softly, equalises for the residual power Q by (HᴴHQ + N0 I)⁻¹Hᴴ, and adds the
//! soft symbol back.

use super::stages::{Canceller, Cancels};
use super::{Receiver, fde};
use crate::systems::cdma::params::Setup;

/// An interferer this far below the noise is as good as absent.
const NEGLIGIBLE_POWER: f64 = 1e-60;

pub(crate) fn build(_: &Setup) -> Box<dyn Receiver> {
    Box::new(Canceller {
        first_pass: fde::EQUALISER,
        cancels: Cancels::Everything,
        set_weights: |weights, response, setup, uncertainties| {
            // (HᴴHQ + N0 I)⁻¹ is Q⁻¹(HᴴH + N0 Q⁻¹)⁻¹, and the scale of a row does not matter.
            weights.set_joint(response, |antenna| {
                let power = setup.load() * uncertainties[antenna];
                (power / setup.noise_variance).max(NEGLIGIBLE_POWER).recip()
            })
        },
    })
}
