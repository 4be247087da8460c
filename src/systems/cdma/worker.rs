//! One trial: a block with fresh channel, data, scrambling and noise, seen by every method.

use num_complex::Complex64;

use super::channel::Channel;
use super::decision::bit_errors;
use super::estimate::Trainer;
use super::method::{Method, Receiver};
use super::params::Config;
use super::receiver::{Block, Receivers};
use super::spreading::{Spreader, SymbolSource};
use super::theory;
use super::tones::zeros;
use crate::engine::{Invalid, Slot, Trial, Worker};
use crate::math::random::Random;

const CHANNEL_STREAM: u64 = 0;
const DATA_STREAM: u64 = 1;
const TRAINING_STREAM: u64 = 2;

/// Everything up to the receiver's input.
pub(super) struct Downlink {
    config: Config,
    source: SymbolSource,
    pub(super) spreader: Spreader,
    pub(super) channel: Channel,
    trainer: Option<Trainer>,
    pub(super) symbols: Vec<Complex64>,
    pub(super) chips: Vec<Complex64>,
    received: Vec<Complex64>,
}

impl Downlink {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            config: *config,
            source: SymbolSource::new(config.modulation),
            spreader: Spreader::new(config),
            channel: Channel::new(config),
            trainer: config.estimator.map(|estimator| Trainer::new(config, estimator)),
            symbols: zeros(config.tx * config.stream_symbols()),
            chips: zeros(config.tx * config.chips),
            received: zeros(config.rx * config.chips),
        }
    }

    /// Sends a data block and any training over the channel as drawn.
    pub(super) fn send(&mut self, mut data: Random, mut training: Random) -> Result<(), Invalid> {
        self.source.fill(&mut data, &mut self.symbols);
        self.spreader.draw_scrambling(&mut data);
        let streams = self.symbols.chunks_exact(self.config.stream_symbols());
        for (symbols, chips) in streams.zip(self.chips.chunks_exact_mut(self.config.chips)) {
            self.spreader.spread(symbols, chips);
        }
        self.channel.transmit(&self.chips, 0, &mut data, &mut self.received);
        match &mut self.trainer {
            Some(trainer) => trainer.train(&mut self.channel, &mut training),
            None => Ok(()),
        }
    }

    /// The symbols that were sent, and what the receiver has to find them with.
    pub(super) fn block(&mut self) -> (&[Complex64], Block<'_>) {
        let response = self.trainer.as_ref().map_or(&self.channel.response, |t| &t.response);
        (&self.symbols, Block { received: &self.received, response, spreader: &mut self.spreader })
    }
}

pub(super) struct CdmaWorker {
    config: Config,
    /// Those that start from the same linear pass are neighbours, so that they share it.
    receiver_slots: Vec<(Slot, Receiver)>,
    bound_slot: Option<Slot>,
    downlink: Downlink,
    receivers: Receivers,
}

impl CdmaWorker {
    pub(super) fn new(config: Config, slots: &[Slot]) -> Self {
        let (mut receiver_slots, mut bound_slot) = (Vec::new(), None);
        for &slot in slots {
            match Method::named(slot.method()) {
                Method::Receiver(receiver) => receiver_slots.push((slot, receiver)),
                _ => bound_slot = Some(slot),
            }
        }
        receiver_slots.sort_by_key(|(_, receiver)| receiver.first_pass() as u8);
        let (downlink, receivers) = (Downlink::new(&config), Receivers::new(&config));
        Self { config, receiver_slots, bound_slot, downlink, receivers }
    }
}

impl Worker for CdmaWorker {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        self.downlink.channel.draw(&mut trial.random(CHANNEL_STREAM));
        if let Some(slot) = self.bound_slot.filter(|&slot| trial.wants(slot)) {
            trial.value(slot, 0, theory::bound(&self.config, &self.downlink.channel.taps));
        }
        if !self.receiver_slots.iter().any(|&(slot, _)| trial.wants(slot)) {
            return Ok(());
        }
        self.downlink.send(trial.random(DATA_STREAM), trial.random(TRAINING_STREAM))?;
        let (sent, mut block) = self.downlink.block();
        let bits = sent.len() as u64 * u64::from(self.config.modulation.bits());
        let mut equalised = None;
        for &(slot, receiver) in &self.receiver_slots {
            if !trial.wants(slot) {
                continue;
            }
            if equalised.replace(receiver.first_pass()) != Some(receiver.first_pass()) {
                self.receivers.equalise(receiver.first_pass(), &mut block);
            }
            let estimates = match receiver {
                Receiver::Linear(_) => &self.receivers.linear.estimates,
                Receiver::Cancelling(canceller) => self.receivers.cancel(canceller, &mut block),
            };
            trial.errors(slot, 0, bit_errors(self.config.modulation, sent, estimates), bits);
        }
        Ok(())
    }
}
