//! The random part of a trial, and the one time-domain signal that each receive antenna gets.

use num_complex::Complex32;

use super::params::Setup;
use super::spectrum::{Bins, WIDTH, ramp, zeros};
use crate::math::fft::Fft;
use crate::math::lanes::{Cx, F32s};
use crate::math::random::Random;
use crate::math::simd::*;
use crate::phy::modem::Modem;
use crate::phy::ofdm::synthesise;

/// What one receive antenna meets in a trial.
pub(super) struct Antenna<S: Simd> {
    /// H^A and H^B.
    pub(super) channels: [Vec<Bins<S>>; 2],
    /// Unit-variance noise on the N + |d| samples that the two windows span.
    pub(super) noise: Vec<Bins<S>>,
}

pub(super) struct Draws<S: Simd> {
    pub(super) symbols: Vec<Bins<S>>,
    pub(super) antennas: Vec<Antenna<S>>,
}

fn span(setup: &Setup) -> usize {
    setup.subcarriers + setup.delay_samples.unsigned_abs() as usize
}

impl<S: Simd> Draws<S> {
    pub(super) fn new(simd: S, setup: &Setup) -> Self {
        let spectrum = || zeros(simd, setup.subcarriers);
        let antenna =
            |_| Antenna { channels: [spectrum(), spectrum()], noise: zeros(simd, span(setup)) };
        Self { symbols: spectrum(), antennas: (0..setup.rx_antennas).map(antenna).collect() }
    }

    pub(super) fn draw(&mut self, setup: &Setup, modem: &Modem<F32s<S>>, random: Random) {
        vectorized!(modem.re.peak.simd, {
            let mut random = random.into_lanes(modem.re.peak.simd);
            for symbols in &mut self.symbols {
                *symbols = modem.draw(random.bits());
            }
            for antenna in &mut self.antennas {
                for channel in &mut antenna.channels {
                    setup.channel.draw(&mut random, setup.subcarriers, channel);
                }
            }
            // Noise comes last, so that the offsets of a sweep all meet the same channels.
            for antenna in &mut self.antennas {
                for noise in &mut antenna.noise {
                    *noise = random.complex();
                }
            }
        })
    }
}

/// Both OFDM modulators, their sum at one antenna, and the receiver's two FFT windows.
pub(super) struct Air<S: Simd> {
    subcarriers: usize,
    /// Where the windows of A and B start within the received samples.
    window_starts: [usize; 2],
    noise_deviation: F32s<S>,
    /// exp(j2πε(n − d)/N) over the received samples.
    carrier_offset: Vec<Bins<S>>,
    /// exp(−j2πεn/N) over B's window.
    derotation: Vec<Bins<S>>,
    fft: Fft<f32>,
    /// Each transmitter's symbol, extended periodically.
    sent: [Vec<Complex32>; 2],
    received: Vec<Complex32>,
    window: Vec<Complex32>,
}

impl<S: Simd> Air<S> {
    pub(super) fn new(simd: S, setup: &Setup) -> Self {
        let (n, offset, delay) = (setup.subcarriers, setup.frequency_offset, setup.delay_samples);
        let window_starts = [(-delay).max(0) as usize, delay.max(0) as usize];
        let samples = |count: usize| vec![Complex32::ZERO; count + 2 * WIDTH];
        Self {
            subcarriers: n,
            window_starts,
            // The FFTs are unscaled, so time samples are √N times too large, and 1/N follows them.
            noise_deviation: F32s::splat(simd, (setup.noise_variance * n as f64).sqrt() as f32),
            carrier_offset: ramp(simd, span(setup), 1.0, |sample| {
                offset * (sample - window_starts[1] as f64) / n as f64
            }),
            derotation: ramp(simd, n, 1.0, |sample| -offset * sample / n as f64),
            fft: Fft::new(n),
            sent: [samples(3 * n), samples(3 * n)],
            received: samples(span(setup)),
            window: samples(n),
        }
    }

    /// Replaces the faded spectra of A and B by what the two windows find: R^A and R^B.
    ///
    /// The antenna gets y(n) = a(n) + exp(j2πε(n − d)/N)·b(n − d) + w(n). Both windows read this one
    /// signal, so their noises are not independent.
    #[inline(never)]
    pub(super) fn carry(&mut self, spectra: &mut [Vec<Bins<S>>; 2], noise: &[Bins<S>]) {
        vectorized!(self.noise_deviation.simd, {
            let (n, simd) = (self.subcarriers, self.noise_deviation.simd);
            for ((samples, spectrum), start) in
                self.sent.iter_mut().zip(&*spectra).zip(self.window_starts)
            {
                for (vector, bins) in spectrum.iter().enumerate() {
                    bins.store(&mut samples[n + vector * WIDTH..]);
                }
                let end = 2 * n + self.window_starts[0] + self.window_starts[1] - start;
                synthesise(&mut self.fft, &mut samples[n - start..end], start..start + n);
            }
            let [a, b] = [0, 1]
                .map(|transmitter| &self.sent[transmitter][n - self.window_starts[transmitter]..]);
            for (vector, (noise, carrier)) in noise.iter().zip(&self.carrier_offset).enumerate() {
                let at = vector * WIDTH;
                let sum = Cx::load(simd, &a[at..]).plus_product(*carrier, Cx::load(simd, &b[at..]));
                (sum + *noise * self.noise_deviation).store(&mut self.received[at..]);
            }
            for (transmitter, spectrum) in spectra.iter_mut().enumerate() {
                let samples = &self.received[self.window_starts[transmitter]..];
                for (vector, derotation) in self.derotation.iter().enumerate() {
                    let samples = Cx::load(simd, &samples[vector * WIDTH..]);
                    (if transmitter == 0 { samples } else { samples * *derotation })
                        .store(&mut self.window[vector * WIDTH..]);
                }
                self.fft.forward(&mut self.window[..n]);
                for (vector, bins) in spectrum.iter_mut().enumerate() {
                    *bins = Cx::load(simd, &self.window[vector * WIDTH..])
                        * F32s::splat(simd, 1.0 / n as f32);
                }
            }
        })
    }
}
