//! Successive interference cancellation, in one order or the best of several.

use super::ChannelGram;
use super::linear::LoadedInverse;
use super::soft_sic::SoftCancellation;
use super::stages::Stages;
use crate::math::hermitian::multiply;
use crate::math::lanes::{Cx, Lanes};
use crate::math::simd::*;
use crate::phy::modem::Modem;

pub(super) struct Sic<V> {
    unbiased: bool,
    by_norm: bool,
    inverse: LoadedInverse<V>,
    branches: Vec<Stages<V>>,
    /// Each stream's place in the order of falling column norm.
    places: Vec<V>,
    /// Of all vectors: the linear estimates, and one branch's decisions with their costs.
    linear: Vec<Cx<V>>,
    candidates: Vec<Cx<V>>,
    costs: Vec<V>,
    /// For each vector, the branch that won, and its cost.
    winners: Vec<V>,
    least_costs: Vec<V>,
    soft: Option<SoftCancellation>,
}

impl<V: Lanes> Sic<V> {
    /// In the order of the column norms if `by_norm`, and else of the least Eᵢᵢ.
    pub(super) fn new(
        simd: V::Isa,
        streams: usize,
        unbiased: bool,
        by_norm: bool,
        branches: usize,
    ) -> Self {
        Self {
            unbiased,
            by_norm,
            inverse: LoadedInverse::new(simd, streams),
            branches: (0..branches).map(|_| Stages::new(simd, streams)).collect(),
            places: vec![V::all(simd, 0.0); streams],
            linear: Vec::new(),
            candidates: Vec::new(),
            costs: Vec::new(),
            winners: Vec::new(),
            least_costs: Vec::new(),
            soft: None,
        }
    }

    #[inline(always)]
    fn order_by_norm(&mut self, gram: &[Cx<V>]) {
        let n = self.places.len();
        for (i, place) in self.places.iter_mut().enumerate() {
            let own = gram[i * n + i].re;
            *place = own.constant(0.0);
            for j in 0..n {
                let other = gram[j * n + j].re;
                let ahead = if j < i { other.simd_ge(own) } else { other.simd_gt(own) };
                *place = ahead.select(*place + own.constant(1.0), *place);
            }
        }
    }

    pub(super) fn detect(
        &mut self,
        channel: ChannelGram<V>,
        modems: &[Modem<V>],
        matched: &[Cx<V>],
        decisions: &mut [Cx<V>],
    ) {
        vectorized!(matched[0].re.token(), {
            let n = modems.len();
            self.inverse.update(channel, LoadedInverse::<V>::ROUNDING_FLOOR);
            if self.by_norm {
                self.order_by_norm(channel.gram);
            }
            for (rotation, branch) in self.branches.iter_mut().enumerate() {
                branch.plan(
                    &self.inverse,
                    modems,
                    self.by_norm.then_some((&self.places[..], rotation)),
                );
            }
            for (z, linear) in matched.chunks_exact(n).zip(decisions.chunks_exact_mut(n)) {
                multiply(&self.inverse.matrix, z, linear);
            }
        });
        let (n, zero) = (modems.len(), matched[0].re.constant(0.0));
        for scratch in [&mut self.winners, &mut self.least_costs] {
            scratch.clear();
            scratch.resize(matched.len() / n, zero);
        }
        let decisions = &mut decisions[..matched.len()];
        if self.branches.len() > 1 {
            self.linear.clear();
            self.linear.extend_from_slice(decisions);
        }
        self.branches[0].cancel(self.unbiased, decisions, &mut self.least_costs);
        (1..self.branches.len()).for_each(|number| self.try_branch(number, decisions));
    }

    /// Keeps its decisions where they cost less. Where they are the same, rounding must not pick.
    fn try_branch(&mut self, number: usize, decisions: &mut [Cx<V>]) {
        let (n, zero) = (self.places.len(), self.places[0].constant(0.0));
        self.candidates.clone_from(&self.linear);
        self.costs.clear();
        self.costs.resize(self.winners.len(), zero);
        self.branches[number].cancel(self.unbiased, &mut self.candidates, &mut self.costs);
        vectorized!(
            zero.token(),
            for (vector, &cost) in self.costs.iter().enumerate() {
                let (least, winner) = (&mut self.least_costs[vector], &mut self.winners[vector]);
                let wins =
                    cost.abs().mul_add(zero.constant(V::EPSILON.sqrt()), cost).simd_lt(*least);
                if !wins.any_true() {
                    continue;
                }
                *least = wins.select(cost, *least);
                *winner = wins.select(zero.constant(number as f64), *winner);
                for at in vector * n..(vector + 1) * n {
                    decisions[at] = Cx::select(wins, self.candidates[at], decisions[at]);
                }
            }
        )
    }

    /// After [`detect`](Self::detect), writes what each stage of the winning branch sliced, without
    /// its bias, and the variance of that.
    pub(super) fn soften(
        &mut self,
        matched: &[Cx<V>],
        estimates: &mut [Cx<V>],
        variances: &mut [V],
    ) {
        let n = self.places.len();
        vectorized!(
            matched[0].re.token(),
            for (z, linear) in matched.chunks_exact(n).zip(estimates.chunks_exact_mut(n)) {
                multiply(&self.inverse.matrix, z, linear);
            }
        );
        let selected = self.branches.len() > 1;
        let soft =
            self.soft.get_or_insert_with(|| SoftCancellation::new(n, self.unbiased, selected));
        for lane in 0..V::LEN {
            for (number, branch) in self.branches.iter().enumerate() {
                let has_won = |winner: &V| winner.lane(lane) == number as f64;
                if self.winners.iter().any(has_won) {
                    soft.load(branch, lane);
                }
                let vectors = estimates.chunks_exact_mut(n).zip(variances.chunks_exact_mut(n));
                for ((x, variances), _) in
                    vectors.zip(&self.winners).filter(|(_, winner)| has_won(winner))
                {
                    soft.run(lane, x, variances);
                }
            }
        }
    }
}
