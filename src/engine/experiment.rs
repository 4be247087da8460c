//! The points of a run, and the jobs that they make.

use std::collections::HashMap;
use std::sync::Arc;

use super::bench::Bench;
use super::state::PointState;
use super::{Invalid, Job, MethodPlan, Mode, Params, Shard, Slot, Status, StopRule, System};

/// Bounds the scratch and the duration of a trial that many points share.
const MAX_POINTS_PER_JOB: usize = 64;

/// A validated scenario, as far as it decides the results.
pub(crate) struct Experiment {
    pub(crate) system: &'static dyn System,
    pub(crate) seed: u64,
    pub(crate) trials: u64,
    pub(crate) stop: StopRule,
    pub(crate) points: Vec<Point>,
    /// For each swept key, whether its values may share trials.
    pub(crate) shared_keys: Vec<bool>,
}

pub(crate) struct Point {
    pub(crate) cells: Vec<String>,
    pub(crate) params: Params,
    /// Shared among the points that have the same.
    pub(crate) methods: Arc<[MethodPlan]>,
    /// The memory of one thread's worker, as far as the system declares it.
    pub(crate) scratch_bytes: u64,
}

/// A refusal that only showed once the point of this index ran.
pub(crate) type Failure = (usize, Invalid);

/// The (point, method) indices of a job's slots.
pub(super) type Places = Vec<(usize, usize)>;

impl Point {
    fn simulated(&self) -> impl Iterator<Item = usize> {
        (0..self.methods.len()).filter(|&method| self.methods[method].mode == Mode::Simulated)
    }
}

impl Experiment {
    /// `shard`, cut in the way that this run needs.
    pub(crate) fn cut(&self, shard: Shard) -> Shard {
        Shard { whole_points: self.stop.is_set() && shard.count > 1, ..shard }
    }

    /// The most shards that can each have something to do.
    pub(crate) fn most_shards(&self) -> u64 {
        let points = self.points.len() as u64;
        let simulates = self.points.iter().any(|point| point.simulated().next().is_some());
        if self.stop.is_set() || !simulates { points } else { self.trials.max(points) }
    }

    /// The points of each job in which `shard` has trials.
    pub(super) fn jobs(&self, shard: Shard) -> Vec<Vec<usize>> {
        let has_trials = |&index: &usize| {
            shard.share_of(self.trials, index) > 0 && self.points[index].simulated().count() > 0
        };
        let points = (0..self.points.len()).filter(has_trials);
        if !self.shared_keys.contains(&true) {
            return points.map(|index| vec![index]).collect();
        }
        let mut groups: Vec<Vec<usize>> = Vec::new();
        let mut open_groups: HashMap<Vec<&String>, usize> = HashMap::new();
        for index in points {
            let cells = self.points[index].cells.iter().zip(&self.shared_keys);
            let own_cells = cells.filter(|(_, shared)| !**shared).map(|(cell, _)| cell);
            let group = open_groups.entry(own_cells.collect()).or_insert(groups.len());
            if groups.get(*group).is_none_or(|group| group.len() == MAX_POINTS_PER_JOB) {
                *group = groups.len();
                groups.push(Vec::new());
            }
            groups[*group].push(index);
        }
        groups
    }

    pub(super) fn places(&self, job: &[usize]) -> Places {
        let of_point = |&point: &usize| self.points[point].simulated().map(move |at| (point, at));
        job.iter().flat_map(of_point).collect()
    }

    /// Builds one thread's worker for these slots.
    pub(super) fn bench(&self, places: &[(usize, usize)]) -> Result<Bench, Invalid> {
        let mut job = Job { points: Vec::new(), slots: Vec::new(), plans: Vec::new(), own: &[] };
        for of_point in places.chunk_by(|a, b| a.0 == b.0) {
            let point = &self.points[of_point[0].0];
            for &(_, method) in of_point {
                job.slots.push(Slot {
                    index: job.plans.len(),
                    point: job.points.len(),
                    method: point.methods[method].name,
                });
                job.plans.push(&point.methods[method]);
            }
            job.points.push(&point.params);
        }
        let pair = |(slot, &(point, method)): (usize, &(usize, usize))| {
            let reference = self.points[point].methods[method].pairing.as_ref()?.reference;
            Some([slot, places.iter().position(|&place| place == (point, reference))?])
        };
        let pairs = places.iter().enumerate().filter_map(pair).collect();
        Ok(Bench::new(self.system.worker(&job)?, &job.plans, pairs, self.seed))
    }

    /// Gives a method of a point its value, if it is a closed form or single draw that has none.
    pub(super) fn evaluate(
        &self,
        (index, method): (usize, usize),
        state: &mut PointState,
    ) -> Result<(), Invalid> {
        let (point, state) = (&self.points[index], &mut state.methods[method]);
        let plan = &point.methods[method];
        match plan.mode {
            _ if state.status != Status::Open => return Ok(()),
            Mode::Simulated => return Ok(()),
            Mode::Exact if plan.metrics.is_empty() => {}
            Mode::Exact => {
                let values = self.system.exact(&point.params, plan.name)?;
                if let Some(missing) = plan.metrics.get(values.len()) {
                    let cause = format!("`{}` gave no value of `{}`", plan.name, missing.name);
                    return Err(Invalid::new(cause));
                }
                for (tally, value) in state.record.tallies.iter_mut().zip(values) {
                    tally.add(value, 1.0);
                }
            }
            Mode::Draw(trial) => {
                let mut bench = self.bench(&[(index, method)])?;
                bench.trial(trial, &[true])?;
                state.record = bench.records.swap_remove(0);
                state.trials = 1;
            }
        }
        state.status = Status::Evaluated;
        Ok(())
    }
}
