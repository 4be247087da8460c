//! Takes a run from any state to its end: closed forms first, then job after job.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::executor::{Executor, PreparedJob};
use super::state::PointState;
use super::{Invalid, Job, MethodPlan, Mode, Params, RunState, Slot, Status, StopRule, System};

/// The longest time between two reports of progress, unless one trial takes longer.
const SLICE_TIME: Duration = Duration::from_millis(250);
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
    pub(crate) methods: Vec<MethodPlan>,
}

/// Part `number` (from 1) of a run cut in `count`. It takes every `count`-th trial, so that shards
/// are even at every point, and stay valid when the run is extended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub(crate) number: u64,
    pub(crate) count: u64,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { number: 1, count: 1 };

    pub(super) fn trial_index(self, position: u64) -> u64 {
        position * self.count + self.number - 1
    }

    /// This shard's part of a run's `trials`.
    pub(crate) fn share_of(self, trials: u64) -> u64 {
        (trials + self.count - self.number) / self.count
    }

    /// Whether this shard evaluates the closed forms of a point.
    pub(super) fn evaluates(self, point: usize) -> bool {
        point as u64 % self.count == self.number - 1
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Progress {
    /// The share of the work that is done, taking all jobs to cost the same.
    pub(crate) fraction: f64,
    /// A point that is being worked on.
    pub(crate) point: usize,
}

/// A refusal that only showed once the point of this index ran.
pub(crate) type Failure = (usize, Invalid);

pub(crate) struct Runner<'a> {
    pub(crate) experiment: &'a Experiment,
    pub(crate) shard: Shard,
    pub(crate) pool: &'a rayon::ThreadPool,
    /// Once this is not zero, the run returns as soon as its state is consistent.
    pub(crate) interrupt: &'a AtomicUsize,
}

/// The (point, method) indices of a job's slots.
type Places = Vec<(usize, usize)>;

impl Experiment {
    fn jobs(&self) -> Vec<Places> {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        let mut open_groups: HashMap<Vec<&String>, usize> = HashMap::new();
        for (index, point) in self.points.iter().enumerate() {
            let own_cells =
                point.cells.iter().zip(&self.shared_keys).filter(|(_, shared)| !**shared);
            let group = open_groups
                .entry(own_cells.map(|(cell, _)| cell).collect())
                .or_insert(groups.len());
            if groups.get(*group).is_none_or(|group| group.len() == MAX_POINTS_PER_JOB) {
                *group = groups.len();
                groups.push(Vec::new());
            }
            groups[*group].push(index);
        }
        let places = |point: usize| {
            let methods = self.points[point].methods.iter().enumerate();
            methods
                .filter(|(_, plan)| plan.mode == Mode::Simulated)
                .map(move |(method, _)| (point, method))
        };
        let jobs =
            groups.into_iter().map(|group| group.into_iter().flat_map(places).collect::<Places>());
        jobs.filter(|places| !places.is_empty()).collect()
    }

    fn prepare(&self, places: &[(usize, usize)], threads: usize) -> PreparedJob<'_> {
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
        PreparedJob::new(job, places.iter().enumerate().filter_map(pair).collect(), threads)
    }

    /// Gives the closed forms and single draws of a point their values.
    fn evaluate(&self, index: usize, state: &mut PointState) -> Result<(), Invalid> {
        let point = &self.points[index];
        for (method, (plan, state)) in point.methods.iter().zip(&mut state.methods).enumerate() {
            match plan.mode {
                _ if state.status != Status::Open => continue,
                Mode::Simulated => continue,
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
                    let prepared = self.prepare(&[(index, method)], 0);
                    state.record =
                        prepared.single_trial(self.system, self.seed, trial)?.swap_remove(0);
                    state.trials = 1;
                }
            }
            state.status = Status::Evaluated;
        }
        Ok(())
    }
}

impl Runner<'_> {
    fn interrupted(&self) -> bool {
        self.interrupt.load(Relaxed) != 0
    }

    fn executor(&self) -> Executor<'_> {
        let Experiment { system, seed, .. } = *self.experiment;
        Executor { system, pool: self.pool, interrupt: self.interrupt, seed, shard: self.shard }
    }

    /// Does the work that `state` lacks, showing it to `observe` several times a second.
    /// Returns whether it got to the end.
    pub(crate) fn run(
        &self,
        state: &mut RunState,
        observe: &mut dyn FnMut(&RunState, Progress),
    ) -> Result<bool, Failure> {
        let jobs = self.experiment.jobs();
        let (points, batch) = (state.points.len(), 16 * self.pool.current_num_threads());
        for start in (0..points).step_by(batch) {
            let part =
                state.points[start..points.min(start + batch)].par_iter_mut().zip(start..points);
            let outcomes = part.map(|(point, index)| {
                match self.shard.evaluates(index) && !self.interrupted() {
                    true => {
                        self.experiment.evaluate(index, point).map_err(|invalid| (index, invalid))
                    }
                    false => Ok(()),
                }
            });
            self.pool
                .install(|| outcomes.collect::<Vec<_>>())
                .into_iter()
                .collect::<Result<(), _>>()?;
            if self.interrupted() {
                return Ok(false);
            }
            observe(
                state,
                Progress {
                    fraction: if jobs.is_empty() { start as f64 / points as f64 } else { 0.0 },
                    point: start,
                },
            );
        }
        for (done, places) in jobs.iter().enumerate() {
            let point = places[0].0;
            let mut observe = |state: &RunState, part: f64| {
                observe(
                    state,
                    Progress { fraction: (done as f64 + part) / jobs.len() as f64, point },
                );
            };
            if !self.run_job(places, state, &mut observe).map_err(|invalid| (point, invalid))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn run_job(
        &self,
        places: &Places,
        state: &mut RunState,
        observe: &mut dyn FnMut(&RunState, f64),
    ) -> Result<bool, Invalid> {
        let (stop, cap) = (self.experiment.stop, self.shard.share_of(self.experiment.trials));
        let mut prepared = self.experiment.prepare(places, self.pool.current_num_threads());
        loop {
            let methods =
                places.iter().map(|&(point, method)| &state.points[point].methods[method]);
            let open: Vec<Option<u64>> =
                methods.map(|method| method.needs_trials(cap).then_some(method.trials)).collect();
            let Some(start) = open.iter().flatten().copied().min() else { return Ok(true) };
            if self.interrupted() {
                return Ok(false);
            }
            // Open slots are level, unless a release that grouped points otherwise saved the state.
            let check = stop.next_check(start);
            let end = open
                .iter()
                .flatten()
                .copied()
                .filter(|&done| done > start)
                .fold(cap.min(check), u64::min);
            let wanted: Vec<bool> = open.iter().map(|&done| done == Some(start)).collect();
            let reached = self.executor().advance(&prepared, &wanted, start..end, SLICE_TIME)?;

            let mut slowest: f64 = 1.0;
            for (slot, &(point, method)) in
                places.iter().enumerate().filter(|(slot, _)| wanted[*slot])
            {
                let method = &mut state.points[point].methods[method];
                prepared.collect(slot, &mut method.record);
                method.trials = reached;
                let progress = stop.progress(&method.record);
                if reached == check && progress >= 1.0 {
                    method.status = Status::MetStopRule;
                }
                slowest = slowest.min(progress);
            }
            observe(state, slowest.max(reached as f64 / cap as f64));
        }
    }

    /// The seconds that the run would take without `[stop]`, from timing a sample of its work.
    pub(crate) fn estimate_seconds(&self) -> Result<f64, Failure> {
        const SAMPLES: usize = 12;
        let experiment = self.experiment;
        let threads = self.pool.current_num_threads();
        let sampled_total = |count: usize, seconds: &dyn Fn(usize) -> Result<f64, Failure>| {
            let (began, samples) = (Instant::now(), SAMPLES.min(count));
            // A stride prime to any sample count visits all parts of the sweep early.
            let indices = (0..samples).map(|sample| sample * 13 % samples * count / samples);
            let timely = indices
                .enumerate()
                .take_while(|(done, _)| *done == 0 || began.elapsed().as_secs() < 1);
            let times = timely.map(|(_, index)| seconds(index)).collect::<Result<Vec<f64>, _>>()?;
            Ok(times.iter().sum::<f64>() * count as f64 / times.len().max(1) as f64)
        };
        let closed_forms = sampled_total(experiment.points.len(), &|index| {
            let (began, mut state) =
                (Instant::now(), RunState::new(&experiment.points[index..=index]));
            experiment.evaluate(index, &mut state.points[0]).map_err(|invalid| (index, invalid))?;
            Ok(began.elapsed().as_secs_f64() / threads.min(experiment.points.len()) as f64)
        })?;
        let jobs = experiment.jobs();
        let trials = sampled_total(jobs.len(), &|job| {
            let (began, prepared) = (Instant::now(), experiment.prepare(&jobs[job], threads));
            let advance = |from: u64, millis: u64| {
                let (wanted, time) = (vec![true; jobs[job].len()], Duration::from_millis(millis));
                self.executor()
                    .advance(&prepared, &wanted, from..experiment.trials, time)
                    .map_err(|invalid| (jobs[job][0].0, invalid))
            };
            let (warm, warm_seconds) = (advance(0, 2)?, began.elapsed().as_secs_f64());
            let timed = if warm_seconds < 0.5 { advance(warm, 15)? - warm } else { 0 };
            let per_trial = match timed {
                0 => warm_seconds / warm as f64,
                _ => (began.elapsed().as_secs_f64() - warm_seconds) / timed as f64,
            };
            Ok(warm_seconds + per_trial * (experiment.trials - warm) as f64)
        })?;
        Ok(closed_forms + trials)
    }
}
