//! The random part of a trial, and its noise in the two FFT windows of each receive antenna.

use num_complex::Complex64;

use super::leak::{Leak, Path};
use super::params::Setup;
use super::spectrum::{Bins, Planar, WIDTH, zeros};
use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::random::Random;
use crate::math::register::align_stack;
use crate::math::simd::*;
use crate::math::split::Split;
use crate::math::split_fft::SplitFft;
use crate::phy::channel::FixedDelays;
use crate::phy::modem::{Modem, first_lanes};

/// What one receive antenna meets in a trial.
pub(super) struct Antenna<S: Simd> {
    /// H^A and H^B.
    pub(super) channels: [Vec<Bins<S>>; 2],
    /// Unit-variance noise on the N + |d| samples that the two windows span.
    pub(super) noise: Planar,
}

pub(super) struct Draws<S: Simd> {
    /// Counts the draws, so that work on them can be kept until the next.
    pub(super) number: u64,
    pub(super) symbols: Vec<Bins<S>>,
    pub(super) antennas: Vec<Antenna<S>>,
    profile: Option<FixedDelays>,
}

fn span(setup: &Setup) -> usize {
    setup.subcarriers + setup.delay_samples.unsigned_abs() as usize
}

impl<S: Simd> Draws<S> {
    pub(super) fn new(simd: S, setup: &Setup) -> Self {
        let spectrum = || zeros(simd, setup.subcarriers);
        let noise = || Planar::from_fn(span(setup), |_| Complex64::ZERO);
        let antenna = |_| Antenna { channels: [spectrum(), spectrum()], noise: noise() };
        Self {
            number: 0,
            symbols: spectrum(),
            antennas: (0..setup.rx_antennas).map(antenna).collect(),
            profile: setup.profile().map(|profile| FixedDelays::new(&profile, setup.subcarriers)),
        }
    }

    pub(super) fn draw(&mut self, setup: &Setup, modem: &Modem<F32s<S>>, random: Random) {
        let simd = modem.re.peak.simd;
        self.number += 1;
        vectorized!(simd, {
            align_stack();
            let mut random = random.into_lanes(simd);
            let used = first_lanes::<F32s<S>>(simd, setup.subcarriers).simd_ne(0);
            for symbols in &mut self.symbols {
                *symbols = Cx::select(used, modem.draw(random.bits()), Cx::zero(simd));
            }
            for antenna in &mut self.antennas {
                for channel in &mut antenna.channels {
                    match &self.profile {
                        // A copy goes to the call, so that the generator stays in registers on the other path.
                        Some(profile) => {
                            let mut copy = random;
                            profile.draw(&mut copy, channel);
                            random = copy;
                        }
                        None => setup.scattered.draw(&mut random, setup.subcarriers, channel),
                    }
                }
            }
            // Noise comes last, so that the offsets of a sweep all meet the same channels.
            for antenna in &mut self.antennas {
                for at in (0..span(setup)).step_by(WIDTH) {
                    let noise = random.complex();
                    noise.re.store_slice(&mut antenna.noise.re[at..at + WIDTH]);
                    noise.im.store_slice(&mut antenna.noise.im[at..at + WIDTH]);
                }
            }
        })
    }
}

/// The noise terms of R^A and R^B.
///
/// An antenna gets y(n) = a(n) + exp(j2πε(n − d)/N)·b(n − d) + w(n). Both windows read this one
/// signal, B's turned back by the offset, so their noises are not independent.
pub(super) struct WindowNoise<S: Simd> {
    pub(super) antennas: Vec<[Vec<Bins<S>>; 2]>,
    /// The draws and N0 that A's windows hold. They are the same at any ε.
    held: Option<(u64, f64)>,
    fft: SplitFft,
    samples: Vec<Split>,
}

impl<S: Simd> WindowNoise<S> {
    pub(super) fn new(simd: S, setup: &Setup) -> Self {
        let spectrum = || zeros(simd, setup.subcarriers);
        Self {
            antennas: vec![[spectrum(), spectrum()]; setup.rx_antennas],
            held: None,
            fft: SplitFft::new(setup.subcarriers),
            samples: Split::zeros(1, setup.subcarriers),
        }
    }

    pub(super) fn transform(&mut self, setup: &Setup, leak: &Leak<S>, draws: &Draws<S>) {
        let (n, delay, simd) =
            (setup.subcarriers as f64, setup.delay_samples, draws.symbols[0].re.simd);
        let (deviation, samples) = ((setup.noise_variance / n).sqrt(), &mut self.samples[..]);
        let wanted = (draws.number, setup.noise_variance);
        let kept = usize::from(self.held.replace(wanted) == Some(wanted));
        // The rotation has a factor 1/N.
        let windows = [
            ((-delay).max(0), None, deviation),
            (delay.max(0), Some(&leak.rotations[Path::AIntoB as usize][..]), deviation * n),
        ];
        vectorized!(
            simd,
            for (spectra, antenna) in self.antennas.iter_mut().zip(&draws.antennas) {
                for (spectrum, (start, rotation, scale)) in
                    spectra.iter_mut().zip(windows).skip(kept)
                {
                    let window = antenna.noise.vectors(start as usize, samples.len());
                    for (vector, samples) in samples.iter_mut().enumerate() {
                        let noise = Planar::load(simd, window, vector);
                        samples.store(if let Some(turns) = rotation {
                            noise * turns[vector]
                        } else {
                            noise
                        });
                    }
                    self.fft.forward(samples);
                    for (bins, samples) in spectrum.iter_mut().zip(&*samples) {
                        *bins = samples.load(simd) * F32s::all(simd, scale);
                    }
                }
            }
        )
    }
}
