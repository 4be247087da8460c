//! The time-domain part of the chain: modulator, channel and demodulator.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::config::Config;
use super::frame::{Extent, Waveform};
use super::tables;
use crate::math::random::Random;
use crate::phy::filter_bank::FilterBank;
use crate::phy::multipath::{DelayProfile, TappedLink, add_scaled, narrowed};
use crate::phy::ofdm::Ofdm;

/// The modulator and demodulator of one waveform.
pub(super) enum Transceiver {
    Ofdm(Ofdm),
    FilterBank(FilterBank),
}

impl Transceiver {
    pub(super) fn new(waveform: Waveform, config: &Config) -> Self {
        let (size, bins) = (config.filter.fft_size, config.extent(waveform).bins);
        match waveform {
            Waveform::Ofdm => Self::Ofdm(Ofdm::new(size, config.prefix, bins)),
            _ => Self::FilterBank(FilterBank::new(&tables::taps(&config.filter), size, bins)),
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

/// Every pair of antennas, with the transmit amplitude 1/√Nt folded into the taps.
pub(super) struct Channel {
    /// By receive antenna, then transmit antenna.
    pub(super) links: Vec<TappedLink>,
    /// The mean power of a link, if the links fade.
    fading_power: Option<f64>,
    /// exp(−j2πm·d_l/F), by tap and bin.
    tap_turns: Vec<Vec<Complex32>>,
    gains: Vec<Complex64>,
}

impl Channel {
    pub(super) fn new(config: &Config) -> Self {
        let (tx, rx, size) = (config.mimo.tx(), config.mimo.rx(), config.filter.fft_size);
        let power = 1.0 / tx as f64;
        let link = |index: usize| match &config.profile {
            Some(profile) => TappedLink::new(profile.clone(), config.doppler_cycles_per_sample),
            None if rx == 1 || index / tx == index % tx => TappedLink::fixed(power.sqrt()),
            None => TappedLink::fixed(0.0),
        };
        let turns = |delay: usize| {
            let cycles = |bin: usize| (bin * (delay % size) % size) as f64 / size as f64;
            (0..size).map(|bin| narrowed(Complex64::cis(-TAU * cycles(bin)))).collect()
        };
        let delays = config.profile.clone().unwrap_or_else(DelayProfile::flat).delays;
        Self {
            links: (0..rx * tx).map(link).collect(),
            fading_power: config.profile.is_some().then_some(power),
            tap_turns: delays.into_iter().map(turns).collect(),
            gains: vec![Complex64::ZERO; config.extent(Waveform::Spread).slots],
        }
    }

    pub(super) fn draw(&mut self, mut random: Random) {
        if let Some(power) = self.fading_power {
            self.links.iter_mut().for_each(|link| link.draw(&mut random, power));
        }
    }

    /// Writes H(m, n) = Σ_l h_l·exp(−j2πm·d_l/F) of one link, with the taps at each slot's centre.
    pub(super) fn response(&mut self, link: usize, extent: &Extent, grid: &mut [Complex32]) {
        let link = &self.links[link];
        let gains = &mut self.gains[..if link.is_still() { 1 } else { extent.slots }];
        let (distinct, repeated) =
            grid[..extent.positions()].split_at_mut(gains.len() * extent.bins);
        distinct.fill(Complex32::ZERO);
        for (tap, turns) in self.tap_turns.iter().enumerate() {
            link.gains(tap, extent.first_centre, extent.slot_samples, gains);
            for (row, &gain) in distinct.chunks_exact_mut(extent.bins).zip(&*gains) {
                add_scaled(row, &turns[..extent.bins], narrowed(gain));
            }
        }
        repeated.chunks_exact_mut(distinct.len()).for_each(|row| row.copy_from_slice(distinct));
    }
}
