//! Trials with several streams, one vector per SIMD lane.

use super::custom::{LinkDetector, Scalar};
use super::setup::Setup;
use super::{PICK_STREAM, algorithm, record};
use crate::engine::{Invalid, Slot, Trial, Worker};
use crate::math::hermitian::{gram, inner_product};
use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::random::{LaneRandom, Random};
use crate::math::simd::*;
use crate::phy::detect::{Channel, Detector};
use crate::phy::modem::{ErrorCounter, Modem, first_lanes};

/// Vectors drawn at a time. They are drawn in `f32`, so that both precisions see the same link.
const BATCH: usize = 16;

/// Symbols, channel (column after column) and noise or received signal.
struct Signals<V> {
    sent: Vec<Cx<V>>,
    channel: Vec<Cx<V>>,
    received: Vec<Cx<V>>,
}

impl<V: Lanes> Signals<V> {
    fn new(simd: V::Isa, tx: usize, rx: usize) -> Self {
        let zeros = |count| vec![Cx::zero(simd); count];
        Self { sent: zeros(tx), channel: zeros(tx * rx), received: zeros(rx) }
    }
}

enum Method<V: Lanes> {
    BuiltIn(Detector<V>),
    Custom(Scalar),
}

struct Receiver<V: Lanes> {
    slot: Slot,
    method: Method<V>,
    errors: ErrorCounter<V>,
}

pub(super) struct Multiplexing<V: Lanes> {
    simd: V::Isa,
    setup: Setup,
    source: Modem<F32s<V::Isa>>,
    modem: Modem<V>,
    draws: Signals<F32s<V::Isa>>,
    signals: Signals<V>,
    gram: Vec<Cx<V>>,
    matched: Vec<Cx<V>>,
    estimates: Vec<Cx<V>>,
    receivers: Vec<Receiver<V>>,
}

impl<V: Lanes> Multiplexing<V> {
    pub(super) fn new(simd: V::Isa, setup: Setup, slots: &[Slot], custom: &[LinkDetector]) -> Self {
        let (tx, rx) = (setup.tx_antennas, setup.fading.rx_antennas);
        let receiver = |&slot: &Slot| {
            let method = match custom.iter().find(|detector| detector.name == slot.method()) {
                Some(detector) => Method::Custom(Scalar::new(*detector, &setup)),
                None => Method::BuiltIn(Detector::new(
                    simd,
                    algorithm(slot)?,
                    &vec![setup.modulation; tx],
                )),
            };
            Some(Receiver { slot, method, errors: ErrorCounter::new(simd) })
        };
        Self {
            simd,
            source: Modem::new(simd, setup.modulation),
            modem: Modem::new(simd, setup.modulation),
            draws: Signals::new(simd, tx, rx),
            signals: Signals::new(simd, tx, rx),
            gram: vec![Cx::zero(simd); tx * tx],
            matched: vec![Cx::zero(simd); tx],
            estimates: vec![Cx::zero(simd); tx],
            receivers: slots.iter().filter_map(receiver).collect(),
            setup,
        }
    }

    #[inline(always)]
    fn draw(&mut self, random: &mut LaneRandom<V::Isa>, picks: &mut Option<Random>) {
        for symbols in self.draws.sent.chunks_mut(4) {
            let mut bits = random.bits();
            for symbol in symbols {
                *symbol = self.source.draw(bits);
                bits >>= 8;
            }
        }
        match (&self.setup.measured, picks) {
            (Some(measured), Some(picks)) => measured.draw(picks, &mut self.draws.channel),
            _ => self.setup.fading.draw(random, &mut self.draws.channel),
        }
        for noise in &mut self.draws.received {
            *noise = random.complex();
        }
    }

    /// y = Hx + n for one part of the draws, and from it G = HᴴH and z = Hᴴy.
    #[inline(always)]
    fn transmit(&mut self, part: usize, noise_deviation: V) {
        let Signals { sent, channel, received } = &mut self.signals;
        for (entry, draw) in channel.iter_mut().zip(&self.draws.channel) {
            *entry = Cx::part_of(*draw, part);
        }
        self.setup.fading.shape(channel);
        for (y, noise) in received.iter_mut().zip(&self.draws.received) {
            *y = Cx::part_of(*noise, part) * noise_deviation;
        }
        let rx = received.len();
        for (stream, x) in sent.iter_mut().enumerate() {
            *x = self.modem.nearest(Cx::part_of(self.draws.sent[stream], part));
            for (y, h) in received.iter_mut().zip(&channel[stream * rx..]) {
                *y = y.plus_product(*h, *x);
            }
        }
        gram(channel, sent.len(), &mut self.gram);
        for (stream, z) in self.matched.iter_mut().enumerate() {
            *z = inner_product(&channel[stream * rx..][..rx], received);
        }
    }

    #[inline(always)]
    fn count_errors(&mut self, trial: &Trial) {
        let mut random = trial.random(0).into_lanes(self.simd);
        let mut picks = self.setup.measured.as_ref().map(|_| trial.random(PICK_STREAM));
        let (vectors, noise_variance) = (self.setup.vectors, self.setup.scaled_noise_variance());
        let noise_deviation = V::all(self.simd, noise_variance.sqrt());
        for start in (0..vectors).step_by(V::LEN) {
            if start % BATCH == 0 {
                self.draw(&mut random, &mut picks);
            }
            self.transmit(start % BATCH / V::LEN, noise_deviation);
            let used = first_lanes::<V>(self.simd, vectors - start);
            let Signals { sent, channel, received } = &self.signals;
            for receiver in self.receivers.iter_mut().filter(|receiver| trial.wants(receiver.slot))
            {
                match &mut receiver.method {
                    Method::BuiltIn(detector) => detector.detect(
                        Channel { gram: &self.gram, noise_variance },
                        &self.matched,
                        &mut self.estimates,
                    ),
                    Method::Custom(detector) => {
                        detector.detect(channel, received, &mut self.estimates)
                    }
                }
                for (sent, estimate) in sent.iter().zip(&self.estimates) {
                    receiver.errors.add_in(used, self.modem.wrong_bits(*sent, *estimate));
                }
            }
        }
    }
}

impl<V: Lanes> Worker for Multiplexing<V> {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        vectorized!(self.simd, self.count_errors(trial));
        for receiver in &mut self.receivers {
            let errors = std::mem::replace(&mut receiver.errors, ErrorCounter::new(self.simd));
            record(
                trial,
                receiver.slot,
                &self.setup,
                [errors.bit_errors(), errors.symbol_errors()],
            );
        }
        Ok(())
    }
}
