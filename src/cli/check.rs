//! `physim check`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::outlook::{LONG_RUN_SECONDS, culprit, time_in_words};
use super::threads::{Staff, Threads};
use super::{Systems, console};
use crate::engine::{Forecast, Mode, Reading, RunState, Shard};
use crate::error::Result;
use crate::report::number::counted;
use crate::report::table::distinct;
use crate::report::terminal::aligned;
use crate::scenario::{Overrides, Scenario};

const MAX_VALUES_SHOWN: usize = 16;
/// All scenarios are timed by then, however long a trial takes.
const ANSWER_TIME: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub(super) struct Args {
    /// Scenario files, or names of built-in scenarios
    #[arg(required = true, value_name = "SCENARIO")]
    scenarios: Vec<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    threads: Threads,
    /// Only validate: print nothing but warnings and errors, and time nothing
    #[arg(long, short)]
    quiet: bool,
}

pub(super) fn run(args: &Args, systems: Systems) -> Result<()> {
    let deadline = Instant::now() + ANSWER_TIME;
    let load = |source: &PathBuf| {
        let scenario = Scenario::load(source, &args.overrides, systems)?;
        Ok((args.threads.staff(&scenario)?, scenario))
    };
    let scenarios = args.scenarios.iter().map(load).collect::<Result<Vec<_>>>()?;
    for (index, (staff, scenario)) in scenarios.iter().enumerate() {
        console::warn(&scenario.warnings);
        staff.warn();
        if !args.quiet {
            let time = deadline.saturating_duration_since(Instant::now());
            let reading = timed(scenario, staff, time / (scenarios.len() - index) as u32)?;
            console::print(&summary(scenario, staff, &reading))?;
        }
    }
    Ok(())
}

/// What a sample of the work has shown after `time` at the latest.
fn timed(scenario: &Scenario, staff: &Staff, time: Duration) -> Result<Reading> {
    let (began, experiment) = (Instant::now(), &scenario.experiment);
    let (state, time) = (RunState::new(&experiment.points), time.max(ANSWER_TIME / 100));
    let forecast = Forecast::start(
        experiment,
        (&state, Shard::WHOLE),
        staff.sampling(staff.threads, time / 2),
    );
    let (started, time) = (Instant::now(), time.saturating_sub(began.elapsed()).max(time / 4));
    while !forecast.is_done() && started.elapsed() < time {
        std::thread::sleep(Duration::from_millis(2));
    }
    forecast.reading().map_err(|failure| scenario.locate(failure))
}

fn summary(scenario: &Scenario, staff: &Staff, reading: &Reading) -> String {
    let experiment = &scenario.experiment;
    let mut lines = Vec::new();
    for (column, key) in scenario.swept_keys().iter().enumerate() {
        let mut values =
            distinct(experiment.points.iter().map(|point| point.cells[column].as_str()));
        if values.len() > MAX_VALUES_SHOWN {
            values.splice(MAX_VALUES_SHOWN - 2..values.len() - 1, ["…"]);
        }
        lines.push(vec![format!("  {key}"), values.join(", ")]);
    }
    let methods = || experiment.points.iter().flat_map(|point| point.methods.iter());
    lines.push(vec![
        "  methods".to_owned(),
        distinct(methods().map(|method| method.name)).join(", "),
    ]);
    let at_most = if experiment.stop.is_set() { "at most " } else { "" };
    if methods().any(|method| method.mode == Mode::Simulated) {
        lines
            .push(vec!["  trials".to_owned(), format!("{at_most}{} per point", experiment.trials)]);
    }
    lines.push(vec!["  time".to_owned(), time_in_words(scenario, reading, staff.threads)]);
    if reading.is_lower_bound || reading.seconds > LONG_RUN_SECONDS {
        lines.extend(
            culprit(scenario, reading).map(|method| vec!["  costliest".to_owned(), method]),
        );
    }
    lines.extend(staff.memory.clone().map(|memory| vec!["  memory".to_owned(), memory]));
    let points = counted(experiment.points.len(), "point");
    format!(
        "{}: a valid {} scenario of {points}\n{}",
        scenario.name,
        scenario.about().kind,
        aligned(&lines)
    )
}
