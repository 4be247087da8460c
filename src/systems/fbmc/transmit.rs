//! One frame from data to despread symbols, with signal and noise kept apart.

use bytemuck::fill_zeroes;
use num_complex::Complex32;

use super::detect::{
    Arrays, Despread, add_faded, alamouti_gains, combine_alamouti, encode_alamouti, force_zeros,
    zero_forcing_gains,
};
use super::frame::{Extent, Halves, LANES, Waveform};
use super::params::{Mimo, Setup, Study};
use super::receivers::Scheme;
use super::spreading::mapping::Mapping;
use super::transceiver::Transceiver;
use crate::math::aligned::Aligned;
use crate::math::lanes::F32s;
use crate::math::random::Random;
use crate::math::simd::*;
use crate::phy::channel::{GridResponse, Realisation};
use crate::phy::modem::Modem;

const CHANNEL_STREAM: u64 = 0;
const DATA_STREAM: u64 = 1;
/// Each receive antenna has a stream from this one on, so sample k is the same in any frame length.
const FIRST_NOISE_STREAM: u64 = 2;

pub(super) fn arrays(count: usize, length: usize) -> Vec<Aligned<Complex32>> {
    (0..count).map(|_| Aligned::zeros(length.next_multiple_of(LANES))).collect()
}

/// What one antenna sends: its own stream, or its part of the Alamouti code.
fn symbols_of<'a>(
    antenna: usize,
    (setup, scheme): (&Setup, &Scheme),
    data: &'a [Aligned<Complex32>],
    coded: &'a mut [Complex32],
) -> &'a [Complex32] {
    if setup.mimo != Mimo::Alamouti {
        return &data[antenna];
    }
    encode_alamouti(scheme.halves(&setup.frame), antenna, &data[0], coded);
    coded
}

/// What is sent or received, per antenna unless stated.
pub(super) struct Transmitter {
    setup: Setup,
    /// By receive antenna, then transmit antenna, with the amplitude 1/√Nt folded into the taps.
    pub(super) channel: Realisation,
    response: GridResponse,
    /// Complex symbols per stream.
    pub(super) data: Vec<Aligned<Complex32>>,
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

impl Transmitter {
    /// With room for any of `schemes`.
    pub(super) fn new(setup: &Setup, schemes: &[&Scheme]) -> Self {
        let most =
            |size: &dyn Fn(&Scheme) -> usize| schemes.iter().copied().map(size).fold(0, usize::max);
        let samples = most(&|scheme| setup.extent(scheme.waveform).samples);
        let positions = most(&|scheme| setup.extent(scheme.waveform).positions());
        let symbols = most(&|scheme| scheme.halves(&setup.frame).stored());
        let (rx, links) = (setup.mimo.rx(), setup.mimo.rx() * setup.mimo.tx());
        let noisy = if setup.study == Study::Ber { rx } else { 0 };
        Self {
            setup: setup.clone(),
            channel: Realisation::new(setup.taps.clone(), links),
            response: GridResponse::new(
                &setup.taps,
                setup.filter.fft_size,
                most(&|scheme| setup.extent(scheme.waveform).slots),
            ),
            data: arrays(rx, setup.frame.halves().stored()),
            real_data: arrays(
                if schemes.iter().any(|scheme| scheme.is_real) { rx } else { 0 },
                symbols,
            ),
            coded: Aligned::zeros(symbols),
            sent_samples: Aligned::zeros(samples.next_multiple_of(LANES)),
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
        let (tx, rx, mut fading) =
            (self.setup.mimo.tx(), self.setup.mimo.rx(), random(CHANNEL_STREAM));
        for link in 0..rx * tx {
            // Without fading, two receive antennas each hear one transmitter, or H would be singular.
            let is_heard = self.setup.taps.direct.power < 1.0 || rx == 1 || link / tx == link % tx;
            self.channel.draw(link, if is_heard { 1.0 / tx as f64 } else { 0.0 }, &mut fading);
        }
        let source = random(DATA_STREAM);
        vectorized!(|simd| {
            let modem = Modem::<F32s<_>>::new(simd, self.setup.modulation);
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
            let centres = [extent.first_centre, extent.slot_samples];
            self.response.write(
                &self.channel,
                link,
                centres,
                extent.bins,
                &mut grid[..extent.positions()],
            );
        }
        for (samples, grid) in self.noise_samples.iter().zip(&mut self.noise_grids) {
            transceiver.demodulate(&samples[..extent.samples], &mut grid[..extent.positions()]);
        }
        if self.setup.equalises_first {
            force_zeros(extent.positions(), &self.response_grids, &mut self.noise_grids);
        }
    }

    /// Sends the data by one scheme of the [`prepare`](Self::prepare)d waveform, and despreads it.
    pub(super) fn run(
        &mut self,
        scheme: &Scheme,
        mapping: &mut dyn Mapping<f32>,
        transceiver: &mut Transceiver,
    ) {
        let (extent, halves) =
            (self.setup.extent(scheme.waveform), scheme.halves(&self.setup.frame));
        if scheme.is_real {
            self.split_data(halves);
        }
        let is_covered = self.setup.taps.delays.last() <= Some(&self.setup.prefix);
        if scheme.waveform == Waveform::Ofdm && self.channel.is_still() && is_covered {
            self.send_per_bin(scheme, mapping);
        } else {
            self.send(scheme, mapping, transceiver);
        }
        self.despread(mapping, extent.positions());
    }

    /// The frame that was last [`run`](Self::run).
    pub(super) fn frame(&self, scheme: &Scheme) -> Despread<'_> {
        let (halves, real) = (scheme.halves(&self.setup.frame), scheme.is_real);
        let sent = if real { &self.real_data } else { &self.data };
        Despread { halves, real, sent, signal: &self.signal, noise: &self.noise, taps: &self.taps }
    }

    fn split_data(&mut self, real_halves: Halves) {
        let halves = self.setup.frame.halves();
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

    /// Y = H·X, which holds for OFDM when the channel is still and the prefix covers every delay.
    fn send_per_bin(&mut self, scheme: &Scheme, mapping: &mut dyn Mapping<f32>) {
        let (positions, tx) =
            (self.setup.extent(scheme.waveform).positions(), self.setup.mimo.tx());
        let data = if scheme.is_real { &self.real_data } else { &self.data };
        self.signal_grids.iter_mut().for_each(|grid| fill_zeroes(&mut grid[..positions]));
        for antenna in 0..tx {
            let symbols = symbols_of(antenna, (&self.setup, scheme), data, &mut self.coded);
            mapping.spread(symbols, &mut self.sent_samples[..positions]);
            let responses = self.response_grids[antenna..].iter().step_by(tx);
            for (response, received) in responses.zip(&mut self.signal_grids) {
                add_faded(positions, [response, &self.sent_samples], received);
            }
        }
    }

    fn send(
        &mut self,
        scheme: &Scheme,
        mapping: &mut dyn Mapping<f32>,
        transceiver: &mut Transceiver,
    ) {
        let (extent, tx) = (self.setup.extent(scheme.waveform), self.setup.mimo.tx());
        let data = if scheme.is_real { &self.real_data } else { &self.data };
        let grid = &mut self.signal_grids[0][..extent.positions()];
        let sent = &mut self.sent_samples[..extent.samples];
        fill_zeroes(grid);
        self.signal_samples.iter_mut().for_each(|samples| fill_zeroes(samples));
        for antenna in 0..tx {
            mapping.spread(symbols_of(antenna, (&self.setup, scheme), data, &mut self.coded), grid);
            transceiver.modulate(grid, sent);
            let links = (antenna..self.channel.links()).step_by(tx);
            for (link, received) in links.zip(&mut self.signal_samples) {
                self.channel.add_output(link, sent, &mut received[..extent.samples]);
            }
        }
        for (samples, grid) in self.signal_samples.iter().zip(&mut self.signal_grids) {
            transceiver.demodulate(&samples[..extent.samples], &mut grid[..extent.positions()]);
        }
    }

    fn despread(&mut self, mapping: &mut dyn Mapping<f32>, positions: usize) {
        if self.setup.equalises_first {
            force_zeros(positions, &self.response_grids, &mut self.signal_grids);
        }
        let grids = self.signal_grids.iter().chain(&self.noise_grids);
        for (grid, symbols) in grids.zip(self.signal.iter_mut().chain(&mut self.noise)) {
            mapping.despread(&grid[..positions], symbols);
        }
        if self.setup.equalises_first {
            return;
        }
        for (grid, taps) in self.response_grids.iter().zip(&mut self.taps) {
            match self.channel.is_still() {
                true => mapping.average_still(&grid[..positions], taps),
                false => mapping.average(&grid[..positions], taps),
            }
        }
    }

    /// Writes the variance of each stream's noise after [`equalise`](Self::equalise), for N0 = 1.
    pub(super) fn noise_gains(
        &mut self,
        scheme: &Scheme,
        mapping: &mut dyn Mapping<f32>,
        gains: &mut Arrays,
    ) {
        let (halves, positions) =
            (scheme.halves(&self.setup.frame), self.setup.extent(scheme.waveform).positions());
        if self.setup.equalises_first {
            zero_forcing_gains(positions, &self.response_grids, &mut self.signal_grids);
            let streams = self.signal_grids.iter().zip(gains);
            streams.for_each(|(grid, gains)| mapping.average(&grid[..positions], gains));
        } else if self.setup.mimo == Mimo::Alamouti {
            alamouti_gains(halves, &self.taps, &mut gains[0]);
        } else {
            zero_forcing_gains(halves.stored(), &self.taps, gains);
        }
    }

    /// Equalises the frame in place, unless that came first or the detector is a search.
    pub(super) fn equalise(&mut self, scheme: &Scheme) {
        if self.setup.equalises_first {
            return;
        }
        let halves = scheme.halves(&self.setup.frame);
        match self.setup.mimo {
            Mimo::Single | Mimo::ZeroForcing => {
                force_zeros(halves.stored(), &self.taps, &mut self.signal);
                force_zeros(halves.stored(), &self.taps, &mut self.noise);
            }
            Mimo::Alamouti => {
                combine_alamouti(halves, &self.taps, [&mut self.signal[0], &mut self.noise[0]])
            }
            Mimo::MaximumLikelihood => {}
        }
    }
}
