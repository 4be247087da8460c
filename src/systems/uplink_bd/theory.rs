//! The exact error rate of zero forcing.

use super::params::{ChannelSource, Setup};
use crate::phy::theory::rayleigh_ber;

pub(super) fn check(setup: &Setup) -> Result<(), String> {
    match setup.channel {
        ChannelSource::Rayleigh => Ok(()),
        ChannelSource::Winner(_) | ChannelSource::Measured(_) => {
            Err("there is a closed form only for channel = \"rayleigh\"".to_owned())
        }
    }
}

/// After zero forcing a stream has the diversity of Nr − Nt + 1 combined Rayleigh branches.
pub(super) fn zero_forcing(setup: &Setup) -> Vec<f64> {
    let (snr, branches) = (setup.noise_variance.recip(), setup.rx_antennas - setup.streams() + 1);
    let each: Vec<f64> =
        setup.users.iter().map(|user| rayleigh_ber(user.modulation, snr, branches)).collect();
    let wrong_bits: f64 =
        each.iter().zip(&setup.users).map(|(ber, user)| ber * user.bits() as f64).sum();
    std::iter::once(wrong_bits / setup.bits_per_vector() as f64)
        .chain(each.into_iter().filter(|_| setup.per_user))
        .collect()
}
