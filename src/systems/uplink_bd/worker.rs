//! One trial: a drop, held for some vectors on each subcarrier.
//!
//! All up to the detectors is linear, so Hs and the unit noise go through it once, as separate
//! vectors, and each SNR of a sweep only adds them in its own proportion.

use super::method::Method;
use super::setup::{Channel, Setup};
use super::split::{Bins, Block, Split};
use crate::engine::{Invalid, Job, Slot, Trial, Worker};
use crate::math::lanes::{Cx, F32s, F64s, Lanes};
use crate::math::random::LaneRandom;
use crate::math::simd::*;
use crate::phy::detect::{self, Algorithm, Detector};
use crate::phy::modem::{ErrorCounter, Modem, Modulation, first_lanes};
use crate::phy::winner::ChannelDrop;

const SUBCARRIERS_AT_ONCE: usize = 8;
/// Bounds the scratch; further OFDM symbols repeat the work on their channel.
const SYMBOLS_AT_ONCE: usize = 64;

const CHANNEL_STREAM: u64 = 0;
const SIGNAL_STREAM: u64 = 1;

/// A stream's user, and its modem in both precisions.
type Stream<S> = (usize, Modem<F32s<S>>, Modem<F64s<S>>);

/// One method, for all the SNRs of the job.
struct Receiver<S: Simd> {
    name: &'static str,
    after_bd: bool,
    /// One per block.
    detectors: Vec<(Algorithm, Detector<F64s<S>>)>,
}

/// One method at one SNR.
struct Tally {
    slot: Slot,
    receiver: usize,
    noise_variance: f64,
    errors_by_user: Vec<u64>,
}

pub(super) struct Trials<S: Simd> {
    simd: S,
    setup: Setup,
    drop: Option<ChannelDrop>,
    streams: Vec<Stream<S>>,
    channel: Vec<Bins<S>>,
    sent: Vec<Bins<S>>,
    /// For each OFDM symbol, Hs and then the unit noise.
    received: Vec<Bins<S>>,
    split: Split<S>,
    receivers: Vec<Receiver<S>>,
    tallies: Vec<Tally>,
    matched: Vec<Bins<S>>,
    estimates: Vec<Bins<S>>,
}

#[inline(always)]
fn fill_gaussian<S: Simd>(random: &mut LaneRandom<S>, entries: &mut [Bins<S>]) {
    for pair in entries.chunks_mut(2) {
        for (entry, draw) in pair.iter_mut().zip(random.complex().widen()) {
            *entry = draw;
        }
    }
}

impl<S: Simd> Trials<S> {
    pub(super) fn new(simd: S, setup: Setup, job: &Job) -> Result<Self, Invalid> {
        let (tx, rx, symbols) =
            (setup.streams(), setup.rx_antennas, setup.ofdm_symbols.min(SYMBOLS_AT_ONCE));
        let owners =
            setup.users.iter().enumerate().flat_map(|(index, user)| {
                user.streams.clone().map(move |_| (index, user.modulation))
            });
        let modulations: Vec<Modulation> =
            owners.clone().map(|(_, modulation)| modulation).collect();
        let (mut receivers, mut tallies) = (Vec::<Receiver<S>>::new(), Vec::new());
        for &slot in job.slots() {
            let receiver = receivers
                .iter()
                .position(|known| known.name == slot.method())
                .unwrap_or(receivers.len());
            if receiver == receivers.len() {
                let Method { after_bd, blocks } =
                    Method::named(slot.method(), &setup).map_err(Invalid::new)?;
                let detectors = blocks.into_iter().map(|(streams, algorithm)| {
                    (algorithm, Detector::new(simd, algorithm, &modulations[streams]))
                });
                receivers.push(Receiver {
                    name: slot.method(),
                    after_bd,
                    detectors: detectors.collect(),
                });
            }
            let noise_variance = setup.noise_variance(job.points()[slot.point()]);
            tallies.push(Tally {
                slot,
                receiver,
                noise_variance,
                errors_by_user: vec![0; setup.users.len()],
            });
        }
        let zeros = |count: usize| vec![Cx::zero(simd); count];
        Ok(Self {
            simd,
            drop: match setup.channel {
                Channel::Winner(office) => {
                    Some(ChannelDrop::new(office, rx, &setup.user_streams()))
                }
                Channel::Rayleigh | Channel::Measured(_) => None,
            },
            streams: owners
                .map(|(user, modulation)| {
                    (user, Modem::new(simd, modulation), Modem::new(simd, modulation))
                })
                .collect(),
            channel: zeros(tx * rx),
            sent: zeros(tx * symbols),
            received: zeros(2 * rx * symbols),
            split: Split::new(simd, &setup.user_streams(), 2 * symbols),
            receivers,
            tallies,
            matched: zeros(tx * symbols),
            estimates: zeros(tx * symbols),
            setup,
        })
    }

    /// (1), in its two parts.
    #[inline(always)]
    fn transmit(&mut self, symbols: usize, random: &mut LaneRandom<S>) {
        let rx = self.setup.rx_antennas;
        for (sent, received) in self
            .sent
            .chunks_exact_mut(self.streams.len())
            .zip(self.received.chunks_exact_mut(2 * rx))
            .take(symbols)
        {
            let (signal, noise) = received.split_at_mut(rx);
            fill_gaussian(random, noise);
            signal.fill(Cx::zero(self.simd));
            for ((sent, (_, source, modem)), column) in
                sent.iter_mut().zip(&self.streams).zip(self.channel.chunks_exact(rx))
            {
                *sent = modem.nearest(Cx::part_of(source.draw(random.bits()), 0));
                for (y, h) in signal.iter_mut().zip(column) {
                    *y = y.plus_product(*h, *sent);
                }
            }
        }
    }

    #[inline(always)]
    fn separate(&mut self, trial: &Trial, symbols: usize, subcarriers: usize) {
        let received = &self.received[..2 * symbols * self.setup.rx_antennas];
        self.split.couple(&self.channel, received);
        let mut wanted = self
            .tallies
            .iter()
            .filter(|tally| trial.wants(tally.slot))
            .map(|tally| &self.receivers[tally.receiver]);
        if wanted
            .any(|receiver| receiver.after_bd || receiver.detectors[0].0 == Algorithm::ZeroForcing)
        {
            let ill_conditioned =
                self.split.separate_by_gram(2 * symbols) & ((1 << subcarriers) - 1);
            self.split.separate_by_svd(ill_conditioned, &self.channel, received);
        }
    }

    #[inline(always)]
    fn detect(&mut self, trial: &Trial, symbols: usize, subcarriers: usize) {
        let (tx, used) = (self.streams.len(), first_lanes::<F64s<S>>(self.simd, subcarriers));
        for tally in self.tallies.iter_mut().filter(|tally| trial.wants(tally.slot)) {
            let receiver = &mut self.receivers[tally.receiver];
            let blocks = if receiver.after_bd {
                &self.split.users[..]
            } else {
                std::slice::from_ref(&self.split.coupled)
            };
            for (block, (algorithm, detector)) in blocks.iter().zip(&mut receiver.detectors) {
                let n = block.streams.len();
                let (matched, estimates) =
                    (&mut self.matched[..n * symbols], &mut self.estimates[..n * symbols]);
                let deviation = tally.noise_variance.sqrt();
                for (z, parts) in matched.chunks_exact_mut(n).zip(block.matched.chunks_exact(2 * n))
                {
                    for (stream, z) in z.iter_mut().enumerate() {
                        *z = parts[stream] + parts[n + stream] * F64s::all(self.simd, deviation);
                    }
                }
                detector.detect(
                    detect::Channel { gram: &block.gram, noise_variance: tally.noise_variance },
                    matched,
                    estimates,
                );
                if *algorithm == Algorithm::ZeroForcing {
                    use_exact_zero_forcing(block, deviation, estimates);
                }
                for (index, stream) in block.streams.clone().enumerate() {
                    let ((user, _, modem), mut errors) =
                        (&self.streams[stream], ErrorCounter::<F64s<S>>::new(self.simd));
                    for symbol in 0..symbols {
                        errors.add_in(
                            used,
                            modem.wrong_bits(
                                self.sent[symbol * tx + stream],
                                estimates[symbol * n + index],
                            ),
                        );
                    }
                    tally.errors_by_user[*user] += errors.bit_errors();
                }
            }
        }
    }

    #[inline(always)]
    fn count_errors(&mut self, trial: &Trial) {
        let (mut fading, mut signals) = (
            trial.random(CHANNEL_STREAM).into_lanes(self.simd),
            trial.random(SIGNAL_STREAM).into_lanes(self.simd),
        );
        let mut random = trial.random(CHANNEL_STREAM);
        if let Some(drop) = &mut self.drop {
            drop.draw(&mut random);
        }
        for first in (0..self.setup.subcarriers).step_by(SUBCARRIERS_AT_ONCE) {
            match (&self.drop, &self.setup.channel) {
                (Some(drop), _) => drop.response(first, &mut self.channel),
                (_, Channel::Measured(measured)) => measured.draw(&mut random, &mut self.channel),
                _ => fill_gaussian(&mut fading, &mut self.channel),
            }
            let subcarriers = SUBCARRIERS_AT_ONCE.min(self.setup.subcarriers - first);
            for done in (0..self.setup.ofdm_symbols).step_by(SYMBOLS_AT_ONCE) {
                let symbols = SYMBOLS_AT_ONCE.min(self.setup.ofdm_symbols - done);
                self.transmit(symbols, &mut signals);
                self.separate(trial, symbols, subcarriers);
                self.detect(trial, symbols, subcarriers);
            }
        }
    }
}

fn use_exact_zero_forcing<S: Simd>(
    block: &Block<S>,
    noise_deviation: f64,
    estimates: &mut [Bins<S>],
) {
    for (lane, parts) in &block.zero_forced {
        for (index, estimate) in estimates.iter_mut().enumerate() {
            let (symbol, stream) = (index / block.streams.len(), index % block.streams.len());
            estimate.set_lane(
                *lane,
                parts[[stream, 2 * symbol]] + noise_deviation * parts[[stream, 2 * symbol + 1]],
            );
        }
    }
}

impl<S: Simd> Worker for Trials<S> {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        vectorized!(self.simd, self.count_errors(trial));
        let vectors = (self.setup.subcarriers * self.setup.ofdm_symbols) as u64;
        for Tally { slot, errors_by_user, .. } in &mut self.tallies {
            trial.errors(
                *slot,
                0,
                errors_by_user.iter().sum(),
                vectors * self.setup.bits_per_vector(),
            );
            for (index, user) in self.setup.users.iter().enumerate().filter(|_| self.setup.per_user)
            {
                trial.errors(*slot, 1 + index, errors_by_user[index], vectors * user.bits());
            }
            errors_by_user.fill(0);
        }
        Ok(())
    }
}
