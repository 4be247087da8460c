//! One trial: a block, what each wanted method makes of it at each Eb/N0, and the errors.

use num_complex::Complex64;

use super::inputs::OwnReceiver;
use super::methods::{METHODS, Role};
use super::params::Setup;
use super::receivers::{Receiver, Stages, bit_errors};
use super::transmit::{CHANNEL_STREAM, Transmitter};
use crate::engine::{Invalid, Job, Meter, Metric, Slot, Table, Trial, Worker};
use crate::math::order::Order;

type Bound = fn(&Setup, &[Complex64]) -> f64;

/// The methods at one Eb/N0.
struct Point {
    setup: Setup,
    /// Those that start from the same linear pass are neighbours, so that they share it.
    receivers: Vec<(Meter, Box<dyn Receiver>)>,
    own: Vec<(Meter, OwnReceiver)>,
    bounds: Vec<(Meter, Bound)>,
}

pub(super) struct Trials {
    transmitter: Transmitter,
    stages: Stages,
    points: Vec<Point>,
}

impl Trials {
    pub(super) fn new(job: &Job) -> Result<Self, Invalid> {
        let mut points = Vec::new();
        for params in job.points() {
            let (receivers, own, bounds) = (Vec::new(), Vec::new(), Vec::new());
            points.push(Point { setup: Setup::read(params)?, receivers, own, bounds });
        }
        let meter = |slot: Slot| job.meter(slot, &Metric::BER);
        for slot in job.built_in_slots() {
            let Point { setup, receivers, bounds, .. } = &mut points[slot.point()];
            match *METHODS.role(slot.method()) {
                Role::Receiver { build, .. } => receivers.push((meter(slot), build(setup))),
                Role::Bound(bound) => bounds.push((meter(slot), bound)),
                Role::Theory(_) => {}
            }
        }
        for point in &mut points {
            point.receivers.order_by_key(|(_, receiver)| receiver.first_pass());
        }
        for (slot, call) in job.own_slots() {
            let Point { setup, own, .. } = &mut points[slot.point()];
            own.push((meter(slot), OwnReceiver::new(call, setup, None)?));
        }
        let setup = &points[0].setup;
        Ok(Self { transmitter: Transmitter::new(setup), stages: Stages::new(setup), points })
    }
}

impl Worker for Trials {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        let (Self { transmitter, stages, points }, mut is_sent) = (self, false);
        transmitter.air.draw(&mut trial.random(CHANNEL_STREAM));
        for Point { setup, receivers, own, bounds } in points {
            for (meter, bound) in bounds {
                if trial.wants(meter.slot()) {
                    meter.value(trial, bound(setup, transmitter.air.channel.still_gains()));
                }
            }
            let mut meters = receivers.iter().map(|it| it.0).chain(own.iter().map(|it| it.0));
            if !meters.any(|meter| trial.wants(meter.slot())) {
                continue;
            }
            if !std::mem::replace(&mut is_sent, true) {
                transmitter.send(|stream| trial.random(stream));
            }
            stages.begin(setup, None);
            let (sent, mut block) = transmitter.block(setup.noise_variance)?;
            let bits =
                (setup.tx * setup.stream_symbols()) as u64 * u64::from(setup.modulation.bits());
            for (meter, receiver) in receivers {
                if trial.wants(meter.slot()) {
                    let estimates = receiver.detect(&mut block, stages);
                    meter.errors(trial, bit_errors(setup, sent, estimates), bits);
                }
            }
            for (meter, receiver) in own {
                if trial.wants(meter.slot()) {
                    let estimates = receiver.detect((sent, &block), trial, meter.slot())?;
                    meter.errors(trial, bit_errors(setup, sent, estimates), bits);
                }
            }
        }
        Ok(())
    }
}
