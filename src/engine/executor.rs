//! Spreads the trials of one job over the threads.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::state::Record;
use super::{Invalid, Job, Shard, System, Trial, Worker};

/// Threads claim trials in blocks of about this duration: long beside the claim, short beside a run.
const BLOCK_TIME: Duration = Duration::from_micros(200);

/// What one thread keeps between calls.
struct Bench {
    worker: Box<dyn Worker>,
    records: Vec<Record>,
    block_trials: u64,
}

pub(super) struct Executor<'a> {
    pub(super) system: &'a dyn System,
    pub(super) pool: &'a rayon::ThreadPool,
    pub(super) interrupt: &'a AtomicUsize,
    pub(super) seed: u64,
    pub(super) shard: Shard,
}

/// A job with its workers, which each thread builds when it first gets a trial.
pub(super) struct PreparedJob<'a> {
    job: Job<'a>,
    /// Each slot that has a simulated reference, and the slot of that.
    pairs: Vec<[usize; 2]>,
    benches: Vec<Mutex<Option<Bench>>>,
}

impl<'a> PreparedJob<'a> {
    pub(super) fn new(job: Job<'a>, pairs: Vec<[usize; 2]>, threads: usize) -> Self {
        Self { job, pairs, benches: (0..threads).map(|_| Mutex::new(None)).collect() }
    }

    fn bench(&self, system: &dyn System) -> Result<Bench, Invalid> {
        let records = self.job.plans.iter().map(|plan| Record::new(plan)).collect();
        Ok(Bench { worker: system.worker(&self.job)?, records, block_trials: 1 })
    }

    /// Runs the one trial of this index on the calling thread, and returns a record per slot.
    pub(super) fn single_trial(
        &self,
        system: &dyn System,
        seed: u64,
        index: u64,
    ) -> Result<Vec<Record>, Invalid> {
        let Bench { mut worker, mut records, .. } = self.bench(system)?;
        worker.trial(&mut Trial {
            seed,
            index,
            wanted: &vec![true; records.len()],
            records: &mut records,
        })?;
        Ok(records)
    }

    /// Moves what the threads have recorded for a slot into `record`.
    pub(super) fn collect(&mut self, slot: usize, record: &mut Record) {
        for bench in self.benches.iter_mut().filter_map(|bench| bench.get_mut().ok()?.as_mut()) {
            record.absorb(&mut bench.records[slot]);
        }
    }
}

impl Executor<'_> {
    /// Runs `trials` in order for the `wanted` slots until they, the time or the user's patience
    /// end. Returns how far it got: every claimed block is finished, so there are no gaps.
    pub(super) fn advance(
        &self,
        prepared: &PreparedJob,
        wanted: &[bool],
        trials: Range<u64>,
        time: Duration,
    ) -> Result<u64, Invalid> {
        let next = AtomicU64::new(trials.start);
        let deadline = Instant::now() + time;
        let work = |bench: &mut Option<Bench>| loop {
            let size = bench.as_ref().map_or(1, |bench| bench.block_trials);
            let start = next.fetch_add(size, Relaxed);
            if start >= trials.end {
                return Ok(());
            }
            let bench = match bench {
                Some(bench) => bench,
                None => bench.insert(prepared.bench(self.system)?),
            };
            let began = Instant::now();
            for position in start..trials.end.min(start + size) {
                let index = self.shard.trial_index(position);
                bench.worker.trial(&mut Trial {
                    seed: self.seed,
                    index,
                    wanted,
                    records: &mut bench.records,
                })?;
                if !prepared.pairs.is_empty() {
                    for &slots in &prepared.pairs {
                        let [own, reference] =
                            bench.records.get_disjoint_mut(slots).expect("two slots of the job");
                        own.pair_with(reference);
                    }
                    bench.records.iter_mut().for_each(Record::forget_latest);
                }
            }
            let now = Instant::now();
            if now - began > 4 * BLOCK_TIME {
                bench.block_trials = size.div_ceil(2);
            } else if now - began < BLOCK_TIME && start + size <= trials.end {
                bench.block_trials = 2 * size;
            }
            if now >= deadline || self.interrupt.load(Relaxed) != 0 {
                return Ok(());
            }
        };
        let outcomes = self.pool.broadcast(|thread| {
            work(
                &mut prepared.benches[thread.index()]
                    .lock()
                    .expect("only its own thread locks a bench"),
            )
        });
        outcomes.into_iter().collect::<Result<(), Invalid>>()?;
        Ok(next.into_inner().min(trials.end))
    }
}
