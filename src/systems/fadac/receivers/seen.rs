//! One trial as the receivers see it, with each stage computed once for all that need it.

use super::canceller::Canceller;
use super::energy::Energy;
use super::reception::Reception;
use crate::math::lanes::F32s;
use crate::math::random::Random;
use crate::math::simd::*;
use crate::phy::modem::Modem;
use crate::systems::fadac::leak::Leak;
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{Bins, zeros};
use crate::systems::fadac::transmit::{Draws, WindowNoise};

/// How far the shared work has got at this point.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Stage {
    Drawn,
    Windowed,
    Received,
    Cancelled,
    Expanded,
}

pub(crate) struct Seen<S: Simd> {
    /// The points of the job, which share their draws.
    points: Vec<(Setup, Leak<S>)>,
    point: usize,
    pub(crate) modem: Modem<F32s<S>>,
    stage: Stage,
    /// The truth. It is for scoring, for genies, and for a method that sends a code of its own.
    pub(crate) draws: Draws<S>,
    noise: WindowNoise<S>,
    pub(crate) reception: Reception<S>,
    canceller: Canceller<S>,
    /// The decision variables of `fadac-ric`.
    pub(super) cancelled: Vec<Bins<S>>,
    pub(super) energy: Energy<S>,
}

impl<S: Simd> Seen<S> {
    pub(crate) fn new(simd: S, setups: &[Setup]) -> Self {
        let setup = &setups[0];
        Self {
            points: setups.iter().map(|setup| (*setup, Leak::new(simd, setup))).collect(),
            point: 0,
            modem: Modem::new(simd, setup.modulation),
            stage: Stage::Drawn,
            draws: Draws::new(simd, setup),
            noise: WindowNoise::new(simd, setup),
            reception: Reception::new(simd, setup, setup.subblock_size),
            canceller: Canceller::new(simd, setup),
            cancelled: zeros(simd, setup.subcarriers),
            energy: Energy::new(simd, setup),
        }
    }

    /// Starts a trial, at the first point.
    pub(crate) fn draw(&mut self, random: Random) {
        self.turn_to(0);
        self.draws.draw(&self.points[0].0, &self.modem, random);
    }

    /// Keeps the draws, and forgets the rest.
    pub(crate) fn turn_to(&mut self, point: usize) {
        (self.point, self.stage) = (point, Stage::Drawn);
    }

    /// That of the present point.
    pub(crate) fn setup(&self) -> &Setup {
        &self.points[self.point].0
    }

    pub(super) fn leak(&self) -> &Leak<S> {
        &self.points[self.point].1
    }

    /// The setup, the reception, the sent symbols and the leak of the present point.
    pub(super) fn parts(&mut self) -> (&Setup, &Reception<S>, &[Bins<S>], &mut Leak<S>) {
        let (setup, leak) = &mut self.points[self.point];
        (setup, &self.reception, &self.draws.symbols, leak)
    }

    /// Whether `stage` is yet to be done, which the caller then does.
    fn enters(&mut self, stage: Stage) -> bool {
        let is_new = self.stage < stage;
        if is_new {
            self.stage = stage;
        }
        is_new
    }

    fn window_noise(&mut self) {
        if self.enters(Stage::Windowed) {
            let (setup, leak) = &self.points[self.point];
            self.noise.transform(setup, leak, &self.draws);
        }
    }

    /// Receives the same draws as sent with the code of another `reception`.
    pub(super) fn receive_into(&mut self, reception: &mut Reception<S>) {
        self.window_noise();
        reception.receive(&self.draws, &self.noise, &mut self.points[self.point].1);
    }

    /// Brings `reception` up to date.
    pub(crate) fn receive(&mut self) {
        self.window_noise();
        if self.enters(Stage::Received) {
            self.reception.receive(&self.draws, &self.noise, &mut self.points[self.point].1);
            self.reception.receive_undisturbed(&self.draws, &self.noise);
        }
    }

    /// Writes the decision variables after cancelling with reliable decisions only.
    pub(super) fn cancel_selectively(&mut self, variables: &mut [Bins<S>]) {
        self.receive();
        let (setup, leak) = &mut self.points[self.point];
        let trial = (&self.reception, &self.draws.symbols[..], leak);
        self.canceller.iterate(trial, setup.iterations, true, variables);
    }

    /// Brings `cancelled` up to date, and all before it.
    pub(super) fn cancel(&mut self) {
        self.receive();
        if self.enters(Stage::Cancelled) {
            let (setup, leak) = &mut self.points[self.point];
            let trial = (&self.reception, &self.draws.symbols[..], leak);
            self.canceller.iterate(trial, setup.iterations, false, &mut self.cancelled);
        }
    }

    /// Brings `energy` up to date, around the decisions of `cancelled`, and all before it.
    pub(super) fn expand(&mut self) {
        self.cancel();
        if self.enters(Stage::Expanded) {
            let trial = (&self.reception, &self.draws.symbols[..], &mut self.points[self.point].1);
            self.energy.expand(trial, &self.noise, &self.modem, &self.cancelled);
        }
    }
}
