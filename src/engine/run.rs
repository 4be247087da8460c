//! Takes a run from any state to its end: closed forms first, then job after job.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::crew::Crew;
use super::executor::{Executor, Slice};
use super::experiment::{Experiment, Failure};
use super::{Invalid, RunState, Shard, Status};

/// The longest time between two additions to the state, unless one trial takes longer.
const SLICE_TIME: Duration = Duration::from_millis(250);

#[derive(Clone, Copy, Default)]
pub(crate) struct Progress {
    /// The share of the work that is done, taking all jobs to cost the same.
    pub(crate) fraction: f64,
    /// A point that is being worked on.
    pub(crate) point: usize,
    /// The trials of this sitting, summed over the points.
    pub(crate) trials: u64,
}

type Observer<'a> = &'a mut dyn FnMut(&RunState, Progress);

pub(crate) struct Runner<'a> {
    pub(crate) experiment: &'a Arc<Experiment>,
    pub(crate) shard: Shard,
    pub(crate) crew: Crew<'a>,
}

impl Runner<'_> {
    /// Does the work that `state` lacks, showing it to `observe` several times a second.
    /// Returns whether it got to the end.
    pub(crate) fn run(&self, state: &mut RunState, observe: Observer) -> Result<bool, Failure> {
        let (jobs, mut progress) = (self.experiment.jobs(self.shard), Progress::default());
        let unevaluated = state.unevaluated(self.shard);
        let batch = 16 * self.crew.threads();
        for (done, points) in unevaluated.chunks(batch).enumerate() {
            progress.point = points[0];
            if jobs.is_empty() {
                progress.fraction = (done * batch) as f64 / unevaluated.len() as f64;
            }
            self.evaluate(points, state, &mut |state| observe(state, progress))?;
            if self.crew.is_interrupted() {
                return Ok(false);
            }
            observe(state, progress);
        }
        for (done, job) in jobs.iter().enumerate() {
            let cap = self.shard.share_of(self.experiment.trials, job[0]);
            if job.iter().all(|&point| state.trials_lacking(point, cap) == 0) {
                continue;
            }
            let mut observe = |state: &RunState, part: f64, trials: u64| {
                progress.fraction = (done as f64 + part) / jobs.len() as f64;
                (progress.point, progress.trials) = (job[0], progress.trials + trials);
                observe(state, progress);
            };
            let executor = Executor::new(self.experiment, self.shard, job, self.crew.threads());
            let outcome = self.run_job(&executor, cap, state, &mut observe);
            executor.dismiss();
            state.rest();
            if !outcome.map_err(|invalid| (job[0], invalid))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Gives the closed forms and single draws of these points their values.
    fn evaluate(
        &self,
        points: &[usize],
        state: &mut RunState,
        waiting: &mut dyn FnMut(&RunState),
    ) -> Result<(), Failure> {
        const SOUND: &str = "nothing panics while it holds a list";
        let blank = points.iter().rev().map(|&index| (index, state.point(index).into_owned()));
        let (queue, done) =
            (Mutex::new(blank.collect::<Vec<_>>()), Arc::new(Mutex::new(Vec::new())));
        let (experiment, interrupt) =
            (Arc::clone(self.experiment), Arc::clone(self.crew.interrupt));
        let results = Arc::clone(&done);
        let work = move |_| {
            let next = || queue.lock().expect(SOUND).pop().filter(|_| interrupt.load(Relaxed) == 0);
            while let Some((index, mut point)) = next() {
                let outcome = (0..point.methods.len())
                    .try_for_each(|method| experiment.evaluate((index, method), &mut point));
                results.lock().expect(SOUND).push((index, outcome.map(|()| point)));
            }
        };
        self.crew.on_every_thread(work, &mut || waiting(state));
        let mut done = std::mem::take(&mut *done.lock().expect(SOUND));
        done.sort_by_key(|(index, _)| *index);
        for (index, outcome) in done {
            match outcome {
                Ok(point) => state.set(index, &point),
                Err(_) if self.crew.is_interrupted() => {}
                Err(invalid) => return Err((index, invalid)),
            }
        }
        Ok(())
    }

    /// `observe` gets the share of the job that is done, and the trials that were just added.
    fn run_job(
        &self,
        executor: &Arc<Executor>,
        cap: u64,
        state: &mut RunState,
        observe: &mut dyn FnMut(&RunState, f64, u64),
    ) -> Result<bool, Invalid> {
        let (stop, places, mut part) = (self.experiment.stop, &executor.places, 0.0);
        loop {
            let trials_if_open = |&(point, method): &(usize, usize)| {
                let method = &state.point_mut(point).methods[method];
                method.needs_trials(cap).then_some(method.trials)
            };
            let open: Vec<Option<u64>> = places.iter().map(trials_if_open).collect();
            let Some(start) = open.iter().flatten().copied().min() else { return Ok(true) };
            if self.crew.is_interrupted() {
                return Ok(false);
            }
            // Threads that would wait for the next check take the trials after it instead.
            let (due, threads) = (cap.min(stop.next_check(start)) - start, self.crew.threads());
            let end = cap.min(start + due.next_multiple_of(threads as u64));
            // Open slots are level, unless a release that grouped points otherwise saved the state.
            let ahead = open.iter().flatten().copied().filter(|&done| done > start);
            let work = (start..ahead.fold(end, u64::min), SLICE_TIME);
            let mut wanted: Vec<bool> = open.iter().map(|&done| done == Some(start)).collect();
            let harvest =
                executor.advance(self.crew, &wanted, work, &mut || observe(state, part, 0))?;
            let mut trials = 0;
            for slice in &harvest.slices {
                let (slowest, points) = self.add(executor, slice, &mut wanted, state);
                part = slowest.max(slice.trials.end as f64 / cap as f64);
                trials += points * (slice.trials.end - slice.trials.start);
            }
            if harvest.is_spoilt {
                executor.dismiss();
            }
            observe(state, part, trials);
        }
    }

    /// Adds a slice to the `wanted` slots, which lose those that then stop. Returns the least
    /// progress towards the stop rule, and the number of points that took the slice.
    fn add(
        &self,
        executor: &Executor,
        slice: &Slice,
        wanted: &mut [bool],
        state: &mut RunState,
    ) -> (f64, u64) {
        let (stop, were_wanted) = (self.experiment.stop, wanted.to_vec());
        let is_check = slice.trials.end == stop.next_check(slice.trials.start);
        let (mut slowest, mut points, mut last_point) = (1f64, 0, None);
        for (slot, &(point, method)) in
            executor.places.iter().enumerate().filter(|(slot, _)| were_wanted[*slot])
        {
            let method = &mut state.point_mut(point).methods[method];
            executor.collect(slice, slot, &were_wanted, &mut method.record);
            method.trials = slice.trials.end;
            let (progress, status) = stop.judge(&method.record);
            if is_check {
                (method.status, wanted[slot]) = (status, status == Status::Open);
            }
            slowest = slowest.min(progress);
            points += u64::from(last_point.replace(point) != Some(point));
        }
        (slowest, points)
    }
}
