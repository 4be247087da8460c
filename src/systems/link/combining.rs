//! Trials with one symbol per channel use, where every detector is maximum-ratio combining.

use super::setup::Setup;
use super::{PICK_STREAM, record};
use crate::engine::{Invalid, Slot, Trial, Worker};
use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::random::LaneRandom;
use crate::math::simd::*;
use crate::phy::detect::alamouti;
use crate::phy::modem::{ErrorCounter, Modem, first_lanes};

type Lane<S> = Cx<F32s<S>>;

pub(super) struct Combining<S: Simd> {
    setup: Setup,
    slots: Vec<Slot>,
    modem: Modem<F32s<S>>,
    noise_deviation: F32s<S>,
    channel: Vec<Lane<S>>,
}

impl<S: Simd> Combining<S> {
    pub(super) fn new(simd: S, setup: Setup, slots: &[Slot]) -> Self {
        Self {
            slots: slots.to_vec(),
            modem: Modem::new(simd, setup.modulation),
            noise_deviation: F32s::all(simd, setup.scaled_noise_variance().sqrt()),
            channel: vec![Cx::zero(simd); setup.tx_antennas * setup.fading.rx_antennas],
            setup,
        }
    }

    /// Draws the channel, unless it came from a file.
    #[inline(always)]
    fn fade(&mut self, random: &mut LaneRandom<S>) {
        if self.setup.measured.is_none() {
            self.setup.fading.draw(random, &mut self.channel);
            self.setup.fading.shape(&mut self.channel);
        }
    }

    /// x̂ = mean of the yᵣ, since every tap is 1.
    #[inline(always)]
    fn awgn(&self, random: &mut LaneRandom<S>, sent: Lane<S>) -> Lane<S> {
        let mut noise = random.complex();
        for _ in 1..self.channel.len() {
            noise += random.complex();
        }
        sent + noise * (self.noise_deviation * (1.0 / self.channel.len() as f32))
    }

    /// x̂ = hᴴy/‖h‖².
    #[inline(always)]
    fn maximum_ratio(&mut self, random: &mut LaneRandom<S>, sent: Lane<S>) -> Lane<S> {
        self.fade(random);
        let (mut matched, mut gain) = (Cx::zero(sent.re.simd), sent.re.constant(0.0));
        for &tap in &self.channel {
            let received = (random.complex() * self.noise_deviation).plus_product(tap, sent);
            matched = matched.plus_product(tap.conj(), received);
            gain += tap.norm_sqr();
        }
        matched / gain
    }

    #[inline(always)]
    fn alamouti(&mut self, random: &mut LaneRandom<S>, sent: [Lane<S>; 2]) -> [Lane<S>; 2] {
        self.fade(random);
        let (first, second) = self.channel.split_at(self.setup.fading.rx_antennas);
        let mut combiner = alamouti::Combiner::new(self.noise_deviation.simd);
        for (&h1, &h2) in first.iter().zip(second) {
            let mut received = sent;
            for (y, [x1, x2]) in received.iter_mut().zip(alamouti::encode(sent)) {
                *y = (random.complex() * self.noise_deviation)
                    .plus_product(h1, x1)
                    .plus_product(h2, x2);
            }
            combiner.add([h1, h2], received);
        }
        combiner.estimates()
    }

    /// `pick` may fill the channel. It is generic because a call in this loop, even one that is
    /// never made, slows the AWGN link.
    #[inline(always)]
    fn count_errors(
        &mut self,
        mut random: LaneRandom<S>,
        mut pick: impl FnMut(&mut [Lane<S>]),
    ) -> [u64; 2] {
        let (simd, modem) = (self.noise_deviation.simd, self.modem);
        let mut errors = ErrorCounter::<F32s<S>>::new(simd);
        let channels = self.setup.vectors / self.setup.tx_antennas;
        for start in (0..channels).step_by(16) {
            pick(&mut self.channel);
            let bits = random.bits();
            let sent = modem.draw(bits);
            let used = first_lanes::<F32s<S>>(simd, channels - start);
            if self.setup.alamouti {
                let sent = [sent, modem.draw(bits >> 8)];
                let estimates = self.alamouti(&mut random, sent);
                errors.add_in(used, modem.wrong_bits(sent[0], estimates[0]));
                errors.add_in(used, modem.wrong_bits(sent[1], estimates[1]));
            } else if self.setup.fading.is_awgn() {
                errors.add_in(used, modem.wrong_bits(sent, self.awgn(&mut random, sent)));
            } else {
                errors.add_in(used, modem.wrong_bits(sent, self.maximum_ratio(&mut random, sent)));
            }
        }
        [errors.bit_errors(), errors.symbol_errors()]
    }
}

impl<S: Simd> Worker for Combining<S> {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        let simd = self.noise_deviation.simd;
        let errors = match self.setup.measured.clone() {
            None => vectorized!(simd, self.count_errors(trial.random(0).into_lanes(simd), |_| {})),
            Some(measured) => {
                let mut picks = trial.random(PICK_STREAM);
                let pick = |channel: &mut [Lane<S>]| measured.draw(&mut picks, channel);
                vectorized!(simd, self.count_errors(trial.random(0).into_lanes(simd), pick))
            }
        };
        for &slot in &self.slots {
            record(trial, slot, &self.setup, errors);
        }
        Ok(())
    }
}
