//! Times a sample of a run's work on threads of its own, so that the answer waits for no trial.

use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::experiment::{Experiment, Failure};
use super::state::PointState;
use super::{Invalid, Mode, RunState, Shard};

const SAMPLES: usize = 12;
/// The least time over which one method's trials are averaged.
const METHOD_TIME: Duration = Duration::from_micros(100);
/// Trials this slow are timed once per method, and no more.
const SLOW_TRIAL: Duration = Duration::from_millis(100);

/// What is known so far of the time that the rest of a run takes without `[stop]`.
pub(crate) struct Reading {
    pub(crate) seconds: f64,
    /// A trial or closed form is still under way, so the run takes longer than that.
    pub(crate) is_lower_bound: bool,
    /// The method that costs most, and the point where it does.
    pub(crate) costliest: Option<(&'static str, usize)>,
}

/// How a forecast is made.
#[derive(Clone, Copy)]
pub(crate) struct Sampling {
    /// The threads of the run that can work at once.
    pub(crate) cores: usize,
    /// The threads that time the samples.
    pub(crate) probes: usize,
    /// They take up no further sample after this time.
    pub(crate) effort: Duration,
    /// How long the calling thread has waited for a core so far. That is no cost of a method.
    pub(crate) time_without_core: fn() -> Duration,
}

/// One job's trials, or one point's closed forms.
struct Sample {
    points: Vec<usize>,
    /// `None` for closed forms.
    trials: Option<u64>,
    /// How many of its kind it stands for.
    weight: f64,
    /// The run's seconds for each second of one trial or evaluation.
    repeats: f64,
    taken: bool,
    setup_seconds: f64,
    /// Per trial or evaluation: of each method, and without a name of what they share.
    parts: Vec<(Option<&'static str>, f64)>,
    under_way: Option<(Option<&'static str>, Instant)>,
}

impl Sample {
    /// The method of a call that has been under way for long, and its seconds so far. A short time
    /// says nothing, since quick calls are repeated.
    fn stuck(&self) -> Option<(Option<&'static str>, f64)> {
        let (method, began) =
            self.under_way.filter(|(_, began)| began.elapsed() > 2 * SLOW_TRIAL)?;
        Some((method, began.elapsed().as_secs_f64()))
    }

    fn has_ended(&self) -> bool {
        self.taken && self.under_way.is_none()
    }

    fn parts(&self) -> impl Iterator<Item = (Option<&'static str>, f64)> {
        let all = self.parts.iter().copied().chain(self.stuck());
        all.map(|(method, seconds)| (method, seconds * self.repeats))
    }

    fn seconds(&self) -> f64 {
        self.setup_seconds + self.parts().map(|(_, seconds)| seconds).sum::<f64>()
    }
}

struct Probe {
    experiment: Arc<Experiment>,
    samples: Mutex<Vec<Sample>>,
    failure: Mutex<Option<Failure>>,
    began: Instant,
    sampling: Sampling,
}

pub(crate) struct Forecast {
    probe: Arc<Probe>,
    threads: Vec<JoinHandle<()>>,
}

/// Up to [`SAMPLES`] evenly spread items: the first, the last, and then all over the middle.
fn spread<T>(items: &[T]) -> impl Iterator<Item = (&T, f64)> {
    let count = SAMPLES.min(items.len());
    let middle = count.saturating_sub(2);
    // The stride is prime to every count.
    let order = [0, count.saturating_sub(1)].into_iter().take(count);
    order.chain((0..middle).map(move |step| 1 + (middle / 2 + 13 * step) % middle)).map(move |at| {
        (&items[at * (items.len() - 1) / (count - 1).max(1)], items.len() as f64 / count as f64)
    })
}

impl Forecast {
    /// Begins to time what `state` lacks.
    pub(crate) fn start(
        experiment: &Arc<Experiment>,
        (state, shard): (&RunState, Shard),
        sampling: Sampling,
    ) -> Self {
        let Sampling { cores, probes, .. } = sampling;
        let lacking = |job: Vec<usize>| {
            let cap = shard.share_of(experiment.trials, job[0]);
            let trials = job.iter().map(|&point| state.trials_lacking(point, cap)).max()?;
            (trials > 0).then_some((job, trials))
        };
        let jobs: Vec<_> = experiment.jobs(shard).into_iter().filter_map(lacking).collect();
        let unevaluated = state.unevaluated(shard);
        let sample = |points, trials, weight, repeats| Sample {
            points,
            trials,
            weight,
            repeats,
            taken: false,
            setup_seconds: 0.0,
            parts: Vec::new(),
            under_way: None,
        };
        let mut simulated = spread(&jobs).map(|((job, trials), weight)| {
            sample(job.clone(), Some(*trials), weight, trials.div_ceil(cores as u64) as f64)
        });
        let mut evaluated = spread(&unevaluated).map(|(&point, weight)| {
            sample(vec![point], None, weight, (cores.min(unevaluated.len()) as f64).recip())
        });
        let in_turn = (0..SAMPLES).flat_map(|_| [evaluated.next(), simulated.next()]).flatten();
        let probe = Arc::new(Probe {
            experiment: Arc::clone(experiment),
            samples: Mutex::new(in_turn.collect()),
            failure: Mutex::new(None),
            began: Instant::now(),
            sampling,
        });
        let spawn = |_| {
            let probe = Arc::clone(&probe);
            std::thread::Builder::new().spawn(move || probe.work()).ok()
        };
        Self { threads: (0..probes.min(SAMPLES)).filter_map(spawn).collect(), probe }
    }

    pub(crate) fn is_done(&self) -> bool {
        self.threads.iter().all(JoinHandle::is_finished)
    }

    pub(crate) fn reading(&self) -> Result<Reading, Failure> {
        if let Some(failure) = lock(&self.probe.failure).clone() {
            return Err(failure);
        }
        let samples = lock(&self.probe.samples);
        let [simulated, evaluated] = [true, false].map(|is_simulated| {
            let kind = || samples.iter().filter(|sample| sample.trials.is_some() == is_simulated);
            let ended: Vec<f64> = kind().filter(|it| it.has_ended()).map(Sample::seconds).collect();
            let mean = ended.iter().sum::<f64>() / ended.len().max(1) as f64;
            let seconds = |it: &Sample| it.seconds().max(if it.has_ended() { 0.0 } else { mean });
            let is_open = kind().any(|sample| ended.is_empty() || sample.stuck().is_some());
            (kind().map(|sample| sample.weight * seconds(sample)).sum::<f64>(), is_open)
        });
        let named = samples.iter().flat_map(|sample| {
            let weighted = |(method, seconds): (Option<&'static str>, f64)| {
                Some((method?, sample.points[0], seconds * sample.weight))
            };
            sample.parts().filter_map(weighted)
        });
        Ok(Reading {
            seconds: simulated.0 + evaluated.0,
            is_lower_bound: simulated.1 || evaluated.1,
            costliest: named.max_by(|a, b| a.2.total_cmp(&b.2)).map(|(name, at, _)| (name, at)),
        })
    }
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().expect("no method runs while this is held")
}

impl Probe {
    fn work(&self) {
        while let Some((index, points, trials)) = self.next() {
            let outcome = match trials {
                Some(trials) => self.time_trials(index, &points, trials),
                None => self.time_closed_forms(index, points[0]),
            };
            lock(&self.samples)[index].under_way = None;
            if let Err(invalid) = outcome {
                lock(&self.failure).get_or_insert((points[0], invalid));
                return;
            }
        }
    }

    fn next(&self) -> Option<(usize, Vec<usize>, Option<u64>)> {
        let mut samples = lock(&self.samples);
        let index = samples.iter().position(|sample| !sample.taken)?;
        // Both ends of the sweep are always timed.
        let kind = samples[index].trials.is_some();
        let taken = samples[..index].iter().filter(|it| it.trials.is_some() == kind).count();
        if taken >= 2 && self.began.elapsed() > self.sampling.effort {
            return None;
        }
        let sample = &mut samples[index];
        (sample.taken, sample.under_way) = (true, Some((None, Instant::now())));
        Some((index, sample.points.clone(), sample.trials))
    }

    /// Gives the seconds since now, less those without a core.
    fn stopwatch(&self) -> impl Fn() -> f64 {
        let without_core = self.sampling.time_without_core;
        let (waited, began) = (without_core(), Instant::now());
        move || began.elapsed().saturating_sub(without_core().saturating_sub(waited)).as_secs_f64()
    }

    /// The seconds of one call of `work`, which is repeated for `time`. Meanwhile `method` is under way.
    fn timed(
        &self,
        (index, method): (usize, Option<&'static str>),
        time: Duration,
        mut work: impl FnMut() -> Result<(), Invalid>,
    ) -> Result<f64, Invalid> {
        let (stopwatch, began, mut calls) = (self.stopwatch(), Instant::now(), 0u32);
        lock(&self.samples)[index].under_way = Some((method, began));
        while calls == 0 || began.elapsed() < time {
            // In batches, since the clock costs as much as a small trial.
            for _ in 0..=calls / 4 {
                work()?;
                calls += 1;
            }
        }
        Ok(stopwatch() / f64::from(calls))
    }

    fn time_closed_forms(&self, index: usize, point: usize) -> Result<(), Invalid> {
        let plans = &self.experiment.points[point].methods;
        let mut state = PointState::new(plans);
        for (method, plan) in plans.iter().enumerate().filter(|it| it.1.mode != Mode::Simulated) {
            let evaluate = || self.experiment.evaluate((point, method), &mut state);
            let seconds = self.timed((index, Some(plan.name)), Duration::ZERO, evaluate)?;
            lock(&self.samples)[index].parts.push((Some(plan.name), seconds));
        }
        Ok(())
    }

    fn time_trials(&self, index: usize, job: &[usize], trials: u64) -> Result<(), Invalid> {
        let (experiment, stopwatch) = (&self.experiment, self.stopwatch());
        let places = experiment.places(job);
        let name =
            |&(point, method): &(usize, usize)| experiment.points[point].methods[method].name;
        let names: Vec<&'static str> = places.iter().map(name).collect();
        // Setting up happens once, however many trials follow.
        let repeats = std::mem::replace(&mut lock(&self.samples)[index].repeats, 1.0);
        let (mut bench, mut done) = (experiment.bench(&places)?, 0);
        {
            let sample = &mut lock(&self.samples)[index];
            (sample.setup_seconds, sample.repeats) = (stopwatch(), repeats);
            sample.under_way = Some((None, Instant::now()));
        }
        let mut time = |method, wants: &dyn Fn(&str) -> bool, time| {
            let wanted: Vec<bool> = names.iter().map(|name| wants(name)).collect();
            self.timed((index, method), time, || {
                done += 1;
                bench.trial((done - 1) % trials, &wanted)
            })
        };
        let only = names.iter().all(|name| *name == names[0]).then_some(names[0]);
        let mut shared = 0.0;
        if only.is_none() {
            shared = time(None, &|_| false, Duration::ZERO)?;
            // The first trial also pays for touching its memory.
            if shared < SLOW_TRIAL.as_secs_f64() {
                shared = time(None, &|_| false, METHOD_TIME)?;
            }
            lock(&self.samples)[index].parts.push((None, shared));
        }
        let mut total = shared;
        for (slot, &method) in names.iter().enumerate() {
            if !names[..slot].contains(&method) {
                let seconds = time(Some(method), &|name| name == method, METHOD_TIME)?;
                let own = (seconds - shared).max(0.0);
                lock(&self.samples)[index].parts.push((Some(method), own));
                total += own;
            }
        }
        // Methods share stages, so together they take less than their sum.
        if total < SLOW_TRIAL.as_secs_f64() {
            let together = time(only, &|_| true, self.sampling.effort / 100)?;
            let scale = together / total.max(f64::MIN_POSITIVE);
            lock(&self.samples)[index].parts.iter_mut().for_each(|part| part.1 *= scale);
        }
        Ok(())
    }
}
