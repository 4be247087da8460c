//! Successive cancellation that also says how sure each stage is, one lane at a time.
//!
//! With E = LDLᴴ in the order of the stages, e = λD and g = 1 − e, the unbiased estimates have the
//! errors ε. If all decisions are right, ε has the covariance Cⱼⱼ = eⱼ/gⱼ and Cⱼᵢ = −Lⱼᵢeⱼeᵢ/(gⱼgᵢ).
//! A decision that misses by d adds Aⱼᵢd to each later εⱼ, with Aⱼᵢ = −(L⁻¹)ⱼᵢ/gⱼ. The miss is taken as
//! ρεᵢ plus an independent rest, with ρ and the mean of |d|² from that stage's posterior, and C follows.
//! Without ρ, streams with similar columns would seem 2 dB worse than they are: their misses cancel.
//!
//! The best of several orders misses less than a stage's posterior says, since it won on ‖y − Hs‖², which
//! also counts the later stages. So the runner-up point is followed through those too, which multiplies
//! its chance by some f. That tries only one continuation and is too sure, so the runner-up's share of the
//! miss is scaled by 0.1 + ∛f. The form is empirical; without it the variance is up to 2.3 dB too high.

use num_complex::Complex64;

use super::stage_costs::LaneOrder;
use super::stages::Stages;
use crate::math::lanes::{Cx, Lanes};

pub(super) struct SoftCancellation {
    /// Whether it decides on estimates without their bias.
    unbiased: bool,
    /// Whether the order is the best of several.
    selected: bool,
    order: LaneOrder,
    /// Row i of each holds the column of stage i: A, C before any decision, and C by now.
    leaks: Vec<Complex64>,
    prior: Vec<Complex64>,
    covariance: Vec<Complex64>,
    /// By stage.
    estimates: Vec<Complex64>,
    /// Scratch for following other decisions to their end.
    path: Vec<Complex64>,
}

/// A miss with less than this share of its stage's variance changes nothing.
const NEGLIGIBLE: f64 = 1e-4;
/// Keeps the exponential of a difference of costs finite.
const MAX_LEAD: f64 = 100.0;
const LEAST_HINDSIGHT: f64 = 0.1;

/// Takes an `error` of this stage from the later estimates.
fn cancel(order: &LaneOrder, stage: usize, error: Complex64, estimates: &mut [Complex64]) {
    let column = &order.columns[stage * estimates.len()..];
    estimates.iter_mut().zip(column).skip(stage + 1).for_each(|(x, weight)| *x -= weight * error);
}

impl SoftCancellation {
    pub(super) fn new(streams: usize, unbiased: bool, selected: bool) -> Self {
        Self {
            unbiased,
            selected,
            order: LaneOrder::new(streams),
            leaks: vec![Complex64::ZERO; streams * streams],
            prior: vec![Complex64::ZERO; streams * streams],
            covariance: vec![Complex64::ZERO; streams * streams],
            estimates: vec![Complex64::ZERO; streams],
            path: vec![Complex64::ZERO; streams],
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

    fn decide(&self, stage: usize, biased: Complex64) -> Complex64 {
        let level = &self.order.levels[stage];
        level.lattice.nearest(if self.unbiased { biased * level.unbiasing } else { biased })
    }

    /// The cost of the later stages if this one takes `point`, in units of the noise.
    fn later_cost(&mut self, stage: usize, point: Complex64) -> f64 {
        self.path.copy_from_slice(&self.estimates);
        cancel(&self.order, stage, self.path[stage] - point, &mut self.path);
        let mut cost = 0.0;
        for (i, level) in self.order.levels.iter().enumerate().skip(stage + 1) {
            let point = self.decide(i, self.path[i]);
            let error = self.path[i] - point;
            cost += level.weight / level.loading * error.norm_sqr() - point.norm_sqr();
            cancel(&self.order, i, error, &mut self.path);
        }
        cost
    }

    /// What the later stages add to the runner-up's share of this stage's miss. Mostly, it is negative.
    fn hindsight(
        &mut self,
        stage: usize,
        [estimate, decision]: [Complex64; 2],
        variance: f64,
    ) -> f64 {
        let rival = self.order.levels[stage].lattice.runner_up(estimate, decision);
        let chance = |lead: f64| (1.0 + lead.min(MAX_LEAD).exp()).recip();
        let lead = ((estimate - rival).norm_sqr() - (estimate - decision).norm_sqr()) / variance;
        let later_lead = self.later_cost(stage, rival) - self.later_cost(stage, decision);
        let factor = LEAST_HINDSIGHT + (chance(lead + later_lead) / chance(lead)).cbrt();
        (factor - 1.0) * chance(lead) * (rival - decision).norm_sqr()
    }

    fn cancel_all(&mut self) {
        let n = self.estimates.len();
        self.covariance.copy_from_slice(&self.prior);
        for i in 0..n - 1 {
            let level = self.order.levels[i];
            let (biased, variance) = (self.estimates[i], self.covariance[i * n + i].re);
            let (estimate, decision) = (biased * level.unbiasing, self.decide(i, biased));
            let (mean, spread) = level.lattice.posterior(estimate, variance);
            let miss = spread + (decision - mean).norm_sqr();
            let matters = miss > NEGLIGIBLE * variance;
            let factor = match matters && self.selected {
                true => (1.0 + self.hindsight(i, [estimate, decision], variance) / miss)
                    .max(LEAST_HINDSIGHT),
                false => 1.0,
            };
            cancel(&self.order, i, biased - decision, &mut self.estimates);
            if !matters {
                continue;
            }
            let miss = factor * miss;
            // Within this bound, C stays a covariance.
            let bound = (miss / variance).sqrt();
            let rho = (factor * (spread + ((decision - mean) * (estimate - mean).conj()).re)
                / variance)
                .max(-bound)
                .min(bound);
            let (own, later) = self.covariance[i * n..].split_at_mut(n);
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
