//! One trial, as a worker sees it.

use super::Slot;
use super::state::Record;
use crate::math::random::Random;

/// The random streams of one trial, and the place for its results.
///
/// `metric` is always the position of the metric in the method's [`Plan`](super::Plan). A metric
/// that a trial does not record leaves that trial out, and its `trials` column says so.
#[derive(Debug)]
pub struct Trial<'a> {
    pub(super) seed: u64,
    pub(super) index: u64,
    pub(super) wanted: &'a [bool],
    pub(super) records: &'a mut [Record],
}

impl Trial<'_> {
    /// This trial's stream of that number. Give draws that only some methods need their own
    /// stream, so that no method's draws depend on which others run.
    #[inline]
    pub fn random(&self, stream: u64) -> Random {
        Random::new(self.seed, self.index, stream)
    }

    /// Whether the slot still needs trials. Once it has met its stop rule, its work can be skipped
    /// and what it records is ignored.
    #[inline]
    pub fn wants(&self, slot: Slot) -> bool {
        self.wanted[slot.index]
    }

    /// Records that `wrong` of `sent` items were in error.
    #[inline]
    pub fn errors(&mut self, slot: Slot, metric: usize, wrong: u64, sent: u64) {
        self.ratio(slot, metric, wrong as f64, sent as f64);
    }

    /// Records one value. If it is not finite, the metric becomes empty, with a warning.
    #[inline]
    pub fn value(&mut self, slot: Slot, metric: usize, value: f64) {
        self.ratio(slot, metric, value, 1.0);
    }

    /// Records this trial's terms of Σ numerator / Σ denominator.
    pub fn ratio(&mut self, slot: Slot, metric: usize, numerator: f64, denominator: f64) {
        if self.wants(slot) {
            self.records[slot.index].add(self.index, metric, numerator, denominator);
        }
    }

    /// Counts an event, such as an estimator's failure, for the warning "`event` in n of N trials".
    pub fn note(&mut self, slot: Slot, event: &str) {
        if self.wants(slot) {
            self.records[slot.index].note(event, 1);
        }
    }
}
