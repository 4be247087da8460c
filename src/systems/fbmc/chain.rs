//! One frame from data to despread symbols, with signal and noise kept apart.

use num_complex::Complex32;

use super::air::{Channel, Transceiver};
use super::config::{Config, Mimo, Study};
use super::detect::{Despread, combine_alamouti, encode_alamouti, force_zeros};
use super::frame::{Extent, Halves, LANES};
use super::mapping::Mapping;
use super::method::Method;
use crate::math::aligned::Aligned;
use crate::math::lanes::F32s;
use crate::math::random::Random;
use crate::math::simd::*;
use crate::phy::modem::Modem;

const CHANNEL_STREAM: u64 = 0;
const DATA_STREAM: u64 = 1;
/// Each receive antenna has a stream from this one on, so sample k is the same in any frame length.
const FIRST_NOISE_STREAM: u64 = 2;

fn arrays(count: usize, length: usize) -> Vec<Aligned<Complex32>> {
    (0..count).map(|_| Aligned::zeros(length.next_multiple_of(LANES))).collect()
}

/// What is sent or received, per antenna unless stated.
pub(super) struct Chain {
    config: Config,
    pub(super) channel: Channel,
    /// Complex symbols per stream.
    data: Vec<Aligned<Complex32>>,
    /// The same as real symbols: real parts in the first half, imaginary parts in the second.
    real_data: Vec<Aligned<Complex32>>,
    coded: Aligned<Complex32>,
    sent_samples: Aligned<Complex32>,
    signal_samples: Vec<Aligned<Complex32>>,
    /// Of unit variance; no arrays in a study without noise.
    pub(super) noise_samples: Vec<Aligned<Complex32>>,
    signal_grids: Vec<Aligned<Complex32>>,
    noise_grids: Vec<Aligned<Complex32>>,
    /// Per link.
    response_grids: Vec<Aligned<Complex32>>,
    signal: Vec<Aligned<Complex32>>,
    noise: Vec<Aligned<Complex32>>,
    /// Per link.
    taps: Vec<Aligned<Complex32>>,
}

impl Chain {
    /// A chain with room for any of `methods`.
    pub(super) fn new(config: &Config, methods: &[Method]) -> Self {
        let most =
            |size: &dyn Fn(Method) -> usize| methods.iter().copied().map(size).fold(0, usize::max);
        let samples = most(&|method| config.extent(method.waveform()).samples);
        let positions = most(&|method| config.extent(method.waveform()).positions());
        let symbols = most(&|method| method.halves(&config.frame).stored());
        let (rx, links) = (config.mimo.rx(), config.mimo.rx() * config.mimo.tx());
        let noisy = if config.study == Study::Ber { rx } else { 0 };
        Self {
            config: config.clone(),
            channel: Channel::new(config),
            data: arrays(rx, config.frame.halves().stored()),
            real_data: arrays(if methods.contains(&Method::Oqam) { rx } else { 0 }, symbols),
            coded: Aligned::zeros(symbols),
            sent_samples: Aligned::zeros(samples),
            signal_samples: arrays(rx, samples),
            noise_samples: arrays(noisy, samples),
            signal_grids: arrays(rx, positions),
            noise_grids: arrays(noisy, positions),
            response_grids: arrays(links, positions),
            signal: arrays(rx, symbols),
            noise: arrays(noisy, symbols),
            taps: arrays(links, symbols),
        }
    }

    /// Draws the channel, data and noise that all methods share.
    pub(super) fn draw(&mut self, random: impl Fn(u64) -> Random) {
        self.channel.draw(random(CHANNEL_STREAM));
        let source = random(DATA_STREAM);
        vectorized!(|simd| {
            let modem = Modem::<F32s<_>>::new(simd, self.config.modulation);
            let mut source = source.into_lanes(simd);
            for stream in &mut self.data {
                for symbols in stream.chunks_exact_mut(LANES) {
                    modem.draw(source.bits()).store(symbols);
                }
            }
        });
        for (stream, samples) in (FIRST_NOISE_STREAM..).zip(&mut self.noise_samples) {
            random(stream).fill_complex(samples, 1.0);
        }
    }

    /// Does the work that the methods of one waveform share: its response and its noise.
    pub(super) fn prepare(&mut self, transceiver: &mut Transceiver, extent: &Extent) {
        for (link, grid) in self.response_grids.iter_mut().enumerate() {
            self.channel.response(link, extent, grid);
        }
        for (samples, grid) in self.noise_samples.iter().zip(&mut self.noise_grids) {
            transceiver.demodulate(&samples[..extent.samples], &mut grid[..extent.positions()]);
        }
        if self.config.equalises_first {
            force_zeros(extent.positions(), &self.response_grids, &mut self.noise_grids);
        }
    }

    /// Sends the data by one method of the [`prepare`](Self::prepare)d waveform. In the `ber`
    /// study the result is equalised, unless the detector is a search.
    pub(super) fn run(
        &mut self,
        method: Method,
        mapping: &mut dyn Mapping<f32>,
        transceiver: &mut Transceiver,
    ) -> Despread<'_> {
        let (extent, halves) =
            (self.config.extent(method.waveform()), method.halves(&self.config.frame));
        let real = method == Method::Oqam;
        if real {
            self.split_data(halves);
        }
        self.send(method, mapping, transceiver);
        for (samples, grid) in self.signal_samples.iter().zip(&mut self.signal_grids) {
            transceiver.demodulate(&samples[..extent.samples], &mut grid[..extent.positions()]);
        }
        self.receive(mapping, extent.positions(), halves);
        let sent = if real { &self.real_data } else { &self.data };
        Despread { halves, real, sent, signal: &self.signal, noise: &self.noise, taps: &self.taps }
    }

    fn split_data(&mut self, real_halves: Halves) {
        let halves = self.config.frame.halves();
        for (data, real_data) in self.data.iter().zip(&mut self.real_data) {
            let (first, second) = real_data.split_at_mut(real_halves.stride());
            for half in 0..2 {
                let parts =
                    first[half * halves.pairs..].iter_mut().zip(&mut second[half * halves.pairs..]);
                for ((re, im), symbol) in parts.zip(&data[halves.half(half)]) {
                    (*re, *im) = (symbol.re.into(), symbol.im.into());
                }
            }
        }
    }

    fn send(
        &mut self,
        method: Method,
        mapping: &mut dyn Mapping<f32>,
        transceiver: &mut Transceiver,
    ) {
        let (extent, mimo) = (self.config.extent(method.waveform()), self.config.mimo);
        let data = if method == Method::Oqam { &self.real_data } else { &self.data };
        let grid = &mut self.signal_grids[0][..extent.positions()];
        let sent = &mut self.sent_samples[..extent.samples];
        grid.fill(Complex32::ZERO);
        self.signal_samples.iter_mut().for_each(|samples| samples.fill(Complex32::ZERO));
        for antenna in 0..mimo.tx() {
            if mimo == Mimo::Alamouti {
                encode_alamouti(
                    method.halves(&self.config.frame),
                    antenna,
                    &data[0],
                    &mut self.coded,
                );
                mapping.spread(&self.coded, grid);
            } else {
                mapping.spread(&data[antenna], grid);
            }
            transceiver.modulate(grid, sent);
            let links = self.channel.links.iter().skip(antenna).step_by(mimo.tx());
            for (link, received) in links.zip(&mut self.signal_samples) {
                link.add_output(sent, &mut received[..extent.samples]);
            }
        }
    }

    fn receive(&mut self, mapping: &mut dyn Mapping<f32>, positions: usize, halves: Halves) {
        if self.config.equalises_first {
            force_zeros(positions, &self.response_grids, &mut self.signal_grids);
        }
        let grids = self.signal_grids.iter().chain(&self.noise_grids);
        for (grid, symbols) in grids.zip(self.signal.iter_mut().chain(&mut self.noise)) {
            mapping.despread(&grid[..positions], symbols);
        }
        if self.config.equalises_first {
            return;
        }
        for (grid, taps) in self.response_grids.iter().zip(&mut self.taps) {
            mapping.average(&grid[..positions], taps);
        }
        if self.config.study != Study::Ber {
            return;
        }
        for part in [&mut self.signal, &mut self.noise] {
            match self.config.mimo {
                Mimo::Single | Mimo::ZeroForcing => force_zeros(halves.stored(), &self.taps, part),
                Mimo::Alamouti => combine_alamouti(halves, &self.taps, &mut part[0]),
                Mimo::MaximumLikelihood => {}
            }
        }
    }
}
