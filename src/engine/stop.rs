//! When a method has had enough trials.

use super::state::{Record, Status};
use super::tally::Tally;
use super::{Estimate, Statistic};

/// The `[stop]` table: a method stops once all given rules hold, or once it is below the floor.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct StopRule {
    /// Trials in error. A method that has no notion of an error ignores this rule.
    pub(crate) errors: Option<u64>,
    /// The half-width of every metric's interval over its value.
    pub(crate) precision: Option<f64>,
    /// The level below which a value is of no interest.
    pub(crate) floor: Option<f64>,
}

impl StopRule {
    pub(crate) fn is_set(self) -> bool {
        self != Self::default()
    }

    /// The first trial count after `done` at which the rule is checked. The counts are fixed, so
    /// where a method stops depends on neither threads, timing, resumes nor the cap on trials.
    pub(super) fn next_check(self, done: u64) -> u64 {
        if !self.is_set() {
            return u64::MAX;
        }
        let mut check = 32;
        while check <= done {
            check += (check / 16).max(16);
        }
        check
    }

    /// The share of the needed trials that `record` has, and the status that a check gives it.
    pub(super) fn judge(self, record: &Record) -> (f64, Status) {
        let (by_rules, by_floor) = (self.progress(record), self.progress_to_floor(record));
        match () {
            () if by_rules >= 1.0 => (1.0, Status::MetStopRule),
            () if by_floor > 1.0 => (1.0, Status::BelowFloor),
            () => (by_rules.max(by_floor), Status::Open),
        }
    }

    /// By the record's present rates: 1 once the rules hold.
    fn progress(self, record: &Record) -> f64 {
        let errors = self.errors.filter(|_| record.counts_errors());
        let by_errors = errors.map(|errors| record.trials_in_error as f64 / errors as f64);
        let by_precision = self.precision.map(|precision| {
            let progress =
                record.tallies.iter().map(|tally| match trusted_estimate(record, tally) {
                    Some(estimate) if estimate.half_width() == 0.0 => 1.0,
                    Some(estimate) => (precision * estimate.value / estimate.half_width()).powi(2),
                    None => 0.0,
                });
            progress.fold(1.0, f64::min)
        });
        by_errors.into_iter().chain(by_precision).reduce(f64::min).unwrap_or(0.0).min(1.0)
    }

    /// The floor over the highest upper end of the error rates or, without any, of the RMSEs and means.
    fn progress_to_floor(self, record: &Record) -> f64 {
        let Some(floor) = self.floor else { return 0.0 };
        let is_rate = |tally: &Tally| matches!(tally.statistic, Statistic::ErrorRate { .. });
        let has_rate = record.tallies.iter().any(is_rate);
        let judged = |tally: &&Tally| tally.statistic.has_floor() && is_rate(tally) == has_rate;
        let progress =
            |tally| trusted_estimate(record, tally).map_or(0.0, |found| floor / found.high);
        record.tallies.iter().filter(judged).map(progress).reduce(f64::min).unwrap_or(0.0)
    }
}

/// No rule may rest on an interval that a few trials dominate.
fn trusted_estimate(record: &Record, tally: &Tally) -> Option<Estimate> {
    tally.estimate().filter(|_| record.few_effective_trials(tally).is_none())
}
