//! The paper's Table 1, as printed.

use super::params::Setup;
use crate::engine::Metric;

pub(super) const METRICS: [Metric; 6] = [
    Metric::single("weight_mults", "Multiplications for the weights"),
    Metric::single("fft_mults", "Multiplications in FFTs"),
    Metric::single("ifft_mults", "Multiplications in inverse FFTs"),
    Metric::single("equalisation_mults", "Multiplications to equalise"),
    Metric::single("regeneration_mults", "Multiplications to regenerate"),
    Metric::single("complex_mults", "Complex multiplications per block"),
];

/// The values of [`METRICS`] for the linear receiver, or for one stage of cancellation after it.
pub(super) fn counts(setup: &Setup, stages: u8) -> Vec<f64> {
    let (rx, tones) = (setup.rx as f64, setup.chips as f64);
    let stages = f64::from(stages);
    let transform = tones * tones.log2() / 2.0;
    let mut counts = vec![
        (1.0 + stages) * (rx.powi(3) / 3.0 + 2.0 * rx.powi(2)) * tones,
        (rx + stages) * transform,
        (1.0 + stages) * transform,
        (1.0 + stages) * rx * tones,
        stages * rx * tones,
    ];
    counts.push(counts.iter().sum());
    counts
}
