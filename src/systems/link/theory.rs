//! The closed forms: the error rates of maximum-ratio combining and of zero forcing, and a good code's.

use super::params::Setup;
use super::receivers::zf;
use crate::phy::theory::{awgn_ber, awgn_ser, normal_approximation, rayleigh_ber, rayleigh_ser};

pub(super) fn check(setup: &Setup) -> Result<(), String> {
    zf::check(setup)?;
    if setup.measured.is_some() || !setup.fading.is_awgn() && !setup.fading.is_white() {
        return Err("there is a closed form only for awgn and uncorrelated rayleigh".to_owned());
    } else if setup.csi_error > 0.0 && (setup.fading.is_awgn() || setup.modulation.bits() > 2) {
        return Err(
            "with `csi_error_db` there is a closed form only for bpsk and qpsk on rayleigh"
                .to_owned(),
        );
    }
    Ok(())
}

/// A stream has the diversity of Nr − Nt + 1 branches, or with Alamouti's code of 2·Nr.
///
/// Given Ĥ = H + E with errors of variance ε, H is Ĥ/(1 + ε) plus independent entries of variance
/// ε/(1 + ε), which symbols of one modulus turn into white noise.
pub(super) fn rates(setup: &Setup) -> [f64; 2] {
    let (modulation, rx, error) = (setup.modulation, setup.fading.rx_antennas, setup.csi_error);
    let snr =
        ((1.0 + error) * setup.scaled_noise_variance() + error * setup.tx_antennas as f64).recip();
    let branches = if setup.alamouti { 2 * rx } else { rx - setup.tx_antennas + 1 };
    match setup.fading.is_awgn() {
        true => [awgn_ber, awgn_ser].map(|rate| rate(modulation, snr * branches as f64)),
        false => [rayleigh_ber, rayleigh_ser].map(|rate| rate(modulation, snr, branches)),
    }
}

pub(super) fn check_normal_approximation(setup: &Setup) -> Result<(), String> {
    match setup.fading.is_awgn() && setup.csi_error == 0.0 {
        true => Ok(()),
        false => Err("it needs `channel` = awgn, and no `csi_error_db`".to_owned()),
    }
}

/// For k bits in all the real dimensions of the codeword's vectors.
pub(super) fn best_block_error_rate(setup: &Setup, info_bits: usize) -> f64 {
    let snr = (setup.tx_antennas * setup.fading.rx_antennas) as f64 / setup.scaled_noise_variance();
    let axes = f64::from(setup.modulation.bits().min(2));
    normal_approximation(info_bits as f64, axes * setup.vectors as f64, 2.0 * snr / axes)
}
