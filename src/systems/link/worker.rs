//! One trial: its vectors, what each wanted method makes of them, and the errors.

use super::combining::Combining;
use super::meters::Meters;
use super::methods::{self, Role};
use super::params::Setup;
use super::receivers::Receiver;
use super::receivers::custom::{LinkDetector, Scalar};
use super::transmit::{Streams, Transmitter};
use crate::engine::{Invalid, Job, Table, Trial, Worker};
use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::simd::*;
use crate::phy::modem::{ErrorCounter, first_lanes};
use crate::systems::coding::Framing;
use crate::systems::vectors::OwnDetector;

struct Contender<V: Lanes> {
    meters: Meters,
    receiver: Box<dyn Receiver<V>>,
    errors: ErrorCounter<V>,
}

pub(super) struct Trials<V: Lanes> {
    simd: V::Isa,
    setup: Setup,
    /// The methods that are all maximum-ratio combining here.
    combined: Vec<Meters>,
    combining: Combining<V::Isa>,
    contenders: Vec<Contender<V>>,
    own: Vec<(Meters, OwnDetector)>,
    transmitter: Transmitter<V>,
    estimates: Vec<Cx<V>>,
}

/// About what a worker with all four detectors takes: two channels and nine squares, on lanes.
pub(super) fn scratch_bytes(setup: &Setup) -> usize {
    let (tx, rx) = (setup.tx_antennas, setup.fading.rx_antennas);
    size_of::<Cx<F32s<Portable>>>() * (2 * tx * rx + 9 * tx * tx)
        + setup.code.as_ref().map_or(0, Framing::scratch_bytes)
}

impl<V: Lanes> Trials<V> {
    pub(super) fn new(
        simd: V::Isa,
        setup: Setup,
        job: &Job,
        custom: &[LinkDetector],
    ) -> Result<Self, Invalid> {
        let (table, tx) = (methods::table::<V>(custom), setup.tx_antennas);
        let (mut combined, mut contenders, mut own) = (Vec::new(), Vec::new(), Vec::new());
        for slot in job.built_in_slots() {
            let meters = Meters::new(job, slot);
            let receiver: Box<dyn Receiver<V>> = match *table.role(slot.method()) {
                Role::Receiver { combines: true, .. } if setup.streams() == 1 => {
                    combined.push(meters);
                    continue;
                }
                Role::Receiver { build, .. } => build(simd, &setup),
                Role::Custom(detector) => Box::new(Scalar::new(detector, &setup)),
                Role::Theory(_) | Role::NormalApproximation => continue,
            };
            contenders.push(Contender { meters, receiver, errors: ErrorCounter::new(simd) });
        }
        for call in job.own_slots() {
            let size = [setup.vectors, setup.fading.rx_antennas];
            let noise_variance = setup.scaled_noise_variance() / tx as f64;
            let detector =
                OwnDetector::new(call, size, vec![setup.modulation; tx], noise_variance)?;
            own.push((Meters::new(job, detector.slot), detector));
        }
        Ok(Self {
            simd,
            combined,
            combining: Combining::new(simd, setup.clone()),
            contenders,
            own,
            transmitter: Transmitter::new(simd, &setup),
            estimates: vec![Cx::zero(simd); tx],
            setup,
        })
    }

    /// Runs the receivers on the vectors just sent, of which `used` belong to the trial.
    fn detect(&mut self, trial: &Trial, used: usize) {
        let (seen, sent, modem) =
            (self.transmitter.seen(), self.transmitter.sent(), &self.transmitter.modem);
        for Contender { meters, receiver, errors } in &mut self.contenders {
            if trial.wants(meters.slot) {
                receiver.detect(&seen, &mut self.estimates);
                vectorized!(self.simd, {
                    let used = first_lanes::<V>(self.simd, used);
                    for (sent, estimate) in sent.iter().zip(&self.estimates) {
                        errors.add_in(used, modem.wrong_bits(*sent, *estimate));
                    }
                });
            }
        }
    }

    /// Keeps the vectors just sent for the methods that see a whole trial.
    fn keep(&mut self, trial: &Trial, first: usize) {
        let (seen, sent) = (self.transmitter.seen(), self.transmitter.sent());
        for (_, detector) in self.own.iter_mut().filter(|(meters, _)| trial.wants(meters.slot)) {
            let vectors = (first, V::LEN.min(self.setup.vectors - first));
            let scale = (sent.len() as f64).sqrt().recip();
            detector.put_lanes(vectors, [sent, seen.channel, seen.received], scale);
        }
    }
}

impl<V: Lanes> Worker for Trials<V> {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        if !self.combined.is_empty() {
            let errors = self.combining.errors(trial);
            self.combined.iter().for_each(|meters| meters.record(trial, &self.setup, errors));
        }
        if self.contenders.is_empty() && self.own.is_empty() {
            return Ok(());
        }
        let mut streams = Streams::new(self.simd, &self.setup, trial);
        for first in (0..self.setup.vectors).step_by(V::LEN) {
            self.transmitter.send(&self.setup, first, &mut streams);
            self.detect(trial, self.setup.vectors - first);
            if !self.own.is_empty() {
                self.keep(trial, first);
            }
        }
        for Contender { meters, errors, .. } in &mut self.contenders {
            let errors = std::mem::replace(errors, ErrorCounter::new(self.simd));
            meters.record(trial, &self.setup, [errors.bit_errors(), errors.symbol_errors()]);
        }
        for (meters, detector) in &mut self.own {
            if trial.wants(meters.slot) {
                let (mut bits, mut symbols) = (0, 0);
                detector.detect(trial, |_, wrong_bits| {
                    bits += u64::from(wrong_bits);
                    symbols += u64::from(wrong_bits > 0);
                })?;
                meters.record(trial, &self.setup, [bits, symbols]);
            }
        }
        Ok(())
    }
}
