//! The analogue networks between Q RF chains and Q·M antennas (Section 2.1).
//!
//! Each gives its hybrids, adaptive phase shifters, two-way combiners, and their loss in dB.

use super::params::Setup;
use crate::math::special::to_db;
use crate::phy::butler;

/// M and Q.
fn sizes(setup: &Setup) -> (f64, f64) {
    (setup.paths.periods.beams as f64, setup.rf_chains as f64)
}

pub(super) fn needs_power_of_two(setup: &Setup) -> Result<(), String> {
    match setup.paths.periods.beams {
        antennas if antennas.is_power_of_two() => Ok(()),
        antennas => Err(format!("`tx_antennas` must be a power of 2, not {antennas}")),
    }
}

pub(super) fn butler(setup: &Setup) -> [f64; 4] {
    let hybrids = butler::hybrids(setup.paths.periods.beams).count();
    [(setup.rf_chains * hybrids) as f64, 0.0, 0.0, 0.0]
}

pub(super) fn partially_connected(setup: &Setup) -> [f64; 4] {
    let (antennas, chains) = sizes(setup);
    [0.0, chains * antennas, 0.0, 0.0]
}

pub(super) fn fully_connected(setup: &Setup) -> [f64; 4] {
    let (antennas, chains) = sizes(setup);
    let all = chains * antennas;
    [0.0, chains * all, (chains - 1.0) * all, to_db(chains)]
}
