//! One trial: one OFDM symbol, with each stage computed once for all the methods that need it.

use super::air::{Air, Draws};
use super::chain::Chain;
use super::energy::Energy;
use super::partial_ml::PartialMl;
use super::receiver::{Canceller, Reception};
use super::setup::{GAMMA_THRESHOLD, Setup, Study};
use super::spectrum::{Bins, zeros};
use super::{METHODS, Method};
use crate::engine::{Invalid, Job, Slot, Trial, Worker};
use crate::math::lanes::{F32s, Lanes};
use crate::math::random::Random;
use crate::math::simd::*;
use crate::phy::modem::{ErrorCounter, Modem, first_lanes};

/// How far the work that methods share has got in this trial.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Stage {
    Drawn,
    Received,
    Cancelled,
    Expanded,
}

pub(super) struct Trials<S: Simd> {
    simd: S,
    setup: Setup,
    /// Each slot with its method and its threshold on γ.
    slots: Vec<(Slot, Method, f64)>,
    modem: Modem<F32s<S>>,
    stage: Stage,
    pub(super) draws: Draws<S>,
    air: Air<S>,
    reception: Reception<S>,
    /// The same draws with subblocks of two.
    neighbouring: Reception<S>,
    canceller: Canceller<S>,
    /// The decision variables of `fadac-ric`.
    cancelled: Vec<Bins<S>>,
    energy: Energy<S>,
    partial_ml: PartialMl<S>,
    chain: Chain<S>,
    /// The decisions, or decision variables, of the method last run.
    pub(super) estimates: Vec<Bins<S>>,
}

impl<S: Simd> Trials<S> {
    pub(super) fn new(simd: S, setup: Setup, job: &Job) -> Self {
        let slot = |&slot: &Slot| {
            let (.., method) = METHODS.iter().find(|(name, ..)| *name == slot.method())?;
            Some((slot, *method, job.points()[slot.point()].real(&GAMMA_THRESHOLD)))
        };
        Self {
            slots: job.slots().iter().filter_map(slot).collect(),
            ..Self::without_slots(simd, setup)
        }
    }

    pub(super) fn without_slots(simd: S, setup: Setup) -> Self {
        Self {
            simd,
            setup,
            slots: Vec::new(),
            modem: Modem::new(simd, setup.modulation),
            stage: Stage::Drawn,
            draws: Draws::new(simd, &setup),
            air: Air::new(simd, &setup),
            reception: Reception::new(simd, &setup, setup.subblock_size),
            neighbouring: Reception::new(simd, &setup, 2),
            canceller: Canceller::new(simd, &setup),
            cancelled: zeros(simd, setup.subcarriers),
            energy: Energy::new(simd, &setup),
            partial_ml: PartialMl::new(simd, &setup),
            chain: Chain::new(simd, &setup),
            estimates: zeros(simd, setup.subcarriers),
        }
    }

    pub(super) fn draw(&mut self, random: Random) {
        vectorized!(self.simd, self.draws.draw(&self.setup, &self.modem, random));
        self.stage = Stage::Drawn;
    }

    fn advance_to(&mut self, stage: Stage) {
        while self.stage < stage {
            self.stage = vectorized!(
                self.simd,
                match self.stage {
                    Stage::Drawn => {
                        self.reception.receive(&self.draws, &mut self.air);
                        Stage::Received
                    }
                    Stage::Received => {
                        self.canceller.iterate(&self.reception, false, &mut self.cancelled);
                        Stage::Cancelled
                    }
                    Stage::Cancelled | Stage::Expanded => {
                        for (decisions, variables) in
                            self.energy.decisions.iter_mut().zip(&self.cancelled)
                        {
                            *decisions = self.modem.nearest(*variables);
                        }
                        self.energy.expand(&self.reception, &mut self.canceller.leak);
                        Stage::Expanded
                    }
                }
            );
        }
    }

    pub(super) fn detect(&mut self, method: Method) {
        self.advance_to(match method {
            Method::Alamouti => Stage::Drawn,
            Method::Fadac | Method::Sic | Method::IciFree => Stage::Received,
            Method::Ric => Stage::Cancelled,
            Method::PartialMl(_) | Method::Chain => Stage::Expanded,
        });
        let Self { reception, canceller, energy, estimates, .. } = self;
        vectorized!(
            self.simd,
            match method {
                Method::Alamouti => {
                    self.neighbouring.receive(&self.draws, &mut self.air);
                    estimates.copy_from_slice(&self.neighbouring.variables);
                }
                Method::Fadac => estimates.copy_from_slice(&reception.variables),
                Method::Ric => estimates.copy_from_slice(&self.cancelled),
                Method::Sic => canceller.iterate(reception, true, estimates),
                Method::PartialMl(ranking) =>
                    self.partial_ml.detect(ranking, reception, energy, &self.cancelled, estimates),
                Method::Chain => self.chain.detect(reception, energy, estimates),
                Method::IciFree =>
                    canceller.cancel_known(reception, &self.draws.symbols, estimates),
            }
        )
    }

    #[inline(always)]
    fn bit_errors(&self) -> u64 {
        let (mut errors, used) = (
            ErrorCounter::<F32s<S>>::new(self.simd),
            first_lanes::<F32s<S>>(self.simd, self.setup.subcarriers),
        );
        for (sent, estimates) in self.draws.symbols.iter().zip(&self.estimates) {
            errors.add_in(used, self.modem.wrong_bits(*sent, *estimates));
        }
        errors.bit_errors()
    }

    /// Of the correct and of the wrong symbols: how many have γ ≤ `threshold`, and how many there are.
    /// By (14), γ = (Re DV / mean |Re DV|)².
    #[inline(always)]
    fn reliability_counts(&self, threshold: f64) -> [[u32; 2]; 2] {
        let mut sum = F32s::splat(self.simd, 0.0);
        for variables in &self.estimates {
            sum += variables.re.abs();
        }
        let limit = F32s::all(
            self.simd,
            threshold.sqrt() * f64::from(sum.reduce_sum()) / self.setup.subcarriers as f64,
        );
        let (used, mut counts) = ((1 << self.setup.subcarriers.min(16)) - 1, [[0; 2]; 2]);
        for (sent, variables) in self.draws.symbols.iter().zip(&self.estimates) {
            let correct = self.modem.wrong_bits(*sent, *variables).simd_eq(0).to_bitmask();
            let below = variables.re.abs().simd_le(limit).to_bitmask();
            for ([part, whole], lanes) in counts.iter_mut().zip([correct & used, !correct & used]) {
                *part += (lanes & below).count_ones();
                *whole += lanes.count_ones();
            }
        }
        counts
    }
}

impl<S: Simd> Worker for Trials<S> {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        self.draw(trial.random(0));
        let bits = self.setup.subcarriers as u64 * u64::from(self.setup.modulation.bits());
        for index in 0..self.slots.len() {
            let (slot, method, threshold) = self.slots[index];
            if !trial.wants(slot) {
                continue;
            }
            self.detect(method);
            if self.setup.study == Study::Ber {
                trial.errors(slot, 0, vectorized!(self.simd, self.bit_errors()), bits);
                continue;
            }
            for (metric, [part, whole]) in
                vectorized!(self.simd, self.reliability_counts(threshold)).into_iter().enumerate()
            {
                trial.ratio(slot, metric, part.into(), whole.into());
            }
        }
        Ok(())
    }
}
