//! Successive cancellation that also says how sure each stage is, one lane at a time.
//!
//! With E = LDLᴴ in the order of the stages, e = λD and g = 1 − e, the unbiased estimates have the
//! errors ε. If all decisions are right, ε has the covariance Cⱼⱼ = eⱼ/gⱼ and Cⱼᵢ = −Lⱼᵢeⱼeᵢ/(gⱼgᵢ).
//! A decision that misses by d adds Aⱼᵢd to each later εⱼ, with Aⱼᵢ = −(L⁻¹)ⱼᵢ/gⱼ. The miss is taken as
//! ρεᵢ plus an independent rest, with ρ and the mean of |d|² from that stage's posterior, and C follows.
//! Without ρ, streams with similar columns would seem 2 dB worse than they are: their misses cancel.

use num_complex::Complex64;

use super::stage_costs::LaneOrder;
use super::stages::Stages;
use crate::math::lanes::{Cx, Lanes};

pub(super) struct SoftCancellation {
    /// Whether it decides on estimates without their bias.
    unbiased: bool,
    order: LaneOrder,
    /// Row i of each holds the column of stage i: A, C before any decision, and C by now.
    leaks: Vec<Complex64>,
    prior: Vec<Complex64>,
    covariance: Vec<Complex64>,
    /// By stage.
    estimates: Vec<Complex64>,
}

/// A miss with less than this share of its stage's variance changes nothing.
const NEGLIGIBLE: f64 = 1e-4;

/// Takes an `error` of this stage from the later estimates.
fn cancel(order: &LaneOrder, stage: usize, error: Complex64, estimates: &mut [Complex64]) {
    let column = &order.columns[stage * estimates.len()..];
    estimates.iter_mut().zip(column).skip(stage + 1).for_each(|(x, weight)| *x -= weight * error);
}

impl SoftCancellation {
    pub(super) fn new(streams: usize, unbiased: bool) -> Self {
        Self {
            unbiased,
            order: LaneOrder::new(streams),
            leaks: vec![Complex64::ZERO; streams * streams],
            prior: vec![Complex64::ZERO; streams * streams],
            covariance: vec![Complex64::ZERO; streams * streams],
            estimates: vec![Complex64::ZERO; streams],
        }
    }

    pub(super) fn load<V: Lanes>(&mut self, stages: &Stages<V>, lane: usize) {
        self.order.load(stages, lane);
        self.prepare();
    }

    fn prepare(&mut self) {
        let (n, LaneOrder { levels, columns }) = (self.estimates.len(), &self.order);
        let variance =
            |stage: usize| levels[stage].loading / levels[stage].weight * levels[stage].unbiasing;
        for i in 0..n {
            self.estimates.fill(Complex64::ZERO);
            self.estimates[i] = Complex64::ONE;
            for j in i..n {
                self.leaks[i * n + j] = -self.estimates[j] * levels[j].unbiasing;
                self.prior[i * n + j] = -columns[i * n + j] * variance(i) * variance(j);
                cancel(&self.order, j, self.estimates[j], &mut self.estimates);
            }
            self.prior[i * n + i] = variance(i).into();
        }
    }

    /// Replaces the linear estimates of one lane.
    pub(super) fn run<V: Lanes>(&mut self, lane: usize, x: &mut [Cx<V>], variances: &mut [V]) {
        for (estimate, level) in self.estimates.iter_mut().zip(&self.order.levels) {
            *estimate = x[level.stream].lane(lane);
        }
        self.cancel_all();
        for (stage, level) in self.order.levels.iter().enumerate() {
            x[level.stream].set_lane(lane, self.estimates[stage] * level.unbiasing);
            variances[level.stream].set_lane(lane, self.covariance[stage * x.len() + stage].re);
        }
    }

    fn cancel_all(&mut self) {
        let n = self.estimates.len();
        self.covariance.copy_from_slice(&self.prior);
        for (i, level) in self.order.levels[..n - 1].iter().enumerate() {
            let (own, later) = self.covariance[i * n..].split_at_mut(n);
            let (biased, variance) = (self.estimates[i], own[i].re);
            let estimate = biased * level.unbiasing;
            let decision = level.lattice.nearest(if self.unbiased { estimate } else { biased });
            cancel(&self.order, i, biased - decision, &mut self.estimates);
            let (mean, spread) = level.lattice.posterior(estimate, variance);
            let miss = spread + (decision - mean).norm_sqr();
            if miss <= NEGLIGIBLE * variance {
                continue;
            }
            // Within this bound, C stays a covariance.
            let bound = (miss / variance).sqrt();
            let rho = ((spread + ((decision - mean) * (estimate - mean).conj()).re) / variance)
                .max(-bound)
                .min(bound);
            let leaks = &self.leaks[i * n..][..n];
            for (k, column) in (i + 1..n).zip(later.chunks_exact_mut(n)) {
                let (by_leak, by_own) =
                    ((rho * own[k] + miss * leaks[k]).conj(), rho * leaks[k].conj());
                for j in k..n {
                    column[j] += leaks[j] * by_leak + own[j] * by_own;
                }
            }
        }
    }
}
