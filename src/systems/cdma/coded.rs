//! One trial with a code: blocks on one channel, and each user's codewords over all of them.

use num_complex::Complex32;

use super::inputs::OwnReceiver;
use super::methods::{METHODS, Role};
use super::params::Setup;
use super::receivers::{Receiver, Stages};
use super::tones::numbers;
use super::transmit::{CHANNEL_STREAM, Transmitter};
use crate::engine::{Invalid, Job, Table, Trial, Worker};
use crate::math::split::set_sample;
use crate::systems::coding::{CodedMeters, CodedSymbols, Coding, Estimates};

/// The methods at one Eb/N0.
struct Point {
    setup: Setup,
    receivers: Vec<(CodedMeters, Box<dyn Receiver>)>,
    own: Vec<(CodedMeters, OwnReceiver)>,
}

pub(super) struct Trials {
    transmitter: Transmitter,
    stages: Stages,
    points: Vec<Point>,
    symbols: CodedSymbols,
    /// Where each symbol is among those, by block, antenna, user and slot.
    places: Vec<usize>,
    /// For each receiver of a point.
    estimates: Vec<Estimates>,
}

impl Trials {
    pub(super) fn new(job: &Job, coding: &Coding) -> Result<Self, Invalid> {
        let (symbols, mut points) = (CodedSymbols::new(coding), Vec::new());
        for params in job.points() {
            points.push(Point {
                setup: Setup::read(params)?,
                receivers: Vec::new(),
                own: Vec::new(),
            });
        }
        for slot in job.built_in_slots() {
            let Point { setup, receivers, .. } = &mut points[slot.point()];
            if let Role::Receiver { build, .. } = *METHODS.role(slot.method()) {
                receivers.push((CodedMeters::new(job, slot), build(setup)));
            }
        }
        for (slot, call) in job.own_slots() {
            let Point { setup, own, .. } = &mut points[slot.point()];
            own.push((CodedMeters::new(job, slot), OwnReceiver::new(call, setup, Some(&symbols))?));
        }
        let (setup, slots) = (points[0].setup, points[0].setup.slots());
        let place = |at: usize| {
            let (stream, user) = (at / setup.stream_symbols(), at / slots % setup.users);
            symbols.first(user) + stream * slots + at % slots
        };
        let most = points.iter().map(|point| point.receivers.len()).fold(0, usize::max);
        Ok(Self {
            transmitter: Transmitter::new(&setup),
            stages: Stages::new(&setup),
            places: (0..setup.blocks * setup.tx * setup.stream_symbols()).map(place).collect(),
            estimates: vec![symbols.estimates(); most],
            points,
            symbols,
        })
    }

    /// Sends every block, and keeps what the wanted methods of one point make of it.
    fn receive(&mut self, trial: &Trial, point: usize) -> Result<(), Invalid> {
        let Self { transmitter, stages, points, symbols, places, estimates } = self;
        let Point { setup, receivers, own } = &mut points[point];
        let count = setup.stream_symbols();
        for (number, places) in places.chunks(setup.tx * count).enumerate() {
            for (sent, places) in
                transmitter.symbols.chunks_mut(setup.stream_vectors()).zip(places.chunks(count))
            {
                places
                    .iter()
                    .enumerate()
                    .for_each(|(at, &place)| set_sample(sent, at, symbols.sent[place]));
            }
            transmitter.send_block(number, |stream| trial.random(stream));
            stages.begin(setup, Some(transmitter.disturbance(setup.noise_variance)));
            let (_, mut block) = transmitter.block(setup.noise_variance)?;
            for ((meters, receiver), estimates) in receivers.iter_mut().zip(&mut *estimates) {
                if !trial.wants(meters.slot()) {
                    continue;
                }
                let found = numbers(receiver.detect(&mut block, stages), count);
                places
                    .iter()
                    .zip(found)
                    .for_each(|(&place, value)| estimates.put(place, value, 0.0));
                for (stream, places) in places.chunks(count).enumerate() {
                    let variance = receiver.variance(stream, &block, stages) as f32;
                    places.iter().for_each(|&place| {
                        estimates.variances[place] = Complex32::new(variance, variance)
                    });
                }
            }
            own.iter_mut().for_each(|(_, receiver)| receiver.show(number, &block));
        }
        Ok(())
    }
}

impl Worker for Trials {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        self.transmitter.air.draw(&mut trial.random(CHANNEL_STREAM));
        self.symbols.draw(trial);
        for point in 0..self.points.len() {
            let Point { receivers, own, .. } = &self.points[point];
            let mut meters = receivers.iter().map(|it| it.0).chain(own.iter().map(|it| it.0));
            if !meters.any(|meters| trial.wants(meters.slot())) {
                continue;
            }
            self.receive(trial, point)?;
            let Point { receivers, own, .. } = &mut self.points[point];
            for (&(meters, _), estimates) in receivers.iter().zip(&self.estimates) {
                if trial.wants(meters.slot()) {
                    self.symbols.score(trial, meters, estimates);
                }
            }
            for (meters, receiver) in own {
                if trial.wants(meters.slot()) {
                    receiver.give_llrs((trial, meters.slot()), &mut self.symbols, &self.places)?;
                    self.symbols.decode(trial, *meters);
                }
            }
        }
        Ok(())
    }
}
