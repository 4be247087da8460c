//! One trial: a block, what each wanted method makes of it, and the errors.

use num_complex::Complex64;

use super::inputs::OwnReceiver;
use super::methods::{METHODS, Role};
use super::params::Setup;
use super::receivers::{Receiver, Stages, bit_errors};
use super::transmit::{CHANNEL_STREAM, DATA_STREAM, TRAINING_STREAM, Transmitter};
use crate::engine::{Invalid, Job, Meter, Metric, Table, Trial, Worker};

type Bound = fn(&Setup, &[Complex64]) -> f64;

pub(super) struct Trials {
    setup: Setup,
    transmitter: Transmitter,
    stages: Stages,
    /// Those that start from the same linear pass are neighbours, so that they share it.
    receivers: Vec<(Meter, Box<dyn Receiver>)>,
    own: Vec<(Meter, OwnReceiver)>,
    bounds: Vec<(Meter, Bound)>,
}

impl Trials {
    pub(super) fn new(setup: Setup, job: &Job) -> Result<Self, Invalid> {
        let (mut receivers, mut own, mut bounds) = (Vec::new(), Vec::new(), Vec::new());
        for slot in job.built_in_slots() {
            let meter = job.meter(slot, &Metric::BER);
            match *METHODS.role(slot.method()) {
                Role::Receiver { build, .. } => receivers.push((meter, build(&setup))),
                Role::Bound(bound) => bounds.push((meter, bound)),
                Role::Theory(_) => {}
            }
        }
        receivers.sort_unstable_by_key(|(_, receiver)| receiver.first_pass());
        for (slot, call) in job.own_slots() {
            own.push((job.meter(slot, &Metric::BER), OwnReceiver::new(call, &setup)?));
        }
        let (transmitter, stages) = (Transmitter::new(&setup), Stages::new(&setup));
        Ok(Self { setup, transmitter, stages, receivers, own, bounds })
    }
}

impl Worker for Trials {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        let Self { setup, transmitter, stages, receivers, own, bounds } = self;
        transmitter.air.draw(&mut trial.random(CHANNEL_STREAM));
        for (meter, bound) in bounds {
            if trial.wants(meter.slot()) {
                meter.value(trial, bound(setup, transmitter.air.channel.still_gains()));
            }
        }
        let mut meters = receivers.iter().map(|each| each.0).chain(own.iter().map(|each| each.0));
        if !meters.any(|meter| trial.wants(meter.slot())) {
            return Ok(());
        }
        transmitter.send(trial.random(DATA_STREAM), trial.random(TRAINING_STREAM))?;
        stages.begin();
        let (sent, mut block) = transmitter.block();
        let bits = sent.len() as u64 * u64::from(setup.modulation.bits());
        for (meter, receiver) in receivers {
            if trial.wants(meter.slot()) {
                let estimates = receiver.detect(&mut block, stages);
                meter.errors(trial, bit_errors(setup.modulation, sent, estimates), bits);
            }
        }
        for (meter, receiver) in own {
            if trial.wants(meter.slot()) {
                let estimates = receiver.detect((sent, &block), trial, meter.slot())?;
                meter.errors(trial, bit_errors(setup.modulation, sent, &estimates), bits);
            }
        }
        Ok(())
    }
}
