//! One sitting of a run: its progress and its checkpoints.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::console;
use super::progress::ProgressDisplay;
use super::signals::Signals;
use crate::engine::{Progress, RunState, Runner, Shard};
use crate::error::{Error, Result};
use crate::report::table::describe_point;
use crate::scenario::Scenario;
use crate::store::saved_run::{self, SavedRun};

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(3);
/// A large state or a slow disk stretches the interval, to keep saving under 1 % of the time.
const WORK_PER_SAVE: u32 = 100;

pub(super) struct Session<'a> {
    pub(super) scenario: &'a Scenario,
    pub(super) pool: &'a rayon::ThreadPool,
    pub(super) signals: &'a Signals,
    /// Where the state is kept, unless the run writes no file.
    pub(super) checkpoint: Option<&'a Path>,
    pub(super) quiet: bool,
}

impl Session<'_> {
    /// A fresh state, or with `resume` the saved one if there is any.
    pub(super) fn start(&self, shard: Shard, resume: bool) -> Result<SavedRun> {
        let mut run = SavedRun::fresh(self.scenario, shard);
        let Some(path) = self.checkpoint.filter(|path| path.exists()) else { return Ok(run) };
        if !resume {
            return set_aside_if_unfinished(path).map(|()| run);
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

    /// Runs to the end, or returns the number of the signal that came first.
    pub(super) fn advance(&self, SavedRun { info, state }: &mut SavedRun) -> Result<Option<u8>> {
        let runner = Runner {
            experiment: &self.scenario.experiment,
            shard: info.shard,
            pool: self.pool,
            interrupt: &self.signals.end,
        };
        let mut display = ProgressDisplay::new(&self.scenario.name, self.quiet);
        let (began, earlier_seconds) = (Instant::now(), info.seconds);
        let (mut next_save, mut save_failed) = (began + CHECKPOINT_INTERVAL, false);
        let mut observe = |state: &RunState, progress: Progress| {
            display.show(progress.fraction, || {
                describe_point(&info.keys, &state.points[progress.point].cells)
            });
            let now = Instant::now();
            let due = self.signals.save.swap(false, Relaxed) || now >= next_save;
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
        let finished =
            runner.run(state, &mut observe).map_err(|failure| self.scenario.locate(failure))?;
        info.seconds = earlier_seconds + began.elapsed().as_secs_f64();
        Ok((!finished).then(|| self.signals.end.load(Relaxed) as u8))
    }
}

/// A forgotten `--resume` must not cost the hours that an interrupted run has saved.
fn set_aside_if_unfinished(path: &Path) -> Result<()> {
    if SavedRun::load(path).is_ok_and(|saved| !saved.is_finished()) {
        let mut kept = path.as_os_str().to_owned();
        kept.push(".previous");
        std::fs::rename(path, &kept).map_err(Error::io("move", path))?;
        console::warn([&format!(
            "starting afresh; the unfinished run is kept as {}. To go on with it, move it back and add --resume",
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
    } else if saved
        .state
        .methods()
        .any(|method| method.trials > shard.share_of(wanted.info.trials).max(1))
    {
        Some(format!(
            "it was run with {} trials and is past the {} asked for",
            saved.info.trials, wanted.info.trials
        ))
    } else {
        None
    }
}
