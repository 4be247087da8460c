//! The handle through which a worker records one metric of one slot.

use super::{Job, Metric, Slot, Trial};

/// A metric of a slot, found by its name when the worker is built.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Meter {
    slot: Slot,
    position: usize,
}

impl Job<'_> {
    /// The meter of a metric that the slot may not report at its point.
    pub(crate) fn optional_meter(&self, slot: Slot, metric: &Metric) -> Option<Meter> {
        let planned = &self.plans[slot.index].metrics;
        let position = planned.iter().position(|known| known.name == metric.name)?;
        Some(Meter { slot, position })
    }

    /// The meter of a metric that was planned for the slot.
    pub(crate) fn meter(&self, slot: Slot, metric: &Metric) -> Meter {
        self.optional_meter(slot, metric)
            .unwrap_or_else(|| panic!("`{}` has no `{}` in its plan", slot.method, metric.name))
    }
}

impl Meter {
    pub(crate) fn slot(self) -> Slot {
        self.slot
    }

    /// See [`Trial::errors`].
    #[inline]
    pub(crate) fn errors(self, trial: &mut Trial, wrong: u64, sent: u64) {
        trial.errors(self.slot, self.position, wrong, sent);
    }

    /// See [`Trial::value`].
    #[inline]
    pub(crate) fn value(self, trial: &mut Trial, value: f64) {
        trial.value(self.slot, self.position, value);
    }

    /// See [`Trial::ratio`].
    #[inline]
    pub(crate) fn ratio(self, trial: &mut Trial, numerator: f64, denominator: f64) {
        trial.ratio(self.slot, self.position, numerator, denominator);
    }
}
