//! The exact error rates of maximum-ratio combining and of zero forcing.

use super::params::Setup;
use super::receivers::zf;
use crate::phy::theory::{awgn_ber, awgn_ser, rayleigh_ber, rayleigh_ser};

pub(super) fn check(setup: &Setup) -> Result<(), String> {
    zf::check(setup)?;
    if setup.measured.is_some() || !setup.fading.is_awgn() && !setup.fading.is_white() {
        return Err("there is a closed form only for awgn and uncorrelated rayleigh".to_owned());
    }
    Ok(())
}

/// A stream has the diversity of Nr − Nt + 1 branches, or with Alamouti's code of 2·Nr.
pub(super) fn rates(setup: &Setup) -> [f64; 2] {
    let (modulation, snr, rx) =
        (setup.modulation, setup.scaled_noise_variance().recip(), setup.fading.rx_antennas);
    let branches = if setup.alamouti { 2 * rx } else { rx - setup.tx_antennas + 1 };
    match setup.fading.is_awgn() {
        true => [awgn_ber, awgn_ser].map(|rate| rate(modulation, snr * branches as f64)),
        false => [rayleigh_ber, rayleigh_ser].map(|rate| rate(modulation, snr, branches)),
    }
}
