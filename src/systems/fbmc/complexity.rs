//! Operations per complex symbol, and spectral efficiency.

use super::code::Family;
use super::config::Config;
use super::method::Method;
use crate::engine::Metric;
use crate::math::walsh::Basis;

pub(super) const METRICS: [Metric; 6] = [
    Metric::single("tx_adds", "Additions per symbol to spread"),
    Metric::single("rx_adds", "Additions per symbol to despread"),
    Metric::single("complex_mults", "Complex multiplications per symbol to spread"),
    Metric::single("modem_real_mults", "Real multiplications per symbol in the modem"),
    Metric::single("efficiency", "Efficiency of an endless frame"),
    Metric::single("frame_efficiency", "Efficiency with guards and tails"),
];

/// The values of [`METRICS`].
pub(super) fn counts(method: Method, config: &Config) -> Vec<f64> {
    let (frame, extent) = (&config.frame, config.extent(method.waveform()));
    let [length, guard, subcarriers, slots, block] =
        [frame.length, frame.guard, frame.subcarriers, frame.slots, frame.block_positions()]
            .map(|count| count as f64);
    let [tx_adds, rx_adds, complex_mults] = match method {
        Method::Ofdm | Method::Oqam => [0.0; 3],
        Method::Coded(Family::Mirrored(Basis::Identity)) => [0.0, 1.0, 0.0],
        Method::Coded(Family::Mirrored(Basis::Walsh)) => [length.log2() - 1.0, length.log2(), 0.0],
        Method::Coded(_) => [2.0 - 4.0 / length, 3.0 - 4.0 / length, 0.0],
        Method::Eigen => [block - 2.0, block - 1.0, block],
    };
    let size = config.filter.fft_size as f64;
    let split_radix = size * (size.log2() - 3.0) + 4.0;
    let filter_bank = 2.0 * (split_radix + 2.0 * config.filter.length() as f64);
    let (modem_mults, efficiency) = match method {
        Method::Ofdm => (split_radix, size / extent.slot_samples as f64),
        Method::Oqam => (filter_bank, 1.0),
        Method::Coded(_) | Method::Eigen => (filter_bank, length / (length + guard)),
    };
    let occupied = extent.bins as f64 * extent.samples as f64 / size;
    let frame_efficiency = 0.5 * subcarriers * slots / occupied;
    vec![tx_adds, rx_adds, complex_mults, modem_mults / subcarriers, efficiency, frame_efficiency]
}
