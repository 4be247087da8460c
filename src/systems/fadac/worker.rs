//! One trial: one OFDM symbol, what each wanted method makes of it at each point, and the errors.

use super::inputs::OwnReceiver;
use super::methods::{self, Role};
use super::params::{GAMMA_THRESHOLD, Setup, Study};
use super::receivers::{Receiver, Seen};
use super::reliability;
use super::spectrum::{Bins, zeros};
use crate::engine::{Invalid, Job, Meter, Metric, Slot, Table, Trial, Worker};
use crate::math::lanes::{F32s, Lanes};
use crate::math::simd::*;
use crate::phy::modem::first_lanes;
use crate::phy::signs::{has_only_signs, wrong_signs};

/// What is made of a method's estimates at one point.
enum Score {
    Errors(Meter),
    /// With the threshold on γ.
    Reliability(Vec<Meter>, f64),
}

/// The points of the job that give the same estimates.
struct Point {
    /// For each of the receivers, its slots here.
    scores: Vec<Vec<(Slot, Score)>>,
    own: Vec<(Slot, Score, OwnReceiver)>,
}

pub(super) struct Trials<S: Simd> {
    seen: Seen<S>,
    receivers: Vec<Box<dyn Receiver<S>>>,
    points: Vec<Point>,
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

    fn record<S: Simd>(&self, trial: &mut Trial, seen: &Seen<S>, estimates: &[Bins<S>]) {
        let (modem, sent, simd) = (&seen.modem, &seen.draws.symbols, seen.modem.re.peak.simd);
        let setup = seen.setup();
        match *self {
            Self::Errors(meter) => {
                let wrong = vectorized!(simd, {
                    let mut total = F32s::count(simd, 0);
                    for (&sent, &estimates) in sent.iter().zip(estimates) {
                        total += match has_only_signs(setup.modulation) {
                            true => wrong_signs(setup.modulation, sent, estimates),
                            false => modem.wrong_bits(sent, estimates).count_ones(),
                        };
                    }
                    F32s::total(total & first_lanes::<F32s<S>>(simd, setup.subcarriers))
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
    pub(super) fn new(simd: S, job: &Job) -> Result<Self, Invalid> {
        let (mut setups, mut places) = (Vec::<Setup>::new(), Vec::new());
        for params in job.points() {
            let setup = Setup::read(params)?;
            let known = setups.iter().position(|other| other.receives_as(&setup));
            places.push(known.unwrap_or(setups.len()));
            setups.extend(known.is_none().then_some(setup));
        }
        let (setup, mut receivers) = (&setups[0], Vec::new());
        let mut points: Vec<_> =
            setups.iter().map(|_| Point { scores: Vec::new(), own: Vec::new() }).collect();
        for (role, slots) in methods::table::<S>().in_job(job) {
            if let Role::Receiver { build, .. } = role {
                points.iter_mut().for_each(|point| point.scores.push(Vec::new()));
                for slot in slots {
                    let scores = &mut points[places[slot.point()]].scores[receivers.len()];
                    scores.push((slot, Score::new(job, slot, setup.study)));
                }
                receivers.push(build(simd, setup));
            }
        }
        for (slot, call) in job.own_slots() {
            let place = places[slot.point()];
            let receiver = OwnReceiver::new(call, &setups[place])?;
            points[place].own.push((slot, Score::new(job, slot, setup.study), receiver));
        }
        let (seen, estimates) = (Seen::new(simd, &setups), zeros(simd, setup.subcarriers));
        Ok(Self { seen, receivers, points, estimates })
    }
}

impl<S: Simd> Worker for Trials<S> {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        let Self { seen, receivers, points, estimates } = self;
        seen.draw(trial.random(0));
        for (place, Point { scores, own }) in points.iter_mut().enumerate() {
            seen.turn_to(place);
            for (receiver, scores) in receivers.iter_mut().zip(&*scores) {
                if scores.iter().any(|&(slot, _)| trial.wants(slot)) {
                    receiver.detect(seen, estimates);
                    scores.iter().for_each(|(_, score)| score.record(trial, seen, estimates));
                }
            }
            for (slot, score, receiver) in own {
                if trial.wants(*slot) {
                    receiver.detect(seen, (trial, *slot), estimates)?;
                    score.record(trial, seen, estimates);
                }
            }
        }
        Ok(())
    }
}
