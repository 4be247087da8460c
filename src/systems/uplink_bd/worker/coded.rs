//! One trial with a code. It is sent anew for each SNR, so that only one set of estimates per method is held.

use super::{Batch, Trials, batches};
use crate::engine::{Invalid, Job, Trial, Worker};
use crate::math::lanes::{F64s, Lanes};
use crate::math::samples::widened;
use crate::math::simd::*;
use crate::systems::coding::{CodedSymbols, Coding, Estimates};
use crate::systems::uplink_bd::params::Setup;
use crate::systems::uplink_bd::receivers::Seen;

pub(crate) struct CodedTrials<S: Simd> {
    plain: Trials<S>,
    points: usize,
    symbols: CodedSymbols,
    /// Where each symbol is among those, by vector and stream.
    places: Vec<usize>,
    /// For each contender.
    estimates: Vec<Estimates>,
    variances: [Vec<F64s<S>>; 2],
    /// The shape of the LLRs that a user's method returns.
    llrs: Vec<usize>,
}

impl<S: Simd> CodedTrials<S> {
    pub(crate) fn new(simd: S, setup: Setup, coding: &Coding, job: &Job) -> Result<Self, Invalid> {
        let (mut plain, symbols) = (Trials::new(simd, setup, job)?, CodedSymbols::new(coding));
        let (setup, mut llrs) = (&plain.setup, Vec::new());
        let (vectors, tx) = (setup.subcarriers * setup.ofdm_symbols, setup.streams());
        for (_, _, detector) in &mut plain.own {
            llrs = detector.lend(|call| symbols.prepare_own(call, &[vectors, tx]))?;
        }
        let place = |at: usize| {
            let user = plain.user_of_stream[at % tx];
            let streams = &setup.users[user].streams;
            symbols.first(user) + at / tx * streams.len() + at % tx - streams.start
        };
        Ok(Self {
            points: job.points().len(),
            places: (0..vectors * tx).map(place).collect(),
            estimates: vec![symbols.estimates(); plain.contenders.len()],
            variances: [(); 2].map(|()| vec![F64s::splat(simd, 0.0); plain.estimates.len()]),
            plain,
            symbols,
            llrs,
        })
    }

    /// Calls `visit` with the lane, the index in a batch's arrays, and the place of each of its symbols.
    fn each_symbol(
        setup: &Setup,
        places: &[usize],
        batch: Batch,
        mut visit: impl FnMut(usize, usize, usize),
    ) {
        let tx = setup.streams();
        for [lane, symbol, vector] in batch.vectors(setup.ofdm_symbols) {
            (0..tx)
                .for_each(|stream| visit(lane, symbol * tx + stream, places[vector * tx + stream]));
        }
    }

    /// Keeps what the wanted contenders make of a batch at one point.
    fn estimate(&mut self, trial: &Trial, batch: Batch, point: usize) {
        let Trials { setup, split, contenders, scratch, estimates: found, .. } = &mut self.plain;
        let found = &mut found[..batch.symbols * setup.streams()];
        for (contender, estimates) in contenders.iter_mut().zip(&mut self.estimates) {
            let Some(&(noise_variance, _)) = contender.wanted_at(trial, point) else { continue };
            let seen =
                Seen { split, noise_variance, scratch, variances: Some(&mut self.variances) };
            contender.receiver.detect(seen, found);
            Self::each_symbol(setup, &self.places, batch, |lane, at, place| {
                estimates.put(place, found[at].lane(lane), self.variances[0][at].lane(lane))
            });
        }
    }

    /// Sends the whole trial, for the contenders of one `point`, or else for users' methods.
    fn send(&mut self, trial: &Trial, point: Option<usize>) {
        let mut streams = self.plain.transmitter.begin(trial);
        for batch in batches(&self.plain.setup) {
            let Trials { setup, transmitter, .. } = &mut self.plain;
            Self::each_symbol(setup, &self.places, batch, |lane, at, place| {
                transmitter.sent[at].set_lane(lane, widened(self.symbols.sent[place]))
            });
            self.plain.send(batch, &mut streams);
            match point {
                Some(point) => {
                    self.plain.separate(trial, batch);
                    self.estimate(trial, batch, point);
                }
                None => self.plain.keep(trial, batch),
            }
        }
    }
}

impl<S: Simd> Worker for CodedTrials<S> {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        self.symbols.draw(trial);
        for point in 0..self.points {
            if self
                .plain
                .contenders
                .iter()
                .any(|contender| contender.wanted_at(trial, point).is_some())
            {
                self.send(trial, Some(point));
            }
            for (contender, estimates) in self.plain.contenders.iter().zip(&self.estimates) {
                if let Some((_, meters)) = contender.wanted_at(trial, point) {
                    self.symbols.score(trial, meters.decoded.expect("there is a code"), estimates);
                    meters.record_users(trial, &self.symbols);
                }
            }
        }
        if self.plain.own.iter().any(|own| trial.wants(own.1.slot)) {
            self.send(trial, None);
        }
        for (_, meters, detector) in &mut self.plain.own {
            if trial.wants(meters.slot) {
                let places = self.places.iter().copied();
                detector.lend(|call| {
                    self.symbols.ask_own((trial, meters.slot), call, &self.llrs, places)
                })?;
                self.symbols.decode(trial, meters.decoded.expect("there is a code"));
                meters.record_users(trial, &self.symbols);
            }
        }
        Ok(())
    }
}
