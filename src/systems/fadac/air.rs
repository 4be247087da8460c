//! The random part of a trial, and the one time-domain signal that each receive antenna gets.

use num_complex::Complex32;

use super::setup::Setup;
use super::spectrum::{Bins, WIDTH, ramp, zeros};
use crate::math::fft::Fft;
use crate::math::lanes::{Cx, F32s};
use crate::math::phasor::phasor;
use crate::math::random::{LaneRandom, Random};
use crate::math::simd::*;
use crate::phy::modem::{Modem, first_lanes};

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

    #[inline(always)]
    pub(super) fn draw(&mut self, setup: &Setup, modem: &Modem<F32s<S>>, random: Random) {
        let mut random = random.into_lanes(modem.re.peak.simd);
        for symbols in &mut self.symbols {
            *symbols = modem.draw(random.bits());
        }
        for antenna in &mut self.antennas {
            for channel in &mut antenna.channels {
                draw_channel(setup, &mut random, channel);
            }
        }
        // Noise comes last, so that the offsets of a sweep all meet the same channels.
        for antenna in &mut self.antennas {
            for noise in &mut antenna.noise {
                *noise = random.complex();
            }
        }
    }
}

/// Hₘ = Σ gₗ exp(−j2πm·tₗ), with gₗ ~ CN(0, 1/L) and tₗ uniform up to `max_delay`.
#[inline(always)]
fn draw_channel<S: Simd>(setup: &Setup, random: &mut LaneRandom<S>, channel: &mut [Bins<S>]) {
    let simd = channel[0].re.simd;
    let deviation = F32s::splat(simd, (setup.paths as f32).sqrt().recip());
    let deviation =
        F32s::from_bits(deviation.to_bits() & first_lanes::<F32s<S>>(simd, setup.subcarriers));
    let first_bins = F32s::from_fn(simd, |lane| lane as f32);
    channel.fill(Cx::zero(simd));
    for first_path in (0..setup.paths).step_by(WIDTH) {
        let gains = random.complex();
        let delays = random.bits().to_float::<F32s<S>>() * (setup.max_delay / 2f64.powi(32)) as f32;
        let steps = phasor(delays * -(WIDTH as f32));
        for path in 0..WIDTH.min(setup.paths - first_path) {
            let step = Cx::all(simd, steps.lane(path));
            let mut term =
                phasor(first_bins * -delays[path]) * Cx::all(simd, gains.lane(path)) * deviation;
            for bins in channel.iter_mut() {
                *bins += term;
                term = term * step;
            }
        }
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
    #[inline(always)]
    pub(super) fn carry(&mut self, spectra: &mut [Vec<Bins<S>>; 2], noise: &[Bins<S>]) {
        let (n, simd) = (self.subcarriers, self.noise_deviation.simd);
        for ((samples, spectrum), start) in
            self.sent.iter_mut().zip(&*spectra).zip(self.window_starts)
        {
            for (vector, bins) in spectrum.iter().enumerate() {
                bins.store(&mut samples[n + vector * WIDTH..]);
            }
            self.fft.inverse(&mut samples[n..2 * n]);
            samples.copy_within(2 * n - start..2 * n, n - start);
            samples
                .copy_within(n..n + self.window_starts[0] + self.window_starts[1] - start, 2 * n);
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
    }
}
