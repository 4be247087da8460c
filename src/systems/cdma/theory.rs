//! The matched-filter bound: one symbol alone, with all of its energy collected.

use std::f64::consts::{FRAC_PI_2, PI};

use num_complex::Complex64;

use super::params::Setup;
use super::tones::energy;
use crate::math::special::integrate;
use crate::phy::channel::Taps;
use crate::phy::theory::{awgn_ber, ber_from_tail};

/// The bound on one draw of the taps, averaged over the streams.
pub(super) fn bound(setup: &Setup, taps: &[Complex64]) -> f64 {
    let stream = |taps| awgn_ber(setup.modulation, energy(taps) / setup.noise_variance);
    taps.chunks_exact(taps.len() / setup.tx).map(stream).sum::<f64>() / setup.tx as f64
}

/// The mean of [`bound`], from Craig's form of Q and each tap's moment-generating function.
pub(super) fn mean_bound(setup: &Setup) -> f64 {
    let rx = setup.rx as f64;
    if setup.unit_energy {
        return awgn_ber(setup.modulation, rx / setup.noise_variance);
    }
    let Taps { powers, direct, .. } = setup.profile();
    ber_from_tail(setup.modulation, |squared_distance| {
        let integrand = |angle: f64| {
            let snr = squared_distance / (setup.noise_variance * angle.sin().powi(2));
            // A direct path makes the first tap Rician.
            let of_direct =
                if direct.power > 0.0 { direct.power / (snr.recip() + powers[0]) } else { 0.0 };
            (-rx * (of_direct + powers.iter().map(|power| (snr * power).ln_1p()).sum::<f64>()))
                .exp()
        };
        integrate(integrand, 0.0, FRAC_PI_2) / PI
    })
}
