//! One trial: one OFDM symbol, what each wanted method makes of it, and the errors.

use super::inputs::OwnReceiver;
use super::methods::{self, Role};
use super::params::{GAMMA_THRESHOLD, Setup, Study};
use super::receivers::{Receiver, Seen};
use super::reliability;
use super::spectrum::{Bins, zeros};
use crate::engine::{Invalid, Job, Meter, Metric, Slot, Table, Trial, Worker};
use crate::math::lanes::F32s;
use crate::math::simd::*;
use crate::phy::modem::{ErrorCounter, first_lanes};

/// What is made of a method's estimates at one point.
enum Score {
    Errors(Meter),
    /// With the threshold on γ.
    Reliability(Vec<Meter>, f64),
}

/// One method, with its slot at each point of the job.
struct Contender<S: Simd> {
    receiver: Box<dyn Receiver<S>>,
    scores: Vec<(Slot, Score)>,
}

pub(super) struct Trials<S: Simd> {
    setup: Setup,
    seen: Seen<S>,
    contenders: Vec<Contender<S>>,
    own: Vec<(Slot, Score, OwnReceiver)>,
    estimates: Vec<Bins<S>>,
}

impl Score {
    fn new(job: &Job, slot: Slot, study: Study) -> Self {
        match study {
            Study::Reliability => Self::Reliability(
                reliability::METRICS
                    .iter()
                    .map_while(|metric| job.optional_meter(slot, metric))
                    .collect(),
                job.params_of(slot).real(&GAMMA_THRESHOLD),
            ),
            Study::Ber | Study::Complexity => Self::Errors(job.meter(slot, &Metric::BER)),
        }
    }

    fn record<S: Simd>(
        &self,
        trial: &mut Trial,
        setup: &Setup,
        seen: &Seen<S>,
        estimates: &[Bins<S>],
    ) {
        let (modem, sent, simd) = (&seen.modem, &seen.draws.symbols, seen.modem.re.peak.simd);
        match *self {
            Self::Errors(meter) => {
                let wrong = vectorized!(simd, {
                    let mut errors = ErrorCounter::<F32s<S>>::new(simd);
                    let used = first_lanes::<F32s<S>>(simd, setup.subcarriers);
                    for (sent, estimates) in sent.iter().zip(estimates) {
                        errors.add_in(used, modem.wrong_bits(*sent, *estimates));
                    }
                    errors.bit_errors()
                });
                meter.errors(
                    trial,
                    wrong,
                    setup.subcarriers as u64 * u64::from(setup.modulation.bits()),
                );
            }
            Self::Reliability(ref meters, threshold) => {
                let counts = vectorized!(
                    simd,
                    reliability::counts(modem, sent, estimates, setup.subcarriers, threshold)
                );
                for (meter, [part, whole]) in meters.iter().zip(counts) {
                    meter.ratio(trial, part.into(), whole.into());
                }
            }
        }
    }
}

impl<S: Simd> Trials<S> {
    pub(super) fn new(simd: S, setup: Setup, job: &Job) -> Result<Self, Invalid> {
        let (mut contenders, mut own) = (Vec::new(), Vec::new());
        for (role, slots) in methods::table::<S>().in_job(job) {
            if let Role::Receiver { build, .. } = role {
                let scores =
                    slots.into_iter().map(|slot| (slot, Score::new(job, slot, setup.study)));
                contenders
                    .push(Contender { receiver: build(simd, &setup), scores: scores.collect() });
            }
        }
        for (slot, call) in job.own_slots() {
            own.push((slot, Score::new(job, slot, setup.study), OwnReceiver::new(call, &setup)?));
        }
        let (seen, estimates) = (Seen::new(simd, &setup), zeros(simd, setup.subcarriers));
        Ok(Self { setup, seen, contenders, own, estimates })
    }
}

impl<S: Simd> Worker for Trials<S> {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        let Self { setup, seen, contenders, own, estimates } = self;
        seen.draw(trial.random(0));
        for Contender { receiver, scores } in contenders {
            if scores.iter().any(|&(slot, _)| trial.wants(slot)) {
                receiver.detect(seen, estimates);
                scores.iter().for_each(|(_, score)| score.record(trial, setup, seen, estimates));
            }
        }
        for (slot, score, receiver) in own {
            if trial.wants(*slot) {
                receiver.detect(seen, (trial, *slot), estimates)?;
                score.record(trial, setup, seen, estimates);
            }
        }
        Ok(())
    }
}
