//! Draws a trial: a block with fresh channel, data, scrambling and noise.

use super::air::{Air, Arrival};
use super::params::Setup;
use super::spreading::{Spreader, SymbolSource};
use super::training::Trainer;
use crate::engine::Invalid;
use crate::math::random::Random;
use crate::math::split::Split;

pub(super) const CHANNEL_STREAM: u64 = 0;
pub(super) const DATA_STREAM: u64 = 1;
pub(super) const TRAINING_STREAM: u64 = 2;
const STREAMS: u64 = 3;

/// What a receiver knows of one block.
pub(super) struct Block<'a> {
    /// R, per receive antenna.
    pub(super) received: &'a [Split],
    /// H, or its estimate.
    pub(super) response: &'a [Split],
    pub(super) spreader: &'a mut Spreader,
}

/// Everything up to the receiver's input.
pub(super) struct Transmitter {
    setup: Setup,
    source: SymbolSource,
    spreader: Spreader,
    pub(super) air: Air,
    trainer: Option<Trainer>,
    pub(super) symbols: Vec<Split>,
    pub(super) chips: Vec<Split>,
    arrival: Arrival,
    received: Vec<Split>,
}

impl Transmitter {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            setup: *setup,
            source: SymbolSource::new(setup.modulation, setup.stream_symbols()),
            spreader: Spreader::new(setup),
            air: Air::new(setup),
            trainer: setup.estimator.map(|estimator| Trainer::new(setup, estimator)),
            symbols: Split::zeros(setup.tx, setup.stream_symbols()),
            chips: Split::zeros(setup.tx, setup.chips),
            arrival: Arrival::new(setup),
            received: Split::zeros(setup.rx, setup.chips),
        }
    }

    /// Sends a data block and any training over the channel as drawn.
    pub(super) fn send(&mut self, random: impl Fn(u64) -> Random) {
        let mut data = random(DATA_STREAM);
        self.source.fill(&mut data, &mut self.symbols);
        self.send_symbols(data, random);
    }

    /// The same for one of a trial's blocks, whose `symbols` are set.
    pub(super) fn send_block(&mut self, block: usize, random: impl Fn(u64) -> Random) {
        let random = |stream| random(stream + STREAMS * block as u64);
        self.send_symbols(random(DATA_STREAM), random);
    }

    fn send_symbols(&mut self, mut data: Random, random: impl Fn(u64) -> Random) {
        self.spreader.draw_scrambling(&mut data);
        let streams = self.symbols.chunks_exact(self.setup.stream_vectors());
        for (symbols, chips) in streams.zip(self.chips.chunks_exact_mut(self.setup.vectors())) {
            self.spreader.spread(symbols, chips);
        }
        self.air.transmit(&self.chips, 0, &mut data, &mut self.arrival);
        if let Some(trainer) = &mut self.trainer {
            trainer.send(&mut self.air, &mut random(TRAINING_STREAM));
        }
    }

    /// N0, and the power per tone that the receiver's model of the block leaves out: from the echoes that
    /// pass the prefix, and from the errors of its estimate.
    pub(super) fn disturbance(&self, noise_variance: f64) -> f64 {
        let (Setup { tx, prefix, chips, .. }, taps) = (self.setup, self.air.channel.taps());
        // A late echo brings chips of the block before, and lacks as many of this one.
        let late =
            |(delay, power): (&usize, &f64)| 2.0 * power * delay.saturating_sub(prefix) as f64;
        let power = tx as f64 * self.setup.load();
        let noise = noise_variance
            + power * taps.delays.iter().zip(&taps.powers).map(late).sum::<f64>() / chips as f64;
        noise
            + self
                .trainer
                .as_ref()
                .map_or(0.0, |trainer| power * trainer.error_variance(taps, noise))
    }

    /// The symbols that were sent, and what the receiver has to find them with at this N0.
    pub(super) fn block(&mut self, noise_variance: f64) -> Result<(&[Split], Block<'_>), Invalid> {
        self.arrival.receive(noise_variance, &mut self.received);
        let response = match &mut self.trainer {
            Some(trainer) => trainer.estimate(self.air.channel.taps(), noise_variance)?,
            None => &self.air.response,
        };
        let block = Block { received: &self.received, response, spreader: &mut self.spreader };
        Ok((&self.symbols, block))
    }
}
