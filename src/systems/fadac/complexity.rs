//! The complex additions of Section 4.3.

use super::params::Setup;
use crate::engine::Metric;

pub(super) const METRICS: [Metric; 2] = [
    Metric::single("complex_adds", "Complex additions, direct").logarithmic(),
    Metric::single("complex_adds_fft", "Complex additions, by FFT").logarithmic(),
];

/// A pass of (13) is two N×N products or four FFTs, and each of `candidates` costs 2N.
fn additions(setup: &Setup, candidates: f64) -> [f64; 2] {
    let n = setup.subcarriers as f64;
    let per_pass = [2.0 * n * n, 4.0 * n * n.log2() + 2.0 * n];
    per_pass.map(|pass| {
        setup.rx_antennas as f64 * (setup.iterations as f64 * pass + 2.0 * n * candidates)
    })
}

pub(super) fn cancellation(setup: &Setup) -> [f64; 2] {
    additions(setup, 0.0)
}

pub(super) fn partial_ml(setup: &Setup) -> [f64; 2] {
    additions(setup, setup.pmld_combinations())
}
