//! The sums that one metric keeps of its trials.

use serde::{Deserialize, Serialize};

use super::Statistic;
use super::interval::{self, Estimate, Moments};
use super::packing::{Reader, put_count, put_real, put_sum};
use crate::math::exact_sum::ExactSum;
use crate::math::special::to_db;

/// Exact sums over trials of a numerator x and a denominator y. Tallies merge in any order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub(crate) statistic: Statistic,
    /// Trials that recorded a finite value.
    pub(crate) count: u64,
    /// Trials that recorded something else.
    pub(crate) undefined: u64,
    /// Trials with x ≠ 0.
    pub(crate) nonzero: u64,
    /// Trials with y ≠ 0.
    weighted: u64,
    /// The largest |x|.
    largest: f64,
    /// Σx, Σx², Σy, Σy², Σxy.
    sums: [ExactSum; 5],
    /// Every x, for a median.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    values: Vec<f64>,
    /// The x of the trial under way, until it is paired.
    #[serde(skip)]
    pub(super) latest: Option<f64>,
}

impl Tally {
    pub(crate) fn new(statistic: Statistic) -> Self {
        Self {
            statistic,
            count: 0,
            undefined: 0,
            nonzero: 0,
            weighted: 0,
            largest: 0.0,
            sums: Default::default(),
            values: Vec::new(),
            latest: None,
        }
    }

    /// Adds a trial and tells whether it is in error.
    #[inline]
    pub(crate) fn add(&mut self, x: f64, y: f64) -> bool {
        let squares_needed = self.statistic != Statistic::Single;
        if !(if squares_needed { x * x + y * y } else { x }).is_finite() {
            self.undefined += 1;
            return false;
        }
        self.latest = Some(x);
        self.count += 1;
        self.nonzero += u64::from(x != 0.0);
        self.weighted += u64::from(y != 0.0);
        self.largest = self.largest.max(x.abs());
        let terms = match self.statistic {
            Statistic::Median => {
                self.values.push(x);
                0
            }
            Statistic::Single => 1,
            Statistic::Mean { .. } | Statistic::RootMeanSquare => 2,
            Statistic::ErrorRate { .. } | Statistic::Throughput { .. } => 3,
            Statistic::Share { .. } | Statistic::RatioDb { .. } => 5,
        };
        for (sum, term) in self.sums[..terms].iter_mut().zip([x, x * x, y, y * y, x * y]) {
            sum.add(term);
        }
        match self.statistic {
            Statistic::ErrorRate { .. } => x > 0.0,
            Statistic::Share { failures_are_errors } => failures_are_errors && x < y,
            _ => false,
        }
    }

    /// Moves the trials of `other` into this tally.
    pub(crate) fn absorb(&mut self, other: &mut Self) {
        use std::mem::take;
        self.count += take(&mut other.count);
        self.undefined += take(&mut other.undefined);
        self.nonzero += take(&mut other.nonzero);
        self.weighted += take(&mut other.weighted);
        self.largest = self.largest.max(take(&mut other.largest));
        self.values.append(&mut other.values);
        for (sum, part) in self.sums.iter_mut().zip(&mut other.sums) {
            sum.absorb(part);
        }
    }

    pub(super) fn pack(&self, bytes: &mut Vec<u8>) {
        for count in [self.count, self.undefined, self.nonzero, self.weighted] {
            put_count(bytes, count);
        }
        put_real(bytes, self.largest);
        self.sums.iter().for_each(|sum| put_sum(bytes, sum));
        put_count(bytes, self.values.len() as u64);
        self.values.iter().for_each(|&value| put_real(bytes, value));
    }

    /// A tally of the same statistic, with the trials that `reader` holds.
    pub(super) fn unpacked(&self, reader: &mut Reader) -> Option<Self> {
        Some(Self {
            statistic: self.statistic,
            count: reader.count()?,
            undefined: reader.count()?,
            nonzero: reader.count()?,
            weighted: reader.count()?,
            largest: reader.real()?,
            sums: [reader.sum()?, reader.sum()?, reader.sum()?, reader.sum()?, reader.sum()?],
            values: reader.list(Reader::real)?,
            latest: None,
        })
    }

    /// The wrong items of an error rate.
    pub(crate) fn errors(&self) -> Option<u64> {
        matches!(self.statistic, Statistic::ErrorRate { .. }).then(|| self.sums[0].value() as u64)
    }

    pub(super) fn moments(&self) -> Moments {
        let (sum, sum_of_squares) = (self.sums[0].value(), self.sums[1].value());
        Moments { count: self.count as f64, sum, sum_of_squares, largest: self.largest }
    }

    /// The effective number of trials, if so few dominate that the interval cannot be trusted.
    pub(super) fn few_effective_trials(&self) -> Option<f64> {
        match self.statistic {
            _ if self.count == 0 || self.undefined > 0 => None,
            Statistic::Mean { min, .. } if min < 0.0 => self.moments().dominance_of_signed(),
            Statistic::Mean { .. } | Statistic::RootMeanSquare => self.moments().dominance(),
            Statistic::RatioDb { .. } => self
                .ratio_parts()
                .into_iter()
                .flatten()
                .filter_map(Moments::dominance)
                .reduce(f64::min),
            Statistic::ErrorRate { .. }
            | Statistic::Throughput { .. }
            | Statistic::Share { .. }
            | Statistic::Median
            | Statistic::Single => None,
        }
    }

    /// The moments of x and of y, each unless all are zero. The root of the squares bounds the largest.
    fn ratio_parts(&self) -> [Option<Moments>; 2] {
        [0, 2].map(|first| {
            let (sum, sum_of_squares) = (self.sums[first].value(), self.sums[first + 1].value());
            let (count, largest) = (self.count as f64, sum_of_squares.sqrt());
            (sum > 0.0).then_some(Moments { count, sum, sum_of_squares, largest })
        })
    }

    /// Whether it has an [`estimate`](Self::estimate), without the cost of an error rate's interval.
    pub(crate) fn has_value(&self) -> bool {
        match self.statistic {
            Statistic::ErrorRate { .. } => self.undefined == 0 && self.weighted > 0,
            _ => self.estimate().is_some(),
        }
    }

    /// The value and its interval, unless there is no sample or a trial was undefined.
    pub(crate) fn estimate(&self) -> Option<Estimate> {
        if self.count == 0 || self.undefined > 0 {
            return None;
        }
        let [x, xx, y, yy, xy] = self.sums.each_ref().map(ExactSum::value);
        let n = self.count as f64;
        let moments = Moments { count: n, sum: x, sum_of_squares: xx, largest: self.largest };
        // The delta method: the variance of Σx/Σy is that of Σ(x − ratio·y), over (Σy)².
        let ratio = x / y;
        let residual = (xx - 2.0 * ratio * xy + ratio * ratio * yy).max(0.0);
        let ratio_variance = || interval::widening(n) * residual / (y * y);
        let rate = |burst| {
            interval::error_count(moments, self.nonzero, burst).map(|errors| (errors / y).min(1.0))
        };
        let estimate = match self.statistic {
            Statistic::Single => Estimate::exact(x),
            Statistic::Median => interval::median(self.values.clone()),
            Statistic::ErrorRate { .. } | Statistic::Share { .. } if y == 0.0 => return None,
            Statistic::ErrorRate { burst } => rate(burst.unwrap_or(interval::default_burst(y / n))),
            Statistic::Throughput { burst, peak } => {
                let Estimate { value, low, high } = rate(burst).map(|wrong| peak * (1.0 - wrong));
                Estimate { value, low: high, high: low }
            }
            Statistic::Share { .. } => {
                interval::share(ratio, ratio_variance(), self.weighted as f64)
            }
            Statistic::Mean { min, max } => interval::mean(moments, min, max),
            Statistic::RootMeanSquare => interval::mean(moments, 0.0, f64::MAX).map(f64::sqrt),
            Statistic::RatioDb { cap_db } if y == 0.0 && x > 0.0 => Estimate::exact(cap_db),
            Statistic::RatioDb { cap_db } => {
                interval::positive_ratio(ratio, ratio_variance(), n, self.ratio_parts())
                    .map(|ratio| to_db(ratio).min(cap_db))
            }
        };
        estimate.value.is_finite().then_some(estimate)
    }
}
