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

/// All that acts as noise on a receiver.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Disturbance {
    /// The white part: N0, some of the echoes that pass the prefix, and the errors of a channel estimate.
    pub(crate) variance: f64,
    /// The rest of those echoes, as a chip power that each antenna sends through the channel itself.
    pub(crate) echoed_power: f64,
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

    /// The chip m places before the prefix is of the block before, where one of this block should be.
    /// That error comes through the taps later than m, which have a share ρₘ of the power. Their response
    /// is ρₘH, plus an independent part of power ρₘ(1 − ρₘ).
    pub(super) fn disturbance(&self, noise_variance: f64) -> Disturbance {
        let (Setup { tx, prefix, chips, .. }, taps) = (self.setup, self.air.channel.taps());
        let (mut shares, mut squares, mut later) = (0.0, 0.0, 0.0);
        for (delay, power) in taps.delays.iter().zip(&taps.powers).rev() {
            let late = delay.saturating_sub(prefix) as f64;
            shares += late * power;
            squares += late * power * (power + 2.0 * later);
            later += power;
        }
        let (power, per_chip) = (tx as f64 * self.setup.load(), 2.0 / chips as f64);
        let noise = noise_variance + power * per_chip * shares;
        let misestimated = self
            .trainer
            .as_ref()
            .map_or(0.0, |trainer| power * trainer.error_variance(taps, noise));
        Disturbance {
            variance: noise_variance
                + power * per_chip * (shares - squares).max(0.0)
                + misestimated,
            echoed_power: self.setup.load() * per_chip * squares,
        }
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
