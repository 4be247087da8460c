//! A channel code on the symbols of a trial.

use super::inputs::OwnReceiver;
use super::params::Setup;
use super::receivers::{Receiver, Seen, Soft};
use super::spectrum::{get, get_real, set};
use crate::engine::{Invalid, Trial};
use crate::math::samples::widened;
use crate::math::simd::Simd;
use crate::systems::coding::{CodedMeters, CodedSymbols, Coding, Estimates};

pub(super) struct Coded<S: Simd> {
    pub(super) symbols: CodedSymbols,
    soft: Soft<S>,
    estimates: Estimates,
}

impl<S: Simd> Coded<S> {
    pub(super) fn new(simd: S, setup: &Setup, coding: &Coding) -> Self {
        let symbols = CodedSymbols::new(coding);
        Self { estimates: symbols.estimates(), symbols, soft: Soft::new(simd, setup) }
    }

    /// Puts coded symbols in the place of those that were drawn.
    pub(super) fn send(&mut self, trial: &Trial, seen: &mut Seen<S>) {
        self.symbols.draw(trial);
        for k in 0..seen.setup().subcarriers {
            set(&mut seen.draws.symbols, k, widened(self.symbols.sent[k]));
        }
    }

    pub(super) fn receive(&mut self, receiver: &mut dyn Receiver<S>, seen: &mut Seen<S>) {
        receiver.soften(seen, &mut self.soft);
        for k in 0..seen.setup().subcarriers {
            self.estimates.put(k, get(&self.soft.variables, k), get_real(&self.soft.variances, k));
        }
    }

    /// Scores what was last received.
    pub(super) fn score(&mut self, trial: &mut Trial, meters: CodedMeters) {
        self.symbols.score(trial, meters, &self.estimates);
    }

    pub(super) fn score_own(
        &mut self,
        receiver: &mut OwnReceiver,
        seen: &mut Seen<S>,
        trial: &mut Trial,
        meters: CodedMeters,
    ) -> Result<(), Invalid> {
        receiver.give_llrs(seen, (trial, meters.slot()), &mut self.symbols)?;
        self.symbols.decode(trial, meters);
        Ok(())
    }
}
