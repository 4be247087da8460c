//! Tapped delay lines with Rayleigh fading, still or with Doppler, applied in the time domain.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use crate::math::lanes::{Cx, F32s};
use crate::math::random::Random;
use crate::math::simd::*;
use crate::math::special::from_db;

/// Paths as (delay in ns, power in dB).
pub(crate) type PathTable = &'static [(f64, f64)];

/// ITU-R M.1225 Pedestrian A.
pub(crate) const PEDESTRIAN_A: PathTable = &[(0., 0.), (110., -9.7), (190., -19.2), (410., -22.8)];
/// ITU-R M.1225 Vehicular A.
pub(crate) const VEHICULAR_A: PathTable =
    &[(0., 0.), (310., -1.), (710., -9.), (1090., -10.), (1730., -15.), (2510., -20.)];

/// The plane waves that make up one moving tap.
const WAVES: usize = 16;
/// The samples worked on at once. A moving tap is advanced in double precision from run to run.
const RUN: usize = 64;

/// Rising delays in samples, with mean powers that sum to one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DelayProfile {
    pub(crate) delays: Vec<usize>,
    pub(crate) powers: Vec<f64>,
}

impl DelayProfile {
    fn normalised(paths: impl Iterator<Item = (usize, f64)>) -> Self {
        let (mut delays, mut powers) = (Vec::new(), Vec::new());
        for (delay, power) in paths {
            match powers.last_mut() {
                Some(last) if delays.last() == Some(&delay) => *last += power,
                _ => {
                    delays.push(delay);
                    powers.push(power);
                }
            }
        }
        let total: f64 = powers.iter().sum();
        Self { delays, powers: powers.iter().map(|power| power / total).collect() }
    }

    pub(crate) fn flat() -> Self {
        Self::exponential(1, 1, 0.0)
    }

    /// Evenly spaced taps, each `decay_db` weaker than the one before.
    pub(crate) fn exponential(taps: usize, spacing: usize, decay_db: f64) -> Self {
        Self::normalised((0..taps).map(|tap| (tap * spacing, from_db(-decay_db * tap as f64))))
    }

    /// Each path at its nearest sample. Paths that meet there add their powers.
    pub(crate) fn sampled(table: PathTable, sample_rate_hz: f64) -> Self {
        Self::normalised(table.iter().map(|&(delay_ns, power_db)| {
            ((delay_ns * 1e-9 * sample_rate_hz).round() as usize, from_db(power_db))
        }))
    }

    /// The shortest two taps with this RMS delay spread, the earlier one stronger.
    pub(crate) fn two_tap(spread_samples: f64) -> Self {
        let delay = (2.0 * spread_samples).floor() + 1.0;
        let later = 0.5 * (1.0 - (1.0 - (2.0 * spread_samples / delay).powi(2)).sqrt());
        Self::normalised([(0, 1.0 - later), (delay as usize, later)].into_iter())
    }
}

/// One plane wave: `amplitude` · exp(j · `step_rad` · k) at output sample k.
#[derive(Clone, Copy, Default)]
struct Wave {
    amplitude: Complex64,
    step_rad: f64,
}

/// The channel between one pair of antennas.
///
/// A still tap is CN(0, p). A moving one is the sum of sixteen waves of CN(0, p/16) from uniform
/// angles, which has the Jakes autocorrelation J0(2π f_D Δt).
#[derive(Clone)]
pub(crate) struct TappedLink {
    profile: DelayProfile,
    doppler_cycles_per_sample: f64,
    /// Tap by tap.
    waves: Vec<Wave>,
}

impl TappedLink {
    /// A link whose taps are all zero until it is drawn or fixed.
    pub(crate) fn new(profile: DelayProfile, doppler_cycles_per_sample: f64) -> Self {
        let per_tap = if doppler_cycles_per_sample > 0.0 { WAVES } else { 1 };
        let waves = vec![Wave::default(); per_tap * profile.delays.len()];
        Self { profile, doppler_cycles_per_sample, waves }
    }

    /// One tap of this gain, without delay.
    pub(crate) fn fixed(gain: f64) -> Self {
        let mut link = Self::new(DelayProfile::flat(), 0.0);
        link.waves[0].amplitude = gain.into();
        link
    }

    pub(crate) fn is_still(&self) -> bool {
        self.waves.len() == self.profile.delays.len()
    }

    fn waves_per_tap(&self) -> usize {
        self.waves.len() / self.profile.delays.len()
    }

    /// Draws new taps, whose mean powers sum to `power`.
    pub(crate) fn draw(&mut self, random: &mut Random, power: f64) {
        let per_tap = self.waves_per_tap();
        for (waves, share) in self.waves.chunks_exact_mut(per_tap).zip(&self.profile.powers) {
            let deviation = (0.5 * power * share / per_tap as f64).sqrt();
            for wave in waves {
                wave.amplitude = Complex64::new(random.normal(), random.normal()) * deviation;
                wave.step_rad =
                    TAU * self.doppler_cycles_per_sample * (TAU * random.uniform()).cos();
            }
        }
    }

    /// Writes the gain of one tap at the output samples `first`, `first` + `step`, and so on.
    pub(crate) fn gains(&self, tap: usize, first: usize, step: usize, gains: &mut [Complex64]) {
        gains.fill(Complex64::ZERO);
        let per_tap = self.waves_per_tap();
        for wave in &self.waves[tap * per_tap..][..per_tap] {
            let mut value = wave.amplitude * Complex64::cis(wave.step_rad * first as f64);
            let turn = Complex64::cis(wave.step_rad * step as f64);
            for gain in gains.iter_mut() {
                *gain += value;
                value *= turn;
            }
        }
    }

    /// Adds Σ_l h_l\[k\] · sent\[k − d_l\] to `received`\[k\]. Both have one length, so the echoes
    /// of the last samples are cut off.
    pub(crate) fn add_output(&self, sent: &[Complex32], received: &mut [Complex32]) {
        let delays =
            &self.profile.delays[..self.profile.delays.partition_point(|&d| d < sent.len())];
        if self.is_still() {
            return vectorized!(|simd| add_still_taps(simd, received, sent, delays, &self.waves));
        }
        for (&delay, waves) in delays.iter().zip(self.waves.chunks_exact(WAVES)) {
            let (input, output) = (&sent[..sent.len() - delay], &mut received[delay..]);
            vectorized!(|simd| add_moving_tap(simd, output, input, waves, delay));
        }
    }
}

/// The nearest single-precision number.
#[inline(always)]
pub(crate) fn narrowed(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// output += gain · input
pub(crate) fn add_scaled(output: &mut [Complex32], input: &[Complex32], gain: Complex32) {
    vectorized!(|simd| {
        let lanes = Cx::new(F32s::splat(simd, gain.re), F32s::splat(simd, gain.im));
        let ((output, output_rest), (input, input_rest)) =
            (output.as_chunks_mut::<16>(), input.as_chunks::<16>());
        for (sum, term) in output.iter_mut().zip(input) {
            Cx::load(simd, sum).plus_product(lanes, Cx::load(simd, term)).store(sum);
        }
        for (sum, term) in output_rest.iter_mut().zip(input_rest) {
            *sum += gain * term;
        }
    })
}

/// One pass for all taps. The real and the imaginary parts of the gains scale the interleaved
/// samples into sums of their own, so that nothing is shuffled until the end.
#[inline(always)]
fn add_still_taps<S: Simd>(
    simd: S,
    output: &mut [Complex32],
    input: &[Complex32],
    delays: &[usize],
    taps: &[Wave],
) {
    let (input_parts, last_delay): (&[f32], _) = (bytemuck::cast_slice(input), delays.last());
    for (start, output) in (0..).step_by(RUN).zip(output.chunks_mut(RUN)) {
        if output.len() < RUN || Some(&start) < last_delay {
            let end = start + output.len();
            for (&delay, tap) in delays.iter().zip(taps).filter(|(delay, _)| **delay < end) {
                let (skipped, first) = (delay.saturating_sub(start), start.saturating_sub(delay));
                add_scaled(
                    &mut output[skipped..],
                    &input[first..end - delay],
                    narrowed(tap.amplitude),
                );
            }
            continue;
        }
        let mut sums = [Cx::<F32s<S>>::zero(simd); RUN / 8];
        for (&delay, tap) in delays.iter().zip(taps) {
            let gain = Cx::<F32s<S>>::all(simd, tap.amplitude);
            let echo = &input_parts[2 * (start - delay)..][..2 * RUN];
            for (sum, parts) in sums.iter_mut().zip(echo.chunks_exact(16)) {
                let parts = F32s::from_slice(simd, parts);
                *sum = Cx::new(parts.mul_add(gain.re, sum.re), parts.mul_add(gain.im, sum.im));
            }
        }
        for (pair, output) in sums.chunks_exact(2).zip(output.chunks_exact_mut(16)) {
            let by_real = pair[0].re.deinterleave(pair[1].re);
            let by_imaginary = pair[0].im.deinterleave(pair[1].im);
            let echoes = Cx::new(by_real.0 - by_imaginary.1, by_real.1 + by_imaginary.0);
            (Cx::load(simd, output) + echoes).store(output);
        }
    }
}

/// Within a run, each wave is its value at the run's start times a table of turns.
#[inline(always)]
fn add_moving_tap<S: Simd>(
    simd: S,
    output: &mut [Complex32],
    input: &[Complex32],
    waves: &[Wave],
    first_sample: usize,
) {
    let mut turns = [[Cx::<F32s<S>>::zero(simd); RUN / 16]; WAVES];
    let (mut values, mut run_turns) = ([Complex64::ZERO; WAVES], [Complex64::ONE; WAVES]);
    for (index, wave) in waves.iter().enumerate() {
        values[index] = wave.amplitude * Complex64::cis(wave.step_rad * first_sample as f64);
        let turn = Complex64::cis(wave.step_rad);
        for offset in 0..RUN {
            turns[index][offset / 16].set_lane(offset % 16, run_turns[index]);
            run_turns[index] *= turn;
        }
    }
    for (output, input) in output.chunks_mut(RUN).zip(input.chunks(RUN)) {
        let mut sums = [Cx::zero(simd); RUN / 16];
        for index in 0..WAVES {
            let value = Cx::all(simd, values[index]);
            for (sum, &turn) in sums.iter_mut().zip(&turns[index]) {
                *sum = sum.plus_product(value, turn);
            }
            values[index] *= run_turns[index];
        }
        for ((output, input), gain) in output.chunks_mut(16).zip(input.chunks(16)).zip(sums) {
            if output.len() == 16 {
                Cx::load(simd, output).plus_product(gain, Cx::load(simd, input)).store(output);
            } else {
                for (lane, (sum, term)) in output.iter_mut().zip(input).enumerate() {
                    *sum += narrowed(gain.lane(lane)) * term;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spread_samples(profile: &DelayProfile) -> f64 {
        let moment = |order: i32| -> f64 {
            let paths = profile.delays.iter().zip(&profile.powers);
            paths.map(|(&delay, power)| power * (delay as f64).powi(order)).sum()
        };
        (moment(2) - moment(1).powi(2)).sqrt()
    }

    #[test]
    fn sampled_profiles_keep_their_delay_spread() {
        for (table, rate_hz, spread_ns) in [
            (PEDESTRIAN_A, 15.36e6, 49.7),
            (PEDESTRIAN_A, 61.44e6, 46.9),
            (VEHICULAR_A, 61.44e6, 370.5),
        ] {
            let profile = DelayProfile::sampled(table, rate_hz);
            assert!((spread_samples(&profile) / rate_hz * 1e9 - spread_ns).abs() < 0.06);
        }
        assert_eq!(DelayProfile::sampled(VEHICULAR_A, 1e3), DelayProfile::flat());
        for spread in [0.0, 0.15, 0.5, 7.3] {
            assert!((spread_samples(&DelayProfile::two_tap(spread)) - spread).abs() < 1e-12);
        }
    }

    #[test]
    fn output_equals_the_convolution_sum() {
        let profile = DelayProfile { delays: vec![0, 5, 70, 4000], powers: vec![0.25; 4] };
        let mut sent = vec![Complex32::ZERO; 3001];
        Random::new(1, 0, 0).fill_complex(&mut sent, 1.0);
        for doppler in [0.0, 1e-5, 0.02] {
            let mut link = TappedLink::new(profile.clone(), doppler);
            link.draw(&mut Random::new(1, 0, 1), 1.0);
            let mut received = vec![Complex32::ONE; sent.len()];
            link.add_output(&sent, &mut received);
            for (k, got) in received.iter().enumerate() {
                let echo = |tap: usize| {
                    let mut gains = [Complex64::ZERO; 2];
                    link.gains(tap, k / 2, k - k / 2, &mut gains);
                    Some(narrowed(gains[1]) * sent[k.checked_sub(profile.delays[tap])?])
                };
                let expected = (0..4).filter_map(echo).sum::<Complex32>() + 1.0;
                assert!((got - expected).norm() < 3e-6, "sample {k}, Doppler {doppler}");
            }
        }
    }

    #[test]
    fn a_moving_tap_has_the_jakes_autocorrelation() {
        let (doppler, step, draws) = (1e-3, 150, 20_000);
        let mut link = TappedLink::new(DelayProfile::flat(), doppler);
        let (mut gains, mut means) = ([Complex64::ZERO; 6], [Complex64::ZERO; 6]);
        for draw in 0..draws {
            link.draw(&mut Random::new(1, draw, 0), 0.5);
            link.gains(0, 40, step, &mut gains);
            for (mean, gain) in means.iter_mut().zip(gains) {
                *mean += gain * gains[0].conj() / draws as f64;
            }
        }
        for (lag, mean) in means.iter().enumerate() {
            let expected = 0.5 * libm::j0(TAU * doppler * (lag * step) as f64);
            assert!((mean - expected).norm() < 0.015, "lag {lag}: {mean}");
        }
    }
}
