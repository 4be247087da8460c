//! One trial: one OFDM symbol, what each wanted method makes of it at each point, and the errors.

use super::coded::Coded;
use super::inputs::OwnReceiver;
use super::methods::{self, Role};
use super::params::{GAMMA_THRESHOLD, Setup, Study, read_coding};
use super::receivers::{Receiver, Seen};
use super::reliability;
use super::spectrum::{Bins, zeros};
use crate::engine::{Invalid, Job, Meter, Metric, Slot, Table, Trial, Worker};
use crate::math::lanes::{F32s, Lanes};
use crate::math::simd::*;
use crate::phy::modem::first_lanes;
use crate::phy::signs::{has_only_signs, wrong_signs};
use crate::systems::coding::CodedMeters;

/// What is made of a method's estimates at one point.
enum Score {
    Errors(Meter),
    /// With the threshold on γ.
    Reliability(Vec<Meter>, f64),
}

/// One method at one point. With a code, its estimates go to the decoder and not to the score.
struct Scored {
    slot: Slot,
    score: Score,
    decoded: Option<CodedMeters>,
}

/// The points of the job that give the same estimates.
struct Point {
    /// For each of the receivers, its slots here.
    scores: Vec<Vec<Scored>>,
    own: Vec<(Scored, OwnReceiver)>,
}

pub(super) struct Trials<S: Simd> {
    seen: Seen<S>,
    receivers: Vec<Box<dyn Receiver<S>>>,
    points: Vec<Point>,
    estimates: Vec<Bins<S>>,
    coded: Option<Coded<S>>,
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
        let coded = read_coding(job.params())?.map(|coding| Coded::new(simd, setup, &coding));
        let scored = |slot| Scored {
            slot,
            score: Score::new(job, slot, setup.study),
            decoded: coded.as_ref().map(|_| CodedMeters::new(job, slot)),
        };
        let mut points: Vec<_> =
            setups.iter().map(|_| Point { scores: Vec::new(), own: Vec::new() }).collect();
        for (role, slots) in methods::table::<S>().in_job(job) {
            if let Role::Receiver { build, .. } = role {
                points.iter_mut().for_each(|point| point.scores.push(Vec::new()));
                for slot in slots {
                    let scores = &mut points[places[slot.point()]].scores[receivers.len()];
                    scores.push(scored(slot));
                }
                receivers.push(build(simd, setup));
            }
        }
        for (slot, call) in job.own_slots() {
            let place = places[slot.point()];
            let receiver =
                OwnReceiver::new(call, &setups[place], coded.as_ref().map(|coded| &coded.symbols))?;
            points[place].own.push((scored(slot), receiver));
        }
        let (seen, estimates) = (Seen::new(simd, &setups), zeros(simd, setup.subcarriers));
        Ok(Self { seen, receivers, points, estimates, coded })
    }
}

impl<S: Simd> Worker for Trials<S> {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        let Self { seen, receivers, points, estimates, coded } = self;
        seen.draw(trial.random(0));
        coded.iter_mut().for_each(|coded| coded.send(trial, seen));
        for (place, Point { scores, own }) in points.iter_mut().enumerate() {
            seen.turn_to(place);
            for (receiver, scores) in receivers.iter_mut().zip(&*scores) {
                if !scores.iter().any(|scored| trial.wants(scored.slot)) {
                    continue;
                }
                if let Some(coded) = coded {
                    coded.receive(receiver.as_mut(), seen);
                    scores
                        .iter()
                        .filter_map(|scored| scored.decoded)
                        .for_each(|meters| coded.score(trial, meters));
                } else {
                    receiver.detect(seen, estimates);
                    scores.iter().for_each(|scored| scored.score.record(trial, seen, estimates));
                }
            }
            for (Scored { slot, score, decoded }, receiver) in own {
                if !trial.wants(*slot) {
                    continue;
                }
                if let Some((coded, meters)) = coded.as_mut().zip(*decoded) {
                    coded.score_own(receiver, seen, trial, meters)?;
                } else {
                    receiver.detect(seen, (trial, *slot), estimates)?;
                    score.record(trial, seen, estimates);
                }
            }
        }
        Ok(())
    }
}
