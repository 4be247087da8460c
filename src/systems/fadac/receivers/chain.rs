//! The chain search. Near ε = 0.5 errors come in runs in which each masks the next, so no single
//! change lowers E. This search tries runs of changes.
//!
//! In a round every real axis of every symbol has one move: one level in the direction that gives
//! the lower E. A move's score is its ΔE over Gₖ. Each of the K moves of least score starts a chain,
//! which grows to D moves by always adding the move of least score given those before. The prefix
//! of least E among all chains is applied, and rounds go on while that lowers E.

use num_complex::Complex64;

use super::reception::Reception;
use super::{Receiver, Seen};
use crate::math::lanes::{F32s, Lanes};
use crate::math::simd::*;
use crate::phy::modem::{Modem, Modulation, first_lanes};
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{
    Bins, WIDTH, find_smallest, get, get_real, reals, set, take_smallest, zeros,
};

/// A round must lower E by more than this.
const LEAST_GAIN: f64 = 1e-9;
/// The most moves whose effects are kept within a round.
const KEPT_EFFECTS: usize = 32;

/// Arrays over moves hold the real axes of all bins, and then the imaginary axes.
struct Chain<S: Simd> {
    setup: Setup,
    modem: Modem<F32s<S>>,
    pull: Vec<Bins<S>>,
    response: Vec<Bins<S>>,
    self_coupling: Vec<F32s<S>>,
    /// The signed size of each move.
    steps: Vec<F32s<S>>,
    /// Twice that over Gₖ: what a unit less of pull adds to the score.
    slopes: Vec<F32s<S>>,
    /// The scores at the start of the round, those that have not started a chain, and those within one.
    scores: Vec<F32s<S>>,
    unstarted: Vec<F32s<S>>,
    running: Vec<F32s<S>>,
    /// What each of the `known` moves adds to every score. The chains of a round have many in common.
    effects: Vec<F32s<S>>,
    known: Vec<usize>,
    /// The moves of the present chain, of the round's first, and of the best prefix.
    moves: Vec<usize>,
    first: Vec<usize>,
    best: Vec<usize>,
}

pub(crate) fn build<S: Simd>(simd: S, setup: &Setup) -> Box<dyn Receiver<S>> {
    Box::new(Chain::new(simd, setup))
}

impl<S: Simd> Receiver<S> for Chain<S> {
    fn detect(&mut self, seen: &mut Seen<S>, estimates: &mut [Bins<S>]) {
        seen.expand();
        self.search(seen, estimates);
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
            slopes: per_move(),
            scores: per_move(),
            unstarted: per_move(),
            running: per_move(),
            effects: per_bin.repeat(2 * KEPT_EFFECTS),
            known: Vec::with_capacity(KEPT_EFFECTS),
            self_coupling: per_bin,
            first: Vec::with_capacity(setup.chain_length),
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
                self.slopes[at] = step * reception.inverse_gain[vector] * 2.0;
                (self.steps[at], self.scores[at]) = (step, used.select(score, barred));
            }
        }
        if self.setup.modulation == Modulation::Bpsk {
            self.scores[vectors..].fill(barred);
        }
    }

    /// Where in `effects` that of a move begins. It bars the move itself.
    #[inline(always)]
    fn effect_of(&mut self, seen: &Seen<S>, index: usize) -> usize {
        let (vectors, length) = (self.pull.len(), self.scores.len());
        if let Some(place) = self.known.iter().position(|&known| known == index) {
            return place * length;
        }
        self.known.truncate(KEPT_EFFECTS - 1);
        let start = self.known.len() * length;
        self.known.push(index);
        seen.energy.response(
            (&seen.reception, seen.leak()),
            self.change(index),
            &mut self.response,
        );
        let effect = &mut self.effects[start..][..length];
        let ((on_re, on_im), (re_slopes, im_slopes)) =
            (effect.split_at_mut(vectors), self.slopes.split_at(vectors));
        let rows = on_re.iter_mut().zip(on_im).zip(re_slopes.iter().zip(im_slopes));
        for (((on_re, on_im), (&re, &im)), response) in rows.zip(&self.response) {
            (*on_re, *on_im) = (re * response.re, im * response.im);
        }
        effect[index / WIDTH][index % WIDTH] = f32::INFINITY;
        start
    }

    /// Takes the last of `moves` into the running scores, and returns the next move and its score.
    #[inline(always)]
    fn next_move(&mut self, seen: &Seen<S>, last: usize) -> (usize, f64) {
        let start = self.effect_of(seen, last);
        let mut least = [self.scores[0].constant(f64::INFINITY); 2];
        let effects =
            self.effects[start..].as_chunks::<2>().0.iter().zip(self.scores.as_chunks::<2>().0);
        let is_first = self.moves.len() == 1;
        for (scores, (effects, first)) in
            self.running.as_chunks_mut::<2>().0.iter_mut().zip(effects)
        {
            for at in 0..2 {
                scores[at] = effects[at] + if is_first { first[at] } else { scores[at] };
                least[at] = least[at].min(scores[at]);
            }
        }
        find_smallest(&self.running, least[0].min(least[1]))
    }

    /// Leaves the best prefix in `self.best`, which stays empty if none lowers E.
    #[inline(always)]
    fn explore(&mut self, seen: &Seen<S>) {
        let mut least = -LEAST_GAIN;
        self.best.clear();
        self.first.clear();
        self.known.clear();
        self.unstarted.copy_from_slice(&self.scores);
        for chain in 0..self.setup.chains {
            let (mut index, mut score) = take_smallest(&mut self.unstarted);
            self.moves.clear();
            let (mut energy_change, mut last_in_first) = (0.0, 0);
            loop {
                self.moves.push(index);
                let place = self.first.iter().position(|&other| other == index);
                last_in_first = last_in_first.max(place.unwrap_or(usize::MAX));
                // With the same moves as the first chain had made by now, it would go on as that did.
                if last_in_first < self.moves.len() {
                    break;
                }
                energy_change += score * get_real(&seen.reception.gain, self.change(index).0);
                if energy_change < least {
                    least = energy_change;
                    self.best.clone_from(&self.moves);
                }
                if self.moves.len() == self.setup.chain_length {
                    break;
                }
                (index, score) = self.next_move(seen, index);
            }
            if chain == 0 {
                self.first.clone_from(&self.moves);
            }
        }
    }

    /// Improves on the decisions of `fadac-ric`.
    fn search(&mut self, seen: &Seen<S>, decisions: &mut [Bins<S>]) {
        let (reception, energy, leak) = (&seen.reception, &seen.energy, seen.leak());
        vectorized!(self.modem.re.peak.simd, {
            decisions.copy_from_slice(&energy.decisions);
            self.pull.copy_from_slice(&energy.pull);
            energy.self_coupling(reception, leak, &mut self.self_coupling);
            for _ in 0..self.setup.subcarriers {
                self.score_moves(reception, decisions);
                self.explore(seen);
                if self.best.is_empty() {
                    return;
                }
                for &index in &self.best {
                    let (bin, change) = self.change(index);
                    set(decisions, bin, get(decisions, bin) + change);
                    energy.response((reception, leak), (bin, change), &mut self.response);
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
