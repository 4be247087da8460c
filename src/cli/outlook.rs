//! Says how long a run will take, and which method is to blame.

use std::time::{Duration, Instant};

use super::threads::Staff;
use crate::engine::{Forecast, Reading, RunState, Shard};
use crate::report::number::{counted, duration};
use crate::report::table::describe_point;
use crate::scenario::Scenario;

pub(super) const LONG_RUN_SECONDS: f64 = 600.0;
const EFFORT: Duration = Duration::from_millis(300);
/// After this time, a forecast is told even if one of its trials is still under way.
const PATIENCE: Duration = Duration::from_millis(1500);

/// "about 3 h 10 min on 2 threads".
pub(super) fn time_in_words(scenario: &Scenario, reading: &Reading, threads: usize) -> String {
    let (time, threads) = (duration(reading.seconds), counted(threads, "thread"));
    match (reading.is_lower_bound, scenario.experiment.stop.is_set()) {
        (true, true) => format!("over {time} on {threads} unless [stop] ends it sooner"),
        (true, false) => format!("over {time} on {threads}"),
        (false, true) => format!("at most {time} on {threads}"),
        (false, false) => format!("about {time} on {threads}"),
    }
}

/// "`ml`, at snr_db = 0".
pub(super) fn culprit(scenario: &Scenario, reading: &Reading) -> Option<String> {
    let (method, point) = reading.costliest?;
    let at = describe_point(&scenario.swept_keys(), &scenario.experiment.points[point].cells);
    Some(format!("`{method}`{}{at}", if at.is_empty() { "" } else { " at " }))
}

enum Stage {
    /// A short run is over before it would pay for a forecast.
    Until(Instant),
    Timing(Forecast, Instant),
    Done,
}

/// Watches the start of a run for one that will be long.
pub(super) struct Outlook<'a> {
    scenario: &'a Scenario,
    shard: Shard,
    staff: &'a Staff,
    stage: Stage,
}

impl<'a> Outlook<'a> {
    pub(super) fn new(scenario: &'a Scenario, shard: Shard, staff: &'a Staff) -> Self {
        // A few trials make a long run only if each is slow, and a sample of them is then costly.
        let experiment = &scenario.experiment;
        let trials = experiment.trials as f64 * experiment.points.len() as f64;
        let long_trial_seconds = LONG_RUN_SECONDS / (trials / staff.threads as f64).max(1.0);
        let delay = Duration::from_secs_f64((long_trial_seconds / 10.0).max(1.0));
        let stage =
            if staff.has_spare { Stage::Until(Instant::now() + delay) } else { Stage::Done };
        Self { scenario, shard, staff, stage }
    }

    /// The announcement of a long run, once.
    pub(super) fn news(&mut self, state: &RunState) -> Option<String> {
        let Self { scenario, shard, staff, .. } = *self;
        match &self.stage {
            Stage::Until(start) if Instant::now() >= *start => {
                let forecast = Forecast::start(
                    &scenario.experiment,
                    (state, shard),
                    staff.sampling(1, EFFORT),
                );
                self.stage = Stage::Timing(forecast, Instant::now());
                None
            }
            Stage::Timing(forecast, began) if forecast.is_done() || began.elapsed() > PATIENCE => {
                let is_done = forecast.is_done();
                // A sample's failure is left for the run itself to meet and report.
                let long = forecast.reading().ok().filter(|it| it.seconds > LONG_RUN_SECONDS);
                let long = long.filter(|reading| is_done || reading.costliest.is_some());
                if is_done || long.is_some() {
                    self.stage = Stage::Done;
                }
                let reading = long?;
                let blame =
                    culprit(scenario, &reading).map(|it| format!("; the costliest is {it}"));
                let time = time_in_words(scenario, &reading, staff.threads);
                Some(format!("{} will take {time}{}", scenario.name, blame.unwrap_or_default()))
            }
            Stage::Until(_) | Stage::Timing(..) | Stage::Done => None,
        }
    }
}
