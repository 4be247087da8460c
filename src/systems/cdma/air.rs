//! The channel between the transmitter's chips and the receiver's tones.

use num_complex::Complex64;

use super::params::Setup;
use super::spreading::{Spreader, SymbolSource};
use super::tones::{add_product, energy, scale, zeros};
use crate::math::fft::Fft;
use crate::math::random::Random;
use crate::phy::channel::Realisation;

pub(super) struct Air {
    setup: Setup,
    /// Its links go by transmit, then receive antenna.
    pub(super) channel: Realisation,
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

impl Air {
    pub(super) fn new(setup: &Setup) -> Self {
        let pairs = setup.tx * setup.rx;
        Self {
            setup: *setup,
            channel: Realisation::new(setup.profile(), pairs),
            response: zeros(pairs * setup.chips),
            fft: Fft::new(setup.chips),
            spectrum: zeros(setup.chips),
            transmission: zeros(2 * setup.chips + setup.prefix),
            earlier_spreader: Spreader::new(setup),
            earlier_symbols: zeros(setup.stream_symbols()),
            source: SymbolSource::new(setup.modulation),
        }
    }

    pub(super) fn draw(&mut self, random: &mut Random) {
        let paths = self.channel.taps().delays.len();
        let gains = self.channel.draw_still(random);
        if self.setup.unit_energy {
            gains
                .chunks_exact_mut(paths)
                .for_each(|gains| scale(gains, energy(gains).sqrt().recip()));
        }
        let responses = self.response.chunks_exact_mut(self.setup.chips);
        for (gains, response) in self.channel.still_gains().chunks_exact(paths).zip(responses) {
            self.channel.taps().response(gains.iter().copied(), &mut self.fft, response);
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
        random.fill_complex64(received, self.setup.noise_variance);
        if self.setup.blocks_interfere() {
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
        let chips = self.setup.chips;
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
        let Setup { chips, prefix, rx, tx, .. } = self.setup;
        let unitary = (chips as f64).sqrt().recip();
        // The echoes add up in time, so what `received` holds goes there too.
        self.fft.inverse(received);
        scale(received, unitary);
        self.earlier_spreader.draw_scrambling(random);
        for antenna in 0..tx {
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
            for (link, window) in (antenna * rx..).zip(received.chunks_exact_mut(chips)) {
                self.channel.add_output64(link, &self.transmission, window);
            }
        }
        self.fft.forward(received);
        scale(received, unitary);
    }
}
