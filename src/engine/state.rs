//! What the methods of one point have found so far.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::packing::{Reader, put_bytes, put_count};
use super::pair::{Pair, RATIO_SUFFIX};
use super::tally::Tally;
use super::{Estimate, MethodPlan, Mode, Statistic};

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
    Open = 0,
    /// A closed form or single draw that has its value.
    Evaluated = 1,
    MetStopRule = 2,
    BelowFloor = 3,
}

/// What some trials of one method recorded.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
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
            ..Self::default()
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

    pub(super) fn forget_pairs(&mut self) {
        self.pairs.iter_mut().for_each(|pair| *pair = Pair::new(pair.metrics));
    }

    /// This record without its trials.
    pub(super) fn blank(&self) -> Self {
        Self {
            tallies: self.tallies.iter().map(|tally| Tally::new(tally.statistic)).collect(),
            pairs: self.pairs.iter().map(|pair| Pair::new(pair.metrics)).collect(),
            ..Self::default()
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

    fn pack(&self, bytes: &mut Vec<u8>) {
        self.tallies.iter().for_each(|tally| tally.pack(bytes));
        self.pairs.iter().for_each(|pair| pair.pack(bytes));
        put_count(bytes, self.trials_in_error);
        put_count(bytes, self.notes.len() as u64);
        for (event, &times) in &self.notes {
            put_bytes(bytes, event.as_bytes());
            put_count(bytes, times);
        }
    }

    fn unpacked(&self, reader: &mut Reader) -> Option<Self> {
        let note = |reader: &mut Reader| Some((reader.text()?, reader.count()?));
        Some(Self {
            tallies: self.tallies.iter().map(|it| it.unpacked(reader)).collect::<Option<_>>()?,
            pairs: self.pairs.iter().map(|it| it.unpacked(reader)).collect::<Option<_>>()?,
            trials_in_error: reader.count()?,
            notes: reader.list(note)?.into_iter().collect(),
            last_trial_in_error: None,
        })
    }

    /// The effective trials of one of its tallies, if they are too few to trust its interval. An
    /// RMSE of zero beside others that are not is taken to be so by construction, as whole delays are.
    pub(crate) fn few_effective_trials(&self, tally: &Tally) -> Option<f64> {
        let is_rmse = |tally: &Tally| tally.statistic == Statistic::RootMeanSquare;
        let has_errors = || self.tallies.iter().any(|other| is_rmse(other) && other.nonzero > 0);
        let is_exact = is_rmse(tally) && tally.nonzero == 0 && has_errors();
        tally.few_effective_trials().filter(|_| !is_exact)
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

    /// The same method, with this status and these trials.
    fn with(&self, status: Status, trials: u64, record: Record) -> Self {
        let (name, metrics) = (self.name.clone(), self.metrics.clone());
        Self { name, mode: self.mode, status, trials, metrics, reference: self.reference, record }
    }

    /// Pairs are no part of this: the same reference implies the same pairs.
    fn has_layout_of(&self, other: &Self) -> bool {
        let statistics = other.record.tallies.iter().map(|tally| tally.statistic);
        (&self.name, self.mode, &self.metrics) == (&other.name, other.mode, &other.metrics)
            && self.record.tallies.iter().map(|tally| tally.statistic).eq(statistics)
    }
}

impl PointState {
    /// The state before any work, without cells.
    pub(super) fn new(plans: &[MethodPlan]) -> Self {
        let method = |plan: &MethodPlan| MethodState {
            name: plan.name.to_owned(),
            mode: plan.mode,
            status: Status::Open,
            trials: 0,
            metrics: plan.metrics.iter().map(|metric| metric.name.to_string()).collect(),
            reference: plan.pairing.as_ref().map(|pairing| pairing.reference),
            record: Record::new(plan),
        };
        Self { cells: Vec::new(), methods: plans.iter().map(method).collect() }
    }

    /// This point without its cells and its trials.
    pub(super) fn blank(&self) -> Self {
        let method = |method: &MethodState| method.with(Status::Open, 0, method.record.blank());
        Self { cells: Vec::new(), methods: self.methods.iter().map(method).collect() }
    }

    /// Whether both have the same methods and metrics.
    pub(super) fn has_layout_of(&self, other: &Self) -> bool {
        self.methods.len() == other.methods.len()
            && self.methods.iter().zip(&other.methods).all(|(a, b)| a.has_layout_of(b))
    }

    /// Whether the positions in a point that was read from a file all exist.
    pub(crate) fn is_sound(&self) -> bool {
        self.methods.iter().all(|method| {
            let reference = method.reference.map(|reference| self.methods.get(reference));
            let exists = |&Pair { metrics: [own, theirs], .. }: &Pair| {
                own < method.metrics.len()
                    && reference.flatten().is_some_and(|it| theirs < it.metrics.len())
            };
            method.metrics.len() == method.record.tallies.len()
                && reference.is_none_or(|found| found.is_some())
                && method.record.pairs.iter().all(exists)
        })
    }

    pub(super) fn row_count(&self) -> usize {
        self.methods.iter().map(|method| method.metrics.len() + method.record.pairs.len()).sum()
    }

    /// All but the layout.
    pub(super) fn packed(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(64 * self.row_count());
        put_count(&mut bytes, self.cells.len() as u64);
        self.cells.iter().for_each(|cell| put_bytes(&mut bytes, cell.as_bytes()));
        for method in &self.methods {
            put_count(&mut bytes, method.status as u64);
            put_count(&mut bytes, method.trials);
            method.record.pack(&mut bytes);
        }
        bytes
    }

    /// The point of this layout that `bytes` hold, unless they are damaged.
    pub(super) fn unpacked(&self, bytes: &[u8]) -> Option<Self> {
        const STATUSES: [Status; 4] =
            [Status::Open, Status::Evaluated, Status::MetStopRule, Status::BelowFloor];
        let mut reader = Reader(bytes);
        let cells = reader.list(Reader::text)?;
        let method = |method: &MethodState| {
            let (status, trials) = (*STATUSES.get(reader.index()?)?, reader.count()?);
            Some(method.with(status, trials, method.record.unpacked(&mut reader)?))
        };
        let methods = self.methods.iter().map(method).collect::<Option<_>>()?;
        reader.0.is_empty().then_some(Self { cells, methods })
    }

    /// Adds another shard's work at this point.
    pub(super) fn absorb(&mut self, mut other: Self) {
        for (method, part) in self.methods.iter_mut().zip(&mut other.methods) {
            method.trials += part.trials;
            method.record.absorb(&mut part.record);
            if part.status != Status::Open {
                method.status = part.status;
            }
        }
    }

    pub(super) fn unpair(&mut self) {
        for method in &mut self.methods {
            method.reference = None;
            method.record.pairs.clear();
        }
    }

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
