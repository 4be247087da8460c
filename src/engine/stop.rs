//! When a method has had enough trials.

use serde::{Deserialize, Serialize};

use super::state::Record;

/// The `[stop]` table: a method stops once all given rules hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct StopRule {
    /// Trials in error. A method that has no notion of an error ignores this rule.
    pub(crate) errors: Option<u64>,
    /// The half-width of every metric's interval over its value.
    pub(crate) precision: Option<f64>,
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

    /// The share of the needed trials that `record` has, by its present rates: 1 once the rule holds.
    pub(super) fn progress(self, record: &Record) -> f64 {
        let errors = self.errors.filter(|_| record.counts_errors());
        let by_errors = errors.map(|errors| record.trials_in_error as f64 / errors as f64);
        let by_precision = self.precision.map(|precision| {
            let progress = record.tallies.iter().map(|tally| match tally.estimate() {
                Some(estimate) if estimate.half_width() == 0.0 => 1.0,
                Some(estimate) => (precision * estimate.value / estimate.half_width()).powi(2),
                None => 0.0,
            });
            progress.fold(1.0, f64::min)
        });
        by_errors.into_iter().chain(by_precision).reduce(f64::min).unwrap_or(0.0).min(1.0)
    }
}
