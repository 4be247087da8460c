//! Draws a trial: a block with fresh channel, data, scrambling and noise.

use num_complex::Complex64;

use super::air::Air;
use super::params::Setup;
use super::spreading::{Spreader, SymbolSource};
use super::tones::zeros;
use super::training::Trainer;
use crate::engine::Invalid;
use crate::math::random::Random;

pub(super) const CHANNEL_STREAM: u64 = 0;
pub(super) const DATA_STREAM: u64 = 1;
pub(super) const TRAINING_STREAM: u64 = 2;

/// What a receiver knows of one block.
pub(super) struct Block<'a> {
    /// R, per receive antenna.
    pub(super) received: &'a [Complex64],
    /// H, or its estimate.
    pub(super) response: &'a [Complex64],
    pub(super) spreader: &'a mut Spreader,
}

/// Everything up to the receiver's input.
pub(super) struct Transmitter {
    setup: Setup,
    source: SymbolSource,
    pub(super) spreader: Spreader,
    pub(super) air: Air,
    trainer: Option<Trainer>,
    pub(super) symbols: Vec<Complex64>,
    pub(super) chips: Vec<Complex64>,
    received: Vec<Complex64>,
}

impl Transmitter {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            setup: *setup,
            source: SymbolSource::new(setup.modulation),
            spreader: Spreader::new(setup),
            air: Air::new(setup),
            trainer: setup.estimator.map(|estimator| Trainer::new(setup, estimator)),
            symbols: zeros(setup.tx * setup.stream_symbols()),
            chips: zeros(setup.tx * setup.chips),
            received: zeros(setup.rx * setup.chips),
        }
    }

    /// Sends a data block and any training over the channel as drawn.
    pub(super) fn send(&mut self, mut data: Random, mut training: Random) -> Result<(), Invalid> {
        self.source.fill(&mut data, &mut self.symbols);
        self.spreader.draw_scrambling(&mut data);
        let streams = self.symbols.chunks_exact(self.setup.stream_symbols());
        for (symbols, chips) in streams.zip(self.chips.chunks_exact_mut(self.setup.chips)) {
            self.spreader.spread(symbols, chips);
        }
        self.air.transmit(&self.chips, 0, &mut data, &mut self.received);
        match &mut self.trainer {
            Some(trainer) => trainer.train(&mut self.air, &mut training),
            None => Ok(()),
        }
    }

    /// The symbols that were sent, and what the receiver has to find them with.
    pub(super) fn block(&mut self) -> (&[Complex64], Block<'_>) {
        let response = self.trainer.as_ref().map_or(&self.air.response, |t| &t.response);
        (&self.symbols, Block { received: &self.received, response, spreader: &mut self.spreader })
    }
}
