//! The chain search. Near ε = 0.5 errors come in runs in which each masks the next, so no single
//! change lowers E. This search tries runs of changes.
//!
//! In a round every real axis of every symbol has one move: one level in the direction that gives
//! the lower E. A move's score is its ΔE over Gₖ. Each of the K moves of least score starts a chain,
//! which grows to D moves by always adding the move of least score given those before. The prefix
//! of least E among all chains is applied, and rounds go on while that lowers E.

use num_complex::Complex64;

use super::energy::Energy;
use super::reception::Reception;
use super::{Receiver, Seen};
use crate::math::lanes::{F32s, Lanes};
use crate::math::simd::*;
use crate::phy::modem::{Modem, Modulation, first_lanes};
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{
    Bins, WIDTH, get, get_real, reals, set, take_smallest, zeros,
};

/// A round must lower E by more than this.
const LEAST_GAIN: f64 = 1e-9;

/// Arrays over moves hold the real axes of all bins, and then the imaginary axes.
struct Chain<S: Simd> {
    setup: Setup,
    modem: Modem<F32s<S>>,
    pull: Vec<Bins<S>>,
    response: Vec<Bins<S>>,
    self_coupling: Vec<F32s<S>>,
    /// The signed size of each move.
    steps: Vec<F32s<S>>,
    /// The scores at the start of the round, those that have not started a chain, and those within one.
    scores: Vec<F32s<S>>,
    unstarted: Vec<F32s<S>>,
    running: Vec<F32s<S>>,
    moves: Vec<usize>,
    best: Vec<usize>,
}

pub(crate) fn build<S: Simd>(simd: S, setup: &Setup) -> Box<dyn Receiver<S>> {
    Box::new(Chain::new(simd, setup))
}

impl<S: Simd> Receiver<S> for Chain<S> {
    fn detect(&mut self, seen: &mut Seen<S>, estimates: &mut [Bins<S>]) {
        seen.expand();
        self.search(&seen.reception, &seen.energy, estimates);
    }
}

impl<S: Simd> Chain<S> {
    fn new(simd: S, setup: &Setup) -> Self {
        let per_bin = reals(simd, setup.subcarriers);
        let per_move = || per_bin.repeat(2);
        Self {
            setup: *setup,
            modem: Modem::new(simd, setup.modulation),
            pull: zeros(simd, setup.subcarriers),
            response: zeros(simd, setup.subcarriers),
            steps: per_move(),
            scores: per_move(),
            unstarted: per_move(),
            running: per_move(),
            self_coupling: per_bin,
            moves: Vec::with_capacity(setup.chain_length),
            best: Vec::with_capacity(setup.chain_length),
        }
    }

    /// The bin and the change δ of a move.
    #[inline(always)]
    fn change(&self, index: usize) -> (usize, Complex64) {
        let (bins, step) = (self.pull.len() * WIDTH, get_real(&self.steps, index));
        if index < bins {
            (index, Complex64::new(step, 0.0))
        } else {
            (index - bins, Complex64::new(0.0, step))
        }
    }

    #[inline(always)]
    fn score_moves(&mut self, reception: &Reception<S>, decisions: &[Bins<S>]) {
        let (axis, vectors) = (self.modem.re, decisions.len());
        let used = first_lanes::<F32s<S>>(axis.peak.simd, self.setup.subcarriers).simd_ne(0);
        let barred = axis.peak.constant(f64::INFINITY);
        for (vector, (decisions, pull)) in decisions.iter().zip(&self.pull).enumerate() {
            let coupling = self.self_coupling[vector];
            for (at, level, pull, coupling) in [
                (vector, decisions.re, pull.re, coupling),
                (vectors + vector, decisions.im, pull.im, -coupling),
            ] {
                let outermost = (level.abs() + axis.spacing * 0.5).simd_gt(axis.peak);
                let step = axis.spacing.copysign(outermost.select(-level, pull));
                let score =
                    step * (step + (coupling * step - pull * 2.0) * reception.inverse_gain[vector]);
                (self.steps[at], self.scores[at]) = (step, used.select(score, barred));
            }
        }
        if self.setup.modulation == Modulation::Bpsk {
            self.scores[vectors..].fill(barred);
        }
    }

    /// Leaves the best prefix in `self.best`, which stays empty if none lowers E.
    #[inline(always)]
    fn explore(&mut self, reception: &Reception<S>, energy: &Energy<S>) {
        let (vectors, mut least) = (self.pull.len(), -LEAST_GAIN);
        self.best.clear();
        self.unstarted.copy_from_slice(&self.scores);
        for _ in 0..self.setup.chains {
            let (mut index, mut score) = take_smallest(&mut self.unstarted);
            self.running.copy_from_slice(&self.scores);
            self.running[index / WIDTH][index % WIDTH] = f32::INFINITY;
            self.moves.clear();
            let mut energy_change = 0.0;
            loop {
                let (bin, change) = self.change(index);
                self.moves.push(index);
                energy_change += score * get_real(&reception.gain, bin);
                if energy_change < least {
                    least = energy_change;
                    self.best.clone_from(&self.moves);
                }
                if self.moves.len() == self.setup.chain_length {
                    break;
                }
                energy.response(reception, bin, change, &mut self.response);
                for (vector, response) in self.response.iter().enumerate() {
                    let response = *response * (reception.inverse_gain[vector] * 2.0);
                    for (at, response) in [(vector, response.re), (vectors + vector, response.im)] {
                        self.running[at] = self.steps[at].mul_add(response, self.running[at]);
                    }
                }
                (index, score) = take_smallest(&mut self.running);
            }
        }
    }

    /// Improves on the decisions of `energy`.
    fn search(&mut self, reception: &Reception<S>, energy: &Energy<S>, decisions: &mut [Bins<S>]) {
        vectorized!(self.modem.re.peak.simd, {
            decisions.copy_from_slice(&energy.decisions);
            self.pull.copy_from_slice(&energy.pull);
            energy.self_coupling(reception, &mut self.self_coupling);
            for _ in 0..self.setup.subcarriers {
                self.score_moves(reception, decisions);
                self.explore(reception, energy);
                if self.best.is_empty() {
                    return;
                }
                for &index in &self.best {
                    let (bin, change) = self.change(index);
                    set(decisions, bin, get(decisions, bin) + change);
                    energy.response(reception, bin, change, &mut self.response);
                    let own = get(&self.response, bin) + change * get_real(&reception.gain, bin);
                    set(&mut self.response, bin, own);
                    for (pull, response) in self.pull.iter_mut().zip(&self.response) {
                        *pull -= *response;
                    }
                }
            }
        })
    }
}
