//! Successive cancellation that also says how sure each stage is, one lane at a time.
//!
//! If all earlier decisions are right, a stage's unbiased estimate has the variance λE/g, with
//! g = 1 − λE. An earlier decision that misses by d adds Fd/g to it, so the variance gains |F|²·v/g²,
//! where v is the mean of |d|² given that earlier stage's own estimate and variance.

use num_complex::Complex64;

use super::stage_costs::LaneOrder;
use super::stages::Stages;
use crate::math::lanes::{Cx, Lanes};

pub(super) struct SoftCancellation {
    /// Whether it decides on estimates without their bias.
    unbiased: bool,
    order: LaneOrder,
    /// Row i has |F|² of stage i at each later one.
    leaks: Vec<f64>,
    /// By stage: the estimates, and what misses have added to their variances.
    estimates: Vec<Complex64>,
    added: Vec<f64>,
}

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
            leaks: vec![0.0; streams * streams],
            estimates: vec![Complex64::ZERO; streams],
            added: vec![0.0; streams],
        }
    }

    pub(super) fn load<V: Lanes>(&mut self, stages: &Stages<V>, lane: usize) {
        self.order.load(stages, lane);
        for (missed, leaks) in self.leaks.chunks_exact_mut(self.estimates.len()).enumerate() {
            self.estimates.fill(Complex64::ZERO);
            self.estimates[missed] = Complex64::ONE;
            for (stage, leak) in leaks.iter_mut().enumerate().skip(missed) {
                *leak = self.estimates[stage].norm_sqr();
                cancel(&self.order, stage, self.estimates[stage], &mut self.estimates);
            }
        }
    }

    /// Replaces the linear estimates of one lane.
    pub(super) fn run<V: Lanes>(&mut self, lane: usize, x: &mut [Cx<V>], variances: &mut [V]) {
        self.estimates
            .iter_mut()
            .zip(&self.order.levels)
            .for_each(|(estimate, level)| *estimate = x[level.stream].lane(lane));
        self.added.fill(0.0);
        for (stage, level) in self.order.levels.iter().enumerate() {
            let (biased, gain) = (self.estimates[stage], level.unbiasing);
            let (estimate, variance) =
                (biased * gain, (level.loading / level.weight + self.added[stage] * gain) * gain);
            let decision = level.lattice.nearest(if self.unbiased { estimate } else { biased });
            let miss = level.lattice.expected_miss(estimate, variance, decision);
            self.added
                .iter_mut()
                .zip(&self.leaks[stage * x.len()..])
                .skip(stage + 1)
                .for_each(|(added, leak)| *added += leak * miss);
            cancel(&self.order, stage, biased - decision, &mut self.estimates);
            x[level.stream].set_lane(lane, estimate);
            variances[level.stream].set_lane(lane, variance);
        }
    }
}
