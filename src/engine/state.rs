//! Everything a run has found so far. A table, a checkpoint and a shard are all made from this.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::pair::{Pair, RATIO_SUFFIX};
use super::tally::Tally;
use super::{Estimate, MethodPlan, Mode, Point, Shard, Statistic};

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
    /// The position, at this point, of the method that the record's pairs are with.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    reference: Option<usize>,
    pub(crate) record: Record,
}

/// A metric of a method over that of the reference.
pub(crate) struct Ratio {
    pub(crate) metric: String,
    pub(crate) estimate: Option<Estimate>,
    /// The trials that both have; beside a closed form, the method's own.
    pub(crate) trials: u64,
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
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) pairs: Vec<Pair>,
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
        let paired = plan.pairing.iter().flat_map(|pairing| &pairing.metrics);
        Self {
            tallies,
            pairs: paired.map(|&metrics| Pair::new(metrics)).collect(),
            trials_in_error: 0,
            notes: BTreeMap::new(),
            last_trial_in_error: None,
        }
    }

    #[inline]
    pub(super) fn add(&mut self, trial: u64, metric: usize, numerator: f64, denominator: f64) {
        if self.tallies[metric].add(numerator, denominator)
            && self.last_trial_in_error.replace(trial) != Some(trial)
        {
            self.trials_in_error += 1;
        }
    }

    /// Adds what this method and the reference have just recorded to their pairs.
    pub(super) fn pair_with(&mut self, reference: &Self) {
        for pair in &mut self.pairs {
            let [own, theirs] = pair.metrics;
            if let Some((x, r)) = self.tallies[own].latest.zip(reference.tallies[theirs].latest) {
                pair.add(x, r);
            }
        }
    }

    pub(super) fn forget_latest(&mut self) {
        self.tallies.iter_mut().for_each(|tally| tally.latest = None);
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
        for (pair, part) in self.pairs.iter_mut().zip(&mut other.pairs) {
            pair.absorb(part);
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

impl PointState {
    /// The ratios of one of its methods, once the reference has started too.
    pub(crate) fn ratios(&self, method: &MethodState) -> Vec<Ratio> {
        let reference = method.reference.map(|reference| &self.methods[reference]);
        let Some(reference) = reference.filter(|reference| reference.has_started()) else {
            return Vec::new();
        };
        let ratio = |pair: &Pair| {
            let [own, theirs] = pair.metrics;
            let tally = &method.record.tallies[own];
            Ratio {
                metric: format!("{}{RATIO_SUFFIX}", method.metrics[own]),
                estimate: pair.ratio(tally, &reference.record.tallies[theirs]),
                trials: if reference.mode == Mode::Simulated { pair.count } else { tally.count },
            }
        };
        method.record.pairs.iter().map(ratio).collect()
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
            reference: plan.pairing.as_ref().map(|pairing| pairing.reference),
            record: Record::new(plan),
        };
        let point = |point: &Point| PointState {
            cells: point.cells.clone(),
            methods: point.methods.iter().map(method).collect(),
        };
        Self { points: points.iter().map(point).collect() }
    }

    /// Forgets the reference, and so the ratios.
    pub(crate) fn unpair(&mut self) {
        for method in self.points.iter_mut().flat_map(|point| &mut point.methods) {
            method.reference = None;
            method.record.pairs.clear();
        }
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
