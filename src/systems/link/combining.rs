//! The fast path for one symbol per channel use, where the detectors are maximum-ratio combining.
//! It draws, combines and counts in one loop. The tests hold it to the general path.

use fearless_simd::u32x16;

use super::params::Setup;
use super::transmit::{MAIN_STREAM, PICK_STREAM, csi_stream, draw_csi_errors};
use crate::engine::Trial;
use crate::math::gaussian::make_normal;
use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::random::{LaneRandom, Random};
use crate::math::simd::*;
use crate::phy::detect::alamouti;
use crate::phy::modem::{ErrorCounter, Modem, first_lanes};

/// Vectors of noise that are drawn at a time.
const BATCH: usize = 64;

type Lane<S> = Cx<F32s<S>>;

pub(super) struct Combining<S: Simd> {
    setup: Setup,
    modem: Modem<F32s<S>>,
    noise_deviation: F32s<S>,
    channel: Vec<Lane<S>>,
    /// What the receiver takes the channel to be, if that differs.
    estimate: Vec<Lane<S>>,
    /// For a batch on AWGN.
    labels: Vec<u32x16<S>>,
    noise: Vec<Lane<S>>,
}

/// The streams that most links do without.
struct Extras<S: Simd> {
    picks: Option<Random>,
    csi_errors: Option<LaneRandom<S>>,
}

impl<S: Simd> Combining<S> {
    pub(super) fn new(simd: S, setup: Setup) -> Self {
        let entries = setup.tx_antennas * setup.fading.rx_antennas;
        Self {
            modem: Modem::new(simd, setup.modulation),
            noise_deviation: F32s::all(simd, setup.scaled_noise_variance().sqrt()),
            channel: vec![Cx::zero(simd); entries],
            labels: vec![u32x16::splat(simd, 0); BATCH.div_ceil(entries)],
            noise: vec![Cx::zero(simd); BATCH.next_multiple_of(entries)],
            estimate: vec![Cx::zero(simd); if setup.csi_error > 0.0 { entries } else { 0 }],
            setup,
        }
    }

    /// Draws the channel, or picks it from a file.
    #[inline(always)]
    fn fade(&mut self, random: &mut LaneRandom<S>, extras: &mut Extras<S>) {
        if let Some((measured, picks)) = self.setup.measured.as_ref().zip(extras.picks.as_mut()) {
            measured.draw(picks, &mut self.channel);
        } else {
            self.setup.fading.draw(random, &mut self.channel);
            self.setup.fading.shape(&mut self.channel);
        }
        if let Some(random) = &mut extras.csi_errors {
            draw_csi_errors(&self.setup, random, &mut self.estimate);
            for (error, tap) in self.estimate.iter_mut().zip(&self.channel) {
                *error += *tap;
            }
        }
    }

    #[inline(always)]
    fn known(&self) -> &[Lane<S>] {
        if self.estimate.is_empty() { &self.channel } else { &self.estimate }
    }

    /// x̂ = the mean of the yᵣ, since every tap is 1. Each stage of a batch has a loop of its own.
    #[inline(always)]
    fn count_on_awgn(&mut self, mut random: LaneRandom<S>) -> [u64; 2] {
        let (simd, modem, rx) = (self.noise_deviation.simd, self.modem, self.channel.len());
        let (mut errors, mut left) = (ErrorCounter::<F32s<S>>::new(simd), self.setup.vectors);
        let deviation = self.noise_deviation * (1.0 / rx as f32);
        while left > 0 {
            let count = left.div_ceil(16).min(self.labels.len());
            let (labels, noise) = (&mut self.labels[..count], &mut self.noise[..count * rx]);
            for (bits, noise) in labels.iter_mut().zip(noise.chunks_mut(rx)) {
                *bits = random.bits();
                for draw in noise {
                    *draw = random.uniforms();
                }
            }
            make_normal(noise);
            for (bits, noise) in labels.iter().zip(noise.chunks(rx)) {
                let (sent, mut sum) = (modem.draw(*bits), noise[0]);
                for draw in &noise[1..] {
                    sum += *draw;
                }
                let wrong = modem.wrong_bits(sent, sent + sum * deviation);
                errors.add(if left < 16 {
                    wrong & first_lanes::<F32s<S>>(simd, left)
                } else {
                    wrong
                });
                left = left.saturating_sub(16);
            }
        }
        [errors.bit_errors(), errors.symbol_errors()]
    }

    /// x̂ = hᴴy/‖h‖².
    #[inline(always)]
    fn maximum_ratio(&self, random: &mut LaneRandom<S>, sent: Lane<S>) -> Lane<S> {
        let (mut matched, mut gain) = (Cx::zero(sent.re.simd), sent.re.constant(0.0));
        for (&tap, known) in self.channel.iter().zip(self.known()) {
            let received = (random.complex() * self.noise_deviation).plus_product(tap, sent);
            matched = matched.plus_product(known.conj(), received);
            gain += known.norm_sqr();
        }
        matched / gain
    }

    #[inline(always)]
    fn alamouti(&self, random: &mut LaneRandom<S>, sent: [Lane<S>; 2]) -> [Lane<S>; 2] {
        let (first, second) = self.channel.split_at(self.setup.fading.rx_antennas);
        let mut combiner = alamouti::Combiner::new(self.noise_deviation.simd);
        for (row, (&h1, &h2)) in first.iter().zip(second).enumerate() {
            let mut received = sent;
            for (y, [x1, x2]) in received.iter_mut().zip(alamouti::encode(sent)) {
                *y = (random.complex() * self.noise_deviation)
                    .plus_product(h1, x1)
                    .plus_product(h2, x2);
            }
            combiner.add([self.known()[row], self.known()[first.len() + row]], received);
        }
        combiner.estimates()
    }

    /// The wrong bits and symbols of a trial.
    #[inline(always)]
    pub(super) fn errors(&mut self, trial: &Trial) -> [u64; 2] {
        let (simd, random) = (self.noise_deviation.simd, trial.random(MAIN_STREAM));
        if self.setup.fading.is_awgn() && !self.setup.alamouti && self.estimate.is_empty() {
            return vectorized!(simd, self.count_on_awgn(random.into_lanes(simd)));
        }
        let picks = self.setup.measured.as_ref().map(|_| trial.random(PICK_STREAM));
        let mut extras = Extras { picks, csi_errors: csi_stream(simd, &self.setup, trial) };
        vectorized!(simd, self.count(random.into_lanes(simd), &mut extras))
    }

    #[inline(always)]
    fn count(&mut self, mut random: LaneRandom<S>, extras: &mut Extras<S>) -> [u64; 2] {
        let (simd, modem) = (self.noise_deviation.simd, self.modem);
        let mut errors = ErrorCounter::<F32s<S>>::new(simd);
        let channels = self.setup.vectors / self.setup.tx_antennas;
        for start in (0..channels).step_by(16) {
            let bits = random.bits();
            let sent = modem.draw(bits);
            let used = first_lanes::<F32s<S>>(simd, channels - start);
            self.fade(&mut random, extras);
            if self.setup.alamouti {
                let sent = [sent, modem.draw(bits >> 8)];
                let estimates = self.alamouti(&mut random, sent);
                errors.add_in(used, modem.wrong_bits(sent[0], estimates[0]));
                errors.add_in(used, modem.wrong_bits(sent[1], estimates[1]));
            } else {
                errors.add_in(used, modem.wrong_bits(sent, self.maximum_ratio(&mut random, sent)));
            }
        }
        [errors.bit_errors(), errors.symbol_errors()]
    }
}
