//! Everything a run has found so far. A table, a checkpoint and a shard are all made from this.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::tally::Tally;
use super::{MethodPlan, Mode, Point, Shard, Statistic};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct RunState {
    pub(crate) points: Vec<PointState>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PointState {
    /// The swept values, as the table shows them.
    pub(crate) cells: Vec<String>,
    pub(crate) methods: Vec<MethodState>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct MethodState {
    pub(crate) name: String,
    pub(crate) mode: Mode,
    pub(crate) status: Status,
    /// Trials run. They are always the first ones of the run, or of its shard.
    pub(crate) trials: u64,
    pub(crate) metrics: Vec<String>,
    pub(crate) record: Record,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    /// Not yet evaluated, or able to use more trials.
    Open,
    /// A closed form or single draw that has its value.
    Evaluated,
    MetStopRule,
}

/// What some trials of one method recorded.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    pub(crate) tallies: Vec<Tally>,
    pub(crate) trials_in_error: u64,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) notes: BTreeMap<String, u64>,
    /// So that a trial with errors in several metrics counts once.
    #[serde(skip)]
    last_trial_in_error: Option<u64>,
}

impl Record {
    pub(super) fn new(plan: &MethodPlan) -> Self {
        let statistic =
            |declared| if plan.mode == Mode::Simulated { declared } else { Statistic::Single };
        let tallies =
            plan.metrics.iter().map(|metric| Tally::new(statistic(metric.statistic))).collect();
        Self { tallies, trials_in_error: 0, notes: BTreeMap::new(), last_trial_in_error: None }
    }

    #[inline]
    pub(super) fn add(&mut self, trial: u64, metric: usize, numerator: f64, denominator: f64) {
        if self.tallies[metric].add(numerator, denominator)
            && self.last_trial_in_error.replace(trial) != Some(trial)
        {
            self.trials_in_error += 1;
        }
    }

    pub(super) fn note(&mut self, event: &str, times: u64) {
        match self.notes.get_mut(event) {
            Some(count) => *count += times,
            None => drop(self.notes.insert(event.to_owned(), times)),
        }
    }

    /// Moves the trials of `other` into this record.
    pub(super) fn absorb(&mut self, other: &mut Self) {
        self.trials_in_error += std::mem::take(&mut other.trials_in_error);
        for (tally, part) in self.tallies.iter_mut().zip(&mut other.tallies) {
            tally.absorb(part);
        }
        for (event, times) in std::mem::take(&mut other.notes) {
            self.note(&event, times);
        }
    }

    pub(crate) fn counts_errors(&self) -> bool {
        self.tallies.iter().any(|tally| tally.statistic.counts_errors())
    }
}

impl MethodState {
    /// Whether it has anything to show in a table.
    pub(crate) fn has_started(&self) -> bool {
        self.trials > 0 || self.status != Status::Open
    }

    /// Whether a run capped at `trials` still has trials to give this method.
    pub(crate) fn needs_trials(&self, trials: u64) -> bool {
        self.mode == Mode::Simulated && self.status == Status::Open && self.trials < trials
    }

    fn layout(&self) -> (&str, Mode, &[String], Vec<Statistic>) {
        (
            &self.name,
            self.mode,
            &self.metrics,
            self.record.tallies.iter().map(|tally| tally.statistic).collect(),
        )
    }
}

impl RunState {
    /// The state before any work.
    pub(crate) fn new(points: &[Point]) -> Self {
        let method = |plan: &MethodPlan| MethodState {
            name: plan.name.to_owned(),
            mode: plan.mode,
            status: Status::Open,
            trials: 0,
            metrics: plan.metrics.iter().map(|metric| metric.name.to_string()).collect(),
            record: Record::new(plan),
        };
        let point = |point: &Point| PointState {
            cells: point.cells.clone(),
            methods: point.methods.iter().map(method).collect(),
        };
        Self { points: points.iter().map(point).collect() }
    }

    pub(crate) fn methods(&self) -> impl Iterator<Item = &MethodState> {
        self.points.iter().flat_map(|point| &point.methods)
    }

    /// Whether `shard` has done all its work for a run of `trials`.
    pub(crate) fn is_finished(&self, shard: Shard, trials: u64) -> bool {
        self.points.iter().enumerate().all(|(index, point)| {
            point.methods.iter().all(|method| match method.mode {
                Mode::Simulated => !method.needs_trials(shard.share_of(trials)),
                _ => method.status == Status::Evaluated || !shard.evaluates(index),
            })
        })
    }

    /// Whether both have the same points, methods and metrics.
    pub(crate) fn has_layout_of(&self, other: &Self) -> bool {
        let shape = |point: &PointState| (point.cells.clone(), point.methods.len());
        self.points.iter().map(shape).eq(other.points.iter().map(shape))
            && self.methods().map(MethodState::layout).eq(other.methods().map(MethodState::layout))
    }

    /// Adds the work of another shard, which must have the same layout.
    pub(crate) fn absorb(&mut self, mut other: Self) {
        for (point, part) in self.points.iter_mut().zip(&mut other.points) {
            for (method, part) in point.methods.iter_mut().zip(&mut part.methods) {
                method.trials += part.trials;
                method.record.absorb(&mut part.record);
                if part.status == Status::Evaluated {
                    method.status = Status::Evaluated;
                }
            }
        }
    }
}
