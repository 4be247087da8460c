//! The channel between the transmitter's chips and the receiver's tones.

use num_complex::{Complex32, Complex64};

use super::params::Setup;
use super::spreading::{Spreader, SymbolSource};
use super::tones::{add_product, energy, mix, numbers, scale, set_numbers, sum_multiples};
use crate::math::random::Random;
use crate::math::samples::narrowed;
use crate::math::split::{Split, WIDTH, pack, set_sample};
use crate::math::split_fft::SplitFft;
use crate::phy::channel::Realisation;

/// The tones of one block at each receive antenna, at any level of noise.
pub(super) struct Arrival {
    pub(super) signal: Vec<Split>,
    /// Of unit variance.
    noise: Vec<Split>,
}

impl Arrival {
    pub(super) fn new(setup: &Setup) -> Self {
        let signal = Split::zeros(setup.rx, setup.chips);
        Self { noise: signal.clone(), signal }
    }

    pub(super) fn receive(&self, noise_variance: f64, received: &mut [Split]) {
        mix(received, &self.signal, &self.noise, noise_variance.sqrt());
    }
}

/// The most taps whose sum costs less than an FFT.
const FEW_TAPS: usize = 4;

pub(super) struct Air {
    setup: Setup,
    /// Its links go by transmit, then receive antenna.
    pub(super) channel: Realisation,
    /// H\[transmit\]\[receive\]\[tone\]
    pub(super) response: Vec<Split>,
    /// The response of each tap alone, if they are few.
    tap_responses: Vec<Split>,
    fft: SplitFft,
    spectrum: Vec<Split>,
    /// The noise of blocks that are shorter than a vector.
    draws: Vec<Complex32>,
    /// What one antenna sends: the block before, the prefix and the block.
    transmission: Vec<Complex64>,
    /// The sum of the echoes at each receive antenna.
    windows: Vec<Complex64>,
    /// The block before has its own data and scrambling.
    earlier_spreader: Spreader,
    earlier_symbols: Vec<Split>,
    source: SymbolSource,
}

impl Air {
    pub(super) fn new(setup: &Setup) -> Self {
        let pairs = setup.tx * setup.rx;
        let (profile, mut fft) = (setup.profile(), SplitFft::new(setup.chips));
        let few = if profile.delays.len() <= FEW_TAPS { &profile.delays[..] } else { &[] };
        let mut tap_responses = Split::zeros(few.len(), setup.chips);
        for (&delay, response) in few.iter().zip(tap_responses.chunks_mut(setup.vectors())) {
            respond(&[delay], &[Complex64::ONE], &mut fft, response);
        }
        Self {
            setup: *setup,
            channel: Realisation::new(profile, pairs),
            response: Split::zeros(pairs, setup.chips),
            tap_responses,
            fft,
            spectrum: Split::zeros(1, setup.chips),
            draws: vec![Complex32::ZERO; setup.rx * setup.chips.min(WIDTH)],
            transmission: vec![Complex64::ZERO; 2 * setup.chips + setup.prefix],
            windows: Vec::new(),
            earlier_spreader: Spreader::new(setup),
            earlier_symbols: Split::zeros(1, setup.stream_symbols()),
            source: SymbolSource::new(setup.modulation, setup.stream_symbols()),
        }
    }

    pub(super) fn draw(&mut self, random: &mut Random) {
        let paths = self.channel.taps().delays.len();
        let gains = self.channel.draw_still(random);
        if self.setup.unit_energy {
            for gains in gains.chunks_exact_mut(paths) {
                let factor = energy(gains).sqrt().recip();
                gains.iter_mut().for_each(|gain| *gain *= factor);
            }
        }
        let responses = self.response.chunks_exact_mut(self.setup.vectors());
        for (gains, response) in self.channel.still_gains().chunks_exact(paths).zip(responses) {
            if self.tap_responses.is_empty() {
                respond(&self.channel.taps().delays, gains, &mut self.fft, response);
            } else {
                sum_multiples(response, &self.tap_responses, gains);
            }
        }
    }

    /// Sends one block from each antenna from `first_antenna` on, as far as `blocks` goes, while
    /// the others are silent.
    ///
    /// White noise stays white under a unitary DFT, so it is drawn per tone.
    pub(super) fn transmit(
        &mut self,
        blocks: &[Split],
        first_antenna: usize,
        random: &mut Random,
        arrival: &mut Arrival,
    ) {
        if self.setup.chips >= WIDTH {
            random.fill_split(&mut arrival.noise);
        } else {
            random.fill_complex(&mut self.draws, 1.0);
            let antennas = self.draws.chunks(self.setup.chips).zip(arrival.noise.chunks_mut(1));
            antennas.for_each(|(draws, noise)| pack(draws, noise));
        }
        if self.setup.blocks_interfere() {
            self.send_by_convolution(blocks, first_antenna, random, &mut arrival.signal);
        } else {
            self.send_per_tone(blocks, first_antenna, &mut arrival.signal);
        }
    }

    /// R = H·D, which holds when the prefix covers every delay.
    pub(super) fn send_per_tone(
        &mut self,
        blocks: &[Split],
        first_antenna: usize,
        received: &mut [Split],
    ) {
        let vectors = self.setup.vectors();
        received.fill(Split::ZERO);
        let columns = self.response.chunks_exact(received.len()).skip(first_antenna);
        for (block, column) in blocks.chunks_exact(vectors).zip(columns) {
            self.spectrum.copy_from_slice(block);
            self.fft.forward(&mut self.spectrum);
            scale(&mut self.spectrum, self.setup.unitary());
            for (tones, response) in received.chunks_mut(vectors).zip(column.chunks(vectors)) {
                add_product(tones, response, &self.spectrum);
            }
        }
    }

    /// The linear convolution (24), after an independent data block from every antenna.
    pub(super) fn send_by_convolution(
        &mut self,
        blocks: &[Split],
        first_antenna: usize,
        random: &mut Random,
        received: &mut [Split],
    ) {
        let (Setup { chips, prefix, rx, tx, .. }, vectors) = (self.setup, self.setup.vectors());
        let copy = |block: &[Split], samples: &mut [Complex64]| {
            samples.iter_mut().zip(numbers(block, chips)).for_each(|(to, from)| *to = from);
        };
        self.windows.clear();
        self.windows.resize(rx * chips, Complex64::ZERO);
        self.earlier_spreader.draw_scrambling(random);
        for antenna in 0..tx {
            let (earlier, current) = self.transmission.split_at_mut(chips);
            self.source.fill(random, &mut self.earlier_symbols);
            self.earlier_spreader.spread(&self.earlier_symbols, &mut self.spectrum);
            copy(&self.spectrum, earlier);
            let index = antenna.checked_sub(first_antenna);
            match index.and_then(|index| blocks.chunks_exact(vectors).nth(index)) {
                Some(block) => {
                    copy(block, &mut current[prefix..]);
                    current.copy_within(chips.., 0);
                }
                None => current.fill(Complex64::ZERO),
            }
            for (link, window) in (antenna * rx..).zip(self.windows.chunks_exact_mut(chips)) {
                self.channel.add_output64(link, &self.transmission, window);
            }
        }
        set_numbers(received, chips, &self.windows);
        received.chunks_exact_mut(vectors).for_each(|window| self.fft.forward(window));
        scale(received, self.setup.unitary());
    }
}

/// Writes the gain at each tone of taps that lie within the block.
pub(super) fn respond<'a>(
    delays: &[usize],
    gains: impl IntoIterator<Item = &'a Complex64>,
    fft: &mut SplitFft,
    response: &mut [Split],
) {
    response.fill(Split::ZERO);
    for (&delay, &gain) in delays.iter().zip(gains) {
        set_sample(response, delay, narrowed(gain));
    }
    fft.forward(response);
}
