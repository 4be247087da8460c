//! The channel estimators, a file each. They take every pair of antennas alone.

pub(super) mod lmmse;
pub(super) mod ls;

use num_complex::Complex32;

use super::grids::Grids;
use super::params::Setup;

pub(super) trait Estimator: Send {
    /// Writes Ĥ on all cells of one pair, from all that its receive antenna got in the pilot symbols.
    fn estimate(
        &mut self,
        setup: &Setup,
        tx_antenna: usize,
        pilots: &[Complex32],
        grid: &mut [Complex32],
    );

    /// Σₜ eₜ in every cell: the variances that it states for the errors of Ĥ.
    fn error_variances(&self, setup: &Setup) -> Vec<f32>;
}

/// Estimates all pairs.
pub(super) fn estimate(
    estimator: &mut dyn Estimator,
    setup: &Setup,
    pilots: &[Complex32],
    estimate: &mut Grids,
) {
    let length = pilots.len() / setup.rx;
    for (pair, grid) in estimate.each_mut().enumerate() {
        estimator.estimate(
            setup,
            pair / setup.rx,
            &pilots[pair % setup.rx * length..][..length],
            grid,
        );
    }
}
