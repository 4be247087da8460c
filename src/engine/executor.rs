//! Spreads the trials of one job over the threads.
//!
//! A round of trials may run past checks of the stop rule. What lies between two checks is recorded
//! apart, so that the rule can be applied afterwards as if every thread had waited for it.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::bench::Bench;
use super::crew::Crew;
use super::experiment::{Experiment, Places};
use super::state::Record;
use super::{Invalid, Shard};

/// Threads claim trials in blocks of about this duration: long beside the claim, short beside a run.
const BLOCK_TIME: Duration = Duration::from_micros(200);

/// What one thread keeps between rounds. It builds its bench when it first gets a trial.
#[derive(Default)]
struct Seat {
    bench: Option<Bench>,
    block_trials: u64,
    /// The records of each of its stints in a round but the last, which stay on the bench.
    sheets: Vec<Vec<Record>>,
}

/// What the threads of one round share.
struct Round {
    wanted: Vec<bool>,
    next: AtomicU64,
    end: u64,
    deadline: Instant,
    interrupt: Arc<AtomicUsize>,
}

/// The trials that one thread finished before one check.
#[derive(Clone, Copy, Default)]
struct Stint {
    thread: usize,
    /// Where its records are, if they have left the bench.
    sheet: Option<usize>,
    check: u64,
    trials: u64,
    /// The position after its last.
    end: u64,
}

/// Consecutive trials with no check among them, and the stints that hold them.
pub(super) struct Slice {
    pub(super) trials: Range<u64>,
    stints: Vec<Stint>,
}

/// The slices of a round, in order.
pub(super) struct Harvest {
    pub(super) slices: Vec<Slice>,
    /// A trial failed, but the run may never come to it. The workers must be dismissed.
    pub(super) is_spoilt: bool,
}

/// The most `stints` that leave no gap after `start`: all, unless a thread failed or was abandoned.
fn without_gaps(start: u64, mut stints: Vec<Stint>) -> Vec<Slice> {
    stints.retain(|stint| stint.trials > 0);
    stints.sort_unstable_by_key(|stint| stint.end);
    let (mut slices, mut start) = (Vec::new(), start);
    for stints in stints.chunk_by(|a, b| a.check == b.check) {
        let (mut trials, mut kept) = (0, 0);
        for (index, stint) in stints.iter().enumerate() {
            trials += stint.trials;
            if start + trials == stint.end {
                kept = index + 1;
            }
        }
        let Some(last) = stints[..kept].last() else { break };
        slices.push(Slice { trials: start..last.end, stints: stints[..kept].to_vec() });
        start = last.end;
    }
    slices
}

impl Seat {
    /// Moves the bench's records to a sheet, and gives it empty ones.
    fn put_aside(&mut self, sheet: usize) {
        let Some(Bench { records, .. }) = &mut self.bench else { return };
        if sheet == self.sheets.len() {
            self.sheets.push(records.iter().map(Record::blank).collect());
        }
        std::mem::swap(records, &mut self.sheets[sheet]);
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
    ) -> Result<Harvest, Invalid> {
        let executor = Arc::clone(self);
        let round = Round {
            wanted: wanted.to_vec(),
            next: AtomicU64::new(trials.start),
            end: trials.end,
            deadline: Instant::now() + time,
            interrupt: Arc::clone(crew.interrupt),
        };
        let work = move |thread: usize| {
            let (mut closed, mut open) = (Vec::new(), Stint { thread, ..Stint::default() });
            let outcome = executor.work(&round, &mut closed, &mut open);
            (closed, open, outcome)
        };
        let first_check = self.experiment.stop.next_check(trials.start);
        let (mut stints, mut is_spoilt) = (Vec::new(), false);
        for (closed, last, outcome) in crew.on_every_thread(work, waiting) {
            stints.extend(closed);
            match outcome {
                Ok(()) => stints.push(last),
                // The signal may be what made it fail, as when it also ends a method's own process.
                Err(_) if last.check > first_check || crew.is_interrupted() => is_spoilt = true,
                Err(invalid) => return Err(invalid),
            }
        }
        Ok(Harvest { slices: without_gaps(trials.start, stints), is_spoilt })
    }

    /// One thread's part of a round.
    fn work(
        &self,
        round: &Round,
        closed: &mut Vec<Stint>,
        open: &mut Stint,
    ) -> Result<(), Invalid> {
        let seat = &mut *self.seat(open.thread);
        loop {
            let size = seat.block_trials.max(1);
            let mut start = round.next.fetch_add(size, Relaxed);
            if start >= round.end {
                return Ok(());
            }
            let (is_whole, end) = (start + size <= round.end, round.end.min(start + size));
            let mut began = Instant::now();
            while start < end {
                if start >= open.check {
                    if open.trials > 0 {
                        seat.put_aside(closed.len());
                        closed.push(Stint { sheet: Some(closed.len()), ..*open });
                    }
                    (open.check, open.trials) = (self.experiment.stop.next_check(start), 0);
                }
                let bench = match &mut seat.bench {
                    Some(bench) => bench,
                    None => {
                        let bench = self.experiment.bench(&self.places)?;
                        began = Instant::now();
                        seat.bench.insert(bench)
                    }
                };
                open.end = end.min(open.check);
                for position in start..open.end {
                    bench.trial(self.shard.trial_index(position), &round.wanted)?;
                }
                (open.trials, start) = (open.trials + open.end - start, open.end);
            }
            let now = Instant::now();
            if now - began > 4 * BLOCK_TIME {
                seat.block_trials = size.div_ceil(2);
            } else if now - began < BLOCK_TIME && is_whole {
                seat.block_trials = 2 * size;
            }
            if now >= round.deadline || round.interrupt.load(Relaxed) != 0 {
                return Ok(());
            }
        }
    }

    /// Moves what the threads recorded for a slot in `slice` into `record`. `wanted` is what they
    /// would have run, had they waited at every check.
    pub(super) fn collect(&self, slice: &Slice, slot: usize, wanted: &[bool], record: &mut Record) {
        for stint in &slice.stints {
            let Seat { bench: Some(bench), sheets, .. } = &mut *self.seat(stint.thread) else {
                continue;
            };
            let is_alone = bench.reference_of(slot).is_some_and(|reference| !wanted[reference]);
            let part =
                &mut stint.sheet.map_or(&mut bench.records, |sheet| &mut sheets[sheet])[slot];
            if is_alone {
                part.forget_pairs();
            }
            record.absorb(part);
        }
    }

    /// Frees the workers now, so that they never stand beside those of the next job.
    pub(super) fn dismiss(&self) {
        // An abandoned thread still holds its seat.
        self.seats.iter().flat_map(Mutex::try_lock).for_each(|mut seat| *seat = Seat::default());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_trials_before_the_first_abandoned_one_are_kept() {
        let kept = |stints: &[(u64, u64)]| -> Vec<(u64, Vec<usize>)> {
            let stint = |(thread, &(trials, end)): (usize, &(u64, u64))| Stint {
                thread,
                sheet: None,
                check: end.next_multiple_of(20),
                trials,
                end,
            };
            let threads = |slice: &Slice| slice.stints.iter().map(|stint| stint.thread).collect();
            let slices = without_gaps(10, stints.iter().enumerate().map(stint).collect());
            slices.iter().map(|slice| (slice.trials.end, threads(slice))).collect()
        };
        assert_eq!(kept(&[(3, 15), (0, 0), (2, 14)]), [(15, vec![2, 0])]);
        assert_eq!(kept(&[(1, 14), (1, 11), (1, 12)]), [(12, vec![1, 2])]);
        assert_eq!(kept(&[(1, 12), (5, 17)]), []);
        assert_eq!(kept(&[(2, 22), (10, 20)]), [(20, vec![1]), (22, vec![0])]);
        assert_eq!(kept(&[(2, 22), (9, 19)]), [(19, vec![1])]);
    }
}
