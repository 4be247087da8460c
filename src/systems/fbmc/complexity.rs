//! Operations per complex symbol, and spectral efficiency.

use super::frame::Waveform;
use super::params::Setup;
use super::receivers::Scheme;
use crate::engine::Metric;

pub(super) const METRICS: [Metric; 6] = [
    Metric::single("tx_adds", "Additions per symbol to spread"),
    Metric::single("rx_adds", "Additions per symbol to despread"),
    Metric::single("complex_mults", "Complex multiplications per symbol to spread"),
    Metric::single("modem_real_mults", "Real multiplications per symbol in the modem"),
    Metric::single("efficiency", "Efficiency of an endless frame"),
    Metric::single("frame_efficiency", "Efficiency with guards and tails"),
];

/// The values of [`METRICS`].
pub(super) fn counts(scheme: &Scheme, setup: &Setup) -> Vec<f64> {
    let (frame, extent) = (&setup.frame, setup.extent(scheme.waveform));
    let [length, guard, subcarriers, slots] =
        [frame.length, frame.guard, frame.subcarriers, frame.slots].map(|count| count as f64);
    let [tx_adds, rx_adds, complex_mults] = (scheme.operations)(frame);
    let size = setup.filter.fft_size as f64;
    let split_radix = size * (size.log2() - 3.0) + 4.0;
    let filter_bank = 2.0 * (split_radix + 2.0 * setup.filter.length() as f64);
    let (modem_mults, efficiency) = match scheme.waveform {
        Waveform::Ofdm => (split_radix, size / extent.slot_samples as f64),
        Waveform::Unspread => (filter_bank, 1.0),
        Waveform::Spread => (filter_bank, length / (length + guard)),
    };
    let occupied = extent.bins as f64 * extent.samples as f64 / size;
    let frame_efficiency = 0.5 * subcarriers * slots / occupied;
    vec![tx_adds, rx_adds, complex_mults, modem_mults / subcarriers, efficiency, frame_efficiency]
}
