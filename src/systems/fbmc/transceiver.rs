//! The modulator and demodulator of each waveform.

use num_complex::Complex32;

use super::frame::Waveform;
use super::params::Setup;
use super::tables;
use crate::phy::filter_bank::FilterBank;
use crate::phy::ofdm::Ofdm;

/// The modulator and demodulator of one waveform.
pub(super) enum Transceiver {
    Ofdm(Ofdm),
    FilterBank(FilterBank),
}

impl Transceiver {
    pub(super) fn new(waveform: Waveform, setup: &Setup) -> Self {
        let (size, bins) = (setup.filter.fft_size, setup.extent(waveform).bins);
        match waveform {
            Waveform::Ofdm => Self::Ofdm(Ofdm::new(size, setup.prefix, bins)),
            Waveform::Unspread | Waveform::Spread => {
                Self::FilterBank(FilterBank::new(&tables::taps(&setup.filter), size, bins))
            }
        }
    }

    pub(super) fn modulate(&mut self, grid: &[Complex32], samples: &mut [Complex32]) {
        match self {
            Self::Ofdm(ofdm) => ofdm.modulate(grid, samples),
            Self::FilterBank(bank) => bank.synthesise(grid, samples),
        }
    }

    pub(super) fn demodulate(&mut self, samples: &[Complex32], grid: &mut [Complex32]) {
        match self {
            Self::Ofdm(ofdm) => ofdm.demodulate(samples, grid),
            Self::FilterBank(bank) => bank.analyse(samples, grid),
        }
    }
}
