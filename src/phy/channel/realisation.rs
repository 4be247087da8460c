//! One draw of a tapped delay line for each pair of antennas.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::{Complex32, Complex64};

use super::convolve::{WAVES, add_moving_tap, add_still_taps};
use super::profile::Taps;
use crate::math::random::Random;
use crate::math::samples::narrowed;
use crate::math::simd::*;

/// Each tap is a sum of plane waves, amplitude·exp(j·step·k) at output sample k.
///
/// A still tap is one wave of CN(0, p). A moving one is sixteen of CN(0, p/16) from uniform angles,
/// which has the Jakes autocorrelation J0(2π f_D Δt).
pub(crate) struct Realisation {
    taps: Taps,
    waves_per_tap: usize,
    /// By link, tap and wave. A still link's direct path is part of its first tap.
    amplitudes: Vec<Complex64>,
    steps_rad: Vec<f64>,
    /// The amplitude of each moving link's direct path.
    direct: Vec<f64>,
}

impl Realisation {
    /// `links` pairs of antennas, whose taps are all zero until they are drawn.
    pub(crate) fn new(taps: Taps, links: usize) -> Self {
        let waves_per_tap = if taps.doppler_cycles_per_sample > 0.0 { WAVES } else { 1 };
        let waves = links * taps.delays.len() * waves_per_tap;
        let (amplitudes, steps_rad) = (vec![Complex64::ZERO; waves], vec![0.0; waves]);
        Self { taps, waves_per_tap, amplitudes, steps_rad, direct: vec![0.0; links] }
    }

    pub(crate) fn taps(&self) -> &Taps {
        &self.taps
    }

    pub(crate) fn links(&self) -> usize {
        self.direct.len()
    }

    pub(crate) fn is_still(&self) -> bool {
        self.waves_per_tap == 1
    }

    fn waves(&self, link: usize, taps: Range<usize>) -> Range<usize> {
        let first_tap = link * self.taps.delays.len();
        (first_tap + taps.start) * self.waves_per_tap..(first_tap + taps.end) * self.waves_per_tap
    }

    fn direct_step_rad(&self) -> f64 {
        TAU * self.taps.doppler_cycles_per_sample * self.taps.direct.doppler_share
    }

    /// Draws one link, whose mean powers then sum to `power`.
    pub(crate) fn draw(&mut self, link: usize, power: f64, random: &mut Random) {
        for (tap, share) in self.taps.powers.iter().enumerate() {
            let deviation = (0.5 * power * share / self.waves_per_tap as f64).sqrt();
            for wave in self.waves(link, tap..tap + 1) {
                self.amplitudes[wave] =
                    Complex64::new(random.normal(), random.normal()) * deviation;
                self.steps_rad[wave] =
                    TAU * self.taps.doppler_cycles_per_sample * (TAU * random.uniform()).cos();
            }
        }
        let direct = (power * self.taps.direct.power).sqrt();
        match self.is_still() {
            true => self.amplitudes[link * self.taps.delays.len()] += direct,
            false => self.direct[link] = direct,
        }
    }

    /// Draws all links of a still channel at unit power, from one run of Gaussians. That is faster
    /// than [`draw`](Self::draw), and gives other draws. Returns the gains by link and tap.
    pub(crate) fn draw_still(&mut self, random: &mut Random) -> &mut [Complex64] {
        assert!(self.is_still());
        random.fill_complex64(&mut self.amplitudes, 1.0);
        for gains in self.amplitudes.chunks_exact_mut(self.taps.delays.len()) {
            gains.iter_mut().zip(&self.taps.powers).for_each(|(gain, power)| *gain *= power.sqrt());
            gains[0] += self.taps.direct.power.sqrt();
        }
        &mut self.amplitudes
    }

    /// The gains of a still channel, by link and tap.
    pub(crate) fn still_gains(&self) -> &[Complex64] {
        assert!(self.is_still());
        &self.amplitudes
    }

    /// Writes the gain of one tap at the output samples `first`, `first` + `step`, and so on.
    pub(crate) fn gains(
        &self,
        [link, tap]: [usize; 2],
        first: usize,
        step: usize,
        gains: &mut [Complex64],
    ) {
        gains.fill(Complex64::ZERO);
        let waves = self
            .waves(link, tap..tap + 1)
            .map(|wave| (self.amplitudes[wave], self.steps_rad[wave]));
        let has_direct = tap == 0 && self.direct[link] > 0.0;
        let direct = has_direct.then(|| (self.direct[link].into(), self.direct_step_rad()));
        for (amplitude, step_rad) in waves.chain(direct) {
            let mut value = amplitude * Complex64::cis(step_rad * first as f64);
            let turn = Complex64::cis(step_rad * step as f64);
            for gain in gains.iter_mut() {
                *gain += value;
                value *= turn;
            }
        }
    }

    /// Adds Σ_l h_l\[k\] · sent\[k − d_l\] to `received`\[k\]. Both have one length, so the echoes
    /// of the last samples are cut off.
    pub(crate) fn add_output(&self, link: usize, sent: &[Complex32], received: &mut [Complex32]) {
        let delays = &self.taps.delays[..self.taps.delays.partition_point(|&d| d < sent.len())];
        if self.is_still() {
            return add_still_taps(
                received,
                sent,
                delays,
                &self.amplitudes[self.waves(link, 0..delays.len())],
            );
        }
        for (tap, &delay) in delays.iter().enumerate() {
            let waves = self.waves(link, tap..tap + 1);
            let (input, output) = (&sent[..sent.len() - delay], &mut received[delay..]);
            add_moving_tap(
                output,
                input,
                &self.amplitudes[waves.clone()],
                &self.steps_rad[waves],
                delay,
            );
        }
        if let Some(&delay) = delays.first().filter(|_| self.direct[link] > 0.0) {
            let turn = Complex64::cis(self.direct_step_rad());
            let mut gain =
                Complex64::from_polar(self.direct[link], self.direct_step_rad() * delay as f64);
            for (sum, sample) in received[delay..].iter_mut().zip(sent) {
                *sum += narrowed(gain) * sample;
                gain *= turn;
            }
        }
    }

    /// The same for a still channel, in double precision. `sent` starts earlier than `received`,
    /// by at least the last delay, and both end together.
    pub(crate) fn add_output64(&self, link: usize, sent: &[Complex64], received: &mut [Complex64]) {
        let (gains, lead) =
            (&self.still_gains()[link * self.taps.delays.len()..], sent.len() - received.len());
        vectorized!(|_simd| for (&delay, &gain) in self.taps.delays.iter().zip(gains) {
            received.iter_mut().zip(&sent[lead - delay..]).for_each(|(sum, x)| *sum += gain * x);
        })
    }
}
