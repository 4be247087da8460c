//! Spreads the trials of one job over the threads.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::bench::Bench;
use super::crew::Crew;
use super::experiment::{Experiment, Places};
use super::state::Record;
use super::{Invalid, Shard};

/// Threads claim trials in blocks of about this duration: long beside the claim, short beside a run.
const BLOCK_TIME: Duration = Duration::from_micros(200);

/// What one thread keeps between slices. It builds its bench when it first gets a trial.
#[derive(Default)]
struct Seat {
    bench: Option<Bench>,
    block_trials: u64,
}

/// The trials that one thread finished in a slice.
struct Stint {
    thread: usize,
    trials: u64,
    /// The position after its last.
    end: u64,
}

/// The trials before `reached` are done, and these threads hold the new ones.
pub(super) struct Slice {
    pub(super) reached: u64,
    threads: Vec<usize>,
}

impl Slice {
    /// The most `stints` that leave no gap after `start`: all, unless a thread was abandoned.
    fn without_gaps(start: u64, mut stints: Vec<Stint>) -> Self {
        stints.retain(|stint| stint.trials > 0);
        stints.sort_by_key(|stint| stint.end);
        let (mut trials, mut reached, mut kept) = (0, start, 0);
        for (index, stint) in stints.iter().enumerate() {
            trials += stint.trials;
            if start + trials == stint.end {
                (reached, kept) = (stint.end, index + 1);
            }
        }
        Self { reached, threads: stints[..kept].iter().map(|stint| stint.thread).collect() }
    }
}

pub(super) struct Executor {
    experiment: Arc<Experiment>,
    shard: Shard,
    pub(super) places: Places,
    seats: Vec<Mutex<Seat>>,
}

impl Executor {
    pub(super) fn new(
        experiment: &Arc<Experiment>,
        shard: Shard,
        job: &[usize],
        threads: usize,
    ) -> Arc<Self> {
        let (places, seats) = (experiment.places(job), (0..threads).map(|_| Mutex::default()));
        Arc::new(Self { experiment: Arc::clone(experiment), shard, places, seats: seats.collect() })
    }

    fn seat(&self, thread: usize) -> MutexGuard<'_, Seat> {
        self.seats[thread].lock().expect("a thread's panic ends the run")
    }

    /// Runs `trials` in order for the `wanted` slots until they, the time or the user's patience end.
    pub(super) fn advance(
        self: &Arc<Self>,
        crew: Crew,
        wanted: &[bool],
        (trials, time): (Range<u64>, Duration),
        waiting: &mut dyn FnMut(),
    ) -> Result<Slice, Invalid> {
        let (executor, wanted) = (Arc::clone(self), wanted.to_vec());
        let (next, interrupt) = (AtomicU64::new(trials.start), Arc::clone(crew.interrupt));
        let deadline = Instant::now() + time;
        let work = move |thread: usize| {
            let Seat { bench, block_trials } = &mut *executor.seat(thread);
            let mut stint = Stint { thread, trials: 0, end: 0 };
            loop {
                let size = (*block_trials).max(1);
                let start = next.fetch_add(size, Relaxed);
                if start >= trials.end {
                    return Ok(stint);
                }
                let bench = match bench {
                    Some(bench) => bench,
                    None => bench.insert(executor.experiment.bench(&executor.places)?),
                };
                let (began, end) = (Instant::now(), trials.end.min(start + size));
                for position in start..end {
                    bench.trial(executor.shard.trial_index(position), &wanted)?;
                }
                (stint.trials, stint.end) = (stint.trials + end - start, end);
                let now = Instant::now();
                if now - began > 4 * BLOCK_TIME {
                    *block_trials = size.div_ceil(2);
                } else if now - began < BLOCK_TIME && start + size <= trials.end {
                    *block_trials = 2 * size;
                }
                if now >= deadline || interrupt.load(Relaxed) != 0 {
                    return Ok(stint);
                }
            }
        };
        let outcomes = crew.on_every_thread(work, waiting).into_iter();
        // The signal may be what made a trial fail, as when it also ends a method's own process.
        let stints = match crew.is_interrupted() {
            true => outcomes.flatten().collect(),
            false => outcomes.collect::<Result<_, Invalid>>()?,
        };
        Ok(Slice::without_gaps(trials.start, stints))
    }

    /// Moves what the threads recorded for a slot in `slice` into `record`.
    pub(super) fn collect(&self, slice: &Slice, slot: usize, record: &mut Record) {
        for &thread in &slice.threads {
            if let Some(bench) = &mut self.seat(thread).bench {
                record.absorb(&mut bench.records[slot]);
            }
        }
    }

    /// Frees the workers now, so that they never stand beside those of the next job.
    pub(super) fn dismiss(&self) {
        // An abandoned thread still holds its seat.
        self.seats.iter().flat_map(Mutex::try_lock).for_each(|mut seat| seat.bench = None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_trials_before_the_first_abandoned_one_are_kept() {
        let kept = |stints: &[(u64, u64)]| {
            let stint = |(thread, &(trials, end))| Stint { thread, trials, end };
            let slice = Slice::without_gaps(10, stints.iter().enumerate().map(stint).collect());
            (slice.reached, slice.threads)
        };
        assert_eq!(kept(&[(3, 15), (0, 0), (2, 14)]), (15, vec![2, 0]));
        assert_eq!(kept(&[(1, 14), (1, 11), (1, 12)]), (12, vec![1, 2]));
        assert_eq!(kept(&[(1, 12), (5, 17)]), (10, vec![]));
    }
}
