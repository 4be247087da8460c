//! The channel between the transmitter's chips and the receiver's tones.

use num_complex::Complex64;

use super::params::Config;
use super::spreading::{Spreader, SymbolSource};
use super::tones::{add_product, energy, scale, zeros};
use crate::math::fft::Fft;
use crate::math::random::Random;
use crate::math::simd::*;
use crate::phy::multipath::DelayProfile;

pub(super) struct Channel {
    config: Config,
    pub(super) profile: DelayProfile,
    /// h\[transmit\]\[receive\]\[path\]
    pub(super) taps: Vec<Complex64>,
    /// H\[transmit\]\[receive\]\[tone\]
    pub(super) response: Vec<Complex64>,
    fft: Fft<f64>,
    spectrum: Vec<Complex64>,
    /// What one antenna sends: the block before, the prefix and the block.
    transmission: Vec<Complex64>,
    /// The block before has its own data and scrambling.
    earlier_spreader: Spreader,
    earlier_symbols: Vec<Complex64>,
    source: SymbolSource,
}

/// Turns taps at `delays` into H(p) = Σ h_l exp(−j2πpτ_l/P).
pub(super) fn response_of(
    fft: &mut Fft<f64>,
    delays: &[usize],
    taps: impl Iterator<Item = Complex64>,
    response: &mut [Complex64],
) {
    response.fill(Complex64::ZERO);
    delays.iter().zip(taps).for_each(|(&delay, tap)| response[delay] = tap);
    fft.forward(response);
}

impl Channel {
    pub(super) fn new(config: &Config) -> Self {
        let (profile, pairs) = (config.profile(), config.tx * config.rx);
        Self {
            config: *config,
            taps: zeros(pairs * profile.delays.len()),
            profile,
            response: zeros(pairs * config.chips),
            fft: Fft::new(config.chips),
            spectrum: zeros(config.chips),
            transmission: zeros(2 * config.chips + config.prefix),
            earlier_spreader: Spreader::new(config),
            earlier_symbols: zeros(config.stream_symbols()),
            source: SymbolSource::new(config.modulation),
        }
    }

    pub(super) fn draw(&mut self, random: &mut Random) {
        let DelayProfile { delays, powers } = &self.profile;
        random.fill_complex64(&mut self.taps, 1.0);
        let responses = self.response.chunks_exact_mut(self.config.chips);
        for (taps, response) in self.taps.chunks_exact_mut(delays.len()).zip(responses) {
            taps.iter_mut().zip(powers).for_each(|(tap, power)| *tap *= power.sqrt());
            if self.config.unit_energy {
                scale(taps, energy(taps).sqrt().recip());
            }
            response_of(&mut self.fft, delays, taps.iter().copied(), response);
        }
    }

    /// Sends one block from each antenna from `first_antenna` on, as far as `blocks` goes, while
    /// the others are silent. Writes each receive antenna's noisy tones.
    ///
    /// White noise stays white under a unitary DFT, so it is drawn per tone.
    pub(super) fn transmit(
        &mut self,
        blocks: &[Complex64],
        first_antenna: usize,
        random: &mut Random,
        received: &mut [Complex64],
    ) {
        random.fill_complex64(received, self.config.noise_variance);
        if self.config.blocks_interfere() {
            self.add_by_convolution(blocks, first_antenna, random, received);
        } else {
            self.add_per_tone(blocks, first_antenna, received);
        }
    }

    /// R = H·D, which holds when the prefix covers every delay.
    pub(super) fn add_per_tone(
        &mut self,
        blocks: &[Complex64],
        first_antenna: usize,
        received: &mut [Complex64],
    ) {
        let chips = self.config.chips;
        let columns = self.response.chunks_exact(received.len()).skip(first_antenna);
        for (block, column) in blocks.chunks_exact(chips).zip(columns) {
            self.spectrum.copy_from_slice(block);
            self.fft.forward(&mut self.spectrum);
            scale(&mut self.spectrum, (chips as f64).sqrt().recip());
            for (tones, response) in
                received.chunks_exact_mut(chips).zip(column.chunks_exact(chips))
            {
                add_product(tones, response, &self.spectrum);
            }
        }
    }

    /// The linear convolution (24), after an independent data block from every antenna.
    pub(super) fn add_by_convolution(
        &mut self,
        blocks: &[Complex64],
        first_antenna: usize,
        random: &mut Random,
        received: &mut [Complex64],
    ) {
        let Config { chips, prefix, rx, .. } = self.config;
        let delays = &self.profile.delays;
        let unitary = (chips as f64).sqrt().recip();
        // The echoes add up in time, so what `received` holds goes there too.
        self.fft.inverse(received);
        scale(received, unitary);
        self.earlier_spreader.draw_scrambling(random);
        for (antenna, taps) in self.taps.chunks_exact(rx * delays.len()).enumerate() {
            let (earlier, current) = self.transmission.split_at_mut(chips);
            self.source.fill(random, &mut self.earlier_symbols);
            self.earlier_spreader.spread(&self.earlier_symbols, earlier);
            let index = antenna.checked_sub(first_antenna);
            match index.and_then(|index| blocks.chunks_exact(chips).nth(index)) {
                Some(block) => {
                    current[..prefix].copy_from_slice(&block[chips - prefix..]);
                    current[prefix..].copy_from_slice(block);
                }
                None => current.fill(Complex64::ZERO),
            }
            for (window, taps) in received.chunks_exact_mut(chips).zip(taps.chunks(delays.len())) {
                vectorized!(|_simd| {
                    for (&delay, &tap) in delays.iter().zip(taps) {
                        let echo = &self.transmission[chips + prefix - delay..];
                        window.iter_mut().zip(echo).for_each(|(sum, chip)| *sum += tap * chip);
                    }
                });
            }
        }
        self.fft.forward(received);
        scale(received, unitary);
    }
}
