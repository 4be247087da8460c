//! One trial: its vectors, what each wanted method makes of them at each SNR, and the errors.

mod coded;

pub(super) use coded::CodedTrials;

use super::meters::Meters;
use super::methods::{self, Role};
use super::params::Setup;
use super::receivers::split::{Bins, Split};
use super::receivers::{Receiver, Seen};
use super::transmit::{SUBCARRIERS_AT_ONCE, SYMBOLS_AT_ONCE, Streams, Transmitter};
use crate::engine::{Invalid, Job, Table, Trial, Worker};
use crate::math::lanes::{Cx, F64s};
use crate::math::simd::*;
use crate::phy::modem::{ErrorCounter, first_lanes};
use crate::systems::vectors::OwnDetector;

/// One method, with the noise variance of each SNR of the job.
struct Contender<S: Simd> {
    receiver: Box<dyn Receiver<S>>,
    points: Vec<(f64, Meters)>,
}

impl<S: Simd> Contender<S> {
    fn wanted_at(&self, trial: &Trial, point: usize) -> Option<&(f64, Meters)> {
        self.points
            .iter()
            .find(|(_, meters)| meters.slot.point() == point && trial.wants(meters.slot))
    }
}

/// The vectors that are worked on at once: some OFDM symbols of some subcarriers.
#[derive(Clone, Copy)]
struct Batch {
    first_subcarrier: usize,
    subcarriers: usize,
    first_symbol: usize,
    symbols: usize,
}

fn batches(setup: &Setup) -> impl Iterator<Item = Batch> + use<> {
    let Setup { subcarriers, ofdm_symbols, .. } = *setup;
    (0..subcarriers).step_by(SUBCARRIERS_AT_ONCE).flat_map(move |first_subcarrier| {
        (0..ofdm_symbols).step_by(SYMBOLS_AT_ONCE).map(move |first_symbol| Batch {
            first_subcarrier,
            subcarriers: SUBCARRIERS_AT_ONCE.min(subcarriers - first_subcarrier),
            first_symbol,
            symbols: SYMBOLS_AT_ONCE.min(ofdm_symbols - first_symbol),
        })
    })
}

impl Batch {
    /// The lane and the symbol of each vector, and its number in the trial.
    fn vectors(self, ofdm_symbols: usize) -> impl Iterator<Item = [usize; 3]> {
        (0..self.subcarriers).flat_map(move |lane| {
            let first = (self.first_subcarrier + lane) * ofdm_symbols + self.first_symbol;
            (0..self.symbols).map(move |symbol| [lane, symbol, first + symbol])
        })
    }
}

pub(super) struct Trials<S: Simd> {
    simd: S,
    setup: Setup,
    user_of_stream: Vec<usize>,
    transmitter: Transmitter<S>,
    split: Split<S>,
    contenders: Vec<Contender<S>>,
    own: Vec<(f64, Meters, OwnDetector)>,
    scratch: [Vec<Bins<S>>; 2],
    estimates: Vec<Bins<S>>,
}

impl<S: Simd> Trials<S> {
    pub(super) fn new(simd: S, setup: Setup, job: &Job) -> Result<Self, Invalid> {
        let point =
            |slot| (setup.noise_variance_at(job.params_of(slot)), Meters::new(job, slot, &setup));
        let (mut contenders, mut own) = (Vec::new(), Vec::new());
        for (role, slots) in methods::table::<S>().in_job(job) {
            if let Role::Receiver { build, .. } = role {
                let points = slots.into_iter().map(point).collect();
                contenders.push(Contender { receiver: build(simd, &setup), points });
            }
        }
        for call in job.own_slots() {
            let (noise_variance, meters) = point(call.0);
            let size = [setup.subcarriers * setup.ofdm_symbols, setup.rx_antennas];
            own.push((
                noise_variance,
                meters,
                OwnDetector::new(call, size, setup.modulations(), noise_variance)?,
            ));
        }
        let symbols = setup.ofdm_symbols.min(SYMBOLS_AT_ONCE);
        let estimates = vec![Cx::zero(simd); setup.streams() * symbols];
        let users = setup.users.iter().enumerate();
        Ok(Self {
            simd,
            user_of_stream: users
                .flat_map(|(index, user)| user.streams.clone().map(move |_| index))
                .collect(),
            transmitter: Transmitter::new(simd, &setup),
            split: Split::new(simd, &setup.user_streams(), 2 * symbols),
            contenders,
            own,
            scratch: [estimates.clone(), estimates.clone()],
            estimates,
            setup,
        })
    }

    fn send(&mut self, batch: Batch, streams: &mut Streams<S>) {
        if batch.first_symbol == 0 {
            self.transmitter.fade(&self.setup, batch.first_subcarrier, streams);
        }
        self.transmitter.send(batch.symbols, streams);
    }

    /// Does the work that the wanted receivers share.
    fn separate(&mut self, trial: &Trial, Batch { symbols, subcarriers, .. }: Batch) {
        let Transmitter { channel, received, .. } = &self.transmitter;
        let received = &received[..2 * symbols * self.setup.rx_antennas];
        self.split.couple(channel, received);
        let separates = |Contender { receiver, points }: &Contender<S>| {
            receiver.needs_separation() && points.iter().any(|(_, meters)| trial.wants(meters.slot))
        };
        if self.contenders.iter().any(separates) {
            let ill_conditioned =
                self.split.separate_by_gram(2 * symbols) & ((1 << subcarriers) - 1);
            self.split.separate_by_svd(ill_conditioned, channel, received);
        }
    }

    fn detect(&mut self, trial: &Trial, Batch { symbols, subcarriers, .. }: Batch) {
        let (Transmitter { sent, modems, .. }, simd) = (&self.transmitter, self.simd);
        let estimates = &mut self.estimates[..symbols * modems.len()];
        for Contender { receiver, points } in &mut self.contenders {
            for &mut (noise_variance, ref mut meters) in points {
                if !trial.wants(meters.slot) {
                    continue;
                }
                receiver.detect(
                    Seen {
                        split: &self.split,
                        noise_variance,
                        scratch: &mut self.scratch,
                        variances: None,
                    },
                    estimates,
                );
                vectorized!(
                    simd,
                    for (stream, modem) in modems.iter().enumerate() {
                        let (used, mut errors) = (
                            first_lanes::<F64s<S>>(simd, subcarriers),
                            ErrorCounter::<F64s<S>>::new(simd),
                        );
                        for at in (stream..estimates.len()).step_by(modems.len()) {
                            errors.add_in(used, modem.wrong_bits(sent[at], estimates[at]));
                        }
                        meters.errors_by_user[self.user_of_stream[stream]] += errors.bit_errors();
                    }
                );
            }
        }
    }

    /// Keeps the vectors just sent, subcarrier after subcarrier, for the methods that see a whole trial.
    fn keep(&mut self, trial: &Trial, batch: Batch) {
        let Transmitter { channel, sent, received, .. } = &self.transmitter;
        let (rx, tx) = (self.setup.rx_antennas, self.user_of_stream.len());
        for (noise_variance, _, detector) in
            self.own.iter_mut().filter(|own| trial.wants(own.1.slot))
        {
            for [lane, symbol, vector] in batch.vectors(self.setup.ofdm_symbols) {
                let (signal, noise) = received[2 * rx * symbol..].split_at(rx);
                detector.put(
                    vector,
                    |stream| sent[symbol * tx + stream].lane(lane),
                    |row, stream| channel[stream * rx + row].lane(lane),
                    |row| signal[row].lane(lane) + noise[row].lane(lane) * noise_variance.sqrt(),
                );
            }
        }
    }
}

impl<S: Simd> Worker for Trials<S> {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        let mut streams = self.transmitter.begin(trial);
        for batch in batches(&self.setup) {
            self.send(batch, &mut streams);
            if !self.contenders.is_empty() {
                self.separate(trial, batch);
                self.detect(trial, batch);
            }
            self.keep(trial, batch);
        }
        for (_, meters) in self.contenders.iter_mut().flat_map(|contender| &mut contender.points) {
            meters.record(trial, &self.setup);
        }
        for (_, meters, detector) in &mut self.own {
            if trial.wants(meters.slot) {
                detector.detect(trial, |stream, wrong_bits| {
                    meters.errors_by_user[self.user_of_stream[stream]] += u64::from(wrong_bits)
                })?;
                meters.record(trial, &self.setup);
            }
        }
        Ok(())
    }
}
