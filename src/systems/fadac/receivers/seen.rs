//! One trial as the receivers see it, with each stage computed once for all that need it.

use super::canceller::Canceller;
use super::energy::Energy;
use super::reception::Reception;
use crate::math::lanes::F32s;
use crate::math::random::Random;
use crate::math::simd::*;
use crate::phy::modem::Modem;
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{Bins, zeros};
use crate::systems::fadac::transmit::{Air, Draws};

/// How far the shared work has got in this trial.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Stage {
    Drawn,
    Received,
    Cancelled,
    Expanded,
}

pub(crate) struct Seen<S: Simd> {
    setup: Setup,
    pub(crate) modem: Modem<F32s<S>>,
    stage: Stage,
    /// The truth. It is for scoring, for genies, and for a method that sends a code of its own.
    pub(crate) draws: Draws<S>,
    pub(super) air: Air<S>,
    pub(crate) reception: Reception<S>,
    pub(super) canceller: Canceller<S>,
    /// The decision variables of `fadac-ric`.
    pub(super) cancelled: Vec<Bins<S>>,
    pub(super) energy: Energy<S>,
}

impl<S: Simd> Seen<S> {
    pub(crate) fn new(simd: S, setup: &Setup) -> Self {
        Self {
            setup: *setup,
            modem: Modem::new(simd, setup.modulation),
            stage: Stage::Drawn,
            draws: Draws::new(simd, setup),
            air: Air::new(simd, setup),
            reception: Reception::new(simd, setup, setup.subblock_size),
            canceller: Canceller::new(simd, setup),
            cancelled: zeros(simd, setup.subcarriers),
            energy: Energy::new(simd, setup),
        }
    }

    /// Starts a trial.
    pub(crate) fn draw(&mut self, random: Random) {
        self.draws.draw(&self.setup, &self.modem, random);
        self.stage = Stage::Drawn;
    }

    /// Brings `reception` up to date.
    pub(crate) fn receive(&mut self) {
        if self.stage < Stage::Received {
            self.reception.receive(&self.draws, &mut self.air);
            self.stage = Stage::Received;
        }
    }

    /// Brings `cancelled` up to date, and all before it.
    pub(super) fn cancel(&mut self) {
        self.receive();
        if self.stage < Stage::Cancelled {
            self.canceller.iterate(&self.reception, false, &mut self.cancelled);
            self.stage = Stage::Cancelled;
        }
    }

    /// Brings `energy` up to date, around the decisions of `cancelled`, and all before it.
    pub(super) fn expand(&mut self) {
        self.cancel();
        if self.stage < Stage::Expanded {
            let pairs = self.energy.decisions.iter_mut().zip(&self.cancelled);
            vectorized!(
                self.modem.re.peak.simd,
                for (decisions, variables) in pairs {
                    *decisions = self.modem.nearest(*variables);
                }
            );
            self.energy.expand(&self.reception, &mut self.canceller.leak);
            self.stage = Stage::Expanded;
        }
    }
}
