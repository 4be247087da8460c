//! Trials of a run's first point, one at a time and one method at a time.

use super::bench::Bench;
use super::state::Record;
use super::{Experiment, Invalid, Mode};

pub(crate) struct SingleTrials {
    bench: Bench,
    wanted: Vec<bool>,
}

impl SingleTrials {
    /// For those of the point's methods that are no closed forms, in their order.
    pub(crate) fn new(experiment: &Experiment) -> Result<Self, Invalid> {
        let methods = experiment.points[0].methods.iter().enumerate();
        let places: Vec<_> =
            methods.filter(|(_, plan)| plan.mode != Mode::Exact).map(|(at, _)| (0, at)).collect();
        Ok(Self { bench: experiment.bench(&places)?, wanted: vec![false; places.len()] })
    }

    /// Runs one method on the trial of this index, and tells whether it made any error.
    pub(crate) fn is_wrong(&mut self, index: u64, method: usize) -> Result<bool, Invalid> {
        let errors = |record: &Record| record.trials_in_error;
        let before = errors(&self.bench.records[method]);
        self.wanted.iter_mut().enumerate().for_each(|(at, is_wanted)| *is_wanted = at == method);
        self.bench.trial(index, &self.wanted)?;
        Ok(errors(&self.bench.records[method]) > before)
    }

    /// Runs every method on the first trial, so that one that cannot run is found early.
    pub(crate) fn try_all(&mut self) -> Result<(), Invalid> {
        self.wanted.fill(true);
        self.bench.trial(0, &self.wanted)
    }
}
