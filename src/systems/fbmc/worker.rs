//! One trial: a frame by every wanted method, decided at every SNR of the job.

use super::coded::Coded;
use super::detect::{Decider, decider};
use super::frame::Waveform;
use super::inputs::OwnDetector;
use super::methods::METHODS;
use super::metrics::SIR_DB;
use super::params::{Mimo, SNR_DB, Setup, Study};
use super::receivers::Scheme;
use super::spreading::mapping::Mapping;
use super::transceiver::Transceiver;
use super::transmit::Transmitter;
use crate::engine::{Invalid, Job, Meter, Metric, Slot, Table, Trial, Worker};
use crate::math::special::from_db;
use crate::systems::coding::CodedMeters;

/// A method at one SNR.
struct Point {
    meter: Meter,
    decoded: Option<CodedMeters>,
    noise_amplitude: f32,
    own: Option<OwnDetector>,
}

struct Sender {
    scheme: &'static Scheme,
    mapping: Box<dyn Mapping<f32>>,
    points: Vec<Point>,
}

/// The schemes of one waveform.
struct Group {
    waveform: Waveform,
    transceiver: Transceiver,
    senders: Vec<Sender>,
}

pub(super) struct Trials {
    setup: Setup,
    groups: Vec<Group>,
    transmitter: Transmitter,
    decider: Box<dyn Decider>,
    coded: Option<Coded>,
}

impl Trials {
    pub(super) fn new(setup: Setup, job: &Job) -> Result<Self, Invalid> {
        let metric = if setup.study == Study::Sir { SIR_DB } else { Metric::BER };
        let noise_variance = |slot: Slot| from_db(-job.params_of(slot).real(&SNR_DB));
        let coded = setup.coding(job.params())?.map(|coding| Coded::new(&setup, &coding));
        let point = |slot, own| Point {
            decoded: coded.as_ref().map(|_| CodedMeters::new(job, slot)),
            meter: job.meter(slot, &metric),
            noise_amplitude: noise_variance(slot).sqrt() as f32,
            own,
        };
        let built_in = |(scheme, slots): (_, Vec<Slot>)| {
            (scheme, slots.into_iter().map(|slot| point(slot, None)).collect())
        };
        let mut wanted: Vec<(&Scheme, Vec<Point>)> =
            METHODS.in_job(job).into_iter().map(built_in).collect();
        for (slot, call) in job.own_slots() {
            let scheme = OwnDetector::scheme(job.params(), &setup)?;
            let detector = OwnDetector::new(
                call,
                scheme,
                &setup,
                noise_variance(slot),
                coded.as_ref().map(|coded| &coded.symbols),
            )?;
            wanted.push((scheme, vec![point(slot, Some(detector))]));
        }
        let schemes: Vec<&Scheme> = wanted.iter().map(|(scheme, _)| *scheme).collect();
        let mut groups = Vec::<Group>::new();
        for (scheme, points) in wanted {
            let (sender, waveform) =
                (Sender { scheme, mapping: (scheme.single)(&setup)?, points }, scheme.waveform);
            match groups.iter_mut().find(|group| group.waveform == waveform) {
                Some(group) => group.senders.push(sender),
                None => {
                    let transceiver = Transceiver::new(waveform, &setup);
                    groups.push(Group { waveform, transceiver, senders: vec![sender] });
                }
            }
        }
        let decider = decider(setup.modulation, setup.mimo == Mimo::MaximumLikelihood);
        Ok(Self { transmitter: Transmitter::new(&setup, &schemes), setup, groups, decider, coded })
    }
}

impl Worker for Trials {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        let Self { setup, groups, transmitter, decider, coded } = self;
        let bits = setup.symbols() as u64 * u64::from(setup.modulation.bits());
        transmitter.draw(|stream| trial.random(stream));
        coded.iter_mut().for_each(|coded| coded.draw(trial, transmitter));
        for Group { waveform, transceiver, senders } in groups {
            let mut prepared = false;
            for Sender { scheme, mapping, points } in senders {
                if !points.iter().any(|point| trial.wants(point.meter.slot())) {
                    continue;
                }
                if !std::mem::replace(&mut prepared, true) {
                    transmitter.prepare(transceiver, &setup.extent(*waveform));
                }
                if let Some(coded) = coded.as_mut().filter(|_| points[0].own.is_none()) {
                    coded.swap_data(transmitter);
                    transmitter.run(scheme, mapping.as_mut(), transceiver);
                    transmitter.equalise(scheme);
                    coded.measure(setup, (scheme, mapping.as_mut()), transmitter);
                    coded.swap_data(transmitter);
                }
                transmitter.run(scheme, mapping.as_mut(), transceiver);
                if setup.study == Study::Sir {
                    let (signal, interference) =
                        transmitter.frame(scheme).signal_and_interference();
                    points.iter().for_each(|point| point.meter.ratio(trial, signal, interference));
                    continue;
                }
                if points[0].own.is_none() {
                    transmitter.equalise(scheme);
                }
                let frame = transmitter.frame(scheme);
                for &mut Point { meter, decoded, noise_amplitude, ref mut own } in points {
                    if !trial.wants(meter.slot()) {
                        continue;
                    }
                    match (own, coded.as_mut().zip(decoded)) {
                        (None, None) => {
                            meter.errors(trial, decider.bit_errors(&frame, noise_amplitude), bits)
                        }
                        (None, Some((coded, meters))) => {
                            coded.score(&frame, noise_amplitude, trial, meters)
                        }
                        (Some(detector), None) => {
                            let wrong = detector.bit_errors(
                                &frame,
                                noise_amplitude,
                                trial,
                                meter.slot(),
                            )?;
                            meter.errors(trial, wrong, bits);
                        }
                        (Some(detector), Some((coded, meters))) => {
                            detector.give_llrs(
                                &frame,
                                noise_amplitude,
                                (trial, meter.slot()),
                                &mut coded.symbols,
                            )?;
                            coded.symbols.decode(trial, meters);
                        }
                    }
                }
            }
        }
        Ok(())
    }
}
