//! One sitting of a run: its progress and its checkpoints.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::console;
use super::outlook::Outlook;
use super::progress::ProgressDisplay;
use super::signals::Signals;
use super::threads::Staff;
use crate::engine::{Crew, Progress, RunState, Runner, Shard};
use crate::error::{Error, Result};
use crate::report::number::{counted, significant};
use crate::report::table::describe_point;
use crate::scenario::Scenario;
use crate::store::earlier_work;
use crate::store::saved_run::{self, RunInfo, SavedRun};

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(3);
/// A large state or a slow disk stretches the interval, to keep saving under 1 % of the time.
const WORK_PER_SAVE: u32 = 100;

pub(super) struct Session<'a> {
    pub(super) scenario: &'a Scenario,
    pub(super) staff: &'a Staff,
    pub(super) signals: &'a Signals,
    /// Where the state is kept, unless the run writes no file.
    pub(super) checkpoint: Option<&'a Path>,
    pub(super) quiet: bool,
}

/// How a sitting ended.
pub(super) struct Sitting {
    /// The signal that came before the end.
    pub(super) signal: Option<u8>,
    /// Its threads and its trials per second.
    pub(super) pace: String,
}

impl Session<'_> {
    /// A fresh state, or with `resume` the saved one if there is any.
    pub(super) fn start(&self, shard: Shard, resume: bool) -> Result<SavedRun> {
        let mut run = SavedRun::fresh(self.scenario, shard);
        let Some(path) = self.checkpoint.filter(|path| path.exists()) else { return Ok(run) };
        if !resume {
            return keep_earlier_work(path, &run.info, "starting afresh").map(|()| run);
        }
        let refuse = |cause: String| {
            Error::BadInput(format!(
                "cannot resume from {cause}; run without --resume to start again"
            ))
        };
        let saved = SavedRun::load(path).map_err(|error| refuse(error.to_string()))?;
        if let Some(cause) = mismatch(&saved, &run) {
            return Err(refuse(format!("{}: {cause}", path.display())));
        }
        if run.unpair_like(&saved) {
            console::warn([&format!(
                "{} was run without a reference, so there will be no ratios; for those, run without --resume",
                path.display()
            )]);
        }
        if saved.info.instruction_set != run.info.instruction_set {
            let (then, now) = (&saved.info.instruction_set, &run.info.instruction_set);
            console::warn([&format!(
                "this run began with {then} and goes on with {now}, so it may differ from a straight run by rounding"
            )]);
        }
        if !self.quiet {
            console::inform(&format!("resuming from {}", path.display()));
        }
        (run.info.seconds, run.info.saving_seconds) =
            (saved.info.seconds, saved.info.saving_seconds);
        run.state = saved.state;
        Ok(run)
    }

    /// Runs to the end, or until a signal.
    pub(super) fn advance(&self, SavedRun { info, state }: &mut SavedRun) -> Result<Sitting> {
        let crew = Crew { pool: &self.staff.pool()?, interrupt: &self.signals.end };
        let runner = Runner { experiment: &self.scenario.experiment, shard: info.shard, crew };
        let (mut outlook, mut trials) = (Outlook::new(self.scenario, info.shard, self.staff), 0);
        let mut display = ProgressDisplay::new(&self.scenario.name, self.quiet);
        let (began, earlier_seconds) = (Instant::now(), info.seconds);
        let (mut next_save, mut save_failed) = (began + CHECKPOINT_INTERVAL, false);
        let mut observe = |state: &RunState, progress: Progress| {
            trials = progress.trials;
            match outlook.news(state) {
                // With a stop rule, the time is only a bound, and often a loose one.
                Some(news) if self.scenario.experiment.stop.is_set() => display.inform(&news),
                Some(news) => display.warn(news),
                None => {}
            }
            let point = || describe_point(&info.keys, &state.cells(progress.point));
            display.show(progress.fraction, point);
            let now = Instant::now();
            let due = self.signals.save.swap(false, Relaxed) || now >= next_save;
            // After a signal to end, the last save is about to be made.
            let due = due && self.signals.received().is_none();
            let Some(path) = self.checkpoint.filter(|_| due) else { return };
            info.seconds = earlier_seconds + began.elapsed().as_secs_f64();
            // The disk may have room again by the end, so a failed save does not end the run.
            if let Err(error) = saved_run::save(path, info, state)
                && !std::mem::replace(&mut save_failed, true)
            {
                display.warn(format!("{error}; going on without this checkpoint"));
            }
            info.saving_seconds += now.elapsed().as_secs_f64();
            next_save = Instant::now() + CHECKPOINT_INTERVAL.max(WORK_PER_SAVE * now.elapsed());
        };
        let outcome = runner.run(state, &mut observe);
        let seconds = began.elapsed().as_secs_f64();
        info.seconds = earlier_seconds + seconds;
        if let (Err(_), Some(path), 1..) = (&outcome, self.checkpoint, trials) {
            match saved_run::save(path, info, state) {
                Ok(()) => {
                    display.inform(&format!("the finished trials are kept in {}", path.display()))
                }
                Err(error) => display.warn(error.to_string()),
            }
        }
        let finished = outcome.map_err(|failure| self.scenario.locate(failure))?;
        let rate = significant(trials as f64 / seconds.max(f64::MIN_POSITIVE), 3);
        let (trials, threads) = (counted(trials, "trial"), counted(self.staff.threads, "thread"));
        Ok(Sitting {
            signal: self.signals.received().filter(|_| !finished),
            pace: format!("ran {trials} on {threads}, {rate} trials per second"),
        })
    }
}

/// A forgotten `--resume`, or a slip in `--out`, must not cost the hours that a run has saved.
pub(super) fn keep_earlier_work(path: &Path, next: &RunInfo, occasion: &str) -> Result<()> {
    if let Some(kept) = earlier_work::set_aside(path, next)? {
        console::warn([&format!(
            "{occasion}; the earlier work is kept as {}. To go on with it, move it back and add --resume",
            kept.display()
        )]);
    }
    Ok(())
}

/// Why `saved` is not the start of `wanted`, if it is not.
pub(super) fn mismatch(saved: &SavedRun, wanted: &SavedRun) -> Option<String> {
    let shard = wanted.info.shard;
    if let Some(difference) = saved.info.difference_from(&wanted.info) {
        Some(difference)
    } else if saved.info.shard != shard {
        Some(format!(
            "it holds shard {}/{}, not {}/{}",
            saved.info.shard.number, saved.info.shard.count, shard.number, shard.count
        ))
    } else if !saved.state.has_layout_of(&wanted.state) {
        Some("it has other methods or metrics; name the ones it has with --methods".to_owned())
    } else if saved.state.is_past(shard, wanted.info.trials) {
        Some(format!(
            "it was run with {} trials and is past the {} asked for",
            saved.info.trials, wanted.info.trials
        ))
    } else {
        None
    }
}
