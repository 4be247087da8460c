//! Successive interference cancellation, in one order or the best of several.

use super::ChannelGram;
use super::linear::LoadedInverse;
use super::soft_sic::SoftCancellation;
use super::stages::Stages;
use crate::math::hermitian::{multiply, sum_of_products};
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
    linear: Vec<Cx<V>>,
    candidate: Vec<Cx<V>>,
    /// For each vector, the branch that won.
    winners: Vec<V>,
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
            linear: vec![Cx::zero(simd); streams],
            candidate: vec![Cx::zero(simd); streams],
            winners: Vec::new(),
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
            self.winners.resize(matched.len() / n, matched[0].re.constant(0.0));
            let vectors = matched.chunks_exact(n).zip(decisions.chunks_exact_mut(n));
            for ((z, decision), winner) in vectors.zip(&mut self.winners) {
                if let [only] = &self.branches[..] {
                    multiply(&self.inverse.matrix, z, decision);
                    only.cancel(self.unbiased, decision);
                    continue;
                }
                multiply(&self.inverse.matrix, z, &mut self.linear);
                let mut least = z[0].re.constant(f64::INFINITY);
                for (number, branch) in self.branches.iter().enumerate() {
                    self.candidate.copy_from_slice(&self.linear);
                    branch.cancel(self.unbiased, &mut self.candidate);
                    let residual = residual(channel.gram, z, &self.candidate);
                    for (decision, candidate) in decision.iter_mut().zip(&self.candidate) {
                        *decision = Cx::select(residual.simd_lt(least), *candidate, *decision);
                    }
                    *winner =
                        residual.simd_lt(least).select(least.constant(number as f64), *winner);
                    least = residual.min(least);
                }
            }
        })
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
        let soft = self.soft.get_or_insert_with(|| SoftCancellation::new(n, self.unbiased));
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

/// ‖y − Hs‖² − ‖y‖² = sᴴGs − 2 Re sᴴz.
#[inline(always)]
fn residual<V: Lanes>(gram: &[Cx<V>], z: &[Cx<V>], s: &[Cx<V>]) -> V {
    let mut sum = z[0].re.constant(0.0);
    for (i, row) in gram.chunks_exact(s.len()).enumerate() {
        sum += s[i].dot(sum_of_products(row, s) - z[i] - z[i]);
    }
    sum
}
