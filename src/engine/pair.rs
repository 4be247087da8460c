//! The ratio of a method's metric to the reference method's, narrowed by the draws that they share.

use serde::{Deserialize, Serialize};

use super::interval::Estimate;
use super::packing::{Reader, put_count, put_sum};
use super::tally::Tally;
use crate::math::exact_sum::ExactSum;

/// What follows a metric's name in the row of its ratio.
pub(crate) const RATIO_SUFFIX: &str = "_ratio";

/// Exact sums over the trials in which a method recorded x and the reference recorded r.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Pair {
    /// The position of the metric among the method's, and among the reference's.
    pub(super) metrics: [usize; 2],
    pub(super) count: u64,
    /// Σx, Σr, Σxr.
    sums: [ExactSum; 3],
}

impl Pair {
    pub(super) fn new(metrics: [usize; 2]) -> Self {
        Self { metrics, count: 0, sums: Default::default() }
    }

    #[inline]
    pub(super) fn add(&mut self, x: f64, r: f64) {
        self.count += 1;
        for (sum, term) in self.sums.iter_mut().zip([x, r, x * r]) {
            sum.add(term);
        }
    }

    /// Moves the trials of `other` into this pair.
    pub(super) fn absorb(&mut self, other: &mut Self) {
        self.count += std::mem::take(&mut other.count);
        for (sum, part) in self.sums.iter_mut().zip(&mut other.sums) {
            sum.absorb(part);
        }
    }

    pub(super) fn pack(&self, bytes: &mut Vec<u8>) {
        put_count(bytes, self.count);
        self.sums.iter().for_each(|sum| put_sum(bytes, sum));
    }

    /// A pair of the same metrics, with the trials that `reader` holds.
    pub(super) fn unpacked(&self, reader: &mut Reader) -> Option<Self> {
        let count = reader.count()?;
        Some(Self {
            metrics: self.metrics,
            count,
            sums: [reader.sum()?, reader.sum()?, reader.sum()?],
        })
    }

    /// The correlation of the two estimates. Trials that only one of them has dilute it.
    fn correlation(&self, own: &Tally, reference: &Tally) -> f64 {
        let (own, reference) = (own.moments(), reference.moments());
        let [x, r, xr] = self.sums.each_ref().map(ExactSum::value);
        let (mean_x, mean_r) = (own.sum / own.count, reference.sum / reference.count);
        let covariance = xr - mean_r * x - mean_x * r + self.count as f64 * mean_x * mean_r;
        let correlation = covariance / (own.scatter().sqrt() * reference.scatter().sqrt());
        if self.count == 0 || !correlation.is_finite() {
            return 0.0;
        }
        // The next trial may be the first to tell two methods apart, so one is taken to.
        let trust = 1.0 - own.effective_trials().min(reference.effective_trials()).recip();
        correlation.clamp(-1.0, 1.0) * trust
    }

    /// The quotient of the two values, unless the reference's cannot be told from zero.
    pub(super) fn ratio(&self, own: &Tally, reference: &Tally) -> Option<Estimate> {
        let correlation = self.correlation(own, reference);
        let ratio = own.estimate()?.over_correlated(reference.estimate()?, correlation)?;
        ratio.high.is_finite().then_some(ratio)
    }
}
