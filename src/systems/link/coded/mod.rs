//! One trial of a coded link: a codeword, each wanted method's LLRs, and the errors after decoding.

mod air;

use air::{Air, LANES};

use super::params::Setup;
use crate::engine::{Invalid, Job, Slot, Trial, Worker};
use crate::math::simd::Simd;
use crate::phy::detect::{Matched, Soft, SoftDetector};
use crate::systems::coding::{BlockMeters, Framing, OwnSoftDetector, Payload};

const BIT_STREAM: u64 = 3;

enum Source<S: Simd> {
    /// What all built-in detectors are on one stream, so it is decoded once.
    Combiner,
    BuiltIn(SoftDetector<S>),
    Own(OwnSoftDetector),
}

struct Contender<S: Simd> {
    source: Source<S>,
    /// Of each method that it stands for.
    meters: Vec<BlockMeters>,
    llrs: Vec<f32>,
}

impl<S: Simd> Contender<S> {
    fn is_wanted(&self, trial: &Trial) -> bool {
        self.meters.iter().any(|meters| trial.wants(meters.slot))
    }
}

pub(super) struct Trials<S: Simd> {
    payload: Payload,
    /// 1 − 2b in the slot of every sent bit b.
    signs: Vec<f32>,
    air: Air<S>,
    /// If there are several streams.
    matched: Option<Matched<S>>,
    contenders: Vec<Contender<S>>,
}

impl<S: Simd> Trials<S> {
    /// `detectors` are the job's built-in methods.
    pub(super) fn new(
        simd: S,
        setup: &Setup,
        framing: &Framing,
        job: &Job,
        detectors: &[(Slot, Soft)],
    ) -> Result<Self, Invalid> {
        let (air, size @ [rx, tx]) =
            (Air::new(simd, setup), [setup.fading.rx_antennas, setup.tx_antennas]);
        let per_use = setup.bits_per_vector() as usize * setup.vectors_per_use();
        let (slots, noise_variance) = (per_use * air.stride, setup.scaled_noise_variance());
        let contender = |source, meters| Contender { source, meters, llrs: vec![0.0; slots] };
        let mut contenders = Vec::new();
        if setup.streams() == 1 {
            let meters = detectors.iter().map(|&(slot, _)| BlockMeters::new(job, slot));
            contenders.push(contender(Source::Combiner, meters.collect()));
        } else {
            for &(slot, soft) in detectors {
                let detector =
                    SoftDetector::new(simd, soft, tx, air.labelling.clone(), setup.demapping);
                contenders
                    .push(contender(Source::BuiltIn(detector), vec![BlockMeters::new(job, slot)]));
            }
        }
        for (slot, call) in job.own_slots() {
            let own = OwnSoftDetector::new(
                call,
                [setup.vectors, rx, tx],
                &air.labelling,
                noise_variance / tx as f64,
            )?;
            contenders.push(contender(Source::Own(own), vec![BlockMeters::new(job, slot)]));
        }
        Ok(Self {
            signs: vec![1.0; slots],
            payload: Payload::new(framing, 1, &|bit| bit % per_use * air.stride + bit / per_use),
            matched: (setup.streams() > 1).then(|| Matched::new(simd, size, noise_variance)),
            contenders,
            air,
        })
    }

    /// Sends the codeword vector by vector, for the methods that need each y and H.
    fn detect(&mut self, trial: &Trial) {
        let (mut streams, air) = (self.air.streams(trial), &mut self.air);
        for first in (0..air.stride).step_by(LANES) {
            air.send(first, &self.signs, &mut streams);
            self.matched
                .iter_mut()
                .for_each(|matched| matched.update(air.known(), &air.received, None));
            for Contender { source, llrs, .. } in
                self.contenders.iter_mut().filter(|it| it.is_wanted(trial))
            {
                match (source, &self.matched) {
                    (Source::BuiltIn(detector), Some(matched)) => {
                        detector.detect(matched, &mut llrs[first..], air.stride)
                    }
                    (Source::Own(own), _) => own.keep(first, air.known(), &air.received),
                    (Source::Combiner | Source::BuiltIn(_), _) => {}
                }
            }
        }
    }
}

impl<S: Simd> Worker for Trials<S> {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        self.payload.draw(0, trial.random(BIT_STREAM), &mut self.signs);
        if self
            .contenders
            .iter()
            .any(|it| !matches!(it.source, Source::Combiner) && it.is_wanted(trial))
        {
            self.detect(trial);
        }
        for contender in &mut self.contenders {
            if !contender.is_wanted(trial) {
                continue;
            }
            let (Contender { source, meters, llrs }, signs) = (contender, &self.signs);
            match source {
                Source::Combiner => self.air.combine(signs, trial, llrs),
                Source::BuiltIn(_) => {}
                Source::Own(own) => {
                    own.detect((trial, meters[0].slot), signs, self.air.stride, llrs)?
                }
            }
            let errors = self.payload.errors(0, llrs);
            meters.iter().for_each(|meters| meters.record(trial, errors));
        }
        Ok(())
    }
}
